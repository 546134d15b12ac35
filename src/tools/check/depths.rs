//! The depth of the stack: underflows that are certain, and paths that disagree.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use cranelift_entity::SecondaryMap;

use super::{spelling, subroutines, values};
use crate::Program;
use crate::code::effects::StackUse;
use crate::code::{Callee, Instr, InstrId, ProcId};
use crate::source::Diagnostics;
use crate::tools::figures::counted;

/// Each round finds the procedures of a recursion that return by way of those that the last one found.
const MAX_ROUNDS: usize = 4;

/// What a call does to the depth.
#[derive(Clone, Copy, Default, PartialEq)]
enum Summary {
    #[default]
    NeverReturns,
    Changes(i64),
    Unknown,
}

/// A way to a label or a return: the last instruction on it, and the depth, counted from the procedure's start.
#[derive(Clone, Copy)]
struct Arrival {
    from: InstrId,
    depth: i64,
}

#[derive(Clone, Copy)]
enum Finding {
    Underflow { at: InstrId, needs: i64, depth: i64 },
    Paths { label: InstrId, first: Arrival, second: Arrival },
    Returns { first: Arrival, second: Arrival },
}

pub fn warn(program: &Program, warnings: &mut Diagnostics) {
    let (mut summaries, mut search) = (SecondaryMap::new(), subroutines::Search::default());
    let mut procs: Vec<_> = program.effects.callees_first().collect();
    procs.retain(|&proc| {
        let is_regular = !search.has_subroutine(&program.code, proc);
        if !is_regular {
            summaries[proc] = Summary::Unknown;
        }
        is_regular
    });
    let mut findings: BTreeMap<ProcId, Vec<Finding>> = BTreeMap::new();
    for _ in 0..if program.effects.has_recursion() { MAX_ROUNDS } else { 1 } {
        for &proc in &procs {
            // One that has become unknown keeps the findings that made it so.
            if summaries[proc] != Summary::Unknown || proc == ProcId::TOP {
                let (summary, found) = Walk::run(program, proc, &summaries);
                summaries[proc] = summary;
                findings.insert(proc, found);
            }
        }
    }
    let all = || findings.iter().flat_map(|(&proc, found)| found.iter().map(move |&finding| (proc, finding)));
    let is_store = uses_stack_as_store(all());
    for (proc, finding) in all() {
        if !is_store || matches!(finding, Finding::Underflow { .. }) {
            report(program, proc, finding, warnings);
        }
    }
}

/// Whether a loop takes values off the stack that something has put there for it. Its depth then varies on purpose.
fn uses_stack_as_store(findings: impl Iterator<Item = (ProcId, Finding)>) -> bool {
    let (mut fills, mut empties) = (false, false);
    for (proc, finding) in findings {
        match finding {
            Finding::Paths { label, first, second } if second.from >= label && second.depth < first.depth => {
                empties = true;
                fills |= proc != ProcId::TOP || first.depth > 1;
            }
            Finding::Paths { label, second, .. } => fills |= second.from >= label,
            Finding::Returns { .. } => fills = true,
            Finding::Underflow { .. } => {}
        }
    }
    fills && empties
}

fn report(program: &Program, proc: ProcId, finding: Finding, warnings: &mut Diagnostics) {
    let spans = &program.code.spans;
    // A procedure starts with its arguments on the stack.
    let arguments = values::parameters(&program.code, Callee::Proc(proc)).count() as i64;
    let values = |arrival: Arrival| match arrival.depth + arguments {
        depth @ 0.. => counted(depth as u64, "value"),
        depth => format!("{} too few", counted(-depth as u64, "value")),
    };
    let (message, first, second, verb, help) = match finding {
        Finding::Underflow { at, needs, depth } => {
            let (name, needs) = (spelling(program, at), counted(needs as u64, "value"));
            warnings
                .warning(
                    format!("stack underflow: {name} needs {needs}, but the stack holds {depth}"),
                    spans[at],
                )
                .help("push what it needs first, or see whether an earlier instruction pops too much");
            return;
        }
        Finding::Paths { label, first, second } => {
            let Instr::Label(label) = program.code.instrs[label] else { return };
            let name = &program.code.labels[label].name;
            let help = "pop what a statement does not use, and let both sides of a choice push alike";
            (
                format!("the stack's depth at `{name}` differs between paths"),
                first,
                second,
                "arrives with",
                help,
            )
        }
        Finding::Returns { first, second } => {
            let name = program.code.proc_name(proc);
            let help = "push a result on every path, or on none";
            (
                format!("the stack's depth differs between the returns of `{name}`"),
                first,
                second,
                "leaves",
                help,
            )
        }
    };
    warnings
        .warning(message, spans[second.from])
        .label(format!("this path {verb} {}", values(second)))
        .related(spans[first.from], format!("this path {verb} {}", values(first)))
        .help(help);
}

