//! What a MAPL instruction may do with the stack and with memory. Where it is about to fault, that comes first.

use super::{Follower, Piece, Role, Written};
use crate::code::{BinaryOp, IntOp};
use crate::lang::mapl::{Datum, FunctionId, Kind, LINK_BYTES, Number, Op, Return, View};
use crate::source::Diagnostic;
use crate::tools::counted;

type Verdict<T = ()> = Result<T, Box<Diagnostic>>;

fn bytes(count: i32) -> String {
    counted(count as u64, "byte")
}

fn a(kind: Kind) -> String {
    format!("{} {}", if kind == Kind::Int { "an" } else { "a" }, kind.name())
}

impl Piece {
    fn describe(self) -> String {
        match self.role {
            Role::Operand(kind) => format!("{} operand", a(kind)),
            Role::Argument(kind) => format!("{} argument", a(kind)),
            Role::Locals => "locals".to_owned(),
            Role::SavedBp => "a saved `bp`".to_owned(),
            Role::ReturnAddress => "a return address".to_owned(),
            Role::Fragment => "part of a value".to_owned(),
        }
    }
}

impl Follower<'_> {
    pub(super) fn judge(&self, at: Number, view: View) -> Verdict {
        let op = view.assembly.instructions[at].op;
        let ((pops, _), size) = (op.effect(), view.bytes.len() as i32);
        let frame = if let Op::Ret(sizes) = op { sizes.locals + LINK_BYTES + sizes.arguments } else { 0 };
        if view.sp + pops.iter().map(|kind| kind.size()).sum::<i32>() + frame > size {
            return Ok(());
        }
        for (&kind, &piece) in pops.iter().rev().zip(self.stack.iter().rev()) {
            if piece.role != Role::Operand(kind) {
                return Err(self.found(at, format!("pops {}, but finds", a(kind)), piece));
            }
        }
        // Each operand is whole, so each is one piece.
        let (below, operands) = self.stack.split_at(self.stack.len() - pops.len());
        match op {
            Op::Load(kind) | Op::Store(kind) => {
                let first = view.value(operands[0].first, Kind::Int).map_or(0, |address| address.int());
                let is_in_memory = (0..=size - kind.size()).contains(&first);
                if is_in_memory {
                    self.judge_access(Written { first, kind, at }, op == Op::Load(kind))
                } else {
                    Ok(())
                }
            }
            Op::Binary(BinaryOp::Int(op)) => self.judge_arithmetic(at, op, operands),
            Op::Call(mark) => self.judge_call(at, view.sp, view.assembly.callee(mark)),
            Op::Ret(sizes) => self.judge_return(at, sizes, below),
            Op::Halt if let Some(&piece) = self.stack.last() => {
                let message = format!("the program ends with {} left on the stack", bytes(size - view.sp));
                Err(self.about(self.mistake_at(at, message), piece))
            }
            _ => Ok(()),
        }
    }

    fn judge_arithmetic(&self, at: Number, op: IntOp, operands: &[Piece]) -> Verdict {
        let instructions = &self.stepwise.assembly.instructions;
        let is_address = |piece: &&Piece| matches!(instructions[piece.made_at].op, Op::PushAddress(_));
        let addresses: Vec<_> = operands.iter().filter(is_address).collect();
        let (message, address) = match (op, &addresses[..]) {
            (IntOp::Add, [_, second]) => ("adds two addresses", second),
            (IntOp::Mul, [first, ..]) => ("multiplies an address", first),
            _ => return Ok(()),
        };
        let mut mistake = self.mistake_at(at, format!("{} {message}", self.name(at)));
        mistake.related(instructions[address.made_at].span, "this pushes an address");
        mistake.help("push an offset or a size with `pushi`");
        Err(mistake)
    }

    fn judge_call(&self, at: Number, sp: i32, function: FunctionId) -> Verdict {
        let assembly = &self.stepwise.assembly;
        let (wanted, name) = (assembly.arguments_of(function), &assembly.mark_of(function).name);
        let operands = self.stack.iter().rev().take_while(|piece| matches!(piece.role, Role::Operand(_)));
        let deepest = operands.take_while(|piece| piece.first < sp + wanted).last();
        let takes = format!("`{name:.60}` takes {} of arguments", bytes(wanted));
        match (deepest, deepest.map_or(0, |piece| piece.end - sp)) {
            (_, given) if given == wanted => Ok(()),
            (Some(&piece), given) if given > wanted => {
                Err(self.about(self.mistake_at(at, format!("{takes}, which splits a value")), piece))
            }
            (_, given) => Err(self.mistake_at(at, format!("{takes}, but is given {given}"))),
        }
    }

    /// `stack` is what lies below the result.
    fn judge_return(&self, at: Number, sizes: Return, stack: &[Piece]) -> Verdict {
        let mut pieces = stack.iter().rev().copied();
        let mut take = |count: i32, what: &str, fits: fn(Role) -> bool| {
            let mut left = count;
            while left > 0
                && let Some(piece) = pieces.next()
            {
                left -= piece.end - piece.first;
                if left < 0 || !fits(piece.role) {
                    let more = if fits(piece.role) { " more:" } else { "" };
                    return Err(self.found(at, format!("expects {what}, but finds{more}"), piece));
                }
            }
            Ok(())
        };
        take(sizes.locals, &format!("{} of locals", bytes(sizes.locals)), |role| role == Role::Locals)?;
        take(Kind::Int.size(), "a saved `bp`", |role| role == Role::SavedBp)?;
        take(Kind::Int.size(), "a return address", |role| role == Role::ReturnAddress)?;
        take(sizes.arguments, &format!("{} of arguments", bytes(sizes.arguments)), |role| {
            matches!(role, Role::Argument(_))
        })
    }

    fn judge_access(&self, access @ Written { first, kind, at }: Written, is_load: bool) -> Verdict {
        let verb = if is_load { "reads" } else { "writes" };
        let mut touched =
            self.stack.iter().rev().filter(|piece| piece.first < first + kind.size() && first < piece.end);
        if let Some(&piece) = touched.find(|piece| !matches!(piece.role, Role::Locals | Role::Argument(_))) {
            return Err(self.found(at, verb.to_owned(), piece));
        }
        let does = || format!("{} {verb} {} at {first}", self.name(at), a(kind));
        let variable = self.variable_at(access)?;
        if let Some(variable) = &variable {
            let size = self.stepwise.assembly.declarations.types[variable.ty].size;
            if (variable.offset, size) != (first, kind.size()) {
                let message = format!(
                    "{}, but `{:.60}` has {} at {}",
                    does(),
                    variable.name,
                    bytes(size),
                    variable.offset
                );
                let mut mistake = self.mistake_at(at, message);
                mistake.related(variable.span, "declared here");
                return Err(mistake);
            }
        }
        let earlier = &self.written[first as usize..][..kind.size() as usize];
        if let Some(other) = earlier.iter().flatten().find(|other| (other.first, other.kind) != (first, kind))
        {
            let mut mistake = self
                .mistake_at(at, format!("{}, where there is {} at {}", does(), a(other.kind), other.first));
            mistake.related(self.stepwise.assembly.instructions[other.at].span, "it was put there here");
            return Err(mistake);
        }
        if is_load && earlier[0].is_none() {
            let what = variable.map_or("memory".to_owned(), |variable| format!("`{:.60}`", variable.name));
            return Err(self.mistake_at(at, format!("{}, but {what} is uninitialised", does())));
        }
        Ok(())
    }

    /// The scalar that the directives describe there, with its address for an offset.
    fn variable_at(&self, Written { first, at, .. }: Written) -> Verdict<Option<Datum>> {
        let assembly = &self.stepwise.assembly;
        let declarations = &assembly.declarations;
        if self.stack.last().is_none_or(|top| first < top.first) {
            let global = declarations.scalar_at(&declarations.globals, first);
            if global.is_none() && !declarations.globals.is_empty() {
                let message =
                    format!("{} reaches address {first}, which no `#global` describes", self.name(at));
                return Err(self.mistake_at(at, message));
            }
            return Ok(global);
        }
        // A local lies below its own `bp`, and an argument above.
        let above = self.calls.partition_point(|call| call.bp > first);
        Ok(self.calls.iter().take(above + 1).skip(above.saturating_sub(1)).find_map(|call| {
            let frame = declarations.frame(&assembly.mark_of(call.function).name)?;
            let variable = declarations.scalar_at(frame.variables(), first - call.bp)?;
            Some(Datum { offset: call.bp + variable.offset, ..variable })
        }))
    }

    fn name(&self, at: Number) -> String {
        format!("`{}`", &self.text[self.stepwise.assembly.instructions[at].span.range()])
    }

    fn found(&self, at: Number, does: String, piece: Piece) -> Box<Diagnostic> {
        self.about(self.mistake_at(at, format!("{} {does} {}", self.name(at), piece.describe())), piece)
    }

    fn about(&self, mut mistake: Box<Diagnostic>, piece: Piece) -> Box<Diagnostic> {
        let label = format!("this has pushed {}", piece.describe());
        mistake.related(self.stepwise.assembly.instructions[piece.made_at].span, label);
        mistake
    }

    fn mistake_at(&self, at: Number, message: String) -> Box<Diagnostic> {
        Diagnostic::new(message, self.stepwise.assembly.instructions[at].span).into()
    }
}
