//! Builds the making and indexing of arrays in the heap.
//!
//! A reference is checked for all the elements of its array, by operations that depend on nothing else. So
//! those leave a loop, and what stays is the test of an index against a length, as for an `ARRAY`.

use pila_runtime::{Array, SizeClass, Type, UNSET, Value as Const};

use super::Builder;
use super::insts::Access;
use crate::code::Comparison;
use crate::ir::profile::Speculation;
use crate::ir::{self, Operand, Point, Roots};
use crate::jit::exit::Reason;
use crate::jit::ssa::{Area, Arith, Op, Test, Ty, Value};
use crate::jit::tuning::MAX_INLINE_FILL;

/// An array that has passed its checks.
struct Checked {
    length: Value,
    element_cells: Value,
    guard: Value,
}

impl Builder<'_> {
    /// Builds the `NEWARRAY` at `point`. A short one of a known length is made inline, as an object is.
    pub fn new_array(&mut self, element: Type, length: Operand, roots: &Roots, point: Point) -> Value {
        let (length, exit, link) = (self.operand(length), self.safepoint(roots, point), self.link());
        let is_short = |count: &i32| (0..=MAX_INLINE_FILL as i32).contains(count);
        let Some(count) = self.graph.as_int(length).filter(is_short) else {
            return self.cursor().push(Op::NewArray(element, exit), &[link, length], Ty::Int);
        };
        let used = Array::HEADER_CELLS + count * element.cells();
        let class = SizeClass::of(used as u32).expect("a short array has a class");
        let pool = self.job.target.code.classes.array_pools[class.index];
        let array = self.cursor().push(Op::Allocate(pool, exit), &[link], Ty::Int);
        for (offset, area, count, value) in [
            (0, Area::HEADER, 1, Const::Int(Array::tag(element))),
            (Array::LENGTH_OFFSET, Area::HEADER, 1, Const::Int(count)),
            (Array::HEADER_CELLS, Area::ELEMENTS, count as u32, Const::whole(element, UNSET)),
            (used, Area::ELEMENTS, class.cells - used as u32, Const::Int(UNSET)),
        ] {
            let address = self.cursor().offset(array, offset);
            self.fill(Access::free(address, area), count, value);
        }
        array
    }

    pub fn length(&mut self, array: Operand) -> Value {
        let array = self.operand(array);
        self.check_array(array, None).length
    }

    /// The address of an element, for the `INDEX` at `point`.
    pub fn element(&mut self, array: Operand, index: Operand, point: Point) -> Value {
        let (array, index) = (self.operand(array), self.operand(index));
        let Checked { length, element_cells, guard } = self.check_array(array, Some(self.use_of(point)));
        let is_in_range = self.cursor().test(Test::BELOW, index, length);
        let in_range = self.guard(is_in_range, Reason::Fault);
        let (first, distance) = (
            self.cursor().offset(array, Array::HEADER_CELLS),
            self.cursor().arith(Arith::Mul, index, element_cells),
        );
        self.vouch_for([first, distance], Area::ELEMENTS, [guard, in_range].map(Some))
    }

    /// The type that the address made at `point` is loaded or stored as, as far as its block shows.
    fn use_of(&self, point: Point) -> Type {
        let insts = &self.job.program().block(point.block_ref()).insts[point.index..];
        let used_as = insts.iter().find_map(|inst| match inst.op {
            ir::Op::Load(address) if address.terms[0] == insts[0].result => inst.result.map(ir::Var::ty),
            ir::Op::Store(address, value) if address.terms[0] == insts[0].result => Some(value.ty()),
            _ => None,
        });
        used_as.unwrap_or(Type::Int)
    }

    /// Does what `Array::find` does. The elements are speculated to have the type that the profile has
    /// seen, or else the `likely` one.
    fn check_array(&mut self, array: Value, likely: Option<Type>) -> Checked {
        let (tag, seen) = (self.tag(array), self.job.target.profile[self.origin].steady_value());
        let expected = seen.and_then(Array::element_for).or(likely);
        let (element_cells, has_tag) = match expected {
            Some(element) if self.job.may_speculate(self.origin, Speculation::SteadyValue) => {
                let reason = Reason::Misspeculated(Speculation::SteadyValue);
                (
                    self.graph.int(element.cells()),
                    self.require(tag, Comparison::Eq, Array::tag(element), reason),
                )
            }
            _ => {
                let is_array = self.cursor().within(tag, Array::tag(Type::Int), 2);
                (self.cursor().offset(tag, -Array::TAG_BASE), self.guard(is_array, Reason::Fault))
            }
        };
        let address = self.cursor().offset(array, Array::LENGTH_OFFSET);
        let cell = self.load(Access::after(address, Area::HEADER, has_tag), Ty::Int);
        let mut at = self.cursor();
        let length = at.arith_by(Arith::BitAnd, cell, Array::LENGTH_BITS);
        let cells = at.arith(Arith::Mul, length, element_cells);
        let last = at.arith(Arith::Add, address, cells);
        let fits = at.add(Op::Test(Test::InHeap), &[last], Ty::Int);
        Checked { length, element_cells, guard: self.guard(fits, Reason::Fault) }
    }
}
