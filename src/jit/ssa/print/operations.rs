//! The text of each operation.

use cranelift_entity::EntityRef;
use pila_runtime::Address;
use pila_runtime::layout::{FRAMES, HEAP};

use super::Printer;
use crate::code::BinaryOp;
use crate::ir::Reg;
use crate::jit::addresses::Flag;
use crate::jit::ssa::{Area, Arith, CallTarget, Node, Op, Table, Test, Unary};

impl Printer<'_> {
    pub fn operation(&self, node: &Node) -> String {
        let (code, own) = (&self.job.target.code, self.job.request.entry.routine);
        let (arg, all) = (|index: usize| self.value(node.args[index]), self.list(&node.args));
        let after = |count: usize| {
            let mut guards = node.args[count..].to_vec();
            guards.retain(|&guard| self.graph[guard].op != Op::Passed);
            self.labelled("after", &guards)
        };
        match node.op {
            Op::Int(_) | Op::Float(_) | Op::Passed | Op::Param => format!("{:?}", node.op),
            Op::Argument(index) => format!("argument {}", self.register(own, Reg::new(index))),
            Op::Register(offset) => {
                let mut registers = self.job.program().routines[own].registers.iter();
                let reg = registers.find(|(_, register)| register.offset == offset);
                format!("register {}", reg.map(|(reg, _)| self.register(own, reg)).unwrap_or_default())
            }
            Op::EntryLink => "entry-link".to_owned(),
            Op::Deeper(step) => format!("deeper {all}, calls {}, cells {}", step.depth(), step.frame_end()),
            Op::Frame(cells) => format!("frame {all}, cells {cells}"),
            Op::Arith(arith) => format!("{} {} {}{}", arg(0), arith_name(arith), arg(1), after(2)),
            Op::Test(Test::Int(order)) => {
                format!("{} {} {}", arg(0), BinaryOp::Compare(order).symbol(), arg(1))
            }
            Op::Test(Test::Unsigned(order)) => {
                format!("{} {}u {}", arg(0), BinaryOp::Compare(order).symbol(), arg(1))
            }
            Op::Test(Test::Float(order, is_turned)) => {
                let test = format!("{} {} {}", arg(0), BinaryOp::Compare(order).symbol(), arg(1));
                if is_turned { format!("not {test}") } else { test }
            }
            Op::Test(Test::InHeap) => format!("in-heap {all}"),
            Op::Test(Test::EndsBelow) => format!("{} + {} * {} is below {}", arg(0), arg(1), arg(2), arg(3)),
            Op::Unary(unary) => format!("{} {all}", unary_name(unary)),
            Op::Select => format!("select {all}"),
            Op::Pack => format!("pack {all}"),
            Op::Lookup(Table::Routines(table)) => format!("lookup {} in {table}{}", arg(0), after(1)),
            Op::Lookup(Table::FieldOffsets(member)) => {
                format!("lookup {} in offsets of {}{}", arg(0), code.classes.members[member].name, after(1))
            }
            Op::Load(area) => format!("load [{}] in {}{}", arg(0), self.area(area), after(1)),
            Op::Store(area) => format!("store {} to [{}] in {}{}", arg(1), arg(0), self.area(area), after(2)),
            Op::LoadNarrow(narrow, area) => {
                format!("load{} byte {} of {}{}", 8 * narrow.bytes(), arg(0), self.area(area), after(1))
            }
            Op::StoreNarrow(narrow, area) => {
                let bits = 8 * narrow.bytes();
                format!("store{bits} {} to byte {} of {}{}", arg(1), arg(0), self.area(area), after(2))
            }
            Op::Fill(area, count) => {
                format!("fill {count} times {} to [{}] in {}", arg(1), arg(0), self.area(area))
            }
            Op::Widen { is_natural } => {
                format!("{} {all}", if is_natural { "zero-extend" } else { "sign-extend" })
            }
            Op::Row(start) => format!("row {all} from {}", self.address(start)),
            Op::Pointer(offset) => format!("pointer {all}, offset {}", self.address(offset)),
            Op::Proven => format!("proven {}{}", arg(0), after(1)),
            Op::Guard(exit) => {
                format!(
                    "guard {} else {}{}",
                    arg(0),
                    self.exit(exit),
                    self.labelled("reporting", &node.args[1..])
                )
            }
            Op::CheckAddress(exit, cells) => {
                format!("check-address {all}, cells {cells} else {}", self.exit(exit))
            }
            Op::HasRoom => format!("has-room {all}"),
            Op::HasStack => "has-stack".to_owned(),
            Op::NoteTailCall(block) => format!("note-tail-call {all} in {block}"),
            Op::MayGoOn(Flag::Interrupt) => "not-interrupted".to_owned(),
            Op::MayGoOn(Flag::Review) => "no-review-due".to_owned(),
            Op::Call { target, arity, unwind } => {
                let callee = match target {
                    CallTarget::Direct(routine) => self.routine(routine),
                    CallTarget::Like(model) => format!("one like {}", self.routine(model)),
                };
                let (args, roots) = node.args.split_at(arity);
                format!(
                    "call {callee}({}){} else {}",
                    self.list(args),
                    self.labelled("roots", roots),
                    self.exit(unwind)
                )
            }
            Op::Result(index) => format!("result {index} of {all}"),
            Op::Service(_, unwind) => format!("service({all}) else {}", self.exit(unwind)),
            Op::Allocate(pool, exit) => {
                let cells = code.classes.pool_sizes[pool.0 as usize];
                format!("allocate {cells} cells, {all} else {}", self.exit(exit))
            }
            Op::NewArray(element, exit) => {
                format!("new-array {all}, cells {} else {}", element.cells(), self.exit(exit))
            }
            Op::Initialize(class) => format!("initialize {all} as {}", code.classes[class].name),
        }
    }

    fn address(&self, address: Address) -> String {
        if (FRAMES..HEAP).contains(&address) {
            format!("frames+{}", address - FRAMES)
        } else {
            address.to_string()
        }
    }

    fn area(&self, area: Area) -> String {
        let [first, last] = [area.first, area.last].map(|address| self.job.target.code.global_at(address));
        match area.field {
            _ if area == Area::HEADER => "header".to_owned(),
            _ if area == Area::ELEMENTS => "elements".to_owned(),
            Some(offset) => format!("field {offset}"),
            None if area == Area::ANY => "any".to_owned(),
            None if area.first == area.last => self.global(area.first),
            None if area.first < 0 => "stack".to_owned(),
            None if area.first >= HEAP => "heap".to_owned(),
            None if area.first >= FRAMES => "frames".to_owned(),
            None if first.is_some() && first == last => self.global(area.first),
            None => format!("cells {}..{}", area.first, area.last),
        }
    }
}

