//! Finds variables by name, and works out expressions of them.

use pila_runtime::Value;
use pila_runtime::layout::{FRAMES, HEAP};

use super::cells::{Cells, Form, Reader};
use super::command::unknown;
use super::expression::{self, Expr, Operator};
use crate::Program;
use crate::code::{BinaryOp, Declared, FloatOp, IntOp, ProcId, UnaryOp, VarId};
use crate::interp::pure::{Activation, Evaluator};
use crate::tools::mapl;

/// The names that one call sees.
pub struct Scope<'s, 'w, 'a> {
    pub program: &'s Program,
    pub evaluator: &'s Evaluator<'w, 'a>,
    pub activation: Activation,
    /// For MAPL: the call, unless this is the start.
    pub call: Option<mapl::Call>,
}

impl<'s> Scope<'s, '_, '_> {
    pub fn reader(&self) -> Reader<'s> {
        let memory = &self.evaluator.world.memory;
        Reader {
            code: &self.program.code,
            memory,
            mapl: self.program.mapl.as_ref().map(|mapl| mapl.view(memory)),
        }
    }

    pub fn locals(&self) -> String {
        match &self.program.mapl {
            _ if self.activation.proc == ProcId::TOP && self.call.is_none() => {
                "The top level has only globals\n".to_owned()
            }
            Some(_) => self.list(self.described_locals(), "`#param` or `#local`"),
            None => self.variables_of(self.activation.proc),
        }
    }

    pub fn globals(&self) -> String {
        match &self.program.mapl {
            Some(_) => self.list(self.described_globals(), "`#global`"),
            None => self.variables_of(ProcId::TOP),
        }
    }

    /// Each variable of `proc` on a line, after the data addresses that a Dragon program names.
    fn variables_of(&self, proc: ProcId) -> String {
        let code = &self.program.code;
        let numbered = code.procs[proc].variables.iter().filter_map(|&id| {
            let variable = &code.variables[id];
            let is_numbered = variable.shape.is_scalar() && (variable.offset as u32) < code.numbered_cells;
            is_numbered.then(|| (format!("[{}]", variable.offset), id))
        });
        let mut named: Vec<_> = self.named(proc).map(|(name, id)| (name.to_owned(), id)).collect();
        named.sort_by_key(|&(_, id)| code.variables[id].span.start);
        let line = |(name, id)| {
            // Until a call has taken its arguments, a reference leads nowhere.
            format!(
                "{name} = {}\n",
                self.cells_of(id).map_or("?".to_owned(), |cells| self.reader().text(cells))
            )
        };
        let text: String = numbered.chain(named).map(line).collect();
        if text.is_empty() { "No variables\n".to_owned() } else { text }
    }

    pub fn print(&self, what: &str) -> Result<String, String> {
        if what.is_empty() {
            return Err("`print` needs a variable, such as `print x`".to_owned());
        }
        let text = match self.parse(what)? {
            expr @ (Expr::Constant(_) | Expr::Infix(..)) => self.value(&expr)?.to_string(),
            Expr::Name(name) if let Some(register) = self.register(&name) => register.to_string(),
            place => self.reader().text(self.place(&place)?),
        };
        Ok(format!("{what} = {text}\n"))
    }

    /// A variable's name may be spelt like an operator, or in a way that no expression allows.
    pub fn parse(&self, text: &str) -> Result<Expr, String> {
        if self.variable(text).is_some() { Ok(Expr::Name(text.to_owned())) } else { expression::parse(text) }
    }

    pub fn place(&self, expr: &Expr) -> Result<Cells, String> {
        match expr {
            Expr::Name(name) => self.root(name),
            Expr::Element(array, index) => self.reader().element(self.place(array)?, self.integer(index)?),
            Expr::Field(holder, name) => self.reader().field(self.place(holder)?, name),
            // A reference shows what it leads to, with a star or without.
            Expr::Cell(pointer) if self.is_reference(pointer) => self.place(pointer),
            Expr::Cell(address) => self.reader().at(self.integer(address)?, self.reader().integer()),
            Expr::Constant(_) | Expr::Infix(..) => {
                Err("expected a variable, an element or a field".to_owned())
            }
        }
    }

    /// Whether `cells` last only as long as a call.
    pub fn is_in_frame(&self, cells: Cells) -> bool {
        let Some(view) = self.reader().mapl else { return (FRAMES..HEAP).contains(&cells.address) };
        let holds = |&(_, local): &(&str, Cells)| {
            (0..self.reader().size(local.form) as i32).contains(&(cells.address - local.address))
        };
        cells.address >= view.sp || self.described_locals().iter().any(holds)
    }

    pub fn holds(&self, condition: &Expr) -> Result<bool, String> {
        Ok(!matches!(self.value(condition)?, Value::Int(0) | Value::Float(0.0)))
    }

    fn value(&self, expr: &Expr) -> Result<Value, String> {
        let truth = |holds: bool| Value::Int(holds.into());
        match expr {
            Expr::Constant(value) => Ok(*value),
            Expr::Name(name) if let (Ok(holds), None) = (name.parse(), self.variable(name)) => {
                Ok(truth(holds))
            }
            Expr::Name(name) if let Some(register) = self.register(name) => Ok(Value::Int(register)),
            Expr::Infix(Operator::Int(IntOp::And), left, right) => {
                Ok(truth(self.holds(left)? && self.holds(right)?))
            }
            Expr::Infix(Operator::Int(IntOp::Or), left, right) => {
                Ok(truth(self.holds(left)? || self.holds(right)?))
            }
            Expr::Infix(operator, left, right) => apply(*operator, self.value(left)?, self.value(right)?),
            place => {
                self.reader().value(self.place(place)?).ok_or("an array or a record is no number".to_owned())
            }
        }
    }

    fn integer(&self, expr: &Expr) -> Result<i32, String> {
        match self.value(expr)? {
            Value::Int(n) => Ok(n),
            Value::Float(_) => Err("an index or an address is an integer".to_owned()),
        }
    }

    /// The variables of `proc` that the user wrote, with their names.
    fn named(&self, proc: ProcId) -> impl Iterator<Item = (&'s str, VarId)> {
        let Program { code, source, .. } = self.program;
        code.procs[proc].variables.iter().filter_map(move |&id| match &code.variables[id] {
            variable if !variable.hidden => Some((variable.name.as_str(), id)),
            // The first field of a record that is kept apart.
            variable => Some((source.text().get(variable.span.range())?, code.declared[id].and(Some(id))?)),
        })
    }

    fn visible(&self) -> impl Iterator<Item = (&'s str, VarId)> {
        let outer = (self.activation.proc != ProcId::TOP).then(|| self.named(ProcId::TOP));
        self.named(self.activation.proc).chain(outer.into_iter().flatten())
    }

    /// The variable that `name` means. A local hides a field of the receiver, which hides a global.
    fn variable(&self, name: &str) -> Option<VarId> {
        let (code, here) = (&self.program.code, self.program.code.spans[self.activation.at]);
        // Of namesakes in nested blocks, the last one declared so far is nearly always the one in scope.
        let rank = |&id: &VarId| {
            let variable = &code.variables[id];
            (!variable.is_global(), Some(variable.span.start).filter(|&start| start <= here.start))
        };
        let found = self.visible().filter(|&(known, _)| known == name).map(|(_, id)| id).max_by_key(rank)?;
        (!code.variables[found].is_global() || self.own_field(name).is_none()).then_some(found)
    }

    fn is_reference(&self, expr: &Expr) -> bool {
        let Expr::Name(name) = expr else { return false };
        self.variable(name)
            .and_then(|id| self.program.code.declared[id])
            .is_some_and(|declared| declared.is_reference)
    }

    fn own_field(&self, name: &str) -> Option<Cells> {
        let (_, this) = self.program.code.procs[self.activation.proc].method_of?;
        self.reader().field(self.cells_of(this).ok()?, name).ok()
    }

    fn cells_of(&self, id: VarId) -> Result<Cells, String> {
        let (code, address) = (&self.program.code, self.evaluator.address_in(&self.activation, id));
        let form = match code.declared[id] {
            Some(Declared { ty, is_reference: true }) => {
                return self.reader().at(self.reader().memory.get(address), Form::Source(ty));
            }
            Some(Declared { ty, .. }) => Form::Source(ty),
            None if code.dynamics[id].is_some() => Form::Dynamic(id),
            None => Form::Machine(code.variables[id].shape),
        };
        Ok(Cells { address, form })
    }

    fn root(&self, name: &str) -> Result<Cells, String> {
        if self.program.mapl.is_some() {
            return self.described(name);
        }
        match self.variable(name) {
            Some(variable) => self.cells_of(variable),
            None => self
                .own_field(name)
                .ok_or_else(|| unknown("variable", name, self.visible().map(|(name, _)| name))),
        }
    }
}

/// Beside a float, an integer is converted.
fn apply(operator: Operator, left: Value, right: Value) -> Result<Value, String> {
    let are_integers = matches!((left, right), (Value::Int(_), Value::Int(_)));
    let op = match operator {
        Operator::Int(op) if are_integers => BinaryOp::Int(op),
        Operator::Compare(test) if are_integers => BinaryOp::Compare(test),
        Operator::Compare(test) => BinaryOp::FloatCompare(test),
        Operator::Int(IntOp::Add) => BinaryOp::Float(FloatOp::Add),
        Operator::Int(IntOp::Sub) => BinaryOp::Float(FloatOp::Sub),
        Operator::Int(IntOp::Mul) => BinaryOp::Float(FloatOp::Mul),
        Operator::Int(IntOp::Div) => BinaryOp::Float(FloatOp::Div),
        Operator::Int(_) => return Err("a remainder needs integers".to_owned()),
    };
    let convert =
        |value: Value| if value.ty() == op.operand_type() { value } else { UnaryOp::ToFloat.apply(value) };
    op.apply(convert(left), convert(right)).map_err(|fault| fault.to_string())
}
