//! The operations of the SSA form. Each comment lists the arguments.

use pila_runtime::layout::{FRAMES, HEAP};
use pila_runtime::{Address, Link, Narrow, Pool, Type};

use crate::code::{ClassId, Comparison, InstrId};
use crate::ir::{BlockId, RoutineId};
use crate::jit::addresses::Flag;
use crate::jit::exit::ExitId;
use crate::jit::tables::Table;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    Int,
    Float,
    /// A float of 32 bits. No variable has this type.
    Single,
    /// Four integers.
    Ints,
    /// Two floats.
    Floats,
    /// 64 bits.
    Word,
    /// That a guard has passed. It takes no register, and only [ties](super::ties) operations to that guard.
    Guard,
    Nothing,
}

impl Ty {
    pub const fn cells(self) -> i32 {
        match self {
            Ty::Guard | Ty::Nothing => 0,
            Ty::Int | Ty::Single => 1,
            Ty::Float | Ty::Word => 2,
            Ty::Ints | Ty::Floats => 4,
        }
    }

    /// The vector whose lanes have this type, if there is one.
    pub fn vector(self) -> Option<Ty> {
        match self {
            Ty::Int => Some(Ty::Ints),
            Ty::Float => Some(Ty::Floats),
            Ty::Single | Ty::Ints | Ty::Floats | Ty::Word | Ty::Guard | Ty::Nothing => None,
        }
    }
}

impl From<Type> for Ty {
    fn from(ty: Type) -> Ty {
        match ty {
            Type::Int => Ty::Int,
            Type::Float => Ty::Float,
        }
    }
}

impl From<Narrow> for Ty {
    fn from(narrow: Narrow) -> Ty {
        if narrow == Narrow::Single { Ty::Single } else { Ty::Int }
    }
}

/// `Add` to `Div` serve floats too. An integer division by a variable is tied to its guard against zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    /// For operands that are not negative; with others the result means nothing.
    NaturalDiv,
    NaturalRem,
    UnsignedDiv,
    Pow,
    BitAnd,
    BitOr,
    BitXor,
    /// Shifts are by their right operand modulo 32. For a vector, that is one constant.
    ShiftLeft,
    ShiftRight,
    UnsignedShiftRight,
    Min,
    Max,
}

impl Arith {
    pub fn divides(self) -> bool {
        matches!(self, Arith::Div | Arith::Rem | Arith::NaturalDiv | Arith::NaturalRem | Arith::UnsignedDiv)
    }

    pub fn shifts(self) -> bool {
        matches!(self, Arith::ShiftLeft | Arith::ShiftRight | Arith::UnsignedShiftRight)
    }
}

/// Gives 1 or 0; on vectors, a lane of ones or zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// `a, b`, signed.
    Int(Comparison),
    /// `a, b`, unsigned.
    Unsigned(Comparison),
    /// `a, b`. The flag turns the answer round, which no other comparison does when one is NaN.
    Float(Comparison, bool),
    /// `address`: whether it is in the heap. The heap only grows, so once true it stays true.
    InHeap,
    /// `first, stride, steps, length`: whether `first + stride * steps`, exactly, is below `length`
    /// and not negative. Only the stride is signed.
    EndsBelow,
}

impl Test {
    pub const BELOW: Test = Test::Unsigned(Comparison::Lt);

    /// The answer of [`Test::EndsBelow`]. No step of it can overflow 64 bits.
    pub fn ends_below(first: u32, stride: i32, steps: u32, length: u32) -> bool {
        let last = i64::from(first) + i64::from(stride) * i64::from(steps);
        (0..i64::from(length)).contains(&last)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    FloatNeg,
    Sqrt,
    ToFloat,
    ToInt,
    Wrap16,
    ToSingle,
    FromSingle,
    /// The same bits as the other scalar type.
    Reinterpret,
    /// A vector with the argument in every lane.
    Splat,
    Lane(u8),
    /// Whether some lane, or every lane, is not 0.
    AnyLane,
    AllLanes,
}

/// The cells that an access can touch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Area {
    pub first: Address,
    pub last: Address,
    /// The offset within an object, if it is known. It also tells the two parts of arrays from all fields.
    pub field: Option<i32>,
}

