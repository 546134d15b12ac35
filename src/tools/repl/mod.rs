//! Runs a program an entry at a time.
//!
//! Each entry is compiled, with the definitions so far, to a program of its own, and runs in a fresh
//! machine that is given what the last one left. So no tier needs to know that code can change.

mod describe;
mod draft;
mod state;
mod workspace;

use std::collections::HashMap;
use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use draft::{Draft, Entry};
pub use workspace::Run;

use self::state::State;
use self::workspace::Workspace;
pub use crate::lang::entry::EntryLanguage;
use crate::{CompileError, Config};

/// What messages call the input.
pub const NAME: &str = "<repl>";

/// All that lasts from one entry to the next. Each language has its own names and memory.
pub struct Repl {
    config: Config,
    interrupt: Arc<AtomicBool>,
    /// `None` until an entry has been accepted, unless it was chosen.
    pub language: Option<EntryLanguage>,
    workspaces: HashMap<EntryLanguage, Workspace>,
}

impl Repl {
    /// An entry stops once `interrupt` is set. Whoever sets it must also clear it.
    pub fn new(config: Config, language: Option<EntryLanguage>, interrupt: Arc<AtomicBool>) -> Repl {
        Repl { config, interrupt, language, workspaces: HashMap::new() }
    }

    /// Compiles and runs `entry`. One that is rejected changes nothing.
    pub fn run(
        &mut self,
        entry: &Entry,
        input: &mut dyn Read,
        output: &mut dyn Write,
    ) -> Result<Run, CompileError> {
        let workspace = self.workspaces.entry(entry.language).or_default();
        let run = workspace.run(entry, &self.config, &self.interrupt, (input, output))?;
        self.language = Some(entry.language);
        // With one seed for all, every entry would draw the same numbers.
        self.config.seed = self.config.seed.map(|seed| seed.wrapping_add(1));
        Ok(run)
    }

    /// Forgets all definitions and values, in every language.
    pub fn reset(&mut self) {
        self.workspaces.clear();
    }

    /// Whether an entry has given `name` to a variable or a procedure.
    pub fn defines(&self, name: &str) -> bool {
        self.state().is_some_and(|State { code, .. }| {
            code.variables.values().any(|variable| variable.name == name)
                || code.procs.values().any(|proc| proc.name == name)
        })
    }

    /// The globals, one a line.
    pub fn variables(&self) -> String {
        self.state().map(describe::variables).unwrap_or_default()
    }

    /// The operand stack on one line, the top last.
    pub fn stack(&self) -> String {
        describe::stack(self.state().map_or(&[], |state| &state.stack))
    }

    fn state(&self) -> Option<&State> {
        self.workspaces.get(&self.language?)?.state.as_ref()
    }
}
