//! Emits the operations that only compute.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};
use pila_runtime::Link;
use pila_runtime::layout::{FRAMES, HEAP, HEAP_CELLS};

use super::{Emitter, WORD, clif_type};
use crate::code::Comparison;
use crate::jit::addresses::{Helper, Symbol};
use crate::jit::ssa::{Arith, Node, Op, Test, Ty, Unary, Value};

fn signed(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Eq => IntCC::Equal,
        Comparison::Ne => IntCC::NotEqual,
        Comparison::Lt => IntCC::SignedLessThan,
        Comparison::Le => IntCC::SignedLessThanOrEqual,
        Comparison::Gt => IntCC::SignedGreaterThan,
        Comparison::Ge => IntCC::SignedGreaterThanOrEqual,
    }
}

fn float(comparison: Comparison) -> FloatCC {
    match comparison {
        Comparison::Eq => FloatCC::Equal,
        Comparison::Ne => FloatCC::NotEqual,
        Comparison::Lt => FloatCC::LessThan,
        Comparison::Le => FloatCC::LessThanOrEqual,
        Comparison::Gt => FloatCC::GreaterThan,
        Comparison::Ge => FloatCC::GreaterThanOrEqual,
    }
}

impl Emitter<'_> {
    pub fn int(&mut self, n: i32) -> clif::Value {
        self.builder.ins().iconst(types::I32, i64::from(n as u32))
    }

    pub fn word(&mut self, bits: u64) -> clif::Value {
        self.builder.ins().iconst(WORD, bits as i64)
    }

    pub fn address_of(&mut self, symbol: Symbol) -> clif::Value {
        let address = self.resolve(symbol);
        self.word(address)
    }

    fn resolve(&mut self, symbol: Symbol) -> u64 {
        let address = self.addresses.of(symbol, self.job.target);
        if self.job.target.listing.is_some() {
            self.symbols.insert(address, symbol);
        }
        address
    }

    /// `value` as something to branch on.
    pub fn condition(&mut self, value: Value) -> clif::Value {
        let node = &self.graph[value];
        match node.op {
            Op::Test(test) => self.test(test, &node.args),
            Op::HasStack => {
                let (stack, limit) =
                    (self.builder.ins().get_stack_pointer(WORD), self.resolve(Symbol::StackLimit));
                self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, stack, limit as i64)
            }
            Op::MayGoOn(flag) => {
                let flag = self.address_of(Symbol::Flag(flag));
                let pending = self.builder.ins().atomic_load(types::I8, MemFlagsData::trusted(), flag);
                self.builder.ins().icmp_imm_u(IntCC::Equal, pending, 0)
            }
            _ => self.value(value),
        }
    }

    fn test(&mut self, test: Test, args: &[Value]) -> clif::Value {
        let args: Vec<_> = args.iter().map(|&arg| self.value(arg)).collect();
        match test {
            Test::Int(comparison) => self.builder.ins().icmp(signed(comparison), args[0], args[1]),
            Test::Unsigned(comparison) => {
                self.builder.ins().icmp(signed(comparison).unsigned(), args[0], args[1])
            }
            Test::Float(comparison, is_turned) => {
                let holds = self.builder.ins().fcmp(float(comparison), args[0], args[1]);
                if self.builder.func.dfg.value_type(holds).is_vector() {
                    let mask = self.same_bits(types::I32X4, holds);
                    return if is_turned { self.builder.ins().bnot(mask) } else { mask };
                }
                if is_turned { self.builder.ins().icmp_imm_u(IntCC::Equal, holds, 0) } else { holds }
            }
            Test::InHeap => {
                let (size, distance) = (
                    self.load_cell(HEAP_CELLS, types::I32),
                    self.builder.ins().iadd_imm_s(args[0], -i64::from(HEAP)),
                );
                self.builder.ins().icmp(IntCC::UnsignedLessThan, distance, size)
            }
            Test::EndsBelow => {
                let [first, steps, length] =
                    [args[0], args[2], args[3]].map(|arg| self.builder.ins().uextend(WORD, arg));
                let stride = self.builder.ins().sextend(WORD, args[1]);
                let distance = self.builder.ins().imul(stride, steps);
                let last = self.builder.ins().iadd(first, distance);
                self.builder.ins().icmp(IntCC::UnsignedLessThan, last, length)
            }
        }
    }

    pub fn compute(&mut self, value: Value) -> clif::Value {
        let (node, ty) = (&self.graph[value], clif_type(self.graph[value].ty));
        match node.op {
            Op::Int(n) => self.int(n),
            Op::Float(bits) => self.builder.ins().f64const(f64::from_bits(bits)),
            Op::Test(_) => {
                let flag = self.condition(value);
                if node.ty == Ty::Int { self.builder.ins().uextend(ty, flag) } else { flag }
            }
            Op::Widen { is_natural } => {
                let column = self.value(node.args[0]);
                self.widen(column, is_natural)
            }
            Op::Row(start) => {
                let (row, (base, _)) = (self.value(node.args[0]), self.near(start));
                let row = self.widen(row, false);
                self.indexed(base, row)
            }
            Op::Argument(index) if self.has_calls => self.unconstrained(self.inputs[1 + index]),
            Op::Argument(index) => self.inputs[1 + index],
            Op::Register(offset) => {
                self.builder.ins().load(ty, MemFlagsData::new().with_notrap(), self.inputs[1], 4 * offset)
            }
            Op::Load(_) => self.load(node.args[0], node.ty),
            Op::EntryLink => self.inputs[0],
            Op::Deeper(step) => {
                let link = self.value(node.args[0]);
                self.builder.ins().iadd_imm_u(link, step.0 as i64)
            }
            Op::Frame(cells) => {
                let link = self.value(node.args[0]);
                let end = self.builder.ins().ushr_imm_u(link, i64::from(Link::FRAME_SHIFT));
                let end = self.builder.ins().ireduce(ty, end);
                self.builder.ins().iadd_imm_s(end, i64::from(FRAMES) - i64::from(cells))
            }
            Op::Arith(arith) => self.arith(arith, node),
            Op::Unary(Unary::ToSingle) if let Some(x) = self.graph.as_constant(node.args[0]) => {
                self.builder.ins().f32const(x.float() as f32)
            }
            Op::Unary(unary) => self.unary(unary, node),
            Op::Pack => {
                let lanes: Vec<_> = node.args.iter().map(|&lane| self.value(lane)).collect();
                let first = self.builder.ins().splat(ty, lanes[0]);
                (1..)
                    .zip(&lanes[1..])
                    .fold(first, |all, (index, &lane)| self.builder.ins().insertlane(all, lane, index))
            }
            Op::Select => self.select(node),
            other => unreachable!("{other:?} is not computed"),
        }
    }

    fn select(&mut self, node: &Node) -> clif::Value {
        let (test, choices) = (self.condition(node.args[0]), [1, 2].map(|arg| self.value(node.args[arg])));
        match node.ty {
            Ty::Ints | Ty::Floats => {
                let mask = self.same_bits(clif_type(node.ty), test);
                self.builder.ins().bitselect(mask, choices[0], choices[1])
            }
            // Cranelift would select between floats with a branch.
            Ty::Float => {
                let [yes, no] = choices.map(|choice| self.same_bits(types::I64, choice));
                let chosen = self.builder.ins().select(test, yes, no);
                self.same_bits(types::F64, chosen)
            }
            Ty::Int | Ty::Single | Ty::Word | Ty::Guard | Ty::Nothing => {
                self.builder.ins().select(test, choices[0], choices[1])
            }
        }
    }

    pub fn same_bits(&mut self, ty: clif::Type, value: clif::Value) -> clif::Value {
        self.builder.ins().bitcast(ty, MemFlagsData::new().with_endianness(clif::Endianness::Little), value)
    }

    fn arith(&mut self, arith: Arith, node: &Node) -> clif::Value {
        let (a, b) = (self.value(node.args[0]), self.value(node.args[1]));
        let is_float = matches!(node.ty, Ty::Float | Ty::Single | Ty::Floats);
        match (arith, self.graph.as_int(node.args[1]).filter(|&k| k != 0)) {
            (Arith::Mul, Some(k)) => return self.multiply_by(a, k),
            (Arith::Div | Arith::NaturalDiv, Some(k)) => {
                return self.divide_by(a, k, arith == Arith::NaturalDiv);
            }
            (Arith::Rem | Arith::NaturalRem, Some(k)) => {
                return self.remainder_by(a, k, arith == Arith::NaturalRem);
            }
            (Arith::UnsignedDiv, Some(k @ 1..)) if k.count_ones() == 1 => return self.divide_by(a, k, true),
            _ => {}
        }
        let ins = self.builder.ins();
        match arith {
            Arith::Add if is_float => ins.fadd(a, b),
            Arith::Sub if is_float => ins.fsub(a, b),
            Arith::Mul if is_float => ins.fmul(a, b),
            Arith::Div if is_float => ins.fdiv(a, b),
            Arith::Add => ins.iadd(a, b),
            Arith::Sub => ins.isub(a, b),
            Arith::Mul => ins.imul(a, b),
            Arith::Div => {
                // The hardware traps on `MIN / -1`, so -1 takes a detour.
                let (detours, one) = (ins.icmp_imm_s(IntCC::Equal, b, -1), self.int(1));
                let negated = self.builder.ins().ineg(a);
                let [a, b] =
                    [(negated, a), (one, b)].map(|(yes, no)| self.builder.ins().select(detours, yes, no));
                self.builder.ins().sdiv(a, b)
            }
            Arith::Rem => ins.srem(a, b),
            Arith::NaturalDiv | Arith::UnsignedDiv => ins.udiv(a, b),
            Arith::NaturalRem => ins.urem(a, b),
            Arith::BitAnd => ins.band(a, b),
            Arith::BitOr => ins.bor(a, b),
            Arith::BitXor => ins.bxor(a, b),
            Arith::ShiftLeft => ins.ishl(a, b),
            Arith::ShiftRight => ins.sshr(a, b),
            Arith::UnsignedShiftRight => ins.ushr(a, b),
            Arith::Min => ins.smin(a, b),
            Arith::Max => ins.smax(a, b),
            Arith::Pow => self.call_function(Helper::Power, &[a, b]),
        }
    }

    fn unary(&mut self, unary: Unary, node: &Node) -> clif::Value {
        let (a, ty) = (self.value(node.args[0]), clif_type(node.ty));
        let ins = self.builder.ins();
        match unary {
            Unary::FloatNeg => ins.fneg(a),
            Unary::Sqrt => ins.sqrt(a),
            Unary::ToFloat => ins.fcvt_from_sint(ty, a),
            Unary::ToInt => ins.fcvt_to_sint_sat(ty, a),
            Unary::Wrap16 => {
                let low = ins.ireduce(types::I16, a);
                self.builder.ins().sextend(ty, low)
            }
            Unary::ToSingle => ins.fdemote(ty, a),
            Unary::FromSingle => ins.fpromote(ty, a),
            Unary::Splat => ins.splat(ty, a),
            Unary::Lane(lane) => ins.extractlane(a, lane),
            Unary::AnyLane | Unary::AllLanes => {
                let flag = if unary == Unary::AnyLane { ins.vany_true(a) } else { ins.vall_true(a) };
                self.builder.ins().uextend(ty, flag)
            }
            Unary::Reinterpret if node.ty == Ty::Int => {
                let bits = ins.bitcast(types::I64, MemFlagsData::new(), a);
                self.builder.ins().ireduce(ty, bits)
            }
            Unary::Reinterpret => {
                let bits = ins.uextend(types::I64, a);
                self.builder.ins().bitcast(ty, MemFlagsData::new(), bits)
            }
        }
    }
}
