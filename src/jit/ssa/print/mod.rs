//! The graph as text. `docs/listings.md` explains how to read it.

mod operations;

use std::fmt::Write;

use cranelift_entity::{EntityRef, EntitySet};
use pila_runtime::Address;
use pila_runtime::layout::{FUEL, OPERAND_DEPTH};
use pila_runtime::text::printable;

use super::{BlockId, Cfg, End, Graph, Op, Ty, Value};
use crate::code::InstrId;
use crate::ir::{Reg, RoutineId};
use crate::jit::Job;
use crate::jit::exit::{Activation, Exit, ExitId, StateId};
use crate::jit::listing::{Guard, line_comment};

struct Printer<'a> {
    job: Job<'a>,
    graph: &'a Graph,
    out: String,
    shown_states: EntitySet<StateId>,
    /// The source line that the last comment showed.
    line: Option<u32>,
    /// Each guard, with where its row ends in the text.
    guards: Vec<(usize, ExitId)>,
}

pub(in crate::jit) fn print(job: Job, graph: &Graph) -> (String, Vec<Guard>) {
    let cfg = Cfg::new(graph);
    let mut printer = Printer {
        job,
        graph,
        out: String::new(),
        shown_states: EntitySet::new(),
        line: None,
        guards: Vec::new(),
    };
    for &block in &cfg.flow.order {
        printer.block(block, cfg.flow.is_loop_header(block));
    }
    let ends: Vec<_> = printer.out.match_indices('\n').map(|(at, _)| at + 1).collect();
    let guards = printer.guards.iter().map(|&(end, exit)| {
        let Exit { reason, origin, .. } = graph.exits[exit];
        Guard { row: ends.partition_point(|&other| other < end), line: printer.line_of(origin), exit, reason }
    });
    (printable(&printer.out).into_owned(), guards.collect())
}

