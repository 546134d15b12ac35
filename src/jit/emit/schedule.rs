//! Decides when each computation is emitted.
//!
//! Most are emitted where they stand. One that only exits need is rematerialised in their cold code.
//! And `i + 1` waits for its first use, so that it can take the register of `i` instead of a second
//! one. A load waits too, as long as memory cannot change, so that it becomes an operand of its user.
//!
//! Whatever is emitted more than once is a bounded number of operations, so code stays linear in size.

use cranelift_codegen::ir as clif;
use cranelift_entity::{EntitySet, SecondaryMap};

use super::Emitter;
use crate::jit::exit::ExitId;
use crate::jit::listing::NO_LINE;
use crate::jit::ssa::{Cfg, Graph, Loop, Op, Ty, Value};
use crate::jit::tuning::MAX_REMATERIALIZED;

/// The values that the hot code computes: those that it needs, and those that take an exit too long.
pub fn hot_values(graph: &Graph, cfg: &Cfg) -> EntitySet<Value> {
    let mut hot = EntitySet::with_capacity(graph.nodes.len());
    let blocks = || cfg.flow.order.iter().map(|&block| &graph.blocks[block]);
    for block in blocks() {
        let impure = block.body.iter().filter(|&&value| !graph[value].op.is_pure());
        heat(graph, &mut hot, impure.chain(block.end.args()).copied().collect());
    }
    let mut costs: SecondaryMap<Value, u32> = SecondaryMap::new();
    for &value in blocks().flat_map(|block| &block.body) {
        if hot.contains(value) {
            continue;
        }
        costs[value] = 1 + graph[value]
            .args
            .iter()
            .filter(|&&arg| !hot.contains(arg))
            .map(|&arg| costs[arg])
            .sum::<u32>();
        if costs[value] > MAX_REMATERIALIZED {
            heat(graph, &mut hot, vec![value]);
        }
    }
    hot
}

/// Adds `pending` to `hot`, with all that they are computed from.
fn heat(graph: &Graph, hot: &mut EntitySet<Value>, mut pending: Vec<Value>) {
    while let Some(value) = pending.pop() {
        if hot.insert(value) {
            let node = &graph[value];
            pending.extend(if let Op::Guard(_) = node.op { &node.args[..1] } else { &node.args });
        }
    }
}

/// The parameters of loops that are still needed after their value for the next iteration has been computed.
/// The two cannot share a register, and the copy would cost the way back a jump of its own.
pub fn overtaken_params(graph: &Graph, cfg: &Cfg, loops: &[Loop]) -> EntitySet<Value> {
    let mut overtaken = EntitySet::new();
    for natural_loop in loops.iter().filter(|natural_loop| !natural_loop.has_inner_loop(cfg)) {
        let &[latch] = &natural_loop.latches[..] else { continue };
        let operations = natural_loop.operations(graph);
        for (&param, &next) in graph.blocks[natural_loop.header].params.iter().zip(graph.jump_args(latch)) {
            let mut later = operations.iter().skip_while(|&&value| value != next).skip(1);
            // A sum with a constant waits for its first use.
            let is_prompt = graph[next].ty == Ty::Int && graph.split_offset(next).0 == next;
            if is_prompt && later.any(|&value| graph[value].args.contains(&param)) {
                overtaken.insert(param);
            }
        }
    }
    overtaken
}

/// The operands of tests.
pub fn compared_values(graph: &Graph) -> EntitySet<Value> {
    let nodes = graph.blocks.values().flat_map(|block| &block.body).map(|&value| &graph[value]);
    let mut compared = EntitySet::new();
    compared.extend(nodes.filter(|node| matches!(node.op, Op::Test(_))).flat_map(|test| &test.args).copied());
    compared
}

impl Emitter<'_> {
    /// Whether the pure `value` is emitted anew at each use, because it mostly vanishes into its user.
    /// A test that another one compares is not, or a chain of them would double at each step.
    fn is_repeated(&self, value: Value) -> bool {
        match self.graph[value].op {
            Op::Test(_) => !self.compared.contains(value),
            op => matches!(op, Op::Pointer(_) | Op::Deeper(_)),
        }
    }

    /// Whether the pure `value` is computed once, by the hot code.
    fn is_shared(&self, value: Value) -> bool {
        self.hot.contains(value) && !self.is_repeated(value)
    }

    /// Meets a pure operation at its place in the block.
    pub fn schedule(&mut self, value: Value) {
        if self.is_shared(value) && self.graph.split_offset(value).0 == value {
            self.value(value);
        }
    }

    /// Emits the loads that still wait, before something that they must not follow.
    pub fn flush_loads(&mut self) {
        for load in std::mem::take(&mut self.waiting_loads) {
            self.value(load);
        }
    }

    /// Computes what still waits in `body`, for the blocks that follow.
    pub fn flush(&mut self, body: &[Value]) {
        self.flush_loads();
        for &value in body {
            if self.graph[value].op.is_pure() && self.is_shared(value) {
                self.value(value);
            }
        }
    }

    /// Computes what hot code will share with the cold code of `exit`, before they part.
    pub fn prepare(&mut self, exit: ExitId, detail: Option<Value>) {
        let graph = self.graph;
        let mut pending: Vec<_> = graph.states[graph.exits[exit].state].values().chain(detail).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(value) = pending.pop() {
            if self.values[value].is_none() && graph[value].op.is_pure() && seen.insert(value) {
                if self.is_shared(value) { _ = self.value(value) } else { pending.extend(&graph[value].args) }
            }
        }
    }

    /// Runs `emit` for a cold block, or for the values of an exit, and then forgets what it computed.
    pub fn aside<R>(&mut self, emit: impl FnOnce(&mut Self) -> R) -> R {
        let kept = self.computed.len();
        let result = emit(self);
        self.computed.drain(kept..).for_each(|value| self.values[value] = None.into());
        result
    }

    pub fn value(&mut self, value: Value) -> clif::Value {
        if let Some(known) = self.values[value].expand() {
            return known;
        }
        // A long chain of operations that all waited recurses as deep.
        let result = stacker::maybe_grow(64 << 10, 1 << 20, || {
            let line_of_user = self.line;
            // The code of an exit stays apart from the lines.
            self.attribute_to(self.graph.origins[value].filter(|_| line_of_user != NO_LINE));
            let result = self.compute(value);
            self.set_line(line_of_user);
            result
        });
        if let Op::Load(_) = self.graph[value].op {
            self.values[value] = result.into();
        } else if self.graph[value].op.is_pure() && !self.is_repeated(value) {
            self.values[value] = result.into();
            self.computed.push(value);
        }
        result
    }
}
