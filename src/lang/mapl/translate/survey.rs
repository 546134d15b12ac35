//! What the translation of one function must know of the whole program.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};

use super::shapes::{Body, Node};
use super::slots::Slot;
use super::stack::{Known, Place};
use crate::lang::mapl::assembly::{Assembly, FunctionId, Kind, LINK_BYTES, Number, Op};

/// The most arguments that travel outside memory.
const MAX_PASSED: usize = 8;
/// Each call and computed address comes with code for each slot, so a large program gets fewer slots.
const MAX_SLOTS_IN_ALL: usize = 100_000;

#[derive(Default)]
pub struct Survey {
    pub start: Body,
    pub functions: PrimaryMap<FunctionId, Body>,
    /// The functions that may read or write any frame, or call one that may.
    pub wild: EntitySet<FunctionId>,
    /// The end of the memory that regular code reaches by constant addresses. Its stack stays above.
    pub floor: i32,
    /// The instructions between a jump backwards and its target.
    pub looping: EntitySet<Number>,
    /// How many slots a function may have.
    pub most_slots: usize,
    /// The kinds of each function's arguments, the last first. There are none if its calls disagree.
    arguments: SecondaryMap<FunctionId, Option<Vec<Kind>>>,
}

impl Survey {
    pub fn of(assembly: &Assembly) -> Survey {
        let start = Body::of(assembly, None);
        let functions: PrimaryMap<_, _> =
            assembly.functions.keys().map(|id| Body::of(assembly, Some(id))).collect();
        let (mut survey, mut callers) = (Survey::default(), SecondaryMap::<FunctionId, Vec<_>>::new());
        let (mut wild, mut costly) = (Vec::new(), 0);
        for body in functions.values().chain([&start]) {
            for node in body.nodes.values().filter(|node| node.after.is_some()) {
                let op = assembly.instructions[node.at].op;
                if let Op::Call(mark) = op {
                    callers[assembly.callee(mark)].extend(body.function);
                    survey.note_call(assembly, node, assembly.callee(mark));
                    costly += 1;
                }
                let Some((address, kind)) = node.access(op) else { continue };
                match address.place() {
                    Some(Place::Static(first)) if first + kind.size() <= assembly.memory_bytes => {
                        survey.floor = survey.floor.max(first + kind.size());
                    }
                    Some(Place::Frame(first)) if !body.is_variable(&node.before, first, kind) => {
                        wild.extend(body.function)
                    }
                    Some(_) => {}
                    None => costly += 1,
                }
                wild.extend(body.function.filter(|_| address.is_pointer()));
            }
        }
        survey.wild.extend(crate::graph::postorder(wild, |function| callers[function].clone()));
        Survey {
            start,
            functions,
            looping: looping(assembly),
            most_slots: MAX_SLOTS_IN_ALL / (costly + 1),
            ..survey
        }
    }

    fn note_call(&mut self, assembly: &Assembly, call: &Node, callee: FunctionId) {
        let kept = call.before.below(assembly.return_of(callee).arguments).expect("the call is regular");
        let kinds: Vec<_> = call.before.operands[kept..].iter().rev().map(|operand| operand.kind).collect();
        let known = self.arguments[callee].get_or_insert_with(|| kinds.clone());
        if *known != kinds || kinds.len() > MAX_PASSED {
            known.clear();
        }
    }

    /// All the arguments of a function if it uses each as what its callers push and is not wild. Otherwise none.
    pub fn passed(&self, assembly: &Assembly, body: &Body) -> Vec<Slot> {
        let (first, mut slots) = (Place::Frame(LINK_BYTES), Vec::<Slot>::new());
        let tame = body.function.filter(|&function| !self.wild.contains(function));
        for &kind in tame.iter().flat_map(|&function| &self.arguments[function]).flatten() {
            slots.push(Slot { place: slots.last().map_or(first, |slot| slot.end()), kind });
        }
        let is_misused = |(address, kind): (Known, Kind)| {
            let used = address.place().map(|place| Slot { place, kind });
            used.is_some_and(|used| used.end() > first && !slots.contains(&used))
        };
        let mut accesses =
            body.nodes.values().filter_map(|node| node.access(assembly.instructions[node.at].op));
        if accesses.any(is_misused) { Vec::new() } else { slots }
    }
}

fn looping(assembly: &Assembly) -> EntitySet<Number> {
    let (mut inside, mut earliest_target) = (EntitySet::new(), assembly.end());
    for (at, instruction) in assembly.instructions.iter().rev() {
        if let Op::Jump(_, mark) = instruction.op {
            earliest_target = earliest_target.min(assembly.marks[mark].at);
        }
        inside.extend((earliest_target <= at).then_some(at));
    }
    inside
}
