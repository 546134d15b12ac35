//! Turns lines into statements, with their labels resolved.

use pila_runtime::limits::MAX_OPERANDS;

use super::labels::Labels;
use super::lines::{Line, Word, WordKind};
use super::mnemonics::{Mnemonic, Plain, spellings};
use crate::code::{CodeBuilder, LabelId, Test};
use crate::lang::scan::{excerpt, is_name, parse_number, report_overflow};
use crate::source::{Diagnostics, Span};

/// What to write for the words that other machines have.
const BEGINNERS: &[(&str, &[&str])] = &[
    ("write `vea` or `goto`", &["jmp", "jump"]),
    ("write `sifalsovea` or `gofalse`", &["jz", "jmpz"]),
    ("write `siciertovea` or `gotrue`", &["jnz", "jmpnz"]),
    ("`valord x` or `rvalue x` pushes the value of a variable", &["load"]),
    ("write `valori x`, then the value, then `asigna`; or `lvalue x` and `:=`", &["store"]),
    ("write `lee x`", &["read", "input", "lire", "leer"]),
    ("write `print`", &["write", "output", "écrire", "ecrire", "escribe", "imprime"]),
    ("write `copia` or `copy`", &["dup"]),
];

/// A place in the data memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Datum<'a> {
    Named(&'a str),
    Numbered(i32),
}

pub enum Op<'a> {
    Plain(Plain),
    Push(i32),
    Text(String),
    Value(Datum<'a>),
    Address(Datum<'a>),
    Read(Datum<'a>),
    Print(u32),
    Label(LabelId),
    Jump(Option<Test>, LabelId),
    /// A line whose error has been reported.
    Broken,
}

pub struct Statement<'a> {
    pub op: Op<'a>,
    /// The mnemonic.
    pub span: Span,
    /// With its argument.
    pub whole: Span,
}

pub fn statements<'a>(
    lines: Vec<Line<'a>>,
    builder: &mut CodeBuilder,
    errors: &mut Diagnostics,
) -> Vec<Statement<'a>> {
    let mut parser = Parser { labels: Labels::collect(&lines, builder, errors), errors };
    let mut statements = Vec::new();
    for line in lines {
        statements.extend(line.labels.iter().filter_map(|word| {
            Some(Statement {
                op: Op::Label(parser.labels.defined_by(word)?),
                span: word.span,
                whole: word.span,
            })
        }));
        if let Some((head, arguments)) = line.words.split_first() {
            let op = parser.instruction(head, arguments).unwrap_or(Op::Broken);
            let whole = Span { end: arguments.last().unwrap_or(head).span.end, ..head.span };
            statements.push(Statement { op, span: head.span, whole });
        }
    }
    statements
}

struct Parser<'a, 'e> {
    labels: Labels<'a>,
    errors: &'e mut Diagnostics,
}

