//! The guards and early exits of a loop, as tests that all lanes of a vector must pass.

use cranelift_entity::EntitySet;

use crate::code::InstrId;
use crate::jit::Job;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::passes::reprofile::is_poll;
use crate::jit::remarks::{Condition, Verdict};
use crate::jit::ssa::{Cfg, End, Graph, Op, Value};

/// The loop goes on only if `test` gives `answer`.
#[derive(Clone, Copy)]
pub struct Check {
    pub test: Value,
    pub answer: bool,
    /// How many of the loop's accesses are made before it.
    pub position: usize,
    /// The guard that it stands for. Otherwise it is a branch.
    pub guard: Option<Value>,
    origin: Option<InstrId>,
}

/// The loop must be a straight line, and a vector that fails a check must have had no effect.
pub fn of(job: Job, graph: &Graph, cfg: &Cfg, induction: &Induction) -> Verdict<Vec<Check>> {
    let natural_loop = induction.natural_loop;
    let (&latch, line) = natural_loop.blocks.split_last().expect("a loop has its header");
    let exits: Vec<_> = natural_loop.exits(graph, cfg).collect();
    let ends_in_test = latch == induction.latch && graph.blocks[latch].body.is_empty();
    job.require(Condition::StraightBody, exits.len() == line.len() && ends_in_test)?;
    let (mut checks, mut accesses, mut first_store) = (Vec::new(), 0, usize::MAX);
    // The values that are computed from a load, and from a parameter other than by way of an address.
    let (mut loaded, mut counted) = (EntitySet::new(), EntitySet::new());
    counted.extend(graph.blocks[natural_loop.header].params.iter().copied());
    for (index, (block, leaving, _)) in exits.into_iter().enumerate() {
        for &value in &graph.blocks[block].body {
            let node = &graph[value];
            let origin = graph.origins[value];
            match node.op {
                Op::Load(_) | Op::Store(_) => {
                    if node.op.writes() {
                        first_store = first_store.min(accesses);
                    }
                    loaded.insert(value);
                    accesses += 1;
                }
                _ if is_poll(graph, value) => {}
                Op::Proven => {}
                Op::Guard(_) => {
                    checks.push(Check {
                        test: node.args[0],
                        answer: true,
                        position: accesses,
                        guard: Some(value),
                        origin,
                    });
                }
                _ if graph.is_safe_anywhere(value) => {
                    for set in [&mut loaded, &mut counted] {
                        if node.args.iter().any(|&arg| set.contains(arg)) {
                            set.insert(value);
                        }
                    }
                }
                op if op.has_effect() => job.require(Condition::OnlyStores.blaming(origin), false)?,
                _ => return Err(Condition::VectorForm.blaming(origin)),
            }
        }
        if let End::Branch { test, before, .. } = graph.blocks[block].end
            && index + 1 < line.len()
        {
            let origin = Some(before.origin);
            checks.push(Check { test, answer: leaving == 1, position: accesses, guard: None, origin });
        }
    }
    for check in &mut checks {
        // A test of a counter may be what keeps the next iteration's addresses in range, so it goes first.
        if !loaded.contains(check.test) {
            check.position = 0;
            continue;
        }
        let bounds_next = check.guard.is_some_and(|guard| graph.jump_args(latch).contains(&guard));
        let tests_a_counter = counted.contains(check.test) || bounds_next;
        job.require(Condition::CountersTestedFirst.blaming(check.origin), !tests_a_counter)?;
        job.require(Condition::ChecksBeforeStores.blaming(check.origin), check.position <= first_store)?;
    }
    Ok(checks)
}
