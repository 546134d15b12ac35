//! The languages: one folder each, all compiling to stack code.

mod cuned;
mod detect;
pub mod dragon;
pub mod entry;
pub mod imp;
pub mod inspect;
pub mod mapl;
mod scan;
mod simple;
pub mod stack;
mod three_address;
mod tree;

use std::path::Path;

use crate::code::{Code, Host};
use crate::source::{Diagnostics, Source};

pub use cuned::Spec;
pub use detect::compile_as_found;
pub use scan::excerpt;

/// A language that Pila runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// The machine's own stack code.
    Stack,
    /// The abstract stack machine of the Dragon book, in Spanish, English or French.
    Dragon,
    /// A subset of C for compiler courses.
    Cuned,
    /// The While language, with types, arrays and routines.
    Imp,
    /// A small language with dynamic types.
    Simple,
    /// The three-address code of the textbooks.
    ThreeAddress,
    /// The byte-addressed stack machine of the University of Oviedo.
    Mapl,
}

impl Language {
    /// Every language.
    pub const ALL: &[Language] = &[
        Language::Stack,
        Language::Dragon,
        Language::Cuned,
        Language::Imp,
        Language::Simple,
        Language::ThreeAddress,
        Language::Mapl,
    ];

    /// The name that `--lang` takes.
    pub fn name(self) -> &'static str {
        match self {
            Language::Stack => "stack",
            Language::Dragon => "dragon",
            Language::Cuned => "cuned",
            Language::Imp => "imp",
            Language::Simple => "simple",
            Language::ThreeAddress => "three-address",
            Language::Mapl => "mapl",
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
            Language::ThreeAddress => "tac",
            Language::Mapl => "mapl",
        }
    }

    /// Whether the extension of the file `name` is one of its own.
    pub(crate) fn names(self, name: &Path) -> bool {
        let is = |wanted: &str| name.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
        is(self.extension()) || self == Language::Mapl && is("mp")
    }

    /// Whether its users write instructions, and so see the stack.
    pub(crate) fn has_stack(self) -> bool {
        matches!(self, Language::Stack | Language::Dragon)
    }

    /// Its way through the trees, unless it is a language of instructions.
    fn frontend(self) -> Option<&'static tree::Frontend> {
        match self {
            Language::Stack | Language::Dragon | Language::ThreeAddress | Language::Mapl => None,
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
    /// Whether all that matters of any errors is that there are some.
    pub is_trial: bool,
}

/// Compiles `source` to stack code.
pub fn compile(source: &Source, language: Language, options: &Options) -> Result<Code, Diagnostics> {
    let mut errors = Diagnostics::new(options.is_trial);
    let code = match language.frontend() {
        Some(frontend) => return frontend.compile(source.text(), options.spec),
        None if language == Language::Dragon => dragon::compile(source, &mut errors),
        None if language == Language::ThreeAddress => three_address::compile(source, &mut errors),
        None if language == Language::Mapl => mapl::compile(source.text(), &mut errors),
        None => stack::compile(source, options, &mut errors),
    };
    if errors.is_empty() { Ok(code) } else { Err(errors) }
}

/// Tells `source` where its lines come from, if it is in a `language` that says so.
pub fn note_origins(source: &Source, language: Language) {
    if language == Language::Mapl {
        source.set_origins(mapl::origins(source.text()));
    }
}

/// The lexical and syntax errors of `source`. Dragon, MAPL and three-address code have no separate stage for names.
pub fn check_syntax(source: &Source, language: Language, options: &Options) -> Diagnostics {
    let mut errors = Diagnostics::default();
    match language.frontend() {
        Some(frontend) => errors = frontend.check_syntax(source.text(), options.spec),
        None if language == Language::Stack => stack::check_syntax(source.text(), &mut errors),
        None => errors = compile(source, language, options).err().unwrap_or_default(),
    }
    errors
}
