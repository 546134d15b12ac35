//! The shape that can be jammed: straight code, an inner loop of one block, and straight code again.

use crate::jit::ssa::{BlockId, Cfg, End, Graph, Loop, Op, Value};
use crate::jit::tuning::MAX_JAMMED_SIZE;

pub struct Nest<'l> {
    pub outer: &'l Loop,
    pub inner: &'l Loop,
    /// The blocks on the way from the outer header to the inner one. Any of their branches that goes
    /// another way skips the inner loop.
    pub before: Vec<BlockId>,
    /// The blocks from the end of the inner loop to the outer latch.
    pub after: Vec<BlockId>,
}

impl<'l> Nest<'l> {
    pub fn of(graph: &Graph, cfg: &Cfg, outer: &'l Loop, inner: &'l Loop) -> Option<Nest<'l>> {
        let (&[_, latch], &[outer_latch]) = (&inner.blocks[..], &outer.latches[..]) else { return None };
        let End::Branch { targets, .. } = graph.blocks[inner.header].end else { return None };
        let loops = outer.blocks.iter().filter(|&&block| cfg.flow.is_loop_header(block));
        if !loops.eq(&[outer.header, inner.header]) || !graph.blocks[latch].body.is_empty() {
            return None;
        }
        let mut before = vec![inner.preheader];
        while before[0] != outer.header {
            let &[only] = &cfg.flow.predecessors[before[0]][..] else { return None };
            before.insert(0, only);
        }
        let mut after = vec![targets[usize::from(targets[0] == latch)]];
        while let Some(&last) = after.last().filter(|&&last| last != outer_latch) {
            match graph.blocks[last].end {
                _ if !outer.blocks.contains(&last) => return None,
                End::Jump(next, _) => after.push(next),
                End::Branch { targets, .. } if targets.contains(&outer_latch) => after.push(outer_latch),
                _ => return None,
            }
        }
        let nest = Nest { outer, inner, before, after };
        (outer.operations(graph).len() <= MAX_JAMMED_SIZE && nest.can_be_reordered(graph)).then_some(nest)
    }

    /// The operations before, in and after the inner loop.
    pub fn parts(&self, graph: &Graph) -> [Vec<Value>; 3] {
        [&self.before[..], &[self.inner.header], &self.after]
            .map(|blocks| blocks.iter().flat_map(|&block| &graph.blocks[block].body).copied().collect())
    }

    fn can_be_reordered(&self, graph: &Graph) -> bool {
        let [before, inside, after] = self.parts(graph);
        let is_plain = |&value: &Value| {
            let op = graph[value].op;
            op.is_pure() && !matches!(op, Op::Lookup(_))
                || matches!(op, Op::Load(_) | Op::Store(_) | Op::Guard { .. } | Op::MayGoOn(_))
        };
        let may_leave = |&value: &Value| matches!(graph[value].op, Op::Guard { proven: false, .. });
        let writes = |&value: &Value| graph[value].op.writes();
        // The stores before the inner loop wait until all lanes have passed their guards.
        let mut from_first_store = before.iter().skip_while(|value| !writes(value));
        // One lane cannot leave once later ones have stored.
        let leaves_too_late = before.iter().chain(&inside).any(writes) && after.iter().any(may_leave);
        before.iter().chain(&inside).chain(&after).all(is_plain)
            && !from_first_store.any(|&value| matches!(graph[value].op, Op::Load(_)))
            && !inside.iter().any(may_leave)
            && !leaves_too_late
    }
}
