//! What one instruction does to the operand stack.

use pila_runtime::Type::{self, Float, Int};

use crate::code::{Callee, Code, Instr};

/// Values are listed deepest first. Of a call it leaves out what the callee does.
#[derive(Clone, Copy)]
pub enum StackUse<'a> {
    Computes {
        pops: &'a [Type],
        pushes: Option<Type>,
    },
    /// Pops values of any type, and pushes those with these numbers.
    Shuffles {
        pops: usize,
        pushes: &'static [usize],
    },
}

impl StackUse<'_> {
    #[inline]
    pub fn of(code: &Code, instr: Instr) -> StackUse<'_> {
        let shuffle = |pops, pushes| StackUse::Shuffles { pops, pushes };
        let twice = |ty| if ty == Int { &[Int; 2] } else { &[Float; 2] };
        let (pops, pushes): (&[Type], _) = match instr {
            Instr::Dup => return shuffle(1, &[0, 0]),
            Instr::Pop => return shuffle(1, &[]),
            Instr::Swap => return shuffle(2, &[1, 0]),
            Instr::Over => return shuffle(2, &[0, 1, 0]),
            Instr::Rotate => return shuffle(3, &[1, 2, 0]),
            Instr::Param(variable) => (&twice(code.variables[variable].shape.ty())[..1], None),
            Instr::PushAddress(_) | Instr::PushInt(_) | Instr::PushProc(_) => (&[], Some(Int)),
            Instr::PushFloat(_) => (&[], Some(Float)),
            Instr::Load(ty) => (&[Int], Some(ty)),
            Instr::Store(Int) => (&[Int, Int], None),
            Instr::Store(Float) => (&[Int, Float], None),
            Instr::LoadNarrow(narrow, _) => (&[Int], Some(narrow.ty())),
            Instr::StoreNarrow(narrow, _) => {
                (if narrow.ty() == Int { &[Int, Int] } else { &[Int, Float] }, None)
            }
            Instr::Binary(op) => (twice(op.operand_type()), Some(op.result_type())),
            Instr::Unary(op) => (&twice(op.operand_type())[..1], Some(op.result_type())),
            Instr::Index => (&[Int, Int], Some(Int)),
            Instr::Bound(_) | Instr::NewArray(_) | Instr::Length => (&[Int], Some(Int)),
            Instr::JumpIf(..) | Instr::New(_) | Instr::Call(Callee::Indirect) => (&[Int], None),
            Instr::Service(service) => (service.params(code), service.result(code)),
            Instr::Declare(_) | Instr::Zero(_) | Instr::Input(_) | Instr::Output(_) => (&[], None),
            Instr::Label(_) | Instr::Goto(_) | Instr::Halt | Instr::Fault(_) => (&[], None),
            Instr::Call(_) | Instr::Return | Instr::Nothing => (&[], None),
        };
        StackUse::Computes { pops, pushes }
    }

    /// How many values it pops, and how many it pushes.
    pub fn counts(self) -> (usize, usize) {
        match self {
            StackUse::Computes { pops, pushes } => (pops.len(), pushes.is_some().into()),
            StackUse::Shuffles { pops, pushes } => (pops, pushes.len()),
        }
    }
}