impl Area {
    /// All that a program can address.
    pub const ANY: Area = Area { first: 0, last: Address::MAX, field: None };
    pub const HEAP: Area = Area { first: HEAP, last: Address::MAX, field: None };
    /// A tag, or the length of an array. These never change.
    pub const HEADER: Area = Area::field(0);
    /// The elements of any array in the heap.
    pub const ELEMENTS: Area = Area::field(-1);

    pub const fn cells(first: Address, count: u32) -> Area {
        Area { first, last: first + (count as i32 - 1), field: None }
    }

    pub const fn field(offset: i32) -> Area {
        Area { field: Some(offset), ..Area::HEAP }
    }

    /// The least area that holds both.
    pub fn hull(self, other: Area) -> Area {
        let field = self.field.filter(|_| self.field == other.field);
        Area { first: self.first.min(other.first), last: self.last.max(other.last), field }
    }

    pub fn overlaps(self, other: Area) -> bool {
        let are_other_fields = self.field.is_some() && other.field.is_some() && self.field != other.field;
        self.first <= other.last && other.first <= self.last && !are_other_fields
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CallTarget {
    Direct(RoutineId),
    /// The argument after the link is the number of a routine with the signature of this one.
    Like(RoutineId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Int(i32),
    /// The bits of a float.
    Float(u64),
    /// A guard that always passes.
    Passed,
    Param,
    /// An argument of the procedure, by number.
    Argument(usize),
    /// What the interpreter's register in this slot held on entry.
    Register(i32),
    /// The link that the unit was entered with. For a procedure, that is its caller's.
    EntryLink,
    /// `link`: the link that is this much deeper.
    Deeper(Link),
    /// `link`: the address of the locals, which take this many cells.
    Frame(u32),

    /// `a, b`, then any guards.
    Arith(Arith),
    Test(Test),
    /// `a`
    Unary(Unary),
    /// `test, a, b`
    Select,
    /// The lanes of a vector, in order.
    Pack,
    /// `key, guard`: what the table gives for a key between its first and its last, or -1.
    Lookup(Table),

    /// `address`, then any guards.
    Load(Area),
    /// `address, value`, then any guards.
    Store(Area),
    /// The same with an offset in bytes from the start of the area. A float is a [`Ty::Single`].
    LoadNarrow(Narrow, Area),
    StoreNarrow(Narrow, Area),
    /// `address, value`: this many copies.
    Fill(Area, u32),
    /// `column`: the same integer in 64 bits.
    Widen {
        is_natural: bool,
    },
    /// `row`: a machine pointer to this cell plus the row.
    Row(Address),
    /// `column` (widened), and perhaps a `row` that counts from [`Op::base_of`] this offset: a machine
    /// pointer to the cell at their sum with the offset. It stands for the address of an access.
    Pointer(Address),

    /// `test`, then perhaps a value for the exit to report: leaves unless the test holds.
    Guard(ExitId),
    /// `test`, then the guards that its proof rests on. It takes no code, and holds only where it stands.
    Proven,
    /// `address`: a guard whose test is still to be chosen, for an access of this many cells.
    CheckAddress(ExitId, i32),
    /// `link`: whether an activation fits there.
    HasRoom,
    /// Whether the host's stack has room for calls.
    HasStack,
    /// `link`: notes that this block's call is the one that was made from that depth.
    NoteTailCall(BlockId),
    /// Whether this flag is clear.
    MayGoOn(Flag),

    /// The call's `arity` arguments, the first of them the caller's link; then the roots.
    Call {
        target: CallTarget,
        arity: usize,
        unwind: ExitId,
    },
    /// `call`: one of its results.
    Result(usize),
    /// The arguments of the service that this instruction asks for.
    Service(InstrId, ExitId),
    /// `link`: a block whose cells are still to be set. The exit's state gives the collector its roots.
    Allocate(Pool, ExitId),
    /// `link, length`: the same for a whole array, by a call.
    NewArray(Type, ExitId),
    /// `object`: sets all its cells, by a call.
    Initialize(ClassId),
}

impl Op {
    /// Whether it loads or stores, at the address or offset that is its first argument.
    pub fn is_access(self) -> bool {
        matches!(self, Op::Load(_) | Op::Store(_) | Op::LoadNarrow(..) | Op::StoreNarrow(..))
    }

    /// The cell whose pointer `address` is reached from. Native code keeps two such pointers.
    pub fn base_of(address: Address) -> Address {
        if address >= FRAMES { FRAMES } else { 0 }
    }
}
