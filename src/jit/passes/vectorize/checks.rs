//! The guards and early exits of a loop, as tests that all lanes of a vector must pass.

use cranelift_entity::EntitySet;

use crate::jit::passes::analysis::induction::Induction;
use crate::jit::passes::reprofile::is_poll;
use crate::jit::ssa::{Cfg, End, Graph, Op, Value};

/// The loop goes on only if `test` gives `answer`.
#[derive(Clone, Copy)]
pub struct Check {
    pub test: Value,
    pub answer: bool,
    /// How many of the loop's accesses are made before it.
    pub position: usize,
}

/// `None` unless the loop is a straight line, and a vector that fails a check has had no effect.
pub fn of(graph: &Graph, cfg: &Cfg, induction: &Induction) -> Option<Vec<Check>> {
    let natural_loop = induction.natural_loop;
    let (line, &[latch]) = natural_loop.blocks.split_at(natural_loop.blocks.len() - 1) else { return None };
    let exits: Vec<_> = natural_loop.exits(graph, cfg).collect();
    if exits.len() != line.len() || latch != induction.latch || !graph.blocks[latch].body.is_empty() {
        return None;
    }
    let (mut checks, mut accesses, mut first_store) = (Vec::new(), 0, usize::MAX);
    // The values that are computed from a load, and from a parameter other than by way of an address.
    let (mut loaded, mut counted) = (EntitySet::new(), EntitySet::new());
    counted.extend(graph.blocks[natural_loop.header].params.iter().copied());
    for (index, (block, leaving, _)) in exits.into_iter().enumerate() {
        for &value in &graph.blocks[block].body {
            let node = &graph[value];
            match node.op {
                Op::Load(_) | Op::Store(_) => {
                    if node.op.writes() {
                        first_store = first_store.min(accesses);
                    }
                    loaded.insert(value);
                    accesses += 1;
                }
                _ if is_poll(graph, value) => {}
                Op::Guard { proven: true, .. } => {}
                Op::Guard { .. } => {
                    checks.push(Check { test: node.args[0], answer: true, position: accesses })
                }
                _ if graph.is_safe_anywhere(value) => {
                    for set in [&mut loaded, &mut counted] {
                        if node.args.iter().any(|&arg| set.contains(arg)) {
                            set.insert(value);
                        }
                    }
                }
                _ => return None,
            }
        }
        if let End::Branch { test, .. } = graph.blocks[block].end
            && index + 1 < line.len()
        {
            checks.push(Check { test, answer: leaving == 1, position: accesses });
        }
    }
    for check in &mut checks {
        // A test of a counter may be what keeps the next iteration's addresses in range, so it goes first.
        if !loaded.contains(check.test) {
            check.position = 0;
        } else if counted.contains(check.test) || check.position > first_store {
            return None;
        }
    }
    Some(checks)
}
