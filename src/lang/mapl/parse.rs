//! Reads instructions and labels.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::assembly::{Assembly, Function, Instruction, Kind, Mark, MarkId, Number, Op, Return};
use super::directives::Directives;
use super::mnemonics::{self, Mnemonic};
use super::words::{self, Class, Word};
use crate::lang::scan::{Scanner, excerpt, parse_number};
use crate::source::{Diagnostics, Span};

const INTEGERS: RangeInclusive<i32> = -32767..=32767;
const NATURALS: RangeInclusive<i32> = 0..=32767;
const BYTES: RangeInclusive<i32> = -128..=255;

pub(super) struct Parser<'a, 'e> {
    scanner: Scanner<'a>,
    ahead: Option<Word<'a>>,
    /// The word that was taken last.
    pub last: Span,
    pub errors: &'e mut Diagnostics,
    pub assembly: Assembly,
    pub directives: Directives<'a>,
    /// Each label that has been met, and whether it has been defined.
    marks: FxHashMap<&'a str, (MarkId, bool)>,
}

pub fn assembly(text: &str, errors: &mut Diagnostics) -> Assembly {
    let mut scanner = Scanner::new(text);
    let (ahead, (last, assembly, directives, marks)) =
        (words::next(&mut scanner, errors), Default::default());
    let mut parser = Parser { scanner, ahead, last, errors, assembly, directives, marks };
    while let Some(head) = parser.take() {
        if parser.statement(head).is_none() {
            parser.skip_line();
        }
    }
    parser.finish()
}

