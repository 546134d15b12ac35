//! Emits the tests of the [audit](crate::jit::audit).
//!
//! An access is tested on the machine pointer that it will use, so the addressing modes are audited too.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use pila_runtime::layout::{FUEL, HEAP, HEAP_CELLS};

use super::Emitter;
use crate::code::InstrId;
use crate::jit::addresses::Helper;
use crate::jit::audit::{self, Claim};
use crate::jit::passes::spans;
use crate::jit::ssa::{Area, Op, Ty, Value};

const CELL_BYTES: i64 = 4;

impl Emitter<'_> {
    /// Tests what the operation `value` relies on.
    pub fn audit(&mut self, value: Value) {
        let node = &self.graph[value];
        if matches!(node.op, Op::Store(_)) && self.graph.as_int(node.args[0]) == Some(FUEL) {
            self.audit_fuel(node.args[1]);
        }
        // What only the audit computes must not take the place of what the program computes later.
        if let Some((holds, claim)) = self.aside(|this| this.claim_of(value)) {
            let origin = self.graph.origins[value].unwrap_or(self.job.origin());
            self.insist(holds, claim, origin);
        }
    }

    /// Tests the `fuel` that native code is about to hand on.
    pub fn audit_fuel(&mut self, fuel: Value) {
        let fuel = self.aside(|this| this.value(fuel));
        let holds = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, fuel, 0);
        self.insist(holds, Claim::Fuel, self.job.origin());
    }

    /// What `value` relies on, if anything, and whether that holds.
    fn claim_of(&mut self, value: Value) -> Option<(clif::Value, Claim)> {
        let graph = self.graph;
        let node = &graph[value];
        let bytes_of = |content: Value| CELL_BYTES * i64::from(graph[content].ty.cells());
        let (place, bytes, area) = match node.op {
            Op::Proven => return Some((self.condition(node.args[0]), Claim::Proof)),
            Op::Arith(arith) if arith.divides() && node.ty == Ty::Int && !graph.is_safe_anywhere(value) => {
                return Some((self.value(node.args[1]), Claim::Divisor));
            }
            Op::Lookup(table) => {
                let keys = self.job.target.lookup(table).keys.clone();
                let key = self.value(node.args[0]);
                let index = self.builder.ins().iadd_imm_s(key, -i64::from(keys.start));
                let holds = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, index, keys.len() as i64);
                return Some((holds, Claim::Key));
            }
            Op::Load(area) => (self.place(node.args[0]), bytes_of(value), area),
            Op::Store(area) => (self.place(node.args[0]), bytes_of(node.args[1]), area),
            Op::Fill(area, count) => {
                (self.place(node.args[0]), bytes_of(node.args[1]) * i64::from(count), area)
            }
            Op::LoadNarrow(narrow, area) | Op::StoreNarrow(narrow, area) => {
                (self.byte(area, node.args[0]), narrow.bytes().into(), area)
            }
            _ => return None,
        };
        Some((self.stays_in(place, bytes, area), Claim::Area))
    }

    /// Whether all `bytes` from a pointer with its displacement lie in `area`.
    fn stays_in(
        &mut self,
        (pointer, displacement): (clif::Value, i32),
        bytes: i64,
        area: Area,
    ) -> clif::Value {
        let first_byte = self.builder.ins().iadd_imm_s(pointer, i64::from(displacement));
        let spans = if area == Area::ANY { spans(self.job, self.graph) } else { vec![area] };
        let mut in_any = self.builder.ins().iconst(types::I8, 0);
        for span in spans {
            let start = self.cell_pointer(span.first);
            let offset = self.builder.ins().isub(first_byte, start);
            let end = self.builder.ins().iadd_imm_s(offset, bytes);
            let size = self.bytes_in(span);
            let starts_inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, offset, size);
            let ends_inside = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, end, size);
            let is_inside = self.builder.ins().band(starts_inside, ends_inside);
            in_any = self.builder.ins().bor(in_any, is_inside);
        }
        in_any
    }

    /// The size of `span`. That of the heap is what it has grown to by now, and the usable cells past its end.
    fn bytes_in(&mut self, span: Area) -> clif::Value {
        if span.first < HEAP {
            let cells = i64::from(span.last) - i64::from(span.first) + 1;
            return self.word((CELL_BYTES * cells) as u64);
        }
        let grown = self.load_cell(HEAP_CELLS, types::I32);
        let grown = self.widen(grown, true);
        let cells = self.builder.ins().iadd_imm_u(grown, i64::from(self.job.target.layout.heap_slack));
        self.builder.ins().imul_imm_u(cells, CELL_BYTES)
    }

    /// Goes on only if `holds` is not 0.
    fn insist(&mut self, holds: clif::Value, claim: Claim, origin: InstrId) {
        let alarm = self.cold_block();
        let next = self.continuation();
        self.builder.ins().brif(holds, next, &[], alarm, &[]);
        self.builder.switch_to_block(next);
        self.alarms.push((alarm, claim, origin));
    }

    /// Emits the cold code of each test: it reports its claim, and returns that the program has stopped.
    pub fn all_alarms(&mut self) {
        if self.alarms.is_empty() {
            return;
        }
        let stop = self.cold_block();
        for (alarm, claim, origin) in std::mem::take(&mut self.alarms) {
            self.builder.switch_to_block(alarm);
            let report = [self.int(claim as i32), self.int(origin.as_u32() as i32)];
            self.call_helper(Helper::FailAudit, &report);
            self.builder.ins().jump(stop, &[]);
        }
        self.builder.switch_to_block(stop);
        let entry = self.job.request.entry;
        let results = if entry.is_called() {
            let has_stopped = self.int(1);
            self.take_results(has_stopped, entry.routine)
        } else {
            vec![self.int(audit::FAILED as i32)]
        };
        self.builder.ins().return_(&results);
    }
}
