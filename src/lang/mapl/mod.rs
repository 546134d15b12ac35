//! MAPL, the byte-addressed stack machine of the University of Oviedo. `docs/mapl.md` describes it.
//!
//! [`parse`] makes an [`Assembly`], [`structure`] finds its functions, and [`translate`] writes stack code.

mod assembly;
mod declarations;
mod detect;
mod directives;
mod inspect;
mod mnemonics;
mod parse;
mod structure;
mod translate;
mod types;
mod words;

pub use assembly::{Assembly, FunctionId, Kind, LINK_BYTES, Number, Op, Owner, Return};
pub use declarations::{Datum, Layout, TypeId};
pub use detect::resembles;
pub use directives::origins;
pub use inspect::{outline, tables};
pub use translate::{Global, Stepwise, View, globals, stepwise};
pub use words::lexemes;

use crate::code::Code;
use crate::source::Diagnostics;

/// It is only whole if there are no `errors`.
pub fn assemble(text: &str, errors: &mut Diagnostics) -> Assembly {
    let mut assembly = parse::assembly(text, errors);
    // After a line has been lost, what seems to reach what would be a guess.
    if errors.is_empty() {
        structure::find_owners(&mut assembly, errors);
    }
    assembly
}

pub fn compile(text: &str, errors: &mut Diagnostics) -> Code {
    let assembly = assemble(text, errors);
    if errors.is_empty() { translate::program(&assembly, errors) } else { Code::default() }
}