/// Follows each block of one procedure once, at the depth of the first way to it.
struct Walk<'a> {
    program: &'a Program,
    summaries: &'a SecondaryMap<ProcId, Summary>,
    is_top_level: bool,
    labels: BTreeMap<InstrId, Arrival>,
    pending: BTreeMap<InstrId, i64>,
    first_return: Option<Arrival>,
    findings: Vec<Finding>,
    /// The first place from which the depth is not certain.
    doubtful_from: Option<InstrId>,
}

impl Walk<'_> {
    fn run(
        program: &Program,
        proc: ProcId,
        summaries: &SecondaryMap<ProcId, Summary>,
    ) -> (Summary, Vec<Finding>) {
        let start = program.code.procs[proc].body.start;
        let mut walk = Walk {
            program,
            summaries,
            is_top_level: proc == ProcId::TOP,
            labels: BTreeMap::from([(start, Arrival { from: start, depth: 0 })]),
            pending: BTreeMap::from([(start, 0)]),
            first_return: None,
            findings: Vec::new(),
            doubtful_from: None,
        };
        while let Some((start, depth)) = walk.pending.pop_first() {
            walk.block(start, depth);
        }
        let summary = match (walk.doubtful_from, walk.first_return) {
            (Some(_), _) => Summary::Unknown,
            (None, Some(arrival)) => Summary::Changes(arrival.depth),
            (None, None) => Summary::NeverReturns,
        };
        let doubt = walk.doubtful_from.map(|from| earliest_reached(program, proc, from));
        let is_certain = |at| doubt.is_none_or(|from| at < from);
        walk.findings.retain(|finding| !matches!(*finding, Finding::Underflow { at, .. } if !is_certain(at)));
        (summary, walk.findings)
    }

    fn block(&mut self, start: InstrId, mut depth: i64) {
        let (code, mut at) = (&self.program.code, start);
        loop {
            let instr = code.instrs[at];
            let (pops, pushes) = StackUse::of(code, instr).counts();
            let (mut needs, mut change) = (pops as i64, pushes as i64 - pops as i64);
            if let Instr::Call(callee) = instr {
                match self.summary(callee) {
                    Summary::Changes(by) => {
                        needs += (-by).max(values::parameters(code, callee).count() as i64);
                        change += by;
                    }
                    Summary::NeverReturns => return,
                    Summary::Unknown => return self.doubt(at),
                }
            }
            if self.is_top_level && depth < needs {
                self.findings.push(Finding::Underflow { at, needs, depth });
                // What follows may still show that the depth varies on purpose.
                depth = needs;
                self.doubt(at.next());
            }
            depth += change;
            let arrival = Arrival { from: at, depth };
            match instr {
                Instr::Goto(label) | Instr::JumpIf(_, label) => self.reach(code.labels[label].at, arrival),
                Instr::Return => self.leave(arrival),
                _ => {}
            }
            if !instr.falls_through() {
                return;
            }
            at = at.next();
            if let Instr::Label(_) = code.instrs[at] {
                return self.reach(at, arrival);
            }
        }
    }

    fn summary(&self, callee: Callee) -> Summary {
        if let Callee::Proc(proc) | Callee::Super(_, proc) | Callee::Main(_, proc) = callee {
            return self.summaries[proc];
        }
        let signature = self.program.effects.signature_of_call(&self.program.code, callee);
        match signature.map(|signature| (&signature.arguments, &signature.results)) {
            Some((arguments, Some(results))) => {
                Summary::Changes(results.len() as i64 - arguments.len() as i64)
            }
            Some((_, None)) => Summary::NeverReturns,
            None => Summary::Unknown,
        }
    }

    fn reach(&mut self, label: InstrId, second: Arrival) {
        match self.labels.entry(label) {
            Entry::Vacant(first) => {
                first.insert(second);
                self.pending.insert(label, second.depth);
            }
            Entry::Occupied(first) if first.get().depth != second.depth => {
                self.findings.push(Finding::Paths { label, first: *first.get(), second });
                self.doubt(label);
            }
            Entry::Occupied(_) => {}
        }
    }

    fn leave(&mut self, second: Arrival) {
        let first = *self.first_return.get_or_insert(second);
        if first.depth != second.depth {
            self.findings.push(Finding::Returns { first, second });
            self.doubt(second.from);
        }
    }

    fn doubt(&mut self, from: InstrId) {
        self.doubtful_from = Some(self.doubtful_from.map_or(from, |earlier| earlier.min(from)));
    }
}

/// The first instruction that those from `from` on can lead to.
fn earliest_reached(program: &Program, proc: ProcId, from: InstrId) -> InstrId {
    let (code, mut earliest) = (&program.code, from);
    for at in code.procs[proc].instrs().rev() {
        if at >= earliest
            && let Instr::Goto(label) | Instr::JumpIf(_, label) = code.instrs[at]
        {
            earliest = earliest.min(code.labels[label].at);
        }
    }
    earliest
}
