//! The calls between the monitor and native code, in both directions.
//!
//! Before each entry, a pointer to the engine is left in the `HOST` cell. Native code passes it to
//! the helpers, which are then the only users of the engine until they return.
#![expect(unsafe_code, reason = "this file is the boundary with native code")]

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use pila_runtime::layout::{CALLEE, HOST, transfer};
use pila_runtime::{Address, Fault, Link, Pool, Type, Value};

use super::Engine;
use crate::code::{ClassId, InstrId};
use crate::interp::Stop;
use crate::ir::RoutineId;
use crate::jit::audit::Claim;
use crate::jit::exit::ExitId;
use crate::jit::{Helper, UnitId};
use crate::monitor::Lane;

pub fn address_of_helper(helper: Helper) -> usize {
    let function = match helper {
        Helper::SideExit => side_exit as *const (),
        Helper::Call => call as *const (),
        Helper::Serve => serve as *const (),
        Helper::Allocate => allocate as *const (),
        Helper::Initialize => initialize as *const (),
        Helper::Fill => fill as *const (),
        Helper::Power => power as *const (),
        Helper::NewArray => new_array as *const (),
        Helper::FailAudit => fail_audit as *const (),
    };
    function.expose_provenance()
}

impl Engine<'_> {
    /// Runs `unit` for an activation that is at its entry, and whose first register is at `registers`.
    pub(super) fn call_native(&mut self, unit: UnitId, link: Link, registers: Address) -> u32 {
        let code = &self.tiers.cache[unit].unit.code;
        let (entry, body) = (code.entry(), code.body().start);
        let (memory, outer_host) = (self.world.memory.base(), self.world.memory.word(HOST));
        let host = memory.wrapping_offset(HOST as isize).cast::<*mut Self>();
        // SAFETY: `HOST` is a mapped and aligned word. The unit was compiled for this run and this
        // entry, and lives as long as the engine. `self` is not used again until native code returns.
        let outcome = unsafe {
            host.write(self);
            entry(link, memory.wrapping_offset(registers as isize), body)
        };
        self.world.memory.set_word(HOST, outer_host);
        if let Some(panic) = self.tiers.crossing.panic.take() {
            resume_unwind(panic);
        }
        outcome
    }

    /// Does `work` for native code, and returns the status that it expects: 1 if the program has stopped,
    /// with the reason kept. The embedding program's own code may panic in `work`.
    #[inline]
    fn help(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Stop>) -> u32 {
        if self.tiers.crossing.panic.is_none() {
            match catch_unwind(AssertUnwindSafe(|| work(self))) {
                Ok(Ok(())) => return 0,
                Ok(Err(stop)) => self.tiers.crossing.stop = Some(stop),
                Err(panic) => self.tiers.crossing.panic = Some(panic),
            }
        }
        1
    }

    fn interpret(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Stop>) -> u32 {
        self.tiers.recorder.switch_to(Lane::Interpreter);
        let status = self.help(work);
        self.tiers.recorder.switch_to(Lane::Native);
        status
    }
}

extern "C" fn side_exit(engine: &mut Engine, unit: i32, exit: i32, caller: Link) -> u32 {
    engine.interpret(|engine| {
        engine.finish_call(UnitId::from_u32(unit as u32), ExitId::from_u32(exit as u32), caller)
    })
}

extern "C" fn call(engine: &mut Engine, caller: Link) -> u32 {
    let routine = RoutineId::from_u32(engine.world.memory.get(CALLEE) as u32);
    engine.interpret(|engine| engine.interpret_call(routine, caller))
}

/// Performs the service that the instruction `at` asks for, through the transfer cells.
extern "C" fn serve(engine: &mut Engine, at: i32) -> u32 {
    let at = InstrId::from_u32(at as u32);
    engine.help(|engine| {
        engine.world.witness.set_busy_at(Some(at));
        let outcome = engine.serve(engine.world.code.instrs[at].service().expect("only a service is served"));
        engine.world.witness.set_busy_at(None);
        if let Some(result) = outcome.map_err(|fault| Stop::Fault { fault, trace: Vec::new() })? {
            engine.world.memory.set_value(transfer(0), result);
        }
        Ok(())
    })
}

/// A block of `pool`, or 0 if there is no room. The interpreter then tries too, and raises the fault.
extern "C" fn allocate(engine: &mut Engine, pool: i32, link: Link) -> Address {
    let (world, roots) = engine.with_roots(None);
    world.allocate(Pool(pool as u32), link, roots).unwrap_or(0)
}

/// The same for an array whose elements take so many `cells`.
extern "C" fn new_array(engine: &mut Engine, cells: i32, length: i32, link: Link) -> Address {
    let (world, roots) = engine.with_roots(None);
    world.new_array(type_of_size(cells), length, link, roots).unwrap_or(0)
}

fn type_of_size(cells: i32) -> Type {
    if cells == 1 { Type::Int } else { Type::Float }
}

extern "C" fn initialize(engine: &mut Engine, object: Address, class: i32) -> u32 {
    engine.world.code.classes.initialize(&mut engine.world.memory, object, ClassId::from_u32(class as u32));
    0
}

extern "C" fn fill(engine: &mut Engine, start: Address, count: i32, cells: i32, bits: u64) -> u32 {
    let ty = type_of_size(cells);
    engine.world.memory.fill(start, count as u32, Value::Float(f64::from_bits(bits)).reinterpret(ty));
    0
}

/// Stops the program, because the claim with this number is false at the instruction `at`.
extern "C" fn fail_audit(engine: &mut Engine, claim: i32, at: i32) -> u32 {
    let fault = Fault::Audit(Claim::ALL[claim as usize].failure());
    engine.help(|_| Err(Stop::at(InstrId::from_u32(at as u32), fault)))
}

extern "C" fn power(base: i32, exponent: i32) -> i32 {
    base.wrapping_pow(exponent as u32)
}
