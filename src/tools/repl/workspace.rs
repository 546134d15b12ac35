//! The definitions and the state of one language, and the run of one entry on them.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::state::{Handover, State};
use super::{Entry, NAME};
use crate::api::launch::{Launch, Purpose};
use crate::code::Code;
use crate::lang::entry::{self, Earlier};
use crate::source::{Diagnostics, MAX_SOURCE_BYTES, Source};
use crate::{CompileError, Config, Program, RunError, Stats};

/// How an entry that was accepted went.
pub struct Run {
    pub program: Program,
    pub outcome: Result<(), RunError>,
    pub stats: Stats,
}

#[derive(Default)]
pub struct Workspace {
    /// The entries that defined something. Empty lines stand for all other input, so that messages
    /// have its line numbers.
    transcript: String,
    pub state: Option<State>,
}

impl Workspace {
    pub fn run(
        &mut self,
        entry: &Entry,
        config: &Config,
        interrupt: &Arc<AtomicBool>,
        (input, output): (&mut dyn Read, &mut dyn Write),
    ) -> Result<Run, CompileError> {
        let (program, defines) = self.compile(entry)?;
        let (handover, started) =
            (Handover { old: self.state.as_ref(), language: entry.language }, Instant::now());
        let launch = Launch {
            program: &program,
            config,
            interrupt,
            polls: true,
            started,
            purpose: Purpose::Run,
            resume: Some(&handover),
        };
        let (outcome, stats) = match launch.run(input, output) {
            Ok(ending) => {
                let (state, outcome, stats) = handover.succeed(&program, ending);
                self.state = Some(state);
                if defines {
                    program.source.text().clone_into(&mut self.transcript);
                }
                (outcome, stats)
            }
            // It could not start, so its definitions are dropped: they may be what does not fit.
            Err(error) => (Err(error), Stats::default()),
        };
        Ok(Run { program, outcome, stats: Stats { total_time: started.elapsed(), ..stats } })
    }

    /// The program of `entry`, and whether the entry defines anything.
    fn compile(&self, entry: &Entry) -> Result<(Program, bool), CompileError> {
        let gap = entry.line.saturating_sub(1 + self.transcript.matches('\n').count());
        let text = [self.transcript.as_str(), &"\n".repeat(gap), &entry.text].concat();
        let (end, source) = ((text.len() - entry.text.len()) as u32, Arc::new(Source::new(NAME, text)));
        if source.text().len() > MAX_SOURCE_BYTES {
            let mut errors = Diagnostics::default();
            errors
                .error(
                    format!("the entries are larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20),
                    None,
                )
                .help("`:reset` forgets the earlier ones");
            return Err(CompileError::new(source, errors));
        }
        let earlier = Earlier { end, code: self.state.as_ref().map(|state| &*state.code) };
        match entry::compile(&source, entry.language, earlier) {
            Ok(code) => {
                let defines = has_new_definition(&code, earlier);
                Ok((Program::new(source, code, entry.language.language()), defines))
            }
            Err(errors) => Err(CompileError::new(source, errors)),
        }
    }
}

fn has_new_definition(code: &Code, earlier: Earlier) -> bool {
    let variables = code.variables.values().filter(|variable| !variable.hidden).map(|variable| variable.span);
    // The first is the top level.
    let procs = code.procs.values().skip(1).map(|proc| proc.span);
    let classes = code.classes.list.values().map(|class| class.span);
    variables.chain(procs).chain(classes).any(|span| !earlier.holds(span))
}
