//! Recognises procedures that are made of jumps, as a compiler for a machine without `CALL` prints them.
//!
//! Such a call is a `GOTO` with the label to return to behind it. Calls may come at any depth of the stack,
//! and no path that enters by one and returns to another is real.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;

use crate::code::{Code, Instr, InstrId, LabelId, ProcId};

/// How many instructions may be looked at. A program that needs more is given the benefit of the doubt.
const MAX_WORK: usize = 1 << 24;

#[derive(Default)]
pub struct Search {
    work: usize,
}

impl Search {
    /// Whether some label is called twice: the jumps to it stand before code that only it leads to.
    pub fn has_subroutine(&mut self, code: &Code, proc: ProcId) -> bool {
        let mut calls: BTreeMap<LabelId, Vec<InstrId>> = BTreeMap::new();
        for at in code.procs[proc].instrs() {
            if let Instr::Goto(label) = code.instrs[at]
                && let Instr::Label(_) = code.instrs[at.next()]
            {
                calls.entry(label).or_default().push(at);
            }
        }
        calls.into_iter().filter(|(_, sites)| sites.len() > 1).any(|(label, sites)| {
            self.work += code.procs[proc].instrs().count();
            if self.work > MAX_WORK {
                return true;
            }
            let is_outside = reached_without(code, proc, label);
            let returned_to: Vec<_> = sites.into_iter().filter(|site| !is_outside(site.next())).collect();
            // The jumps that close a loop all lie behind its label.
            returned_to.len() > 1 && returned_to.into_iter().any(is_outside)
        })
    }
}

/// Tells the instructions of `proc` that can be reached without passing `avoided`.
fn reached_without(code: &Code, proc: ProcId, avoided: LabelId) -> impl Fn(InstrId) -> bool {
    let body = &code.procs[proc].body;
    let offset = |at: InstrId| at.index() - body.start.index();
    let (mut reached, mut pending) = (vec![false; offset(body.end)], vec![body.start]);
    while let Some(at) = pending.pop() {
        let instr = code.instrs[at];
        if instr == Instr::Label(avoided) || std::mem::replace(&mut reached[offset(at)], true) {
            continue;
        }
        if let Instr::Goto(label) | Instr::JumpIf(_, label) = instr {
            pending.push(code.labels[label].at);
        }
        pending.extend(instr.falls_through().then(|| at.next()));
    }
    move |at| reached[offset(at)]
}
