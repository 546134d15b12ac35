//! Builds allocation, field access and method lookup, all inline.

use pila_runtime::{Type, UNSET, Value as Const};
use rustc_hash::FxHashSet;

use super::Builder;
use super::insts::Access;
use crate::code::{ByClass, ClassId, Comparison, MemberId};
use crate::ir::{Operand, Point, Root, Roots};
use crate::jit::exit::Reason;
use crate::jit::ssa::{Area, Arith, Op, Table, Test, Ty, Value};
use crate::jit::tuning::MAX_INLINE_FILL;

impl Builder<'_> {
    /// The class tag of `object`, once it is known to be in the heap.
    pub fn tag(&mut self, object: Value) -> Value {
        let in_heap = self.cursor().add(Op::Test(Test::InHeap), &[object], Ty::Int);
        let guard = Some(self.guard(in_heap, Reason::Fault));
        self.load(Access { address: object, area: Area::TAG, guard }, Ty::Int)
    }

    /// What `key` means in `choices`, and the guard that it means anything. `table` holds the same.
    pub fn choose<T>(
        &mut self,
        key: Value,
        choices: &ByClass<T>,
        table: Table,
        meaning: impl Fn(&T) -> i32,
    ) -> (Value, Value) {
        let keys = choices.keys();
        let is_listed = self.cursor().within(key, keys.start, keys.len() as u32);
        let guard = self.guard(is_listed, Reason::Fault);
        let is_uniform = choices
            .0
            .windows(2)
            .all(|pair| pair[0].0.end == pair[1].0.start && meaning(&pair[0].1) == meaning(&pair[1].1));
        if is_uniform {
            return (self.graph.int(choices.0.first().map_or(0, |(_, only)| meaning(only))), guard);
        }
        let found = self.cursor().push(Op::Lookup(table), &[key, guard], Ty::Int);
        (found, self.require(found, Comparison::Ge, 0, Reason::Fault))
    }

    /// The address of a field.
    pub fn field(&mut self, object: Operand, member: MemberId) -> Value {
        let object = self.operand(object);
        let tag = self.tag(object);
        let fields = &self.job.target.code.classes.members[member].fields;
        let (offset, guard) = self.choose(tag, fields, Table::FieldOffsets(member), |field| field.offset);
        let address = self.cursor().arith(Arith::Add, object, offset);
        let area = Area { field: self.graph.as_int(offset), ..Area::HEAP };
        self.fields.insert(address, Access { address, area, guard: Some(guard) });
        address
    }

    /// The values of `own`, and of the roots of each inlined call that is under way.
    pub fn roots(&mut self, own: &Roots) -> Vec<Value> {
        let (current, plan) = (self.frame, self.plan);
        let mut activations = vec![(current, own)];
        for (frame, block) in plan.chain(current).filter_map(|frame| frame.caller) {
            let block = &self.routine(frame).blocks[block];
            activations.extend(block.roots(block.insts.len()).map(|roots| (frame, roots)));
        }
        let (mut values, mut seen) = (Vec::new(), FxHashSet::default());
        for (frame, roots) in activations {
            self.frame = frame;
            for root in roots.iter() {
                let value = match root {
                    Root::Sum(sum) => self.sum(sum),
                    Root::Operand(operand) => self.operand(operand),
                };
                if self.graph.as_constant(value).is_none_or(Const::could_be_reference) && seen.insert(value) {
                    values.push(value);
                }
            }
        }
        self.frame = current;
        values
    }

    /// Builds the `NEW` at `point`.
    pub fn new_object(&mut self, class: ClassId, roots: &Roots, point: Point) -> Value {
        // The collector needs the globals as they are now, not as at some earlier point.
        self.set_resume(point);
        let (exit, roots) = (self.exit(Reason::Fault), self.roots(roots));
        self.graph.states[self.graph.exits[exit].state].roots = roots;
        let (allocate, link) = (Op::Allocate { class, exit }, self.link());
        let object = self.cursor().push(allocate, &[link], Ty::Int);
        let classes = &self.job.target.code.classes;
        let tag = self.graph.int(classes[class].tags.start);
        self.store(Access { address: object, area: Area::TAG, guard: None }, tag);

        let is_large = classes[class].cells > 4 * MAX_INLINE_FILL;
        if is_large {
            let address = self.cursor().offset(object, 1);
            self.fill(
                Access { address, area: Area::HEAP, guard: None },
                classes[class].cells - 1,
                Const::Int(UNSET),
            );
        }
        for (_, field) in classes.lineage(class).flat_map(|class| &class.fields) {
            if !is_large || field.shape.ty() == Type::Float {
                let address = self.cursor().offset(object, field.offset);
                let area = Area { field: field.shape.is_scalar().then_some(field.offset), ..Area::HEAP };
                self.fill(Access { address, area, guard: None }, field.shape.length(), field.shape.unset());
            }
        }
        object
    }
}
