//! Dragon has one name space for variables and one for labels, so all names must differ.

use cranelift_entity::SecondaryMap;

use crate::Program;
use crate::code::print::NameSpace;
use crate::code::{Instr, LabelId, ProcId, VarId};
use crate::tools::listings::spelling::Spelling;

#[derive(Default)]
pub struct Names {
    /// A name for each of the user's variables. The others get data addresses, which `--state` omits.
    pub variables: SecondaryMap<VarId, String>,
    pub labels: SecondaryMap<LabelId, String>,
    /// The label at which each procedure starts.
    pub entries: SecondaryMap<ProcId, String>,
    taken_labels: NameSpace,
    taken_cells: u32,
}

impl Names {
    pub fn new(program: &Program, procs: &[ProcId]) -> Names {
        let (code, spelling) = (&*program.code, Spelling::new(program));
        let (mut names, mut taken_variables) = (Names::default(), NameSpace::default());
        for &proc in procs {
            let body = &code.procs[proc];
            for (&id, variable) in body.variables.iter().map(|id| (id, &code.variables[*id])) {
                names.variables[id] = if variable.hidden {
                    names.new_cell()
                } else {
                    taken_variables.claim(&spelt(&variable.name), None)
                };
            }
            names.entries[proc] = names.new_label(&body.name);
            for at in body.instrs() {
                if let Instr::Label(label) = code.instrs[at] {
                    names.labels[label] = names.new_label(spelling.label(label));
                }
            }
        }
        names
    }

    pub fn new_label(&mut self, wanted: &str) -> String {
        self.taken_labels.claim(&spelt(wanted), None)
    }

    pub fn new_cell(&mut self) -> String {
        self.taken_cells += 1;
        (self.taken_cells - 1).to_string()
    }
}

/// `name` without the characters that only stack code allows.
fn spelt(name: &str) -> String {
    name.replace(['$', '.'], "_")
}
