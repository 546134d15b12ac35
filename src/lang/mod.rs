//! The languages: one folder each, all compiling to stack code.

mod cuned;
pub mod dragon;
pub mod entry;
mod imp;
pub mod inspect;
mod scan;
mod simple;
mod stack;
mod tree;

use std::path::Path;

use crate::code::{Code, Host};
use crate::source::{Diagnostics, Source};

pub use cuned::Spec;
pub use scan::is_name;

/// A language that Pila runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// The machine's own stack code.
    Stack,
    /// The abstract stack machine of the Dragon book, in Spanish.
    Dragon,
    /// A subset of C for compiler courses.
    Cuned,
    /// The While language, grown into a small Pascal.
    Imp,
    /// A small language with dynamic types.
    Simple,
}

impl Language {
    /// Every language.
    pub const ALL: &[Language] =
        &[Language::Stack, Language::Dragon, Language::Cuned, Language::Imp, Language::Simple];

    /// The name that `--lang` takes.
    pub fn name(self) -> &'static str {
        match self {
            Language::Stack => "stack",
            Language::Dragon => "dragon",
            Language::Cuned => "cuned",
            Language::Imp => "imp",
            Language::Simple => "simple",
        }
    }

    /// The extension of its files, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Language::Stack => "pila",
            Language::Dragon => "dragon",
            Language::Cuned => "cuned",
            Language::Imp => "imp",
            Language::Simple => "smp",
        }
    }

    /// The language that the extension of `source` names or, failing that, that its text looks like.
    pub(crate) fn of(source: &Source) -> Language {
        let extension = Path::new(source.name()).extension().unwrap_or_default();
        let named =
            Language::ALL.iter().find(|language| extension.eq_ignore_ascii_case(language.extension()));
        let recognized = || Language::ALL.iter().find(|language| language.claims(source.text()));
        named.or_else(recognized).copied().unwrap_or(Language::Stack)
    }

    /// Whether `text` looks like this language. The first in [`Language::ALL`] to claim a text gets it.
    fn claims(self, text: &str) -> bool {
        match self {
            // It gets what no other language claims.
            Language::Stack => false,
            Language::Dragon => dragon::resembles(text),
            Language::Cuned => cuned::resembles(text),
            Language::Imp => imp::resembles(text),
            Language::Simple => simple::resembles(text),
        }
    }

    /// Its way through the trees, unless it is a language of instructions.
    fn frontend(self) -> Option<&'static tree::Frontend> {
        match self {
            Language::Stack | Language::Dragon => None,
            Language::Cuned => Some(&cuned::FRONTEND),
            Language::Imp => Some(&imp::FRONTEND),
            Language::Simple => Some(&simple::FRONTEND),
        }
    }
}

/// What a front end is told besides the text.
#[derive(Clone, Default)]
pub struct Options {
    /// The procedures that the embedding program supplies.
    pub hosts: Vec<Host>,
    /// The specification that cUNED is held to.
    pub spec: Option<Spec>,
}

/// Compiles `source` to stack code.
pub fn compile(source: &Source, language: Language, options: &Options) -> Result<Code, Diagnostics> {
    let mut errors = Diagnostics::default();
    let code = match language.frontend() {
        Some(frontend) => return frontend.compile(source.text(), options.spec),
        None if language == Language::Dragon => dragon::compile(source, &mut errors),
        None => stack::compile(source, options, &mut errors),
    };
    if errors.is_empty() { Ok(code) } else { Err(errors) }
}
