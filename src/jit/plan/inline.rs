//! Replaces calls of small procedures by their bodies, nearest and hottest calls first.
//!
//! An inlined call keeps its place in the chain of calls: it has a link of its own, and a side exit
//! inside it rebuilds its activation. A method with a few small versions gets them all, side by side.

use cranelift_entity::{EntityRef, EntitySet};
use pila_runtime::layout::TRANSFER_SLOTS;

use super::base_cases::BaseCase;
use super::{CallPlan, Edge, Frame, FrameId, NodeId, Plan, heat, region, tail_calls};
use crate::ir::{BlockId, Call, RoutineId, Target, Terminator};
use crate::jit::remarks::{Condition, Rewrite, Verdict};
use crate::jit::tuning::{
    INLINE_ANYWHERE_SIZE, INLINE_BUDGET, INLINE_HOT_SIZE, INLINE_ONLY_CALL_SIZE, MAX_INLINE_DEPTH,
    MAX_INLINED_METHODS, MIN_HOT_CALL_HEAT, RECURSIVE_INLINE_BUDGET,
};
use crate::jit::{Job, Pass};

pub fn run(job: Job, plan: &mut Plan) {
    let mut growth = Growth::default();
    let (mut first, recurses) = (0, job.program().routines[job.request.entry.routine].is_recursive);
    // Each level looks at the calls in what the level before added.
    for _ in 0..MAX_INLINE_DEPTH {
        let (looping, heat) = (looping_nodes(plan), heat::of(job, plan));
        let mut level: Vec<_> = (first..plan.nodes.len()).map(NodeId::new).collect();
        level.sort_by(|&a, &b| heat[b].total_cmp(&heat[a]));
        first = plan.nodes.len();
        for node in level {
            let Some(call) = real_call(job, plan, node) else { continue };
            let origin = plan.block(job, &plan.nodes[node]).end;
            let is_hot = looping.contains(node) || recurses && heat[node] >= MIN_HOT_CALL_HEAT;
            if !job.remark(Rewrite::Inline, origin, &growth.inline(job, plan, node, call, is_hot))
                && job.runs(Pass::PeelBaseCases)
                && let Target::Direct(callee) = call.target
                && job.program().routines[callee].is_recursive
            {
                job.remark(Rewrite::PeelBaseCase, origin, &growth.peel(job, plan, node, callee));
            }
        }
        if first == plan.nodes.len() {
            return;
        }
    }
    for node in
        (first..plan.nodes.len()).map(NodeId::new).filter(|&node| real_call(job, plan, node).is_some())
    {
        job.remark(
            Rewrite::Inline,
            plan.block(job, &plan.nodes[node]).end,
            &job.require(Condition::Shallow, false),
        );
    }
}

/// What the unit has gained so far.
#[derive(Default)]
struct Growth {
    /// By copies of procedures.
    copied: usize,
    /// By the bodies that no other call needs.
    moved: usize,
    /// By base cases.
    peeled: usize,
}

impl Growth {
    fn inline(&mut self, job: Job, plan: &mut Plan, node: NodeId, call: &Call, is_hot: bool) -> Verdict {
        let (callees, key) = callees(job, plan, node, call)?;
        job.require(Condition::Arrived, callees.iter().all(|&callee| job.has_arrived(callee)))?;
        let size_within = |largest: usize, growth: usize| -> Verdict<usize> {
            let sizes =
                callees.iter().map(|&callee| size_if_inlined(job, plan, node, callee, largest, growth));
            let size = sizes.sum::<Verdict<usize>>()?;
            job.require(Condition::Small, size <= largest)?;
            Ok(size)
        };
        match size_within(if is_hot { INLINE_HOT_SIZE } else { INLINE_ANYWHERE_SIZE }, self.copied) {
            Ok(size) => self.copied += size,
            Err(_) if is_hot && is_only_call(job, &callees) => {
                self.moved += size_within(INLINE_ONLY_CALL_SIZE, self.moved)?;
            }
            Err(obstacle) => return Err(obstacle),
        }
        inline(job, plan, node, &callees, key);
        Ok(())
    }

    fn peel(&mut self, job: Job, plan: &mut Plan, node: NodeId, callee: RoutineId) -> Verdict {
        job.require(Condition::Arrived, job.has_arrived(callee))?;
        job.require(Condition::FitsAnExit, fits_an_exit(job, plan, node, callee))?;
        let base_case = BaseCase::of(job, &job.program().routines[callee])?;
        job.require(Condition::RoomToGrow, self.copied + self.peeled + base_case.size <= INLINE_BUDGET)?;
        base_case.peel(job, plan, node, callee);
        self.peeled += base_case.size;
        Ok(())
    }
}

