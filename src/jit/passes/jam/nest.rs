//! The shape that can be jammed: straight code, an inner loop of one block, and straight code again.

use crate::jit::Job;
use crate::jit::remarks::{Condition, Verdict};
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
    pub fn of(job: Job, graph: &Graph, cfg: &Cfg, outer: &'l Loop, inner: &'l Loop) -> Verdict<Nest<'l>> {
        let nest = Nest::find_parts(graph, cfg, outer, inner).ok_or(Condition::SimpleNest)?;
        job.require(Condition::Small, outer.operations(graph).len() <= MAX_JAMMED_SIZE)?;
        nest.can_be_reordered(job, graph)?;
        Ok(nest)
    }

    fn find_parts(graph: &Graph, cfg: &Cfg, outer: &'l Loop, inner: &'l Loop) -> Option<Nest<'l>> {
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
        Some(Nest { outer, inner, before, after })
    }

    /// The operations before, in and after the inner loop.
    pub fn parts(&self, graph: &Graph) -> [Vec<Value>; 3] {
        [&self.before[..], &[self.inner.header], &self.after]
            .map(|blocks| blocks.iter().flat_map(|&block| &graph.blocks[block].body).copied().collect())
    }

    /// Whether a lane can start before the one before it has ended, as far as its cells do not matter.
    fn can_be_reordered(&self, job: Job, graph: &Graph) -> Verdict {
        let [before, inside, after] = self.parts(graph);
        let forbid = |condition: Condition, found: Option<&Value>| match found {
            Some(&value) => job.require(condition.blaming(graph.origins[value]), false),
            None => Ok(()),
        };
        let is_plain = |value: Value| {
            let op = graph[value].op;
            op.is_pure() && !matches!(op, Op::Lookup(_))
                || matches!(op, Op::Load(_) | Op::Store(_) | Op::Guard(_) | Op::Proven | Op::MayGoOn(_))
        };
        let may_leave = |&&value: &&Value| matches!(graph[value].op, Op::Guard(_));
        let writes = |&value: &Value| graph[value].op.writes();
        forbid(
            Condition::PlainNest,
            before.iter().chain(&inside).chain(&after).find(|&&value| !is_plain(value)),
        )?;

        // The stores before the inner loop wait until all lanes have passed their guards.
        let mut from_first_store = before.iter().skip_while(|value| !writes(value));
        forbid(
            Condition::LoadsBeforeStores,
            from_first_store.find(|&&value| matches!(graph[value].op, Op::Load(_))),
        )?;
        forbid(Condition::NoExitInside, inside.iter().find(may_leave))?;
        // One lane cannot leave once later ones have stored.
        if before.iter().chain(&inside).any(writes) {
            forbid(Condition::NoExitAfterStores, after.iter().find(may_leave))?;
        }
        // Nor can it start while a guard that has made its checks needless is still to be passed.
        let mut passed_on =
            [self.outer, self.inner].into_iter().flat_map(|each| graph.jump_args(each.latches[0]));
        forbid(Condition::NoProofFromEarlierLane, passed_on.find(|&&value| graph.is_tie(value)))
    }
}
