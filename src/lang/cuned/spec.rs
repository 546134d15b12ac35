//! The course's specifications, each of which leaves out part of the language.

use super::Cuned;
use crate::lang::tree::parse::Grammar;
use crate::lang::tree::tokens::{Token, TokenKind};
use crate::lang::tree::{Context, Phase};
use crate::source::Span;

/// The part of cUNED that a program must keep to. All of them reject Pila's additions, such as `*`.
///
/// ```
/// use pila::{Compiler, Spec};
///
/// let text = "void main() { while (0) printi(1); }";
/// assert!(Compiler::new().spec(Spec::B).compile("loop.cuned", text).is_ok());
/// assert!(Compiler::new().spec(Spec::A).compile("loop.cuned", text).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Spec {
    /// Records, parameters by value, `- > == ||` and `for`.
    A,
    /// Matrices, parameters by reference, `+ < != &&` and `while`.
    B,
    /// A and B together.
    Full,
}

impl Spec {
    /// Every specification.
    pub const ALL: &[Spec] = &[Spec::A, Spec::B, Spec::Full];

    /// The name that `--spec` takes.
    pub fn name(self) -> &'static str {
        match self {
            Spec::A => "a",
            Spec::B => "b",
            Spec::Full => "full",
        }
    }
}

/// Who has a feature that not every specification does.
#[derive(Clone, Copy)]
pub enum Owner {
    A,
    B,
    /// Only Pila, without `--spec`.
    Addition,
}

/// Reports `feature` if the chosen specification lacks it.
pub fn require(owner: Owner, feature: &str, span: Span, cx: &mut Context) {
    let (chosen, help) = match (cx.spec, owner) {
        (Some(Spec::B), Owner::A) => ("specification B", "it belongs to specification A"),
        (Some(Spec::A), Owner::B) => ("specification A", "it belongs to specification B"),
        (Some(_), Owner::Addition) => ("the specification", "it is an addition, accepted without `--spec`"),
        _ => return,
    };
    cx.error(Phase::Syntax, format!("{feature} is not in {chosen}"), span).help(help);
}

/// Checks the features that a single token gives away.
pub fn check_tokens(tokens: &[Token], cx: &mut Context) {
    let mut follows_operand = false;
    for &token in tokens.iter().take(if cx.spec.is_some() { usize::MAX } else { 0 }) {
        let word = Cuned::LEXICON.word(token);
        let is_unary = !follows_operand;
        follows_operand =
            matches!(token.kind, TokenKind::Name | TokenKind::Integer) || matches!(word, ")" | "]");
        let (owner, what) = match word {
            "-" if is_unary => (Owner::Addition, "the unary minus"),
            "*" | "/" | "%" | "<=" | ">=" | "!" => (Owner::Addition, "the operator"),
            "-" | ">" | "==" | "||" => (Owner::A, "the operator"),
            "+" | "<" | "!=" | "&&" => (Owner::B, "the operator"),
            "for" => (Owner::A, "the loop"),
            "while" => (Owner::B, "the loop"),
            "struct" => (Owner::A, "the record type"),
            "&" => (Owner::B, "passing by reference with"),
            _ => continue,
        };
        require(owner, &format!("{what} `{word}`"), token.span, cx);
    }
}
