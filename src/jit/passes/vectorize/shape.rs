//! Decides whether a loop can be vectorised, and what must be checked before it is.

use rustc_hash::FxHashMap;

use super::checks::{self, Check};
use super::walk::Walk;
use crate::jit::passes::analysis::available::Cells;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::passes::lanewise::{compares, has_vector_form};
use crate::jit::ssa::{Arith, Cfg, Graph, Op, Test, Ty, Value};
use crate::jit::tuning::{MAX_OVERLAP_CHECKS, MAX_VECTOR_SIZE, MIN_STORE_DISTANCE};

/// The cells in one vector.
const WIDTH: i32 = Ty::Ints.cells();

/// What a parameter of the loop does.
#[derive(Clone, Copy)]
pub enum Role {
    /// It grows by this much each iteration.
    Counter(Value),
    /// It gathers a sum, a minimum or a maximum, and nothing else in the loop looks at it.
    Reduction(Arith),
    /// It holds what the last iteration has computed, and only exits look at it.
    Latest,
}

pub struct Shape {
    /// The type of every element.
    pub element: Ty,
    /// 1 if addresses rise, -1 if they fall.
    pub direction: i32,
    pub roles: Vec<Role>,
    /// The loads and stores, in order, each with whether its address moves.
    pub accesses: Vec<(Value, bool)>,
    pub checks: Vec<Check>,
}

impl Shape {
    pub fn lanes(&self) -> i32 {
        WIDTH / self.element.cells()
    }

    pub fn of(graph: &mut Graph, cfg: &Cfg, induction: &mut Induction) -> Option<Shape> {
        let natural_loop = induction.natural_loop;
        let operations = natural_loop.operations(graph);
        if operations.len() > MAX_VECTOR_SIZE {
            return None;
        }
        let checks = checks::of(graph, cfg, induction)?;
        let Walk { element, direction, accesses } = Walk::of(graph, induction, &operations)?;
        let stores = accesses.iter().filter(|&&(access, _)| is_store(graph, access));
        let mut results: Vec<_> = stores.map(|&(store, _)| graph[store].args[1]).collect();

        let mut roles = Vec::new();
        for param in graph.blocks[natural_loop.header].params.clone() {
            let last = induction.incoming(graph, param, induction.latch)?;
            let is_unused = !operations.iter().any(|&user| graph[user].args.contains(&param))
                && !graph.jump_args(induction.latch).contains(&param);
            let role = match induction.stride(graph, param) {
                Some(step) => Role::Counter(step),
                None if checks.iter().any(|check| [param, last].contains(&check.test)) => return None,
                None if is_unused => Role::Latest,
                None => Role::Reduction(reduction(graph, induction, &operations, param, last)?),
            };
            if !matches!(role, Role::Counter(_)) {
                results.push(last);
            }
            roles.push(role);
        }
        let mut checker = Checker { graph, induction, element, known: FxHashMap::default() };
        let is_possible = results.into_iter().all(|result| checker.can_widen(result))
            && checks.iter().all(|check| checker.can_mask(check.test));
        is_possible.then_some(Shape { element, direction, roles, accesses, checks })
    }

