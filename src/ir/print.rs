//! The three-address code as text.

use cranelift_entity::EntityRef;

use super::{Block, Inst, Op, Operand, Program, Routine, Sum, Target, Terminator, Var};
use crate::code::print::{Printer, quoted};
use crate::code::{BinaryOp, Code, Instr};

/// Spells the blocks of one routine, with the user's names for variables.
pub struct RoutinePrinter<'a> {
    pub code: &'a Code,
    pub names: &'a Printer<'a>,
    pub program: &'a Program,
    pub routine: &'a Routine,
}

impl RoutinePrinter<'_> {
    /// The routine's name and arguments.
    pub fn title(&self) -> String {
        let arguments = self.routine.registers.iter().take(self.routine.arguments.len());
        let arguments = self.list(arguments.map(|(reg, register)| Operand::Var(Var::Reg(reg, register.ty))));
        let name = self.code.proc_name(self.routine.proc);
        if arguments.is_empty() { name } else { format!("{name}({arguments})") }
    }

    /// A line for each instruction of `block`, and one for its terminator.
    pub fn lines(&self, block: &Block) -> Vec<String> {
        block.insts.iter().map(|inst| self.inst(inst)).chain([self.terminator(&block.terminator)]).collect()
    }

    fn var(&self, var: Var) -> String {
        let variable = match var {
            Var::Reg(reg, _) => self.routine.registers[reg].variable,
            Var::Global(address, _) => self.code.global_at(address),
        };
        match variable {
            Some(variable) => self.names.variable(variable).to_owned(),
            None => format!("%{}", var.reg().map_or(0, EntityRef::index)),
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Var(var) => self.var(var),
            Operand::Const(value) => value.to_string(),
        }
    }

    fn list(&self, operands: impl IntoIterator<Item = Operand>) -> String {
        operands.into_iter().map(|operand| self.operand(operand)).collect::<Vec<_>>().join(", ")
    }

    fn cell(&self, address: Sum) -> String {
        let constant =
            (address.offset != 0 || address.terms[0].is_none()).then(|| address.offset.to_string());
        format!(
            "[{}]",
            address.vars().map(|var| self.var(var)).chain(constant).collect::<Vec<_>>().join(" + ")
        )
    }

    fn binary(&self, op: BinaryOp, left: Operand, right: Operand) -> String {
        format!("{} {} {}", self.operand(left), op.symbol(), self.operand(right))
    }

    fn inst(&self, inst: &Inst) -> String {
        let classes = &self.code.classes;
        let mnemonic = || self.names.instr(self.code.instrs[inst.origin]);
        let text = match inst.op {
            Op::Copy(value) => self.operand(value),
            Op::Binary(op, left, right) => self.binary(op, left, right),
            Op::Unary(op, value) => {
                format!("{} {}", self.names.instr(Instr::Unary(op)).to_lowercase(), self.operand(value))
            }
            Op::Reinterpret(value) => format!("bits of {}", self.operand(value)),
            Op::Load(address) => self.cell(address),
            Op::Store(address, value) => format!("{} := {}", self.cell(address), self.operand(value)),
            Op::LoadNarrow(.., offset) => format!("{} {}", mnemonic(), self.cell(offset)),
            Op::StoreNarrow(.., offset, value) => {
                format!("{} {} := {}", mnemonic(), self.cell(offset), self.operand(value))
            }
            Op::Fill(address, count, value) => {
                format!("fill {} with {count} times {value}", self.cell(address))
            }
            Op::Bound(index, length) => format!("check 0 <= {} < {length}", self.operand(index)),
            Op::Frame => "frame".to_owned(),
            Op::Field(object, member) => {
                format!("&{}.{}", self.operand(object), classes.members[member].name)
            }
            Op::New(class, _) => format!("new {}", classes[class].name),
            Op::NewArray(_, length, _) => format!("{} {}", mnemonic().to_lowercase(), self.operand(length)),
            Op::Length(array) => format!("length of {}", self.operand(array)),
            Op::Index(array, index) => format!("&{}[{}]", self.operand(array), self.operand(index)),
            Op::Push(value) => format!("push {}", self.operand(value)),
            Op::Pop => "pop".to_owned(),
            Op::CheckStack(_) => "check stack".to_owned(),
            Op::Service(_, ref arguments) if arguments.is_empty() => mnemonic(),
            Op::Service(_, ref arguments) => {
                format!("{} ({})", mnemonic(), self.list(arguments.iter().copied()))
            }
            Op::Spend(steps) => format!("spend {steps}"),
            Op::Poll => "poll".to_owned(),
        };
        inst.result.map_or_else(|| text.clone(), |result| format!("{} := {text}", self.var(result)))
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(next) => format!("goto {next}"),
            &Terminator::Branch { test, left, right, targets: [yes, no] } => {
                format!("if {} goto {yes} else {no}", self.binary(test, left, right))
            }
            Terminator::Call(call) => {
                let callee = match call.target {
                    Target::Direct(routine) => self.code.proc_name(self.program.routines[routine].proc),
                    Target::Method(member, _) => format!("method {}", self.code.classes.members[member].name),
                    Target::Indirect(value, _) => format!("*{}", self.operand(value)),
                };
                let results = call
                    .results
                    .iter()
                    .map(|&reg| Operand::Var(Var::Reg(reg, self.routine.registers[reg].ty)));
                let assigned =
                    if call.results.is_empty() { String::new() } else { self.list(results) + " := " };
                let next = call.next.map(|next| format!(", then {next}")).unwrap_or_default();
                format!("{assigned}call {callee}({}){next}", self.list(call.arguments.iter().copied()))
            }
            Terminator::Return(results) => {
                format!("return {}", self.list(results.iter().copied())).trim_end().to_owned()
            }
            Terminator::Halt => "halt".to_owned(),
            Terminator::Fault(text) => format!("fault {}", quoted(&self.code.texts[*text])),
        }
    }
}
