//! A unit as text: its SSA graph, its Cranelift IR and its machine code.

pub mod assembly;
pub mod clif;
#[cfg(all(feature = "disassembly", target_arch = "x86_64"))]
mod x86;

use pila_runtime::text::printable;

use super::exit::{ExitId, Reason};
use super::remarks::Remark;
use super::ssa::{self, Graph};
use super::{Job, Step};
use crate::source::Source;

/// Which text is kept of each unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Listing {
    /// The Cranelift IR and the machine code that run.
    Native,
    /// The same with stand-ins for the host's addresses, which differ from run to run.
    Repeatable,
    Ssa(Stages),
    /// The graph after each step, and the code that runs.
    All,
    /// What each pass did, and what stopped it.
    Remarks,
}

/// When the graph is printed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stages {
    /// As it goes to Cranelift.
    Last,
    /// After the last run of this step that changed it, or else after its first.
    After(Step),
    /// As it was built, and after each step that changed it.
    Each,
}

/// The graph after one step.
#[derive(Clone, Debug)]
pub struct Stage {
    /// The step that it follows.
    pub step: Step,
    /// The graph.
    pub text: String,
    pub(crate) guards: Vec<Guard>,
}

/// A guard in the text of a graph.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    /// Counted from 0.
    pub row: usize,
    /// That of the source.
    pub line: u32,
    pub exit: ExitId,
    pub reason: Reason,
}

#[derive(Default)]
pub struct Listings {
    pub ssa: Vec<Stage>,
    pub clif: Option<String>,
    pub assembly: Option<String>,
    pub remarks: Vec<Remark>,
}

impl Listings {
    /// Prints the graph that `step` has left, if that is wanted.
    pub(super) fn note(&mut self, job: Job, graph: &Graph, step: Step, has_changed: bool) {
        let stages = match job.target.listing {
            Some(Listing::Ssa(stages)) => stages,
            Some(Listing::All) => Stages::Each,
            _ => return,
        };
        let stage = |step| {
            let (text, guards) = ssa::print(job, graph);
            Stage { step, text, guards }
        };
        match stages {
            Stages::Last if step == Step::LAST => self.ssa = vec![stage(step)],
            Stages::After(wanted) if wanted.is_part_of(step) && (has_changed || self.ssa.is_empty()) => {
                self.ssa = vec![stage(wanted)];
            }
            Stages::Each if has_changed => {
                let stage = stage(step);
                if self.ssa.last().is_none_or(|last| last.text != stage.text) {
                    self.ssa.push(stage);
                }
            }
            Stages::Last | Stages::After(_) | Stages::Each => {}
        }
    }
}

/// Stands for the line of the code that enters and leaves a unit.
pub const NO_LINE: u32 = 0;
/// A longer source line is cut off.
const MAX_LINE_CHARS: usize = 90;

/// What stands before the code of `line`, in each of the three texts.
pub fn line_comment(source: &Source, line: u32) -> String {
    if line == NO_LINE {
        return "; -: entry or exit".to_owned();
    }
    let mut chars = source.line(line).trim_start().chars();
    let text: String = chars.by_ref().take(MAX_LINE_CHARS).collect();
    let more = if chars.next().is_some() { " ..." } else { "" };
    format!("; {line}: {}{more}", printable(text.trim_end()))
}

/// The line that `row` of a listing announces, if it is such a comment.
pub fn announced_line(row: &str) -> Option<u32> {
    match row.trim_start().strip_prefix("; ")?.split_once(':')? {
        ("-", _) => Some(NO_LINE),
        (number, _) => number.parse().ok(),
    }
}
