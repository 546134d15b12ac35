//! Ends an entry so that its operand stack can pass to the next.

use super::Earlier;
use crate::code::effects::MAX_EVEN_DEPTH;
use crate::code::{Code, CodeBuilder, Instr, InstrId, ProcId};
use crate::source::Span;

/// How many values an entry pushes at its end. The fast tiers hold just so many outside memory, so
/// this leaves the entry's own values in memory, and none of the padding.
pub const PADDING: usize = MAX_EVEN_DEPTH;

/// The instruction at which an entry stops when it has run to its end.
pub fn last_instruction(code: &Code) -> Option<InstrId> {
    code.top().instrs().nth_back(1)
}

/// Ends the top level so that every tier leaves the operand stack where it can be read. It stops
/// with a fault, which has a place, because a `HALT` could not be told from one in a procedure.
pub fn hand_over_stack(builder: &mut CodeBuilder, earlier: Earlier) {
    let span = Span { start: earlier.end, end: earlier.end };
    builder.switch_to(ProcId::TOP);
    let (end, message) = (builder.label("end"), builder.text("the entry has ended"));
    builder.emitted_mut().filter(|instr| **instr == Instr::Halt).for_each(|halt| *halt = Instr::Goto(end));
    builder.emit(Instr::Label(end), span);
    // Floats, so that the lowering expects them among the values that earlier entries left.
    (0..PADDING).for_each(|_| builder.emit(Instr::PushFloat(0.0), span));
    builder.emit(Instr::Fault(message), span);
}