    /// Tests that together show that no iteration depends on one of the few just before it.
    /// `None` if one is sure to fail, or they are too many.
    pub fn independence(
        &self,
        graph: &mut Graph,
        induction: &mut Induction,
        repeats: Value,
    ) -> Option<Vec<Value>> {
        let mut tests = Vec::new();
        for (position, &(later, later_moves)) in self.accesses.iter().enumerate() {
            for &(earlier, earlier_moves) in &self.accesses[..position] {
                let clobbers = |store, other| {
                    Cells::of(graph, other).is_some_and(|(cells, _)| graph.may_write(store, cells.area))
                };
                if !clobbers(earlier, later) && !clobbers(later, earlier) {
                    continue;
                }
                // From the access that moves, or else the earlier, to the other, along the walk.
                let ends = if earlier_moves { [earlier, later] } else { [later, earlier] };
                let [from, to] = ends.map(|access| Cells::of(graph, access).map(|(cells, _)| cells));
                let distance = match from.zip(to).filter(|(from, to)| from.root == to.root) {
                    Some((from, to)) => graph.int(to.offset.wrapping_sub(from.offset)),
                    None => {
                        let [from, to] = ends.map(|access| induction.first(graph, graph[access].args[0]));
                        graph.at(induction.natural_loop.preheader).arith(Arith::Sub, to, from)
                    }
                };
                let mut at = graph.at(induction.natural_loop.preheader);
                let ahead = at.arith_by(Arith::Mul, distance, self.direction);
                let overlaps = if earlier_moves && later_moves {
                    // A load that overlaps a recent store must wait for it, which is slower than scalar code.
                    match (is_store(at.graph, earlier), is_store(at.graph, later)) {
                        (false, true) => at.within(ahead, 1, MIN_STORE_DISTANCE - 1),
                        (true, false) => {
                            let is_behind =
                                at.within(ahead, 1 - MIN_STORE_DISTANCE as i32, MIN_STORE_DISTANCE - 1);
                            let is_ahead = at.within(ahead, 1, WIDTH as u32 - 1);
                            at.arith(Arith::BitOr, is_behind, is_ahead)
                        }
                        _ => at.within(ahead, 1, WIDTH as u32 - 1),
                    }
                } else {
                    let (walked, ahead) =
                        (at.arith_by(Arith::Mul, repeats, self.element.cells()), at.offset(ahead, 1));
                    let walked = at.offset(walked, WIDTH);
                    at.test(Test::BELOW, ahead, walked)
                };
                match at.graph.as_int(overlaps) {
                    Some(0) => {}
                    Some(_) => return None,
                    None => tests.push(at.not(overlaps)),
                }
            }
        }
        (tests.len() <= MAX_OVERLAP_CHECKS).then_some(tests)
    }
}

fn is_store(graph: &Graph, access: Value) -> bool {
    matches!(graph[access].op, Op::Store(_))
}

/// The operation that leads from `param` to `last`, if each step is of that kind and has no other use.
fn reduction(
    graph: &Graph,
    induction: &Induction,
    operations: &[Value],
    param: Value,
    last: Value,
) -> Option<Arith> {
    let is_passed = |value| graph.jump_args(induction.latch).iter().filter(|&&arg| arg == value).count();
    let users = |value| {
        operations.iter().flat_map(move |&user| {
            graph[user].args.iter().filter(move |&&arg| arg == value).map(move |_| user)
        })
    };
    let (mut current, mut kind) = (param, None);
    while current != last {
        if users(current).count() != 1 || is_passed(current) != 0 {
            return None;
        }
        let next = users(current).next()?;
        let step = match graph[next].op {
            Op::Arith(Arith::Sub) if graph[next].args[0] == current => Arith::Add,
            Op::Arith(arith @ (Arith::Add | Arith::Min | Arith::Max)) => arith,
            _ => return None,
        };
        if *kind.get_or_insert(step) != step {
            return None;
        }
        current = next;
    }
    if graph[param].ty == Ty::Int && users(last).count() == 0 && is_passed(last) == 1 { kind } else { None }
}

struct Checker<'a, 'l> {
    graph: &'a Graph,
    induction: &'a Induction<'l>,
    element: Ty,
    known: FxHashMap<Value, bool>,
}

impl Checker<'_, '_> {
    fn can_mask(&mut self, test: Value) -> bool {
        if compares(self.graph, test, self.element) {
            return self.graph[test].args.iter().all(|&arg| self.can_widen(arg));
        }
        self.can_widen(test)
    }

    /// Whether there is a vector form of `value` and of all that it is computed from.
    fn can_widen(&mut self, value: Value) -> bool {
        if let Some(&known) = self.known.get(&value) {
            return known;
        }
        let node = &self.graph[value];
        let answer = node.ty == self.element
            && match node.op {
                _ if self.induction.is_invariant(value) => true,
                Op::Param | Op::Load(_) => true,
                Op::Select => {
                    self.can_mask(node.args[0]) && node.args[1..].iter().all(|&arg| self.can_widen(arg))
                }
                _ => has_vector_form(self.graph, value) && node.args.iter().all(|&arg| self.can_widen(arg)),
            };
        self.known.insert(value, answer);
        answer
    }
}
