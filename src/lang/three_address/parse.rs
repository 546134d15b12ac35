//! Turns the tokens of each line into an instruction.

use std::collections::HashSet;

use pila_runtime::{Format, Type};

use super::cursor::Parser;
use super::lines::{Kind, Line, Token};
use super::op::{Op, Operand, Value};
use crate::code::BinaryOp::{Compare, Int};
use crate::code::{BinaryOp, Comparison, Instr, IntOp, Service, Test, UnaryOp};
use crate::lang::scan::excerpt;
use crate::source::Diagnostics;

const STATEMENTS: &[&str] = &[
    "read", "write", "print", "label", "goto", "if", "iffalse", "halt", "output", "put", "putchar", "push",
    "bound", "fault",
];

pub fn is_keyword(word: &str) -> bool {
    STATEMENTS.iter().chain(&["false"]).any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// The instruction of each line, or `None` where its error has been reported.
pub fn statements<'a>(lines: &'a [Line<'a>], errors: &mut Diagnostics) -> Vec<Option<Op<'a>>> {
    let assigned = lines.iter().filter_map(|line| match &line.tokens[..] {
        [target, sign, ..] if is_assignment(sign) => Some(target.text),
        [read, target] if read.text.eq_ignore_ascii_case("read") => Some(target.text),
        _ => None,
    });
    let variables: HashSet<_> = assigned.collect();
    let statement = |line: &'a Line<'a>| {
        let Some(last) = line.tokens.last() else { return Some(Op::Nothing) };
        let mut parser = Parser { rest: &line.tokens, last, variables: &variables, errors };
        let op = parser.statement()?;
        if parser.rest.is_empty() { Some(op) } else { parser.surplus() }
    };
    lines.iter().map(statement).collect()
}

fn is_assignment(token: &Token) -> bool {
    matches!(token.text, "=" | ":=")
}

fn binary(word: &str) -> Option<BinaryOp> {
    use IntOp::*;
    let arithmetic = [
        Add,
        Sub,
        Mul,
        Div,
        Mod,
        Pow,
        And,
        Or,
        BitAnd,
        BitOr,
        BitXor,
        ShiftLeft,
        ShiftRight,
        UnsignedShiftRight,
    ];
    let tests =
        [Comparison::Eq, Comparison::Ne, Comparison::Lt, Comparison::Le, Comparison::Gt, Comparison::Ge];
    let symbol = match word {
        "=" => "==",
        "<>" => "!=",
        "&&" => "and",
        "||" => "or",
        "mod" => "%",
        "div" => "/",
        _ => word,
    };
    arithmetic.map(Int).into_iter().chain(tests.map(Compare)).find(|op| op.symbol() == symbol)
}

impl<'a> Parser<'a, '_> {
    fn statement(&mut self) -> Option<Op<'a>> {
        match self.rest {
            [star, _, sign, ..] if star.text == "*" && is_assignment(sign) => {
                self.rest = &self.rest[1..];
                let address = self.operand()?;
                return self.assignment(address);
            }
            [_, sign, ..] if is_assignment(sign) => {
                let target = self.name("a variable")?;
                return self.assignment(Operand::Address(target));
            }
            _ => {}
        }
        let head = self.rest.split_off_first()?;
        let service = |service| vec![Instr::Service(service)];
        Some(match (&*head.text.to_lowercase(), self.rest) {
            (
                word @ ("write" | "print" | "put" | "fault"),
                [Token { kind: Kind::Text(text), .. }, rest @ ..],
            ) => {
                self.rest = rest;
                if word == "fault" { Op::Fault(text) } else { Op::Text { text, ends_line: word != "put" } }
            }
            ("read", _) => Op::Read(self.name("a variable")?),
            ("output", _) => Op::Output(self.name("a variable")?),
            ("write" | "print", _) => Op::Use(self.operand()?, service(Service::Print(Format::Int))),
            ("put", _) => Op::Use(self.operand()?, service(Service::Write(Format::Int))),
            ("putchar", _) => Op::Use(self.operand()?, service(Service::Write(Format::Char))),
            ("push", _) => Op::Use(self.operand()?, Vec::new()),
            ("bound", _) => {
                let index = self.operand()?;
                self.expect(",")?;
                Op::Use(index, vec![Instr::Bound(self.integer(None)?), Instr::Pop])
            }
            ("fault", _) => return self.expected("a quoted text"),
            ("label", _) => Op::Label(self.label()?),
            ("goto", _) => Op::Jump(None, self.label()?),
            ("if", _) => {
                let is_negated = self.rest.len() > 3 && self.eat_keyword(&["false"]);
                self.jump_on(if is_negated { Test::Zero } else { Test::NonZero })?
            }
            ("iffalse" | "if_false" | "ifz", _) => self.jump_on(Test::Zero)?,
            ("halt", _) => Op::Halt,
            _ => return self.unknown(head),
        })
    }

    fn unknown(&mut self, head: &Token) -> Option<Op<'a>> {
        let meant = self.errors.misspelt(head.text, STATEMENTS.iter().copied());
        let error = self
            .errors
            .error(format!("unknown instruction `{}`", excerpt(head.text)), head.span)
            .suggest(meant);
        let has_elements = self.rest.first().is_some_and(|next| next.text == "[");
        if has_elements || matches!(head.text, "param" | "call" | "proc" | "return") {
            error.help(
                "three-address code runs with integer variables only; stack code has arrays and procedures",
            );
        }
        None
    }

    fn assignment(&mut self, address: Operand<'a>) -> Option<Op<'a>> {
        self.rest = &self.rest[1..];
        Some(Op::Assign(address, self.value()?))
    }

    fn jump_on(&mut self, test: Test) -> Option<Op<'a>> {
        let has_parentheses = self.eat("(");
        let condition = self.value()?;
        if has_parentheses {
            self.expect(")")?;
        }
        self.eat("then");
        self.expect("goto")?;
        Some(Op::Jump(Some((condition, test)), self.label()?))
    }

    fn value(&mut self) -> Option<Value<'a>> {
        let is_literal = matches!(self.rest, [_, digits, ..] if digits.kind == Kind::Number);
        let unary = if !is_literal && self.eat("-") || self.eat_keyword(&["uminus", "minus"]) {
            Instr::Unary(UnaryOp::Neg)
        } else if self.eat_keyword(&["not", "!"]) {
            Instr::Unary(UnaryOp::Not)
        } else if self.eat_keyword(&["bnot", "~"]) {
            Instr::Unary(UnaryOp::BitNot)
        } else if self.eat("*") {
            Instr::Load(Type::Int)
        } else {
            return self.taken().or_else(|| self.operation());
        };
        Some(Value::Unary(unary, self.operand()?))
    }

    fn taken(&mut self) -> Option<Value<'a>> {
        if self.rest.len() != 1 {
            return None;
        }
        let served = |service| Value::Taken(Some(Instr::Service(service)));
        let all = [
            ("input", Value::Input),
            ("pop", Value::Taken(None)),
            ("getchar", served(Service::ReadCharacter)),
            ("eof", served(Service::IsAtEnd)),
        ];
        all.into_iter().find(|(word, _)| self.eat_keyword(&[word])).map(|(_, value)| value)
    }

    fn operation(&mut self) -> Option<Value<'a>> {
        let left = self.operand()?;
        let Some(op) = self.rest.first().and_then(|token| binary(&token.text.to_lowercase())) else {
            return Some(Value::Operand(left));
        };
        self.rest = &self.rest[1..];
        Some(Value::Binary(left, op, self.operand()?))
    }

    fn surplus<T>(&mut self) -> Option<T> {
        let found = &self.rest[0];
        let error = self
            .errors
            .error(format!("expected the end of the line, found `{}`", excerpt(found.text)), found.span);
        if binary(found.text).is_some() {
            error.help("an instruction has one operator; keep the first result in a temporary");
        }
        None
    }
}
