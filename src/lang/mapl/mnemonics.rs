//! The spelling of each instruction.

use super::assembly::Kind::{Byte, Float, Int};
use super::assembly::{Kind, Op};
use crate::code::BinaryOp::{self, Compare, FloatCompare};
use crate::code::{Comparison, FloatOp, IntOp, Test};

/// What a mnemonic stands for, before its operands are known.
#[derive(Clone, Copy, PartialEq)]
pub enum Mnemonic {
    Plain(Op),
    Push(Kind),
    PushAddress,
    Jump(Option<Test>),
    Call,
    Enter,
    Ret,
}

const fn int(op: IntOp) -> Mnemonic {
    Mnemonic::Plain(Op::Binary(BinaryOp::Int(op)))
}

const fn float(op: FloatOp) -> Mnemonic {
    Mnemonic::Plain(Op::Binary(BinaryOp::Float(op)))
}

/// The meanings of a stem with the suffixes `b`, `i` and `f`. With none it means the same as with `i`.
type Suffixed = [Option<Mnemonic>; 3];

macro_rules! each_kind {
    ($op:path) => {
        [Some(Mnemonic::Plain($op(Byte))), Some(Mnemonic::Plain($op(Int))), Some(Mnemonic::Plain($op(Float)))]
    };
}

const fn comparison(test: Comparison) -> Suffixed {
    [
        None,
        Some(Mnemonic::Plain(Op::Binary(Compare(test)))),
        Some(Mnemonic::Plain(Op::Binary(FloatCompare(test)))),
    ]
}

const STEMS: &[(&str, Suffixed)] = &[
    ("push", [Some(Mnemonic::Push(Byte)), Some(Mnemonic::Push(Int)), Some(Mnemonic::Push(Float))]),
    ("load", each_kind!(Op::Load)),
    ("store", each_kind!(Op::Store)),
    ("pop", each_kind!(Op::Pop)),
    ("dup", each_kind!(Op::Dup)),
    ("out", each_kind!(Op::Out)),
    ("in", each_kind!(Op::In)),
    ("add", [None, Some(int(IntOp::Add)), Some(float(FloatOp::Add))]),
    ("sub", [None, Some(int(IntOp::Sub)), Some(float(FloatOp::Sub))]),
    ("mul", [None, Some(int(IntOp::Mul)), Some(float(FloatOp::Mul))]),
    ("div", [None, Some(int(IntOp::Div)), Some(float(FloatOp::Div))]),
    ("mod", [None, Some(int(IntOp::Mod)), None]),
    ("lt", comparison(Comparison::Lt)),
    ("le", comparison(Comparison::Le)),
    ("gt", comparison(Comparison::Gt)),
    ("ge", comparison(Comparison::Ge)),
    ("eq", comparison(Comparison::Eq)),
    ("ne", comparison(Comparison::Ne)),
];

const WHOLE_WORDS: &[(&str, Mnemonic)] = &[
    ("pusha", Mnemonic::PushAddress),
    ("and", int(IntOp::And)),
    ("or", int(IntOp::Or)),
    ("not", Mnemonic::Plain(Op::Not)),
    ("b2i", Mnemonic::Plain(Op::Convert(Byte, Int))),
    ("i2b", Mnemonic::Plain(Op::Convert(Int, Byte))),
    ("i2f", Mnemonic::Plain(Op::Convert(Int, Float))),
    ("f2i", Mnemonic::Plain(Op::Convert(Float, Int))),
    ("jmp", Mnemonic::Jump(None)),
    ("jz", Mnemonic::Jump(Some(Test::Zero))),
    ("jnz", Mnemonic::Jump(Some(Test::NonZero))),
    ("call", Mnemonic::Call),
    ("enter", Mnemonic::Enter),
    ("ret", Mnemonic::Ret),
    ("nop", Mnemonic::Plain(Op::Nop)),
    ("halt", Mnemonic::Plain(Op::Halt)),
];

/// The meanings of the stem of `word`, and what its suffix says.
fn split(word: &str) -> Option<(Suffixed, Kind)> {
    STEMS.iter().find_map(|&(stem, meanings)| {
        let (_, suffix) =
            word.split_at_checked(stem.len()).filter(|(head, _)| head.eq_ignore_ascii_case(stem))?;
        match suffix {
            "b" | "B" => Some((meanings, Byte)),
            "i" | "I" | "" => Some((meanings, Int)),
            "f" | "F" => Some((meanings, Float)),
            _ => None,
        }
    })
}

impl Mnemonic {
    /// The mnemonic that `word` spells, in any letter case.
    pub fn parse(word: &str) -> Option<Mnemonic> {
        if let Some((meanings, kind)) = split(word) {
            return meanings[kind as usize];
        }
        WHOLE_WORDS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, mnemonic)| mnemonic)
    }
}

/// Whether no name can be `word`.
pub fn is_reserved(word: &str) -> bool {
    Mnemonic::parse(word).is_some()
        || ["bp", "void"].iter().any(|reserved| reserved.eq_ignore_ascii_case(word))
}

/// The words to offer for one that is misspelt.
pub fn spellings() -> Vec<String> {
    let suffixed = STEMS.iter().flat_map(|&(stem, meanings)| {
        let suffixes = ["b", "i", "f"].into_iter().zip(meanings).filter(|(_, meaning)| meaning.is_some());
        suffixes.map(|(suffix, _)| suffix).chain([""]).map(move |suffix| format!("{stem}{suffix}"))
    });
    suffixed.chain(WHOLE_WORDS.iter().map(|&(name, _)| name.to_owned())).collect()
}

/// What to write for an instruction that compilers invent.
pub fn advice(word: &str) -> Option<&'static str> {
    Some(match (split(word), &*word.to_ascii_lowercase()) {
        (Some((_, Byte)), _) => "bytes have no arithmetic and no comparisons: convert each with `b2i`",
        (Some(_), _) => "only integers have a remainder: `modi`",
        (_, "andi" | "ori" | "noti" | "andb" | "orb" | "notb") => "`and`, `or` and `not` take no suffix",
        (_, "neg" | "negi" | "negf") => "there is no negation: multiply by -1",
        (_, "b2f") => "write `b2i` and then `i2f`",
        (_, "f2b") => "write `f2i` and then `i2b`",
        _ => return None,
    })
}
