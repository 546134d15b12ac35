//! Breaks a sound graph in each way that the verifier should notice.

use std::sync::Arc;

use pila_runtime::layout::Demand;
use pila_runtime::{Layout, Room};

use super::verify;
use crate::ir::profile::Profile;
use crate::ir::{self, BlockRef, Checks, RoutineId};
use crate::jit::budget::Budget;
use crate::jit::exit::StateId;
use crate::jit::ssa::{Area, Arith, BlockId, End, Graph, Op, Phase, Ty, Value};
use crate::jit::{CallTable, CodeSpace, Job, Limits, Passes, Request, Tables, Target, UnitId, build, plan};

const PROGRAM: &str = "ARRAY a 10 PUSHC 3 CALL p
    PROC p PARAM n LABEL top
      PUSHA a PUSHA n LOAD BOUND 10 ADD PUSHA n LOAD STORE
      PUSHA n LOAD PUSHC 100 DIV POP
      PUSHA n PUSHA n LOAD PUSHC -1 ADD STORE PUSHA n LOAD JMPGZ top
    ENDPROC";

/// What the verifier says of the graph of `p` once `damage` has been done to it.
fn verdict(damage: impl FnOnce(&mut Graph)) -> String {
    let crate::Program { source, code, effects, .. } = crate::Program::compile("p.pila", PROGRAM).unwrap();
    let (program, limits) = (ir::lower(&code, &effects, Checks::default()), Limits::default());
    let target = Target {
        modules: None,
        profile: Arc::new(Profile::new(code.instrs.len())),
        layout: Layout::new(&Demand { memory_cells: 100, ..Demand::default() }),
        calls: CallTable::new(program.routines.len()),
        tables: Tables::default(),
        footprints: Default::default(),
        space: CodeSpace::new(limits),
        helpers: |_| 0,
        memory: 0,
        interrupt: Arc::default(),
        is_review_due: false.into(),
        stack_limit: 0,
        passes: Passes::ALL,
        verifies: true,
        audits: false,
        forced: None,
        listing: None,
        program: Arc::new(program),
        source,
        code,
        limits,
    };
    let entry = BlockRef::entry_of(RoutineId::from_u32(1));
    let request = Request {
        id: UnitId::from_u32(0),
        entry,
        attempt: 0,
        revision: 0,
        room: Room::first(&target.layout),
        is_hurried: false,
        values: Default::default(),
        aliased: Vec::new(),
    };
    let job = Job { target: &target, request: &request, budget: &Budget::new(limits), remarks: None };
    let mut graph = build::build(job, &plan::plan(job)).unwrap();
    assert_eq!(verify(job, &graph), Ok(()));
    damage(&mut graph);
    verify(job, &graph).expect_err("the damage goes unnoticed")
}

fn assert_says(complaint: &str, damage: impl FnOnce(&mut Graph)) {
    let verdict = verdict(damage);
    assert!(verdict.contains(complaint), "{verdict}");
}

/// The last operation that is `wanted`, and its block.
fn find(graph: &Graph, wanted: impl Fn(Op) -> bool) -> (BlockId, Value) {
    let all = graph.blocks.iter().flat_map(|(id, block)| block.body.iter().map(move |&value| (id, value)));
    all.filter(|&(_, value)| wanted(graph[value].op)).last().unwrap()
}

fn division(graph: &Graph) -> (BlockId, Value) {
    find(graph, |op| op == Op::Arith(Arith::Div))
}

fn state_of_last_guard(graph: &Graph) -> StateId {
    graph.state_of(find(graph, |op| matches!(op, Op::Guard(_))).1).unwrap()
}

#[test]
fn a_use_must_be_dominated() {
    assert_says("does not dominate", |graph| {
        let (block, _) = division(graph);
        graph.blocks[block].body.reverse();
    });
    assert_says("does not dominate", |graph| {
        let (_, quotient) = division(graph);
        graph.at(Graph::ENTRY).offset(quotient, 1);
    });
    assert_says("not defined", |graph| _ = graph.blocks[Graph::ENTRY].body.remove(0));
    assert_says("defined twice", |graph| {
        let (block, quotient) = division(graph);
        graph.blocks[block].body.push(quotient);
    });
}

#[test]
fn types_must_fit() {
    assert_says("types do not fit", |graph| {
        let (_, quotient) = division(graph);
        graph.nodes[quotient].ty = Ty::Float;
    });
    assert_says("arguments do not fit", |graph| _ = graph.new_param(division(graph).0, Ty::Int));
}

#[test]
fn a_branch_has_its_targets_to_itself() {
    assert_says("shared by a branch", |graph| {
        let (block, _) = division(graph);
        let End::Branch { targets, .. } = &mut graph.blocks[block].end else { unreachable!() };
        targets[1] = targets[0];
    });
}

#[test]
fn a_state_must_let_the_interpreter_go_on() {
    assert_says("live registers", |graph| {
        let state = state_of_last_guard(graph);
        graph.states[state].activations[0].registers.clear();
    });
    assert_says("does not dominate", |graph| {
        let (state, (_, quotient)) = (state_of_last_guard(graph), division(graph));
        graph.states[state].activations[0].registers[0].1 = quotient;
    });
    assert_says("is not promoted", |graph| {
        let (state, zero) = (state_of_last_guard(graph), graph.int(0));
        graph.states[state].cells.push((3, zero));
    });
}

#[test]
fn a_guard_may_not_repeat_an_effect() {
    assert_says("both sides of an effect", |graph| {
        let (_, before_store) = find(graph, |op| matches!(op, Op::CheckAddress(..)));
        let (_, after_store) = find(graph, |op| matches!(op, Op::Guard(_)));
        graph.nodes[after_store].op = Op::Guard(graph[before_store].op.exit().unwrap());
    });
}

#[test]
fn an_operation_stays_below_its_guard() {
    assert_says("does not dominate", |graph| {
        let (block, quotient) = division(graph);
        let guard = graph.ties(quotient).next().unwrap();
        graph.blocks[block].body.retain(|&value| value != guard);
        graph.blocks[block].body.push(guard);
    });
    assert_says("tied to no guard", |graph| {
        let (_, quotient) = division(graph);
        graph.nodes[quotient].args.pop();
    });
    assert_says("tied to no guard", |graph| {
        let (_, store) = find(graph, |op| op == Op::Store(Area::ANY));
        graph.nodes[store].args.pop();
    });
}

#[test]
fn a_phase_keeps_its_promise() {
    assert_says("in phase Guarded", |graph| graph.phase = Phase::Guarded);
}
