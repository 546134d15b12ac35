//! Checks the dependence test against brute force, where addresses and counts are about to wrap.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ALL_ADDRESSES, Extent, are_apart};
use crate::jit::ssa::{Graph, Op, Test, Ty, Value, evaluate};

const EDGES: [i32; 4] = [0, i32::MAX, i32::MIN, 1 << 30];

/// An access of `cells` cells, in `lanes` lanes that lie `across` apart, which then moves `steps` times.
#[derive(Clone, Copy, Debug)]
struct Walk {
    first: i32,
    cells: i32,
    across: i32,
    lanes: i32,
    stride: i32,
    steps: u32,
}

impl Walk {
    fn near_an_edge(random: &mut fastrand::Rng) -> Walk {
        Walk {
            first: random.choice(EDGES).unwrap().wrapping_add(random.i32(-20..=20)),
            cells: random.i32(1..=2),
            across: random.i32(-3..=3),
            lanes: random.i32(1..=4),
            stride: random.i32(-3..=3),
            steps: random.u32(0..6),
        }
    }

    /// Each cell that it touches, one by one.
    fn touched(self) -> FxHashSet<i32> {
        let mut touched = FxHashSet::default();
        for lane in 0..self.lanes {
            for step in 0..=self.steps {
                let moved =
                    self.across.wrapping_mul(lane).wrapping_add(self.stride.wrapping_mul(step as i32));
                touched.extend((0..self.cells).map(|cell| self.first.wrapping_add(moved).wrapping_add(cell)));
            }
        }
        touched
    }

    fn has_gaps(self) -> bool {
        self.across.unsigned_abs().max(self.stride.unsigned_abs()) > self.cells as u32
    }
}

/// A graph whose parameters have values, so that the tests in it can be run.
#[derive(Default)]
struct Bench {
    graph: Graph,
    inputs: FxHashMap<Value, i32>,
}

impl Bench {
    /// `n` as a constant, or as something that only the run knows.
    fn input(&mut self, n: i32, is_known: bool) -> Value {
        if is_known {
            return self.graph.int(n);
        }
        let param = self.graph.new_param(Graph::ENTRY, Ty::Int);
        self.inputs.insert(param, n);
        param
    }

    fn extent(&mut self, walk: Walk, random: &mut fastrand::Rng) -> Extent {
        let first = self.input(walk.first, random.bool());
        let steps = self.input(walk.steps as i32, random.bool());
        let further_lanes = self.graph.int(walk.lanes - 1);
        let mut at = self.graph.at(Graph::ENTRY);
        let lanes = Extent::of(first, walk.cells).repeated(&mut at, walk.across, further_lanes);
        lanes.repeated(&mut at, walk.stride, steps)
    }

    fn run(&self, value: Value) -> i32 {
        let args: Vec<i32> = self.graph[value].args.iter().map(|&arg| self.run(arg)).collect();
        match self.graph[value].op {
            Op::Int(n) => n,
            Op::Param => self.inputs[&value],
            Op::Arith(arith) => evaluate(arith, args[0], args[1]).unwrap(),
            Op::Test(Test::BELOW) => ((args[0] as u32) < args[1] as u32).into(),
            Op::Test(Test::EndsBelow) => {
                Test::ends_below(args[0] as u32, args[1], args[2] as u32, args[3] as u32).into()
            }
            other => panic!("a test of dependence has no {other:?}"),
        }
    }
}

fn is_found_apart(a: Walk, b: Walk, random: &mut fastrand::Rng) -> bool {
    let mut bench = Bench::default();
    bench.graph.new_block();
    let a = bench.extent(a, random);
    let b = bench.extent(b, random);
    let test = a.is_apart_from(&mut bench.graph.at(Graph::ENTRY), b);
    bench.run(test) != 0
}

#[test]
fn short_walks_are_apart_just_if_they_share_no_cell() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut overlaps = 0;
    for _ in 0..50_000 {
        let a = Walk::near_an_edge(&mut random);
        let b = Walk::near_an_edge(&mut random);
        let share_a_cell = !a.touched().is_disjoint(&b.touched());
        overlaps += usize::from(share_a_cell);
        if is_found_apart(a, b, &mut random) {
            assert!(!share_a_cell, "{a:?} and {b:?}");
        } else {
            assert!(share_a_cell || a.has_gaps() || b.has_gaps(), "{a:?} and {b:?}");
        }
    }
    assert!(overlaps > 2000, "{overlaps}");
}

#[test]
fn strides_that_wrap_hide_no_overlap() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut overlaps = 0;
    for _ in 0..50_000 {
        let mut huge = || random.choice(EDGES).unwrap().wrapping_add(random.i32(-2..=2));
        let [across, stride] = [huge(), huge()];
        let a = Walk { across, stride, ..Walk::near_an_edge(&mut random) };
        let b = Walk::near_an_edge(&mut random);
        if !a.touched().is_disjoint(&b.touched()) {
            overlaps += 1;
            assert!(!is_found_apart(a, b, &mut random), "{a:?} and {b:?}");
            assert!(!is_found_apart(b, a, &mut random), "{b:?} and {a:?}");
        }
    }
    assert!(overlaps > 2000, "{overlaps}");
}

/// Such a walk is too long to list, so a cell is picked from it instead.
#[test]
fn a_walk_of_nearly_all_steps_meets_each_cell_on_its_way() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..50_000 {
        let steps = random.choice([u32::MAX, 1 << 31, u32::MAX / 3]).unwrap() - random.u32(0..10);
        let long = Walk { steps, lanes: 1, ..Walk::near_an_edge(&mut random) };
        let step = random.choice([0, 50, steps / 2, steps - 50, steps]).unwrap();
        let first = long.first.wrapping_add(long.stride.wrapping_mul(step as i32));
        let fixed = Walk { first, stride: 0, lanes: 1, ..Walk::near_an_edge(&mut random) };
        assert!(!is_found_apart(long, fixed, &mut random), "{long:?} and {fixed:?}");
        assert!(!is_found_apart(fixed, long, &mut random), "{fixed:?} and {long:?}");
    }
}

#[test]
fn a_long_walk_misses_the_cell_behind_it() {
    let mut random = fastrand::Rng::with_seed(4);
    let long = Walk { first: 0, cells: 1, across: 0, lanes: 1, stride: 1, steps: u32::MAX - 1 };
    for _ in 0..20 {
        assert!(is_found_apart(long, Walk { first: -1, stride: 0, ..long }, &mut random));
        assert!(!is_found_apart(long, Walk { first: -2, stride: 0, ..long }, &mut random));
    }
}

#[test]
fn known_distances_are_judged_as_brute_force_does() {
    for [a_cells, b_cells] in [[1, 1], [1, 2], [2, 1], [2, 2], [4, 1]] {
        let share_a_cell =
            |distance: i64| (0..a_cells).any(|cell| (distance..distance + b_cells).contains(&cell));
        for distance in -30..=30 {
            let is_apart = |distance, circle| are_apart(a_cells as u64, distance, b_cells as u64, circle);
            for turns in -1..=1 {
                assert_eq!(is_apart(distance + (turns << 32), ALL_ADDRESSES), !share_a_cell(distance));
            }
            for stride in 1..=9 {
                let ever_meet = (-40..=40).any(|steps| share_a_cell(distance + steps * stride));
                assert_eq!(is_apart(distance, stride as u64), !ever_meet, "{distance} by {stride}");
            }
        }
    }
}
