//! Follows each instruction with the tags of its values.

use pila_runtime::{Address, Array, Fault, Type, reserve};

use super::shadow::{Content, Note};
use super::{Call, Owner, Provenance, Strict, Tag};
use crate::code::effects::StackUse;
use crate::code::{BinaryOp, Callee, Instr, InstrId, IntOp, Place, Shape};
use crate::interp::pure::Evaluator;

/// What an instruction destroys, and tracking still needs.
pub struct Before {
    at: InstrId,
    target: Option<(Address, Shape)>,
    /// The deeper operand of `INDEX`, or the one of a load.
    address: Address,
}

impl Strict<'_> {
    pub(super) fn look(&self, evaluator: &Evaluator) -> Before {
        let at = evaluator.current.at;
        let above = usize::from(self.program.code.instrs[at] == Instr::Index);
        let address = evaluator.stack.iter().nth_back(above).map_or(0, |value| value.int());
        Before { at, target: evaluator.target(), address }
    }

    /// The instruction has run without a fault, so its operands were there.
    pub(super) fn track(&mut self, before: Before, evaluator: &Evaluator) -> Result<(), Fault> {
        let (at, instr) = (before.at, self.program.code.instrs[before.at]);
        reserve(&mut self.tags, 1)?;
        if let Some((address, shape)) = before.target {
            self.write(at, address, shape, evaluator)?;
        }
        match StackUse::of(&self.program.code, instr) {
            StackUse::Shuffles { pops, pushes } => {
                let first = self.tags.len() - pops;
                let moved: smallvec::SmallVec<[Tag; 3]> = self.tags.drain(first..).collect();
                self.tags.extend(pushes.iter().map(|&number| moved[number]));
            }
            StackUse::Computes { pops, pushes } => {
                let result = pushes.map(|_| self.result(&before, evaluator));
                self.tags.truncate(self.tags.len() - pops.len());
                self.tags.extend(result);
            }
        }
        match instr {
            Instr::Call(callee) => self.enter(at, callee, evaluator)?,
            Instr::Return => _ = self.calls.pop(),
            Instr::NewArray(_) => {
                self.forget_heap(evaluator.stack[evaluator.stack.len() - 1].int(), evaluator)?
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn tag(&self, above: usize) -> Tag {
        self.tags[self.tags.len() - 1 - above]
    }

    fn write(
        &mut self,
        at: InstrId,
        address: Address,
        shape: Shape,
        evaluator: &Evaluator,
    ) -> Result<(), Fault> {
        let mut fill = |content| self.shadow.fill(address, shape.cells(), Note { content, written_at: at });
        let tag = match self.program.code.instrs[at] {
            Instr::Declare(_) => return fill(Content::Unset),
            Instr::Zero(_) | Instr::StoreNarrow(..) => return fill(Content::Zero),
            Instr::Store(_) | Instr::Param(_) => self.tag(0),
            Instr::New(_) => {
                let object = evaluator.world.memory.get(address);
                self.forget_heap(object, evaluator)?;
                Tag { made_at: at, provenance: referent(object, evaluator) }
            }
            _ => Tag { made_at: at, provenance: None },
        };
        self.shadow.store(address, shape.ty(), tag, at)
    }

    fn result(&self, &Before { at, address, .. }: &Before, evaluator: &Evaluator) -> Tag {
        let pushed = evaluator.stack[evaluator.stack.len() - 1].int();
        let provenance = match self.program.code.instrs[at] {
            Instr::PushAddress(place) => self.provenance_of(place, evaluator),
            Instr::Load(Type::Int) if let Some(tag) = self.shadow.address_in(address) => return tag,
            Instr::Bound(_) => return self.tag(0),
            Instr::NewArray(_) => referent(pushed, evaluator),
            Instr::Index => referent(address, evaluator),
            Instr::Binary(BinaryOp::Int(op)) => match (op, self.tag(0).provenance, self.tag(1).provenance) {
                (IntOp::Add | IntOp::Sub, Some(left), None) => Some(left),
                (IntOp::Add, None, Some(right)) => Some(right),
                _ => None,
            },
            _ => None,
        };
        Tag { made_at: at, provenance }
    }

    pub(super) fn provenance_of(&self, place: Place, evaluator: &Evaluator) -> Option<Provenance> {
        let (start, shape) = evaluator.locate(place).ok()?;
        let owner = match place {
            Place::Variable(variable) if self.program.code.variables[variable].is_global() => {
                Owner::Global(variable)
            }
            Place::Variable(variable) => Owner::Local(
                variable,
                Call { depth: self.calls.len() as u32 - 1, serial: *self.calls.last()? },
            ),
            Place::Field(path) if shape.is_scalar() => {
                return referent(evaluator.object(path).ok()?, evaluator);
            }
            Place::Field(_) => Owner::Elements(shape),
        };
        Some(Provenance { owner, start })
    }

    fn enter(&mut self, at: InstrId, callee: Callee, evaluator: &Evaluator) -> Result<(), Fault> {
        reserve(&mut self.calls, 1)?;
        self.calls_made += 1;
        self.calls.push(self.calls_made);
        let proc = &self.program.code.procs[evaluator.current.proc];
        if let Some(&first) = proc.variables.first() {
            self.shadow.fill(evaluator.address_in(&evaluator.current, first), proc.cells, Note::default())?;
        }
        let Some((_, this)) = proc.method_of else { return Ok(()) };
        let address = evaluator.address_in(&evaluator.current, this);
        let object = evaluator.world.memory.get(address);
        if let Callee::Main(..) = callee {
            self.forget_heap(object, evaluator)?;
        }
        self.shadow.store(
            address,
            Type::Int,
            Tag { made_at: at, provenance: referent(object, evaluator) },
            at,
        )
    }

    /// Forgets what the cells of a new object or array held in an earlier life.
    fn forget_heap(&mut self, reference: Address, evaluator: &Evaluator) -> Result<(), Fault> {
        let cells = match referent(reference, evaluator).map(|provenance| provenance.owner) {
            Some(Owner::Object(class)) => self.program.code.classes[class].cells,
            Some(Owner::Elements(shape)) => shape.cells() + Array::HEADER_CELLS as u32,
            _ => 0,
        };
        self.shadow.fill(reference, cells, Note::default())
    }
}

/// The object or the array that `reference` refers to.
fn referent(reference: Address, evaluator: &Evaluator) -> Option<Provenance> {
    let (classes, memory) = (&evaluator.world.code.classes, &evaluator.world.memory);
    if let Ok(tag) = classes.tag_of(memory, reference) {
        return Some(Provenance { owner: Owner::Object(classes.with_tag(tag)), start: reference });
    }
    let array = memory.array(reference).ok()?;
    Some(Provenance {
        owner: Owner::Elements(Shape::Array(array.element, array.length as u32)),
        start: array.first,
    })
}
