//! Builds allocation, field access and method lookup, all inline.

use pila_runtime::Value as Const;
use rustc_hash::FxHashSet;

use super::Builder;
use super::insts::Access;
use crate::code::{ClassId, Comparison, MemberId};
use crate::ir::{Operand, Point, Root, Roots};
use crate::jit::exit::{ExitId, Reason};
use crate::jit::ssa::{Area, Arith, Op, Table, Test, Ty, Value};
use crate::jit::tuning::MAX_INLINE_OBJECT;

impl Builder<'_> {
    /// The class tag of `object`, once it is known to be in the heap.
    pub fn tag(&mut self, object: Value) -> Value {
        let in_heap = self.cursor().add(Op::Test(Test::InHeap), &[object], Ty::Int);
        let guard = self.guard(in_heap, Reason::Fault);
        self.load(Access::after(object, Area::HEADER, guard), Ty::Int)
    }

    /// What `key` means in `table`, and the guard that it means anything.
    pub fn choose(&mut self, key: Value, table: Table) -> (Value, Value) {
        let lookup = self.job.target.lookup(table);
        let is_listed = self.cursor().within(key, lookup.keys.start, lookup.keys.len() as u32);
        let guard = self.guard(is_listed, Reason::Fault);
        if let Some(only) = lookup.only {
            return (self.graph.int(only), guard);
        }
        let entry = self.cursor().push(Op::Lookup(table), &[key, guard], Ty::Int);
        if !lookup.has_gaps {
            return (entry, guard);
        }
        (entry, self.require(entry, Comparison::Ge, 0, Reason::Fault))
    }

    /// The address of a field.
    pub fn field(&mut self, object: Operand, member: MemberId) -> Value {
        let object = self.operand(object);
        let tag = self.tag(object);
        let (offset, guard) = self.choose(tag, Table::FieldOffsets(member));
        let area = Area { field: self.graph.as_int(offset), ..Area::HEAP };
        self.vouch_for([object, offset], area, [Some(guard), None])
    }

    /// The sum of `terms`, as an address in `area` that needs no other checks than `guards`.
    pub fn vouch_for(&mut self, terms: [Value; 2], area: Area, guards: [Option<Value>; 2]) -> Value {
        // Not simplified: a constant would stand for other accesses too, which these guards do not dominate.
        let address = self.cursor().push(Op::Arith(Arith::Add), &terms, Ty::Int);
        self.vouched.insert(address, Access { address, area, guards });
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
        self.job.budget.spend(values.len());
        values
    }

    /// The exit of the allocation at `point`, whose state gives the collector its roots.
    pub fn safepoint(&mut self, roots: &Roots, point: Point) -> ExitId {
        // The collector needs the globals as they are now, not as at some earlier point.
        self.set_resume(point);
        let (exit, roots) = (self.exit(Reason::Fault), self.roots(roots));
        self.graph.states[self.graph.exits[exit].state].roots = roots;
        exit
    }

    /// Builds the `NEW` at `point`.
    pub fn new_object(&mut self, class: ClassId, roots: &Roots, point: Point) -> Value {
        let classes = &self.job.target.code.classes;
        let (exit, link) = (self.safepoint(roots, point), self.link());
        let object = self.cursor().push(Op::Allocate(classes[class].pool, exit), &[link], Ty::Int);
        let tag = self.graph.int(classes[class].tags.start);
        self.store(Access::free(object, Area::HEADER), tag);

        if classes[class].cells > MAX_INLINE_OBJECT || !self.job.budget.has_room_to_expand(&self.graph) {
            self.cursor().push(Op::Initialize(class), &[object], Ty::Nothing);
            return object;
        }
        self.job.budget.spend(classes.lineage(class).count());
        for (_, field) in classes.lineage(class).flat_map(|class| &class.fields) {
            let address = self.cursor().offset(object, field.offset);
            let area = Area { field: field.shape.is_scalar().then_some(field.offset), ..Area::HEAP };
            self.fill(Access::free(address, area), field.shape.length(), field.shape.unset());
        }
        object
    }
}