impl<'a> Parser<'a, '_> {
    fn instruction(&mut self, head: &Word<'a>, arguments: &[Word<'a>]) -> Option<Op<'a>> {
        if arguments.is_empty() && self.labels.is_label_alone(head) {
            return self.labels.defined_by(head).map(Op::Label);
        }
        if arguments.iter().chain([head]).any(|word| word.kind == WordKind::Broken) {
            return None;
        }
        let mnemonic = Mnemonic::parse(head.text).or_else(|| self.unknown(head, arguments))?;
        let wanted = match (mnemonic, arguments) {
            (Mnemonic::Plain(_), _) => 0,
            (Mnemonic::Label, [_, colon]) if colon.text == ":" => 2,
            _ => 1,
        };
        if let Some(extra) = arguments.get(wanted) {
            self.errors
                .error(format!("expected the end of the line, found `{}`", excerpt(extra.text)), extra.span)
                .help(format!("`{}` takes {}", head.text, argument_of(mnemonic)));
            return None;
        }
        match (mnemonic, arguments.first()) {
            (Mnemonic::Plain(plain), _) => Some(Op::Plain(plain)),
            (Mnemonic::Print, None) => Some(Op::Print(1)),
            (_, None) => {
                self.errors.error(format!("`{}` needs {}", head.text, argument_of(mnemonic)), head.span);
                None
            }
            (Mnemonic::Push, Some(word)) => self.integer(mnemonic, word).map(Op::Push),
            (Mnemonic::Text, Some(Word { kind: WordKind::Text(text), .. })) => Some(Op::Text(text.clone())),
            (Mnemonic::Text, Some(word)) => self.expected(mnemonic, word),
            (Mnemonic::Value, Some(word)) => self.datum(word).map(Op::Value),
            (Mnemonic::Address, Some(word)) => self.datum(word).map(Op::Address),
            (Mnemonic::Read, Some(word)) => self.datum(word).map(Op::Read),
            (Mnemonic::Print, Some(word)) => self.count(word).map(Op::Print),
            (Mnemonic::Label, Some(word)) => self.labels.defined_by(word).map(Op::Label),
            (Mnemonic::Jump(test), Some(word)) => Some(Op::Jump(test, self.labels.find(word, self.errors)?)),
        }
    }

    fn unknown(&mut self, head: &Word, arguments: &[Word]) -> Option<Mnemonic> {
        let meant = self.errors.misspelt(head.text, spellings());
        let error = self.errors.error(format!("unknown instruction `{}`", excerpt(head.text)), head.span);
        let could_be_label = arguments.first().is_none_or(|next| Mnemonic::parse(next.text).is_some());
        if could_be_label && is_name(head.text) {
            error.help(format!("if it is a label, write `{}:`", excerpt(head.text)));
        }
        match BEGINNERS
            .iter()
            .find(|(_, words)| words.iter().any(|word| word.eq_ignore_ascii_case(head.text)))
        {
            Some((help, _)) => error.help(*help),
            None => error.suggest(meant),
        };
        None
    }

    fn datum(&mut self, word: &Word<'a>) -> Option<Datum<'a>> {
        let name = word.text.strip_prefix('@').unwrap_or(word.text);
        if is_name(name) {
            Some(Datum::Named(name))
        } else {
            self.integer(Mnemonic::Value, word).map(Datum::Numbered)
        }
    }

    fn count(&mut self, word: &Word) -> Option<u32> {
        let count = u32::try_from(self.integer(Mnemonic::Print, word)?).ok();
        count.filter(|&count| count <= MAX_OPERANDS).or_else(|| {
            self.errors.error(format!("this count must be from 0 to {MAX_OPERANDS}"), word.span);
            None
        })
    }

    fn integer(&mut self, mnemonic: Mnemonic, word: &Word) -> Option<i32> {
        match parse_number(word.text) {
            Ok(n) => Some(n),
            Err(error) if report_overflow(&error, word.text, word.span, self.errors) => None,
            Err(_) => self.expected(mnemonic, word),
        }
    }

    fn expected<T>(&mut self, mnemonic: Mnemonic, found: &Word) -> Option<T> {
        let text = excerpt(found.text);
        let error =
            self.errors.error(format!("expected {}, found `{text}`", argument_of(mnemonic)), found.span);
        if mnemonic == Mnemonic::Push && is_name(found.text) {
            error.help(format!("`valord {text}` pushes the value of a variable"));
        }
        None
    }
}

fn argument_of(mnemonic: Mnemonic) -> &'static str {
    match mnemonic {
        Mnemonic::Plain(_) => "no argument",
        Mnemonic::Push => "an integer",
        Mnemonic::Text => "a quoted text",
        Mnemonic::Value | Mnemonic::Address | Mnemonic::Read => "a variable or a data address",
        Mnemonic::Print => "a count",
        Mnemonic::Label | Mnemonic::Jump(_) => "a label",
    }
}
