//! Walks over directed graphs, shared by the call graph and the flow graphs of every stage.
//!
//! None of them recurses, so the size of a program cannot overflow the host's stack.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use smallvec::SmallVec;

/// The nodes that `roots` reach, each after all of its successors except along cycles.
pub fn postorder<N: EntityRef, S: IntoIterator<Item = N>>(
    roots: impl IntoIterator<Item = N>,
    mut successors: impl FnMut(N) -> S,
) -> Vec<N> {
    let mut order = Vec::new();
    let mut seen = EntitySet::new();
    let mut path = Vec::new();
    for root in roots {
        if seen.insert(root) {
            path.push((root, successors(root).into_iter()));
        }
        while let Some((node, rest)) = path.last_mut() {
            match rest.find(|&next| seen.insert(next)) {
                Some(next) => path.push((next, successors(next).into_iter())),
                None => {
                    order.push(*node);
                    path.pop();
                }
            }
        }
    }
    order
}

/// The shape of the part of a flow graph that its entry reaches.
pub struct Flow<N: EntityRef> {
    /// Reverse postorder: each node before its successors, except along back edges.
    pub order: Vec<N>,
    /// The predecessors of each node, once for each edge, in the order of `order`.
    pub predecessors: SecondaryMap<N, SmallVec<[N; 2]>>,
    rank: SecondaryMap<N, u32>,
}

impl<N: EntityRef> Flow<N> {
    pub fn new<S: IntoIterator<Item = N>>(entry: N, successors: impl Fn(N) -> S) -> Self {
        let mut order = postorder([entry], &successors);
        order.reverse();
        let mut predecessors: SecondaryMap<N, SmallVec<[N; 2]>> = SecondaryMap::new();
        let mut rank = SecondaryMap::with_default(u32::MAX);
        let nodes = order.iter().map(|node| node.index() + 1).max().unwrap_or(0);
        predecessors.resize(nodes);
        rank.resize(nodes);
        for (position, &node) in order.iter().enumerate() {
            rank[node] = position as u32;
            successors(node).into_iter().for_each(|next| predecessors[next].push(node));
        }
        Flow { order, predecessors, rank }
    }

    /// The position of `node` in [`Flow::order`].
    pub fn rank(&self, node: N) -> u32 {
        self.rank[node]
    }

    /// Whether the entry reaches `node`.
    pub fn reaches(&self, node: N) -> bool {
        self.rank[node] != u32::MAX
    }

    /// Whether the edge closes a cycle.
    pub fn is_back_edge(&self, from: N, to: N) -> bool {
        self.rank[to] <= self.rank[from]
    }

    /// The sources of the back edges into `header`.
    pub fn latches(&self, header: N) -> impl Iterator<Item = N> {
        self.predecessors[header].iter().copied().filter(move |&from| self.is_back_edge(from, header))
    }

    pub fn is_loop_header(&self, node: N) -> bool {
        self.latches(node).next().is_some()
    }

    /// The bodies of the loops that have fewer than `max_height` levels of loops inside them, each before
    /// those around it. No node is in more than that many, so this takes linear time however deep a nest is.
    pub fn inner_loops(&self, max_height: u8) -> Vec<Vec<N>> {
        let mut heights: SecondaryMap<N, u8> = SecondaryMap::new();
        let mut loops = Vec::new();
        for &header in self.order.iter().rev().filter(|&&node| self.is_loop_header(node)) {
            let (mut visited, mut height) = (Vec::new(), 0);
            let body = self.walk_loop(header, |node| {
                visited.push(node);
                height = height.max(heights[node]);
                height < max_height
            });
            visited.into_iter().for_each(|node| heights[node] = max_height.min(height + 1));
            loops.extend(body);
        }
        loops
    }

    /// `header` and the later nodes from which it is reached again, in order; `None` if they are more
    /// than `most`. In a loop that can also be entered in the middle, the ways in may be included.
    pub fn loop_body(&self, header: N, most: usize) -> Option<Vec<N>> {
        let mut count = 0;
        self.walk_loop(header, |_| {
            count += 1;
            count <= most
        })
    }

    /// The body of the loop at `header`, unless `admits` turns one of its nodes down.
    fn walk_loop(&self, header: N, mut admits: impl FnMut(N) -> bool) -> Option<Vec<N>> {
        let (mut body, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut pending: Vec<N> = self.latches(header).chain([header]).collect();
        while let Some(node) = pending.pop() {
            if self.rank[node] < self.rank[header] || !seen.insert(node.index()) {
                continue;
            }
            if !admits(node) {
                return None;
            }
            body.push(node);
            if node != header {
                pending.extend(&self.predecessors[node]);
            }
        }
        body.sort_by_key(|&node| self.rank[node]);
        Some(body)
    }
}
