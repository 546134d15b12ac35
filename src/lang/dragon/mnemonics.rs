//! The spellings of Dragon's instructions.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::code::BinaryOp::{self, Compare, Int};
use crate::code::{Comparison, IntOp, Test};
use crate::lang::scan::plain;

/// More than the characters of any spelling.
const LONGEST_SPELLING: usize = 64;

/// What a mnemonic stands for, before its argument is known.
#[derive(Clone, Copy, PartialEq)]
pub enum Mnemonic {
    Plain(Plain),
    Push,
    Text,
    Value,
    Address,
    Read,
    Print,
    Label,
    /// Without a test, it always jumps.
    Jump(Option<Test>),
}

/// An instruction that takes no argument.
#[derive(Clone, Copy, PartialEq)]
pub enum Plain {
    Assign,
    Pop,
    Copy,
    Swap,
    Binary(BinaryOp),
    Not,
    Halt,
}

const fn binary(op: BinaryOp) -> Mnemonic {
    Mnemonic::Plain(Plain::Binary(op))
}

/// Each instruction with its spellings, the textbook's first.
const MNEMONICS: &[(Mnemonic, &[&str])] = &[
    (Mnemonic::Value, &["valord"]),
    (Mnemonic::Push, &["inserta", "mete"]),
    (Mnemonic::Address, &["valori"]),
    (Mnemonic::Plain(Plain::Assign), &["asigna", ":="]),
    (Mnemonic::Plain(Plain::Pop), &["saca"]),
    (Mnemonic::Plain(Plain::Copy), &["copia"]),
    (Mnemonic::Plain(Plain::Swap), &["swap"]),
    (binary(Int(IntOp::Add)), &["suma", "sum", "add", "+"]),
    (binary(Int(IntOp::Sub)), &["resta", "sub", "-"]),
    (binary(Int(IntOp::Mul)), &["mult", "mul", "*"]),
    (binary(Int(IntOp::Div)), &["div", "/"]),
    (binary(Int(IntOp::Mod)), &["mod", "%"]),
    (binary(Int(IntOp::Pow)), &["exp", "^"]),
    (binary(Int(IntOp::And)), &["and", "comp_and"]),
    (binary(Int(IntOp::Or)), &["or", "comp_or"]),
    (Mnemonic::Plain(Plain::Not), &["not"]),
    (binary(Compare(Comparison::Lt)), &["comp_menor", "esmenor"]),
    (binary(Compare(Comparison::Gt)), &["comp_mayor", "esmayor"]),
    (binary(Compare(Comparison::Eq)), &["comp_igual", "esigual"]),
    (binary(Compare(Comparison::Ne)), &["comp_dist"]),
    (binary(Compare(Comparison::Le)), &["comp_menorigual"]),
    (binary(Compare(Comparison::Ge)), &["comp_mayorigual"]),
    (Mnemonic::Label, &["etiqueta"]),
    (Mnemonic::Jump(None), &["vea"]),
    (Mnemonic::Jump(Some(Test::Zero)), &["sifalsovea"]),
    (Mnemonic::Jump(Some(Test::NonZero)), &["siciertovea"]),
    (Mnemonic::Plain(Plain::Halt), &["alto"]),
    (Mnemonic::Read, &["lee"]),
    (Mnemonic::Print, &["print"]),
    (Mnemonic::Text, &["metecad"]),
];

/// The spellings of other courses, by the textbook's. Files also use these words as labels.
const BORROWED: &[(&str, &[&str])] = &[
    ("valord", &["rvalue", "valeurd"]),
    ("inserta", &["push", "empiler"]),
    ("valori", &["lvalue", "valeurg"]),
    ("saca", &["pop", "depiler"]),
    ("copia", &["copy", "copier", "duplica"]),
    ("swap", &["intercambia"]),
    ("exp", &["pow"]),
    ("comp_menor", &["<", "menor"]),
    ("comp_mayor", &[">", "mayor"]),
    ("comp_igual", &["=", "==", "igual"]),
    ("comp_dist", &["<>", "!=", "distinto", "esdistinto"]),
    ("comp_menorigual", &["<=", "menoroigual", "esmenoroigual"]),
    ("comp_mayorigual", &[">=", "mayoroigual", "esmayoroigual"]),
    ("etiqueta", &["label", "etiq"]),
    ("vea", &["goto", "allera"]),
    ("sifalsovea", &["gofalse", "allersifaux"]),
    ("siciertovea", &["gotrue", "allersivrai"]),
    ("alto", &["halt", "halte"]),
];

impl Mnemonic {
    /// The mnemonic that `word` spells, in any letter case. Accents, `_` and `-` in it do not matter.
    pub fn parse(word: &str) -> Option<Mnemonic> {
        Mnemonic::parse_reserved(word).or_else(|| {
            let is_letter = |&c: &char| !is_combining_mark(c) && c != '_' && c != '-';
            let letters: String = word.nfd().take(LONGEST_SPELLING).filter(is_letter).collect();
            let is_spelt = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(&letters));
            let borrowed = BORROWED.iter().find(|(_, names)| is_spelt(names));
            Mnemonic::parse_reserved(borrowed.map_or(&*letters, |&(textbook, _)| textbook))
        })
    }

    /// The same for the words that can never stand alone as a label.
    pub fn parse_reserved(word: &str) -> Option<Mnemonic> {
        let word = if word.parse().map(plain) == Ok('-') { "-" } else { word };
        let is_spelt = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
        MNEMONICS.iter().find(|(_, names)| is_spelt(names)).map(|&(mnemonic, _)| mnemonic)
    }

    /// The textbook's spelling.
    pub fn name(self) -> Option<&'static str> {
        MNEMONICS.iter().find(|&&(mnemonic, _)| mnemonic == self).map(|(_, names)| names[0])
    }
}

/// The spelling of `op`, if Dragon has it.
pub fn operator_name(op: BinaryOp) -> Option<&'static str> {
    binary(op).name()
}

pub fn spellings() -> impl Iterator<Item = &'static str> {
    let reserved = MNEMONICS.iter().flat_map(|(_, names)| *names);
    reserved.chain(BORROWED.iter().flat_map(|(_, names)| *names)).copied()
}
