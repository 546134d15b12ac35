//! The expressions of `print`, `watch` and a breakpoint's condition. They take the spellings of every language.

use pila_runtime::Value;

use crate::code::{Comparison, IntOp};

/// This bounds the depth of the tree.
const MAX_TOKENS: usize = 200;

pub enum Expr {
    Constant(Value),
    Name(String),
    Element(Box<Expr>, Box<Expr>),
    Field(Box<Expr>, String),
    /// The cell at an address.
    Cell(Box<Expr>),
    Infix(Operator, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Int(IntOp),
    Compare(Comparison),
}

/// The infix operators, from the loosest to the tightest. A symbol stands before those that it starts with.
const LEVELS: &[&[(&str, Operator)]] = {
    use Operator::{Compare, Int};
    &[
        &[("||", Int(IntOp::Or)), ("or", Int(IntOp::Or))],
        &[("&&", Int(IntOp::And)), ("and", Int(IntOp::And))],
        &[
            ("==", Compare(Comparison::Eq)),
            ("=", Compare(Comparison::Eq)),
            ("!=", Compare(Comparison::Ne)),
            ("<>", Compare(Comparison::Ne)),
            ("<=", Compare(Comparison::Le)),
            ("<", Compare(Comparison::Lt)),
            (">=", Compare(Comparison::Ge)),
            (">", Compare(Comparison::Gt)),
        ],
        &[("+", Int(IntOp::Add)), ("-", Int(IntOp::Sub))],
        &[("*", Int(IntOp::Mul)), ("/", Int(IntOp::Div)), ("%", Int(IntOp::Mod)), ("mod", Int(IntOp::Mod))],
    ]
};

pub fn parse(text: &str) -> Result<Expr, String> {
    let mut tokens = tokens(text.trim())?;
    tokens.reverse();
    let mut parser = Parser(tokens);
    let expr = parser.infix(0)?;
    parser.0.pop().map_or(Ok(expr), |extra| Err(format!("expected an operator, found `{extra:.60}`")))
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '$')
}

fn tokens(mut text: &str) -> Result<Vec<&str>, String> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let mut symbols = LEVELS.iter().copied().flatten().map(|(symbol, _)| symbol);
        let length = if is_in_name(first) {
            let goes_on = |c| is_in_name(c) || c == '.' && first.is_ascii_digit();
            text.find(|c| !goes_on(c)).unwrap_or(text.len())
        } else {
            symbols.find(|&symbol| text.starts_with(symbol)).map_or(first.len_utf8(), |symbol| symbol.len())
        };
        tokens.push(&text[..length]);
        text = text[length..].trim_start();
        if tokens.len() > MAX_TOKENS {
            return Err("the expression is too long".to_owned());
        }
    }
    Ok(tokens)
}

/// The tokens that are left, the next one last.
struct Parser<'a>(Vec<&'a str>);

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.0.pop_if(|next| *next == token).is_some()
    }

    fn infix(&mut self, level: usize) -> Result<Expr, String> {
        let Some(operators) = LEVELS.get(level) else { return self.prefix() };
        let mut left = self.infix(level + 1)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.eat(symbol)) {
            left = Expr::Infix(operator, left.into(), self.infix(level + 1)?.into());
        }
        Ok(left)
    }

    fn prefix(&mut self) -> Result<Expr, String> {
        let from_zero = |operator, operand: Expr| {
            Expr::Infix(operator, Expr::Constant(Value::Int(0)).into(), operand.into())
        };
        if self.eat("-") {
            Ok(from_zero(Operator::Int(IntOp::Sub), self.prefix()?))
        } else if self.eat("!") || self.0.len() > 1 && self.eat("not") {
            Ok(from_zero(Operator::Compare(Comparison::Eq), self.prefix()?))
        } else if self.eat("*") {
            Ok(Expr::Cell(self.prefix()?.into()))
        } else {
            self.postfix()
        }
    }

    fn postfix(&mut self) -> Result<Expr, String> {
        let mut expr = if self.eat("(") { self.closed_by(")")? } else { self.atom()? };
        loop {
            if self.eat("[") {
                expr = Expr::Element(expr.into(), self.closed_by("]")?.into());
            } else if self.eat(".") {
                expr = Expr::Field(expr.into(), self.0.pop().ok_or("expected a field after `.`")?.to_owned());
            } else {
                return Ok(expr);
            }
        }
    }

    fn closed_by(&mut self, closer: &str) -> Result<Expr, String> {
        let inner = self.infix(0)?;
        if self.eat(closer) { Ok(inner) } else { Err(format!("expected `{closer}`")) }
    }

    fn atom(&mut self) -> Result<Expr, String> {
        let token = self.0.pop().ok_or("expected a variable or a number")?;
        if token.starts_with(|c: char| c.is_ascii_digit()) {
            let number = token.parse().map(Value::Int).or_else(|_| token.parse().map(Value::Float));
            number.map(Expr::Constant).map_err(|_| format!("`{token:.60}` is not a number"))
        } else if token.starts_with(is_in_name) {
            Ok(Expr::Name(token.to_owned()))
        } else {
            Err(format!("expected a variable or a number, found `{token}`"))
        }
    }
}
