//! Decides which blocks make up a unit, before any code is generated.
//!
//! The result is one flat graph of nodes. A node is a block of some activation, so inlining a call
//! or copying a loop's test is only a matter of adding nodes.

mod inline;
mod region;
mod rotate;

use cranelift_entity::PrimaryMap;
use pila_runtime::Link;
use smallvec::SmallVec;

use super::exit::Reason;
use super::{Job, Pass, Passes};
use crate::code::ids;
use crate::graph::Flow;
use crate::ir::{Block, BlockId, Head, RoutineId, Target, Terminator};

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
    /// How many registers the frames around it have.
    pub outer_registers: usize,
    /// What its link adds to the root's.
    pub link_offset: Link,
}

/// Where control goes from a node.
#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Node(NodeId),
    /// Out of the unit.
    Leave(Reason),
    /// Nowhere, it is bet.
    Cold,
}

#[derive(Clone)]
pub struct Node {
    pub frame: FrameId,
    pub block: BlockId,
    /// One for each successor of the block. An inlined call leads to its callee's entry, and an
    /// inlined return to where the call would have led.
    pub edges: SmallVec<[Edge; 2]>,
    pub inlined: Option<Inlined>,
}

#[derive(Clone, Copy)]
pub struct Inlined {
    pub frame: FrameId,
    /// The class tag or procedure value that a dynamic call is bet to meet.
    pub key: Option<i32>,
}

#[derive(Default)]
pub struct Plan {
    pub frames: PrimaryMap<FrameId, Frame>,
    /// The first is the entry.
    pub nodes: PrimaryMap<NodeId, Node>,
    pub applied: Passes,
}

pub(super) fn plan(job: Job) -> Plan {
    let head = job.request.head;
    let mut plan = Plan::default();
    plan.frames.push(Frame {
        routine: head.routine,
        caller: None,
        outer_registers: 0,
        link_offset: Link::default(),
    });
    region::add_root(job, &mut plan);
    if job.runs(Pass::Inline) {
        inline::run(job, &mut plan);
    }
    if job.runs(Pass::RotateLoops) {
        rotate::run(job, &mut plan);
    }
    plan
}

impl Plan {
    pub const ENTRY: NodeId = NodeId(0);

    pub fn head(&self, node: &Node) -> Head {
        Head { routine: self.frames[node.frame].routine, block: node.block }
    }

    pub fn block<'a>(&self, job: Job<'a>, node: &Node) -> &'a Block {
        job.program().block(self.head(node))
    }

    pub fn flow(&self) -> Flow<NodeId> {
        Flow::new(Plan::ENTRY, |node| {
            self.nodes[node]
                .edges
                .iter()
                .filter_map(|edge| if let Edge::Node(next) = edge { Some(*next) } else { None })
        })
    }

    /// `frame` and the frames around it, innermost first.
    pub fn chain(&self, frame: FrameId) -> impl Iterator<Item = &Frame> {
        std::iter::successors(Some(&self.frames[frame]), |frame| {
            frame.caller.map(|(caller, _)| &self.frames[caller])
        })
    }

    /// The blocks that the unit covers.
    pub fn blocks(&self) -> Vec<Head> {
        let mut blocks: Vec<_> = self.nodes.values().map(|node| self.head(node)).collect();
        blocks.sort();
        blocks.dedup();
        blocks
    }

    /// The routines that the calls which were not inlined can reach.
    pub fn callees(&self, job: Job) -> Vec<RoutineId> {
        let mut callees = Vec::new();
        for node in self.nodes.values().filter(|node| node.inlined.is_none()) {
            let Terminator::Call(call) = &self.block(job, node).terminator else { continue };
            match call.target {
                Target::Direct(routine) => callees.push(routine),
                Target::Method(_, table) | Target::Indirect(_, table) => {
                    callees.extend(job.program().dispatches[table].0.iter().map(|&(_, routine)| routine));
                }
            }
        }
        callees.sort();
        callees.dedup();
        callees
    }
}