/// The call that ends `node`, if no pass has dealt with it yet.
fn real_call<'a>(job: Job<'a>, plan: &Plan, node: NodeId) -> Option<&'a Call> {
    match (&plan.block(job, &plan.nodes[node]).terminator, plan.nodes[node].call) {
        (Terminator::Call(call), CallPlan::Real) => Some(call),
        _ => None,
    }
}

fn looping_nodes(plan: &Plan) -> EntitySet<NodeId> {
    let flow = plan.flow();
    let mut looping = EntitySet::new();
    for &header in &flow.order {
        if flow.is_loop_header(header) && !looping.contains(header) {
            looping.extend(flow.loop_body(header, usize::MAX).unwrap_or_default());
        }
    }
    looping
}

/// All the routines that `node` can call; or the one that it is speculated to, and the key that means it.
fn callees(job: Job, plan: &Plan, node: NodeId, call: &Call) -> Verdict<(Vec<RoutineId>, Option<i32>)> {
    let table = match call.target {
        Target::Direct(routine) => return Ok((vec![routine], None)),
        Target::Method(_, table) | Target::Indirect(_, table) => &job.program().dispatches[table],
    };
    if table.0.len() > 1
        && !job.is_cautious()
        && let Some(key) = job.target.profile[plan.block(job, &plan.nodes[node]).end].steady_value()
    {
        return Ok((vec![table.get(key).ok_or(Condition::FewCallees)?], Some(key)));
    }
    job.require(Condition::FewCallees, (1..=MAX_INLINED_METHODS).contains(&table.0.len()))?;
    Ok((table.0.iter().map(|&(_, routine)| routine).collect(), None))
}

/// What inlining `callee` at `call` would add to a unit that has grown by `growth`, if it may.
fn size_if_inlined(
    job: Job,
    plan: &Plan,
    call: NodeId,
    callee: RoutineId,
    largest: usize,
    growth: usize,
) -> Verdict<usize> {
    let (routine, frame) = (&job.program().routines[callee], plan.nodes[call].frame);
    // Loops inside loops around real calls leave too few registers, and gain little.
    job.require(Condition::NoRecursionInLoop, !(routine.is_recursive && routine.has_loop))?;
    job.require(Condition::FitsAnExit, fits_an_exit(job, plan, call, callee))?;
    let is_recursive = plan.chain(frame).any(|frame| frame.routine == callee);
    let budget = if is_recursive { RECURSIVE_INLINE_BUDGET } else { INLINE_BUDGET };
    let room = budget.saturating_sub(growth);
    let too_large = if room < largest { Condition::RoomToGrow } else { Condition::Small };
    Ok(region::size(job, routine, BlockId::ENTRY, |_| None, largest.min(room)).ok_or(too_large)?)
}

/// Whether one call in the whole program is all that can reach `callees`.
fn is_only_call(job: Job, callees: &[RoutineId]) -> bool {
    !job.request.is_hurried && matches!(callees, &[callee] if job.program().callers[callee] == 1)
}

/// A side exit saves every activation through the transfer cells.
fn fits_an_exit(job: Job, plan: &Plan, call: NodeId, callee: RoutineId) -> bool {
    let around = plan.frames[plan.nodes[call].frame].end_of_variables(job);
    around + job.program().routines[callee].registers.len() + 2 < TRANSFER_SLOTS
}

fn inline(job: Job, plan: &mut Plan, call: NodeId, callees: &[RoutineId], key: Option<i32>) {
    let after = std::mem::take(&mut plan.nodes[call].edges);
    for &callee in callees {
        let frame = add_frame(job, plan, call, callee);
        let entry = region::add(job, plan, frame, BlockId::ENTRY, |_| None);
        tail_calls::run(job, plan, frame, entry);
        plan.nodes[entry].polls = plan.frames[frame].has_tail_calls;
        connect_returns(job, plan, entry, &after);
        plan.nodes[call].edges.push(Edge::Node(entry));
    }
    plan.nodes[call].call = CallPlan::Inlined { key };
    plan.applied.insert(Pass::Inline);
}

pub fn add_frame(job: Job, plan: &mut Plan, call: NodeId, callee: RoutineId) -> FrameId {
    let (caller, outer) = (&plan.nodes[call], &plan.frames[plan.nodes[call].frame]);
    plan.frames.push(Frame {
        routine: callee,
        caller: Some((caller.frame, caller.block)),
        first_variable: outer.end_of_variables(job),
        link_offset: outer.link_offset.plus(job.program().routines[callee].step()),
        has_tail_calls: false,
    })
}

/// Makes each return among the nodes from `first` on lead to `after`.
pub fn connect_returns(job: Job, plan: &mut Plan, first: NodeId, after: &[Edge]) {
    for node in (first.index()..plan.nodes.len()).map(NodeId::new) {
        if let Terminator::Return(_) = plan.block(job, &plan.nodes[node]).terminator {
            plan.nodes[node].edges = after.into();
        }
    }
}