impl Printer<'_> {
    fn block(&mut self, id: BlockId, is_loop_header: bool) {
        let (graph, block) = (self.graph, &self.graph.blocks[id]);
        let params: Vec<_> = block.params.iter().map(|&param| self.definition(param)).collect();
        let params = if params.is_empty() { String::new() } else { format!("({})", params.join(", ")) };
        _ = writeln!(self.out, "{id}{params}:{}", if is_loop_header { "  ; loop header" } else { "" });
        self.line = None;
        if let Some(state) = graph.state_at_start(block) {
            self.statement(Some(state), format!("checkpoint {state}"));
        }
        for &value in &block.body {
            self.source_line(graph.origins[value]);
            let is_named = graph[value].ty != Ty::Nothing || matches!(graph[value].op, Op::Call { .. });
            let name = if is_named { format!("{} = ", self.definition(value)) } else { String::new() };
            self.statement(graph.state_of(value), name + &self.operation(&graph[value]));
            if let Op::Guard(exit) = graph[value].op {
                self.guards.push((self.out.len(), exit));
            }
        }
        let end = match &block.end {
            End::Jump(target, args) if args.is_empty() => format!("jump {target}"),
            End::Jump(target, args) => format!("jump {target}({})", self.list(args)),
            End::Branch { test, targets: [yes, no], counts, .. } => {
                let mut text = format!("branch {} to {yes} else {no}", self.value(*test));
                if *counts != [0, 0] {
                    _ = write!(text, ", weights {}:{}", counts[0], counts[1]);
                }
                text + &graph
                    .state_at_end(block)
                    .map(|state| format!(", checkpoint {state}"))
                    .unwrap_or_default()
            }
            End::Switch { value, cases, otherwise } => {
                let cases: Vec<_> = cases.iter().map(|(key, case)| format!("{key}: {case}")).collect();
                format!("switch {} to {} else {otherwise}", self.value(*value), cases.join(", "))
            }
            End::Return(results) => format!("return {}", self.list(results)).trim_end().to_owned(),
            End::Exit(exit) => self.exit(*exit),
            End::Unreachable => "unreachable".to_owned(),
        };
        self.statement(graph.state_at_end(block), end);
    }

    /// Prints `text`, and before it the state that it names, the first time.
    fn statement(&mut self, state: Option<StateId>, text: String) {
        if let Some(state) = state
            && self.shown_states.insert(state)
        {
            let contents = self.state(state);
            _ = writeln!(self.out, "    {state} = {contents}");
        }
        _ = writeln!(self.out, "    {text}");
    }

    fn source_line(&mut self, origin: Option<InstrId>) {
        let Some(line) = origin.map(|origin| self.line_of(origin)) else { return };
        if self.line.replace(line) != Some(line) {
            _ = writeln!(self.out, "    {}", line_comment(&self.job.target.source, line));
        }
    }

    fn line_of(&self, origin: InstrId) -> u32 {
        self.job.target.source.line_of(self.job.target.code.spans[origin])
    }

    fn exit(&self, exit: ExitId) -> String {
        let exit = self.graph.exits[exit];
        format!("exit {} ({})", exit.state, exit.reason.name())
    }

    fn state(&self, id: StateId) -> String {
        let state = &self.graph.states[id];
        let activations: Vec<_> =
            state.activations.iter().map(|activation| self.activation(activation)).collect();
        let mut text = activations.join(" > ");
        if !state.cells.is_empty() {
            let cells = state
                .cells
                .iter()
                .map(|&(cell, value)| format!("{}: {}", self.global(cell), self.value(value)));
            _ = write!(text, ", globals {{{}}}", cells.collect::<Vec<_>>().join(", "));
        }
        text + &self.labelled("roots", &state.roots)
    }

    fn activation(&self, Activation { point, registers, link }: &Activation<Value>) -> String {
        let block = self.job.program().block(point.block_ref());
        let line = self.line_of(block.insts.get(point.index).map_or(block.end, |inst| inst.origin));
        let named = registers.iter().map(|&(reg, value)| (self.register(point.routine, reg), value));
        let saved: Vec<_> = named
            .chain(link.map(|link| ("link".to_owned(), link)))
            .map(|(name, value)| format!("{name}: {}", self.value(value)))
            .collect();
        let owner =
            if point.routine == RoutineId::TOP { String::new() } else { self.routine(point.routine) + " " };
        let saved = if saved.is_empty() { String::new() } else { format!(" {{{}}}", saved.join(", ")) };
        format!("{owner}{}+{} line {line}{saved}", point.block, point.index)
    }

    fn definition(&self, value: Value) -> String {
        match self.graph[value].ty {
            Ty::Guard if self.graph[value].op == Op::Param => format!("{value}: guard"),
            Ty::Int | Ty::Guard | Ty::Nothing => value.to_string(),
            Ty::Float => format!("{value}: float"),
            Ty::Single => format!("{value}: single"),
            Ty::Ints => format!("{value}: int x4"),
            Ty::Floats => format!("{value}: float x2"),
            Ty::Word => format!("{value}: word"),
        }
    }

    fn value(&self, value: Value) -> String {
        if self.graph[value].op == Op::Passed {
            return "passed".to_owned();
        }
        self.graph.as_constant(value).map_or_else(|| value.to_string(), |constant| constant.to_string())
    }

    fn list(&self, values: &[Value]) -> String {
        values.iter().map(|&value| self.value(value)).collect::<Vec<_>>().join(", ")
    }

    /// `, label values`, or nothing if there are none.
    fn labelled(&self, label: &str, values: &[Value]) -> String {
        if values.is_empty() { String::new() } else { format!(", {label} {}", self.list(values)) }
    }

    fn routine(&self, routine: RoutineId) -> String {
        self.job.target.code.proc_name(self.job.program().routines[routine].proc)
    }

    fn register(&self, routine: RoutineId, reg: Reg) -> String {
        match self.job.program().routines[routine].registers[reg].variable {
            Some(variable) => self.job.target.code.variables[variable].name.clone(),
            None => format!("%{}", reg.index()),
        }
    }

    fn global(&self, address: Address) -> String {
        match self.job.target.code.global_at(address) {
            _ if address == OPERAND_DEPTH => "%depth".to_owned(),
            _ if address == FUEL => "%fuel".to_owned(),
            Some(global) => self.job.target.code.variables[global].name.clone(),
            None => format!("cell {address}"),
        }
    }
}
