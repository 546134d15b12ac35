//! Between instructions and places in the source.

use std::fmt::Write;

use cranelift_entity::SecondaryMap;
use pila_runtime::text::printable;

use super::command::unknown;
use crate::code::print::source_line;
use crate::code::{Callee, Instr, InstrId, ProcId};
use crate::tools::instructions::Instructions;
use crate::{Language, Program};

/// How many lines or instructions a listing shows on each side of its place.
const CONTEXT: usize = 5;

pub struct Positions<'a> {
    program: &'a Program,
    pub instructions: Instructions<'a>,
    lines: SecondaryMap<InstrId, u32>,
}

impl<'a> Positions<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut lines = SecondaryMap::new();
        program.code.spans.iter().for_each(|(at, &span)| lines[at] = program.source.line_of(span));
        Positions { program, instructions: Instructions::new(program), lines }
    }

    pub fn line(&self, at: InstrId) -> u32 {
        self.lines[at]
    }

    /// The line that `step` and `next` go by: that of the file which the text was compiled from, if it says.
    pub fn stepped_line(&self, at: InstrId) -> (Option<i32>, Option<u32>) {
        let origin = self.origin(at).map(|(_, line)| line);
        (origin, origin.is_none().then(|| self.line(at)))
    }

    fn origin(&self, at: InstrId) -> Option<(&str, i32)> {
        self.program.source.origin(self.program.code.spans[at])
    }

    /// Whether a compiler put the instruction between the user's statements. Steps by line pass these.
    pub fn is_glue(&self, at: InstrId) -> bool {
        match (self.program.language(), self.program.code.instrs[at]) {
            _ if self.calls_main(at) => true,
            (Language::Stack, _) => false,
            (Language::Cuned, Instr::Halt) => true,
            (Language::Dragon | Language::Mapl, _) => !self.instructions.is_written(at),
            (_, Instr::Declare(_) | Instr::Zero(_) | Instr::Param(_)) => true,
            (Language::ThreeAddress, _) => false,
            (_, instr) => matches!(instr, Instr::Label(_) | Instr::Goto(_)),
        }
    }

    /// Whether `at` is the call of a `main` that no one has written.
    pub fn calls_main(&self, at: InstrId) -> bool {
        let code = &self.program.code;
        match code.instrs[at] {
            Instr::Call(Callee::Main(..)) => true,
            Instr::Call(_) => {
                self.program.language() == Language::Cuned && at.next().next() == code.top().body.end
            }
            _ => false,
        }
    }

    /// The depth of the calls in the user's outermost code.
    pub fn main_depth(&self) -> usize {
        self.program.code.top().instrs().rev().take(2).filter(|&at| self.calls_main(at)).count()
    }

    /// The instructions that `place` means: a line, or else every label and procedure of that name.
    pub fn find(&self, place: &str) -> Result<Vec<InstrId>, String> {
        let code = &self.program.code;
        if let Some(found) = self.origin_starts(place) {
            return found;
        }
        // `FILE:LINE` too, as messages and gdb spell it.
        if let Ok(line) = place.rsplit(':').next().unwrap_or(place).parse() {
            return self.line_starts(line);
        }
        if let Some(mapl) = &self.program.mapl {
            let marks = || mapl.assembly.marks.values();
            let found = marks().find(|mark| mark.name == place).map(|mark| vec![mapl.starts[mark.at]]);
            return found.ok_or_else(|| unknown("label", place, marks().map(|mark| &*mark.name)));
        }
        let labels = code
            .labels
            .iter()
            .filter(|&(id, label)| label.name == place || self.instructions.printer.label(id) == place);
        let procs =
            code.procs.iter().skip(1).filter(|&(id, proc)| proc.name == place || code.proc_name(id) == place);
        let found: Vec<_> =
            procs.map(|(id, _)| self.entry(id)).chain(labels.map(|(_, label)| label.at)).collect();
        if found.is_empty() {
            let procs = code.procs.values().skip(1).map(|proc| &*proc.name);
            return Err(unknown(
                "label or procedure",
                place,
                code.labels.values().map(|label| &*label.name).chain(procs),
            ));
        }
        Ok(found)
    }

    /// For `FILE:LINE` of the file that the text was compiled from: each place where that line's code begins.
    fn origin_starts(&self, place: &str) -> Option<Result<Vec<InstrId>, String>> {
        let (name, wanted) = place.rsplit_once(':')?;
        let wanted: i32 = wanted.parse().ok()?;
        let written = self.program.code.instrs.keys().filter(|&at| !self.is_glue(at));
        let lines: Vec<_> = written.filter_map(|at| Some((at, self.origin(at)?))).collect();
        let &(_, (file, _)) = lines.first()?;
        if name != file && Some(name) != file.rsplit(['/', '\\']).next() {
            return None;
        }
        let line = lines.iter().map(|&(_, (_, line))| line).filter(|&line| line >= wanted).min();
        let runs = lines.chunk_by(|(_, a), (_, b)| a == b).map(|run| run[0]);
        let starts: Vec<_> = runs.filter(|&(_, (_, own))| Some(own) == line).map(|(at, _)| at).collect();
        Some(if starts.is_empty() {
            Err(format!("there is no code at line {wanted} or after it"))
        } else {
            Ok(starts)
        })
    }

    /// Where `proc` has taken its arguments.
    fn entry(&self, proc: ProcId) -> InstrId {
        let (code, proc) = (&self.program.code, &self.program.code.procs[proc]);
        let is_prologue =
            |at| matches!(code.instrs[at], Instr::Param(_) | Instr::Declare(_) | Instr::Zero(_));
        proc.instrs().find(|&at| !is_prologue(at)).unwrap_or(proc.body.start)
    }

    /// In each procedure, the first instruction of the first line from `wanted` on that has any.
    fn line_starts(&self, wanted: u32) -> Result<Vec<InstrId>, String> {
        let code = &self.program.code;
        let lines = code.instrs.keys().filter(|&at| !self.is_glue(at)).map(|at| self.line(at));
        let line = lines.filter(|&line| line >= wanted).min();
        let line = line.ok_or_else(|| format!("there is no code at line {wanted} or after it"))?;
        let is_on_line = |&at: &InstrId| self.line(at) == line && !self.is_glue(at);
        Ok(code.procs.values().filter_map(|proc| proc.instrs().find(is_on_line)).collect())
    }

    /// `in gcd, at gcd.pila:4`
    pub fn describe(&self, at: InstrId) -> String {
        let Program { code, source, .. } = self.program;
        let (name, origin) = (self.program.routine_name(at), source.origin_suffix(code.spans[at]));
        format!("in {name}, at {}:{}{origin}", source.name(), self.line(at))
    }

    pub fn current_line(&self, at: InstrId) -> String {
        let (Program { code, source, .. }, line) = (self.program, self.line(at));
        format!(
            "{} {line:>4}  {}{}\n",
            pointer(true),
            source_line(source, line),
            source.origin_suffix(code.spans[at])
        )
    }

    /// The source around `middle`, with the line of `current` marked.
    pub fn list(&self, middle: u32, current: InstrId) -> Result<String, String> {
        let lines = (1..).zip(self.program.source.text().lines());
        let near = lines.skip((middle as usize).saturating_sub(CONTEXT + 1)).take(2 * CONTEXT + 1);
        let mut text = String::new();
        for (line, content) in near {
            _ = writeln!(
                text,
                "{} {line:>4}  {:.200}",
                pointer(line == self.line(current)),
                printable(content)
            );
        }
        if text.is_empty() { Err(format!("there is no line {middle}")) } else { Ok(text) }
    }

    /// The instructions around `current`, each with its line.
    pub fn disassemble(&self, current: InstrId) -> String {
        let code = &self.program.code;
        let starts = code.procs[code.proc_at(current)].instrs().filter(|&at| self.instructions.starts_at(at));
        let starts: Vec<_> = starts.filter(|&at| self.instructions.is_written(at)).collect();
        let here = starts.partition_point(|&at| at < current);
        let line = |&at: &InstrId| {
            Some(format!(
                "{} {:>4}  {}\n",
                pointer(at == current),
                self.line(at),
                self.instructions.text(at)?
            ))
        };
        starts.iter().take(here + CONTEXT + 1).skip(here.saturating_sub(CONTEXT)).filter_map(line).collect()
    }
}

fn pointer(is_current: bool) -> &'static str {
    if is_current { "=>" } else { "  " }
}