impl<'a> Parser<'a, '_> {
    pub fn take(&mut self) -> Option<Word<'a>> {
        let word = std::mem::replace(&mut self.ahead, words::next(&mut self.scanner, self.errors))?;
        self.last = word.span;
        Some(word)
    }

    pub fn take_if(&mut self, is_wanted: impl FnOnce(&Word) -> bool) -> Option<Word<'a>> {
        if self.ahead.as_ref().is_some_and(is_wanted) { self.take() } else { None }
    }

    pub fn is_at(&self, class: Class) -> bool {
        self.ahead.is_some_and(|next| next.class == class)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.take_if(|word| word.is(text)).is_some()
    }

    /// Takes the next word if it is as wanted, and else reports that `what` is missing.
    pub fn expect(&mut self, what: &str, is_wanted: impl FnOnce(&Word) -> bool) -> Option<Word<'a>> {
        if let Some(word) = self.take_if(is_wanted) {
            return Some(word);
        }
        match self.ahead {
            Some(Word { class: Class::Broken, .. }) => {}
            Some(found) if !found.starts_line => {
                self.errors.error(format!("expected {what}, found `{}`", excerpt(found.text)), found.span);
            }
            _ => _ = self.errors.error(format!("expected {what} after this"), self.last),
        }
        None
    }

    pub fn name(&mut self, what: &str) -> Option<Word<'a>> {
        if let Some(word) = self.take_if(|word| !word.starts_line && mnemonics::is_reserved(word.text)) {
            return self.reserved(word);
        }
        self.expect(what, |word| word.class == Class::Name && !mnemonics::is_reserved(word.text))
    }

    fn reserved<T>(&mut self, word: Word) -> Option<T> {
        self.errors.error(format!("`{}` is reserved, so it cannot be a name", word.text), word.span);
        None
    }

    pub fn integer(&mut self, range: RangeInclusive<i32>) -> Option<i32> {
        let word = self.expect("an integer", |word| word.class == Class::Integer)?;
        let n = parse_number(word.text).ok().filter(|n| range.contains(n));
        if n.is_none() {
            self.errors.error(format!("`{}` is out of range", excerpt(word.text)), word.span).help(format!(
                "here it must be from {} to {}",
                range.start(),
                range.end()
            ));
        }
        n
    }

    fn skip_line(&mut self) {
        while self.take_if(|word| !word.starts_line).is_some() {}
    }

    fn statement(&mut self, head: Word<'a>) -> Option<()> {
        match head.class {
            Class::Directive => self.directive(head),
            Class::Name if self.eat(":") => self.define(head),
            Class::Name if let Some(mnemonic) = Mnemonic::parse(head.text) => {
                let op = self.op(mnemonic);
                let whole = Span { end: self.last.end, ..head.span };
                self.assembly.instructions.push(Instruction {
                    op: op.unwrap_or(Op::Nop),
                    span: head.span,
                    whole,
                });
                op.map(|_| ())
            }
            Class::Broken => None,
            _ => self.unknown(head),
        }
    }

    fn unknown(&mut self, head: Word) -> Option<()> {
        let text = excerpt(head.text);
        if head.class != Class::Name {
            let error = self.errors.error(format!("expected an instruction, found `{text}`"), head.span);
            error.help = matches!(head.text, "/" | ";").then(|| "a comment starts with `'`".to_owned());
            return None;
        }
        let spellings = mnemonics::spellings();
        let meant = self.errors.misspelt(head.text, spellings.iter().map(String::as_str));
        let error = self.errors.error(format!("unknown instruction `{text}`"), head.span);
        match mnemonics::advice(head.text) {
            Some(advice) => error.help(advice),
            None => error.suggest(meant),
        };
        None
    }

    fn op(&mut self, mnemonic: Mnemonic) -> Option<Op> {
        Some(match mnemonic {
            Mnemonic::Plain(op) => op,
            Mnemonic::Push(Kind::Int) | Mnemonic::PushAddress if self.eat("bp") => Op::PushBp,
            Mnemonic::Push(Kind::Byte) => Op::PushByte(self.integer(BYTES)? as u8),
            Mnemonic::Push(Kind::Int) => Op::PushInt(self.integer(INTEGERS)? as i16),
            Mnemonic::Push(Kind::Float) => Op::PushFloat(self.real()?),
            Mnemonic::PushAddress => Op::PushAddress(self.integer(NATURALS)? as i16),
            Mnemonic::Jump(test) => Op::Jump(test, self.name("a label").map(|name| self.mark(name))?),
            Mnemonic::Call => Op::Call(self.name("a label").map(|name| self.mark(name))?),
            Mnemonic::Enter => Op::Enter(self.integer(INTEGERS)?),
            Mnemonic::Ret if self.is_at(Class::Integer) => Op::Ret(self.sizes()?),
            Mnemonic::Ret => Op::Ret(Return::default()),
        })
    }

    fn real(&mut self) -> Option<f32> {
        let word = self.expect("a number", |word| matches!(word.class, Class::Integer | Class::Real))?;
        let has_exponent =
            |next: &Word| next.span.start == word.span.end && next.text.starts_with(['e', 'E']);
        if let Some(exponent) = self.take_if(|next| has_exponent(next) && !mnemonics::is_reserved(next.text))
        {
            self.errors.error("a real has no exponent", exponent.span).help("write all its digits");
            return None;
        }
        let x = parse_number::<f64>(word.text).map(|x| x as f32).ok().filter(|x| x.is_finite());
        if x.is_none() {
            self.errors.error(format!("`{}` does not fit a float of 32 bits", excerpt(word.text)), word.span);
        }
        x
    }

    fn sizes(&mut self) -> Option<Return> {
        let size = self.integer(NATURALS)?;
        let result = Kind::ALL.into_iter().find(|kind| kind.size() == size);
        if result.is_none() && size != 0 {
            self.errors.error("a result has 0, 1, 2 or 4 bytes", self.last);
            return None;
        }
        let mut next = || self.expect("`,`", |word| word.is(",")).and_then(|_| self.integer(NATURALS));
        Some(Return { result, locals: next()?, arguments: next()? })
    }

    /// Until it is defined, its span is that of its first use.
    fn mark(&mut self, name: Word<'a>) -> MarkId {
        let new = || Mark { name: name.text.to_owned(), span: name.span, at: Number::FIRST, function: None };
        self.marks.entry(name.text).or_insert_with(|| (self.assembly.marks.push(new()), false)).0
    }

    fn define(&mut self, name: Word<'a>) -> Option<()> {
        if mnemonics::is_reserved(name.text) {
            return self.reserved(name);
        }
        let id = self.mark(name);
        let mark = &mut self.assembly.marks[id];
        if let Some((_, true)) = self.marks.insert(name.text, (id, true)) {
            self.errors
                .error(format!("the label `{}` is defined twice", excerpt(name.text)), name.span)
                .related(mark.span, "first defined here");
        } else {
            (mark.span, mark.at) = (name.span, self.assembly.instructions.next_key());
        }
        Some(())
    }

    fn finish(mut self) -> Assembly {
        self.finish_directives();
        let Parser { errors, mut assembly, marks, .. } = self;
        let defined = |id: MarkId| marks[&*assembly.marks[id].name].1;
        for mark in assembly.marks.keys().filter(|&id| !defined(id)).map(|id| &assembly.marks[id]) {
            let known = assembly.marks.iter().filter(|&(id, _)| defined(id)).map(|(_, other)| &*other.name);
            let meant = errors.nearest(&mark.name, known);
            errors.error(format!("unknown label `{}`", excerpt(&mark.name)), mark.span).suggest(meant);
        }
        let last = assembly.instructions.last().map(|(_, &last)| last);
        if last.is_none() && errors.is_empty() {
            errors.error("the program has no instruction", None);
        }
        let span = last.map(|last| last.span).unwrap_or_default();
        assembly.instructions.push(Instruction { op: Op::Halt, span, whole: span });

        let called = assembly.instructions.values().filter_map(|instruction| match instruction.op {
            Op::Call(mark) => Some(mark),
            _ => None,
        });
        let described = assembly.declarations.frames.iter().filter_map(|frame| marks.get(&*frame.name));
        let mut functions: Vec<_> = called.chain(described.map(|&(mark, _)| mark)).collect();
        functions.sort_by_key(|&mark| assembly.marks[mark].span);
        functions.dedup();
        for mark in functions {
            assembly.marks[mark].function =
                Some(assembly.functions.push(Function { mark, returns: Vec::new() }));
        }
        assembly
    }
}
