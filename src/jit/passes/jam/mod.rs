//! Unroll-and-jam: runs several iterations of an outer loop side by side, in one copy of its inner loop.
//!
//! Each iteration is a *lane*. Where the lanes touch neighbouring cells, as in a matrix product or a walk
//! down the columns of a matrix, they become the lanes of vectors: outer-loop vectorisation. Otherwise they
//! stay scalars, and fill the time that one sum of floats would spend waiting for itself. No sum is reordered.
//!
//! The new loop goes in front of the original, and hands over to it if a guard or a test of overlap fails.

mod nest;
mod overlap;
mod spread;
mod weave;

use self::nest::Nest;
use self::spread::Spreads;
use self::weave::Weaver;
use super::analysis::induction::Induction;
use super::front_loop::FrontLoop;
use super::lanewise::has_vector_form;
use crate::jit::Job;
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::ssa::{Cfg, Graph, Loop, Op, Ty, Value};
use crate::jit::tuning::{MAX_SCALAR_JAM_SIZE, MIN_JAMMED_ITERATIONS, SCALAR_JAM_LANES, VECTOR_JAM_LANES};

/// How the lanes of the inner loop are held.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Scalars,
    /// Vectors of this element.
    Vectors(Ty),
}

impl Form {
    fn lanes(self) -> i32 {
        if self == Form::Scalars { SCALAR_JAM_LANES } else { VECTOR_JAM_LANES }
    }
}

pub fn run(job: Job, graph: &mut Graph) -> bool {
    if !graph.may_have_loops() {
        return false;
    }
    let cfg = Cfg::new(graph);
    let loops = cfg.loops(graph);
    let mut has_changed = false;
    // An outer loop with just one inner loop comes right after it.
    for [inner, outer] in loops.array_windows() {
        if outer.blocks.contains(&inner.header) {
            has_changed |= job.remark(Rewrite::Jam, outer.place, &jam(job, graph, &cfg, outer, inner));
        }
    }
    has_changed
}

fn jam(job: Job, graph: &mut Graph, cfg: &Cfg, outer: &Loop, inner: &Loop) -> Verdict {
    let nest = Nest::of(job, graph, cfg, outer, inner)?;
    let mut across = Induction::new(graph, outer)?;
    let mut along = Induction::new(graph, inner)?;
    let spreads = Spreads::of(job, graph, cfg, &nest, &mut along)?;
    let form = choose_form(job, graph, &nest, &spreads).ok_or(Condition::LanesGain)?;
    job.require(Condition::ManyIterations, across.is_long(graph, cfg, form.lanes() as u32))?;
    job.require(Condition::ManyInnerIterations, along.is_long(graph, cfg, MIN_JAMMED_ITERATIONS))?;
    let overlap_tests = overlap::tests(job, graph, cfg, &nest, &spreads, &mut along, form.lanes())?;
    let repeats = across.repeats(job, graph, cfg)?;
    job.require(Condition::ConstantStep, repeats.has_constant_stride)?;
    let front = FrontLoop::open(graph, cfg, &mut across, repeats, form.lanes())?;
    Weaver::new(graph, &nest, spreads, form, &front, job.target.audits).weave(graph, &overlap_tests);
    if form != Form::Scalars {
        job.did(Rewrite::JamInVectors, inner.place);
    }
    Ok(())
}

/// `None` if neither form would gain.
fn choose_form(job: Job, graph: &Graph, nest: &Nest, spreads: &Spreads) -> Option<Form> {
    let header = &graph.blocks[nest.inner.header];
    let is_store = |value: Value| matches!(graph[value].op, Op::Store(_));
    let varying = header.params.iter().chain(&header.body).copied();
    // What only proofs use takes no code.
    let users = header.body.iter().filter(|&&user| !graph.is_tie(user));
    let used: Vec<_> =
        users.flat_map(|&user| &graph[user].args).chain(graph.jump_args(nest.inner.latches[0])).collect();
    let takes_code =
        |value: Value| !graph.is_tie(value) && (!graph[value].op.is_pure() || used.contains(&&value));
    let varying: Vec<_> = varying
        .filter(|&value| is_store(value) || takes_code(value) && spreads.step(value).is_none())
        .collect();
    let element_of = |value: Value| graph[if is_store(value) { graph[value].args[1] } else { value }].ty;
    let element = element_of(*varying.first()?);
    let fits_a_vector = |&value: &Value| {
        let node = &graph[value];
        element_of(value) == element
            && match node.op {
                Op::Param => true,
                Op::Select => element == Ty::Int,
                Op::Load(_) | Op::Store(_) => spreads.step(node.args[0]) == Some(element.cells()),
                _ => has_vector_form(graph, value),
            }
    };
    if job.has_vectors() && element.vector().is_some() && varying.iter().all(fits_a_vector) {
        return Some(Form::Vectors(element));
    }
    let carries_float =
        varying.iter().any(|&value| graph[value].op == Op::Param && graph[value].ty == Ty::Float);
    (carries_float && varying.len() <= MAX_SCALAR_JAM_SIZE).then_some(Form::Scalars)
}