fn arith_name(arith: Arith) -> &'static str {
    match arith {
        Arith::Add => "+",
        Arith::Sub => "-",
        Arith::Mul => "*",
        Arith::Div => "/",
        Arith::Rem => "%",
        Arith::NaturalDiv => "/n",
        Arith::NaturalRem => "%n",
        Arith::UnsignedDiv => "/u",
        Arith::Pow => "^",
        Arith::BitAnd => "&",
        Arith::BitOr => "|",
        Arith::BitXor => "xor",
        Arith::ShiftLeft => "<<",
        Arith::ShiftRight => ">>",
        Arith::UnsignedShiftRight => ">>>",
        Arith::Min => "min",
        Arith::Max => "max",
    }
}

fn unary_name(unary: Unary) -> String {
    match unary {
        Unary::FloatNeg => "negate".to_owned(),
        Unary::Sqrt => "sqrt".to_owned(),
        Unary::ToFloat => "to-float".to_owned(),
        Unary::ToInt => "to-int".to_owned(),
        Unary::Wrap16 => "wrap16".to_owned(),
        Unary::ToSingle => "to-single".to_owned(),
        Unary::FromSingle => "from-single".to_owned(),
        Unary::Reinterpret => "bits of".to_owned(),
        Unary::Splat => "splat".to_owned(),
        Unary::AnyLane => "any lane of".to_owned(),
        Unary::AllLanes => "all lanes of".to_owned(),
        Unary::Lane(lane) => format!("lane {lane} of"),
    }
}
