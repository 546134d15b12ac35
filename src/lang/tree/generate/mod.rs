//! Turns a typed tree into stack code.
//!
//! The code has the form that compiles best: the stack is equally deep on every way to a label, the
//! address of a scalar is used at once, and a condition is a jump. What cannot be reached is left out.

mod expressions;
mod statements;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use pila_runtime::Type;

use super::typed::{FunctionId, Storage, Tree, VariableId};
use crate::code::{Code, CodeBuilder, Declared, Instr, LabelId, ProcId, Shape, Test, VarId, ids};
use crate::source::{Diagnostics, Span};

ids! {
    /// A place to jump to. It gets a label only if something does.
    Target = "target";
}

/// The machine's variable for each of the tree's; for a record kept as fields, the first.
pub type Homes = SecondaryMap<VariableId, Option<VarId>>;

struct Generator<'t, 'a> {
    tree: &'t Tree<'a>,
    builder: CodeBuilder,
    homes: Homes,
    procs: PrimaryMap<FunctionId, ProcId>,
    targets: PrimaryMap<Target, (&'static str, Option<LabelId>)>,
    is_reachable: bool,
    is_top_level: bool,
}

pub fn generate(tree: &Tree, errors: &mut Diagnostics) -> (Code, Homes) {
    let mut builder = CodeBuilder::default();
    let procs =
        tree.functions.values().map(|function| builder.procedure(function.name, function.span)).collect();
    let (homes, targets) = Default::default();
    let mut generator =
        Generator { tree, builder, homes, procs, targets, is_reachable: true, is_top_level: true };
    generator.top_level();
    tree.functions.keys().for_each(|function| generator.function(function));
    let mut code =
        Code { records: tree.records.clone(), stays_in_bounds: true, ..generator.builder.finish(errors) };
    for (id, variable) in tree.variables.iter() {
        // A record without fields has no variable of its own.
        if let (Some(home), Some(ty), false) =
            (generator.homes[id], tree.types[id], matches!(variable.storage, Storage::Fields([])))
        {
            code.declared[home] =
                Some(Declared { ty, is_reference: matches!(variable.storage, Storage::Reference) });
        }
    }
    (code, generator.homes)
}

impl Generator<'_, '_> {
    fn top_level(&mut self) {
        let tree = self.tree;
        // With the scalars apart from the arrays, one check shows that a computed address hits none.
        let mut globals = tree.globals.clone();
        globals.sort_by_key(|&global| {
            matches!(tree.variables[global].storage, Storage::Whole(Shape::Array(..)))
        });
        for global in globals {
            if tree.has_preset_globals { _ = self.allocate(global) } else { self.declare(global) }
        }
        for &(variable, dynamic) in &tree.dynamics {
            self.builder.make_dynamic(self.home(variable), dynamic.map(|part| self.home(part)));
        }
        tree.main.iter().for_each(|statement| self.statement(statement));
    }

    fn function(&mut self, id: FunctionId) {
        let function = &self.tree.functions[id];
        self.builder.switch_to(self.procs[id]);
        (self.is_reachable, self.is_top_level) = (true, false);
        for &parameter in function.parameters.iter().rev() {
            self.allocate(parameter).for_each(|home| self.emit(Instr::Param(home), function.span));
        }
        self.statement(&function.body);
    }

    /// Makes the machine's variables for `id`.
    fn allocate(&mut self, id: VariableId) -> impl Iterator<Item = VarId> + use<> {
        let variable = &self.tree.variables[id];
        let first = self.builder.declared().variables.next_key();
        let make = if variable.is_hidden { CodeBuilder::hidden_variable } else { CodeBuilder::variable };
        match variable.storage {
            Storage::Whole(shape) => _ = make(&mut self.builder, variable.name, shape, variable.span),
            Storage::Reference => {
                _ = make(&mut self.builder, variable.name, Shape::scalar(Type::Int), variable.span)
            }
            Storage::Fields(fields) => {
                for field in fields {
                    self.builder.hidden_variable(
                        &format!("{}_{field}", variable.name),
                        Shape::Int,
                        variable.span,
                    );
                }
            }
        }
        self.homes[id] = Some(first);
        (first.index()..self.builder.declared().variables.len()).map(VarId::new)
    }

    fn declare(&mut self, variable: VariableId) {
        let span = self.tree.variables[variable].span;
        for home in self.allocate(variable) {
            self.emit_all([Instr::Declare(home), Instr::Zero(home)], span);
        }
    }

    fn home(&self, variable: VariableId) -> VarId {
        self.homes[variable].expect("a variable is declared before it is used")
    }

    fn emit(&mut self, instr: Instr, span: Span) {
        if self.is_reachable {
            self.builder.emit(instr, span);
            self.is_reachable = instr.falls_through();
        }
    }

    fn emit_all<const N: usize>(&mut self, instrs: [Instr; N], span: Span) {
        instrs.into_iter().for_each(|instr| self.emit(instr, span));
    }

    fn target(&mut self, name: &'static str) -> Target {
        self.targets.push((name, None))
    }

    /// Emits `instr` with the label of `target`.
    fn refer(&mut self, target: Target, instr: impl FnOnce(LabelId) -> Instr, span: Span) {
        if self.is_reachable {
            let (name, label) = &mut self.targets[target];
            let label = *label.get_or_insert_with(|| self.builder.label(name));
            self.emit(instr(label), span);
        }
    }

    fn jump(&mut self, target: Target, span: Span) {
        self.refer(target, Instr::Goto, span);
    }

    fn jump_if(&mut self, test: Test, target: Target, span: Span) {
        self.refer(target, |label| Instr::JumpIf(test, label), span);
    }

    /// Marks this as the place of `target`, after all the jumps to it.
    fn land(&mut self, target: Target, span: Span) {
        if let (_, Some(label)) = self.targets[target] {
            self.is_reachable = true;
            self.emit(Instr::Label(label), span);
        }
    }

    /// Marks this as the place that a loop jumps back to.
    fn loop_head(&mut self, name: &'static str, span: Span) -> Target {
        let head = self.target(name);
        self.refer(head, Instr::Label, span);
        head
    }
}
