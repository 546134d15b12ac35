//! The public face of the library. The command line uses it too.

mod builder;
mod compile_error;
mod config;
mod host_stack;
pub(crate) mod launch;
mod machine;
mod program;
pub(crate) mod run_error;
mod value;

pub use builder::{Builder, Op};
pub use compile_error::{CompileError, Problem};
pub use config::{Config, Mode};
pub use machine::{Interrupter, Machine};
pub use program::{Compiler, Program};
pub use run_error::{RunError, RunErrorKind};
pub use value::{Type, Value};
