//! Pila is a virtual machine for a stack intermediate language. It starts interpreting at once,
//! compiles hot code on another thread, and moves a running loop into native code.
//!
//! Compile a [`Program`], put it in a [`Machine`] with a [`Config`], and run it:
//!
//! ```
//! use pila::{Config, Machine, Program, Value};
//!
//! let program = Program::compile("double.pila", "INT n INPUT n PUSHA n PUSHA n LOAD DUP ADD STORE OUTPUT n")?;
//! let mut machine = Machine::new(&program, &Config::new());
//! let mut output = Vec::new();
//! machine.run("21".as_bytes(), &mut output)?;
//!
//! assert_eq!(output, b"n = 42\n");
//! assert_eq!(machine.variable("n"), Some(Value::Int(42)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Compiler`] chooses the language and registers host procedures, and a [`Builder`] makes stack
//! code without writing its text. A [`Policy`] decides what is compiled, and [`Stats`] tell what was.

#![deny(missing_docs)]

// The pipeline, in order. Each module uses only those above it.
mod divisor;
mod graph;

mod source;

mod code;

mod lang;

mod ir;

mod interp;

mod jit;

mod monitor;

mod api;

#[doc(hidden)]
pub mod tools;

pub use api::{
    Builder, CompileError, Compiler, Config, Interrupter, Machine, Mode, Op, Problem, Program, RunError,
    RunErrorKind, Type, Value,
};
pub use jit::Pass;
pub use lang::{Language, Spec};
pub use monitor::{
    Candidate, CandidateKind, CompileAhead, Event, EventKind, HotCounters, Lane, Policy, SiteStats, Stats,
    Stretch, UnitStats,
};
pub use source::{Colors, Position};
