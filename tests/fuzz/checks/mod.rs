//! What must hold for any bytes. Each check panics if it does not.

mod choices;
mod modes;
mod parser;
mod programs;

pub use modes::modes;
pub use parser::parser;
