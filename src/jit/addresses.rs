//! The addresses of the host that are built into native code.

use pila_runtime::Address;

use super::Target;

/// A function that native code calls. `monitor/transfer/bridge.rs` has them, with their signatures.
#[derive(Clone, Copy)]
pub enum Helper {
    SideExit,
    Call,
    Serve,
    Allocate,
    Initialize,
    Fill,
    Power,
    NewArray,
    FailAudit,
}

/// A byte that another thread sets, to have native code leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flag {
    Interrupt,
    Review,
}

#[derive(Clone, Copy)]
pub enum Symbol {
    Cell(Address),
    Helper(Helper),
    CallTable,
    /// The lookup table at this address.
    Table(usize),
    Flag(Flag),
    StackLimit,
}

impl Symbol {
    /// What listings call it.
    pub fn name(self) -> String {
        let name = match self {
            Symbol::Cell(0) => "memory",
            Symbol::Cell(address @ 1..) => return format!("memory+{:#x}", 4 * i64::from(address)),
            Symbol::Cell(address) => return format!("memory-{:#x}", -4 * i64::from(address)),
            Symbol::Helper(Helper::SideExit) => "helper_side_exit",
            Symbol::Helper(Helper::Call) => "helper_call",
            Symbol::Helper(Helper::Serve) => "helper_input_output",
            Symbol::Helper(Helper::Allocate) => "helper_allocate",
            Symbol::Helper(Helper::Initialize) => "helper_initialize",
            Symbol::Helper(Helper::Fill) => "helper_fill",
            Symbol::Helper(Helper::Power) => "helper_power",
            Symbol::Helper(Helper::NewArray) => "helper_new_array",
            Symbol::Helper(Helper::FailAudit) => "helper_fail_audit",
            Symbol::CallTable => "call_table",
            Symbol::Table(_) => "lookup_table",
            Symbol::Flag(Flag::Interrupt) => "interrupt_flag",
            Symbol::Flag(Flag::Review) => "review_flag",
            Symbol::StackLimit => "stack_limit",
        };
        name.to_owned()
    }
}

/// The addresses that one unit uses, if it is to be listed.
pub type Symbols = rustc_hash::FxHashMap<u64, Symbol>;

/// Which addresses code gets.
#[derive(Clone, Copy, PartialEq)]
pub enum Addresses {
    Real,
    /// Made-up ones, for a listing that is the same on every run. Such code must never run.
    StandIns,
}

impl Addresses {
    pub fn of(self, symbol: Symbol, target: &Target) -> u64 {
        match self {
            Addresses::Real => real(symbol, target) as u64,
            Addresses::StandIns => stand_in(symbol),
        }
    }
}

fn real(symbol: Symbol, target: &Target) -> usize {
    match symbol {
        Symbol::Cell(address) => target.memory.wrapping_add_signed(4 * address as isize),
        Symbol::Helper(helper) => (target.helpers)(helper),
        Symbol::CallTable => target.calls.address(),
        Symbol::Table(address) => address,
        Symbol::Flag(Flag::Interrupt) => target.interrupt.as_ptr().expose_provenance(),
        Symbol::Flag(Flag::Review) => target.is_review_due.as_ptr().expose_provenance(),
        Symbol::StackLimit => target.stack_limit,
    }
}

/// As long as real addresses, so that they take the same instructions.
fn stand_in(symbol: Symbol) -> u64 {
    match symbol {
        Symbol::Cell(address) => 0x1000_0000_0000_u64.wrapping_add_signed(4 * i64::from(address)),
        Symbol::Helper(helper) => 0x2000_0000_0000 + helper as u64,
        Symbol::CallTable => 0x3000_0000_0000,
        Symbol::Table(_) => 0x4000_0000_0000,
        Symbol::Flag(flag) => 0x5000_0000_0000 + flag as u64,
        Symbol::StackLimit => 0x6000_0000_0000,
    }
}
