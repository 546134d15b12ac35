//! Which procedures can call which.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use crate::code::{Callee, Code, Instr, ProcId, ids};
use crate::graph::postorder;

ids! {
    /// A procedure; or, numbered after them, the choice that `CALLI` or one method name makes.
    Node = "node";
}

impl Node {
    pub fn of(proc: ProcId) -> Node {
        Node::new(proc.index())
    }
}

#[derive(Default)]
pub struct CallGraph {
    proc_count: usize,
    pub callees: SecondaryMap<Node, Vec<Node>>,
    pub callers: SecondaryMap<Node, Vec<Node>>,
    pub callees_first: Vec<Node>,
    /// The place of each node in `callees_first`.
    pub position: SecondaryMap<Node, usize>,
    /// The nodes that lead to an allocation.
    pub allocating: EntitySet<Node>,
    /// The nodes that recursion leads to. No other can be active twice at once.
    pub repeatable: EntitySet<Node>,
    /// The nodes that lead to recursion.
    pub recursing: EntitySet<Node>,
}

impl CallGraph {
    pub fn new(code: &Code) -> CallGraph {
        let mut graph = CallGraph { proc_count: code.procs.len(), ..CallGraph::default() };
        let indirect = graph.target(code, Callee::Indirect);
        let mut allocators = Vec::new();
        for (id, proc) in code.procs.iter() {
            for at in proc.instrs() {
                match code.instrs[at] {
                    Instr::Call(callee) => graph.connect(Node::of(id), graph.target(code, callee)),
                    Instr::New(_) | Instr::NewArray(_) => allocators.push(Node::of(id)),
                    _ => {}
                }
            }
            if proc.is_value {
                graph.connect(indirect, Node::of(id));
            }
        }
        for (id, member) in code.classes.members.iter() {
            for &(_, method) in &member.methods.0 {
                graph.connect(Node::new(indirect.index() + 1 + id.index()), Node::of(method));
            }
        }

        let nodes = (0..=indirect.index() + code.classes.members.len()).map(Node::new);
        graph.callees_first = postorder(nodes.clone(), |node| graph.callees[node].iter().copied());
        for (position, &node) in graph.callees_first.iter().enumerate() {
            graph.position[node] = position;
        }
        let is_reentered = |&node: &Node| {
            graph.callers[node].iter().any(|&from| graph.position[from] <= graph.position[node])
        };
        let reentered: Vec<_> = nodes.filter(is_reentered).collect();
        let repeatable = postorder(reentered.iter().copied(), |node| graph.callees[node].iter().copied());
        graph.repeatable.extend(repeatable);
        let recursing = postorder(reentered, |node| graph.callers[node].iter().copied());
        graph.recursing.extend(recursing);
        let allocating = postorder(allocators, |node| graph.callers[node].iter().copied());
        graph.allocating.extend(allocating);
        graph
    }

    /// The procedure that `node` is, unless it is a choice between several.
    pub fn proc(&self, node: Node) -> Option<ProcId> {
        (node.index() < self.proc_count).then(|| ProcId::new(node.index()))
    }

    pub fn target(&self, code: &Code, callee: Callee) -> Node {
        match callee {
            Callee::Proc(proc) | Callee::Main(_, proc) | Callee::Super(_, proc) => Node::of(proc),
            Callee::Indirect => Node::new(self.proc_count),
            Callee::Method(path) => Node::new(self.proc_count + 1 + code.paths[path].member.index()),
        }
    }

    fn connect(&mut self, caller: Node, callee: Node) {
        if self.callers[callee].last() != Some(&caller) {
            self.callers[callee].push(caller);
            self.callees[caller].push(callee);
        }
    }
}
