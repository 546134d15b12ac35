//! Decides which blocks make up a unit, before any code is generated.
//!
//! The result is one flat graph of nodes. A node is a block of some activation, so inlining a call
//! or copying a loop's test is only a matter of adding nodes.

mod base_cases;
mod full_unroll;
mod heat;
mod inline;
mod region;
mod rotate;
mod subroutines;
mod tail_calls;
mod thread;

use cranelift_entity::PrimaryMap;
use pila_runtime::Link;
use smallvec::SmallVec;

use super::exit::Reason;
use super::{Job, Pass, Passes};
use crate::code::ids;
use crate::graph::Flow;
use crate::ir::{Block, BlockId, BlockRef, RoutineId, Target, Terminator};

ids! {
    NodeId = "node";
    /// The unit's own activation, or that of an inlined call.
    FrameId = "frame";
}

impl FrameId {
    pub const ROOT: FrameId = FrameId(0);
}

pub struct Frame {
    pub routine: RoutineId,
    /// The frame and the block that made the call.
    pub caller: Option<(FrameId, BlockId)>,
    /// How many variables the frames around it have. A frame has one for its link and one for each
    /// register.
    pub first_variable: usize,
    /// What its link adds to the root's, tail calls aside.
    pub link_offset: Link,
    pub has_tail_calls: bool,
}

impl Frame {
    fn end_of_variables(&self, job: Job) -> usize {
        self.first_variable + 1 + job.program().routines[self.routine].registers.len()
    }
}

/// Where control goes from a node.
#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Node(NodeId),
    /// Out of the unit.
    Leave(Reason),
    /// Nowhere: the compiler speculates that it is never taken.
    Cold,
}

#[derive(Clone)]
pub struct Node {
    pub frame: FrameId,
    pub block: BlockId,
    /// The first of its instructions that is still to be done.
    pub start: usize,
    /// One for each successor of the block. An inlined call leads to each callee's entry, and an
    /// inlined return to where the call would have led.
    pub edges: SmallVec<[Edge; 2]>,
    pub call: CallPlan,
    /// Whether its polls are needed. Not where the loop or the call that they were for has gone.
    pub polls: bool,
}

impl Node {
    /// One that leads nowhere yet.
    fn new(frame: FrameId, block: BlockId) -> Node {
        Node { frame, block, start: 0, edges: SmallVec::new(), call: CallPlan::Real, polls: true }
    }

    pub fn successors(&self) -> impl Iterator<Item = NodeId> {
        self.edges.iter().filter_map(|edge| if let Edge::Node(next) = edge { Some(*next) } else { None })
    }

    /// Makes the edges that lead to `old` lead to `new`.
    fn redirect(&mut self, old: NodeId, new: NodeId) {
        self.edges
            .iter_mut()
            .filter(|edge| **edge == Edge::Node(old))
            .for_each(|edge| *edge = Edge::Node(new));
    }
}

/// What becomes of the call that ends a block, if one does.
#[derive(Clone, Copy, PartialEq)]
pub enum CallPlan {
    Real,
    /// A real call too, whose base case has been ruled out.
    AfterBaseCase,
    /// The key is the class tag or procedure value that a dynamic call is speculated to meet.
    Inlined {
        key: Option<i32>,
    },
    /// A jump to the entry of the same frame.
    Tail,
}

impl CallPlan {
    pub fn is_real(self) -> bool {
        matches!(self, CallPlan::Real | CallPlan::AfterBaseCase)
    }
}

#[derive(Default)]
pub struct Plan {
    pub frames: PrimaryMap<FrameId, Frame>,
    /// The first is the entry.
    pub nodes: PrimaryMap<NodeId, Node>,
    pub applied: Passes,
}

pub(super) fn plan(job: Job) -> Plan {
    let entry = job.request.entry;
    let mut plan = Plan::default();
    plan.frames.push(Frame {
        routine: entry.routine,
        caller: None,
        first_variable: 0,
        link_offset: Link::default(),
        has_tail_calls: false,
    });
    region::add_root(job, &mut plan);
    if entry.is_called() {
        tail_calls::run(job, &mut plan, FrameId::ROOT, Plan::ENTRY);
    }
    if job.runs(Pass::CopySubroutines) {
        subroutines::run(job, &mut plan);
    }
    if job.runs(Pass::Inline) {
        inline::run(job, &mut plan);
    }
    if job.runs(Pass::FullUnroll) {
        full_unroll::run(job, &mut plan);
    }
    if job.runs(Pass::RotateLoops) {
        rotate::run(job, &mut plan);
    }
    if job.runs(Pass::ThreadJumps) {
        thread::run(job, &mut plan);
    }
    plan
}

impl Plan {
    pub const ENTRY: NodeId = NodeId(0);

    pub fn block_ref(&self, node: &Node) -> BlockRef {
        BlockRef { routine: self.frames[node.frame].routine, block: node.block }
    }

    pub fn block<'a>(&self, job: Job<'a>, node: &Node) -> &'a Block {
        job.program().block(self.block_ref(node))
    }

    pub fn flow(&self) -> Flow<NodeId> {
        Flow::new(Plan::ENTRY, |node| self.nodes[node].successors())
    }

    /// `frame` and the frames around it, innermost first.
    pub fn chain(&self, frame: FrameId) -> impl Iterator<Item = &Frame> {
        std::iter::successors(Some(&self.frames[frame]), |frame| {
            frame.caller.map(|(caller, _)| &self.frames[caller])
        })
    }

    /// The most that the link of any inlined call adds to the root's.
    pub fn deepest_link(&self) -> Link {
        self.frames.values().map(|frame| frame.link_offset).reduce(Link::covering).unwrap_or_default()
    }

    /// The blocks that the unit covers.
    pub fn blocks(&self) -> Vec<BlockRef> {
        let mut blocks: Vec<_> = self.nodes.values().map(|node| self.block_ref(node)).collect();
        blocks.sort();
        blocks.dedup();
        blocks
    }

    /// The targets of the calls that were not inlined.
    pub fn real_calls(&self, job: Job) -> Vec<Target> {
        let mut targets = Vec::new();
        for node in self.nodes.values().filter(|node| node.call.is_real()) {
            if let Terminator::Call(call) = &self.block(job, node).terminator {
                targets.push(call.target);
            }
        }
        targets
    }
}
