//! Calls and returns, made of jumps.

use super::write::Writer;
use crate::code::ProcId;

/// How a procedure gets back to its callers.
#[derive(Clone, Default)]
pub struct Returns {
    /// The label that its returns jump to.
    exit: String,
    /// The cell that holds the number of the active call.
    cell: String,
    /// The label after each call.
    sites: Vec<String>,
}

impl Writer<'_> {
    fn returns_of(&mut self, proc: ProcId) -> &mut Returns {
        self.returns[proc].get_or_insert_with(|| Returns {
            exit: self.names.new_label(&format!("fin_{}", self.code.procs[proc].name)),
            cell: self.names.new_cell(),
            sites: Vec::new(),
        })
    }

    pub fn call(&mut self, callee: ProcId) {
        let site = self.names.new_label(&format!("tras_{}", self.code.procs[callee].name));
        let Returns { cell, sites, .. } = self.returns_of(callee);
        sites.push(site.clone());
        let number_the_call =
            [format!("valori {cell}"), format!("inserta {}", sites.len()), "asigna".to_owned()];
        self.emit_all(number_the_call);
        self.emit(format!("vea {}", self.names.entries[callee]));
        self.label(&site);
    }

    /// Writes the jumps from the exit of `proc` to the call that is active.
    pub fn dispatch_return(&mut self, proc: ProcId) {
        let Returns { exit, cell, mut sites } = self.returns[proc].take().unwrap_or_default();
        let Some(last) = sites.pop() else { return };
        self.out.push('\n');
        self.label(&exit);
        for (site, number) in sites.iter().zip(1..) {
            self.emit_all([&format!("valord {cell}"), &format!("inserta {number}"), "comp_igual"]);
            self.emit(format_args!("siciertovea {site}"));
        }
        self.emit(format_args!("vea {last}"));
    }

    pub fn leave(&mut self, proc: ProcId) {
        let jump = format!("vea {}", self.returns_of(proc).exit);
        self.emit(jump);
    }
}
