//! What an instruction may do with its operands.

use pila_runtime::{Address, Type};

use super::shadow::Content;
use super::{Owner, Provenance, Strict, Tag};
use crate::code::effects::StackUse;
use crate::code::{Instr, InstrId, Shape, VarId};
use crate::interp::pure::Evaluator;
use crate::source::Diagnostic;
use crate::tools::check::{Mismatch, mismatch, spelling};

type Verdict<T = ()> = Result<T, Box<Diagnostic>>;

/// One load or store.
#[derive(Clone, Copy)]
struct Access {
    at: InstrId,
    address: Address,
    /// That of the address.
    tag: Tag,
    ty: Type,
}

/// The declaration that a cell belongs to.
struct Home<'a> {
    name: &'a str,
    shape: Shape,
    start: Address,
}

impl<'a> Strict<'a> {
    pub(super) fn judge(&self, evaluator: &Evaluator) -> Verdict {
        let (code, at, stack) = (&self.program.code, evaluator.current.at, &evaluator.stack);
        let StackUse::Computes { pops, .. } = StackUse::of(code, code.instrs[at]) else { return Ok(()) };
        // An underflow is the machine's own fault.
        let Some(first) = stack.len().checked_sub(pops.len()) else { return Ok(()) };
        for ((&wanted, value), above) in pops.iter().zip(&stack[first..]).zip((0..pops.len()).rev()) {
            if value.ty() != wanted {
                let operand = Mismatch::Operand { above, made: code.spans[self.tag(above).made_at] };
                return Err(mismatch(self.program, at, value.ty(), operand).into());
            }
        }
        let through = |above, ty| Access { at, address: stack[first].int(), tag: self.tag(above), ty };
        match code.instrs[at] {
            Instr::Load(ty) => self.judge_load(through(0, ty), evaluator),
            Instr::Store(ty) => self.judge_store(through(1, ty), evaluator),
            Instr::New(_) => self.judge_store(through(0, Type::Int), evaluator),
            Instr::Output(place) if let Ok((address, shape)) = evaluator.locate(place) => {
                let tag = Tag { made_at: at, provenance: self.provenance_of(place, evaluator) };
                self.judge_load(Access { at, address, tag, ty: shape.ty() }, evaluator)
            }
            _ => Ok(()),
        }
    }

    fn judge_store(&self, access: Access, evaluator: &Evaluator) -> Verdict {
        match self.slips.get(&access.at) {
            Some(slip) if access.tag.provenance.is_none() => {
                Err(slip.explain(self.program, access.at).into())
            }
            _ => self.judge_address(access, evaluator),
        }
    }

    fn judge_load(&self, access: Access, evaluator: &Evaluator) -> Verdict {
        self.judge_address(access, evaluator)?;
        let (code, note) = (&self.program.code, self.shadow.get(access.address));
        let (found, note) = match (note.content, access.ty) {
            (Content::Unset, _) => return self.judge_unset(access),
            (Content::Float, Type::Float) => match self.shadow.get(access.address + 1) {
                rest if matches!(rest.content, Content::Number | Content::Address) => (Type::Int, rest),
                _ => return Ok(()),
            },
            (Content::Zero, _) | (Content::Number | Content::Address, Type::Int) => return Ok(()),
            (Content::Number | Content::Address, Type::Float) => (Type::Int, note),
            (Content::Float | Content::SecondHalfOfFloat, Type::Int) => (Type::Float, note),
            (Content::SecondHalfOfFloat, Type::Float) => return Err(self.misaligned(access)),
        };
        Err(mismatch(
            self.program,
            access.at,
            found,
            Mismatch::Contents { made: code.spans[note.written_at] },
        )
        .into())
    }

    /// Globals and the heap start at -1, and so does a reference that is meant to be null.
    fn judge_unset(&self, access: Access) -> Verdict {
        let Some(Provenance { owner: Owner::Local(local, _), start }) = access.tag.provenance else {
            return Ok(());
        };
        let variable = &self.program.code.variables[local];
        let name = match variable.shape {
            Shape::Ref => return Ok(()),
            Shape::Array(element, _) => {
                format!("{}[{}]", variable.name, (access.address - start) / element.cells())
            }
            _ => variable.name.clone(),
        };
        let mut mistake = self.mistake_at(access, format!("the local `{name}` is read before it is set"));
        mistake.related(variable.span, "declared here, with no value");
        mistake.help(format!("store a value first, or write `ZERO {}`", variable.name));
        Err(mistake)
    }

    fn judge_address(&self, access: Access, evaluator: &Evaluator) -> Verdict {
        let code = &self.program.code;
        let home = match access.tag.provenance {
            None => return self.judge_number(access, evaluator),
            // The base machine has no arrays, so its programs index from a scalar.
            Some(Provenance { owner: Owner::Global(global), .. })
                if code.variables[global].shape.is_scalar() =>
            {
                if !(0..evaluator.world.memory.layout().memory_cells as Address).contains(&access.address) {
                    return Err(self.strayed(access, "memory"));
                }
                let Some(global) = code.global_at(access.address) else { return Ok(()) };
                self.home_of(global, code.variables[global].offset)
            }
            Some(Provenance { owner: Owner::Global(global), start }) => self.home_of(global, start),
            Some(Provenance { owner: Owner::Local(local, call), start }) => {
                if self.calls.get(call.depth as usize) != Some(&call.serial) {
                    return Err(self.outlived(access, local));
                }
                self.home_of(local, start)
            }
            Some(Provenance { owner: Owner::Elements(shape), start }) => Home { name: "", shape, start },
            Some(Provenance { owner: Owner::Object(class), start }) => {
                let offset = access.address.wrapping_sub(start);
                let mut fields = code.classes.lineage(class).flat_map(|class| &class.fields);
                let found = fields.find(|(_, field)| {
                    (field.offset..field.offset + field.shape.cells() as i32).contains(&offset)
                });
                let Some((member, field)) = found else {
                    return Err(
                        self.strayed(access, &format!("its object of class `{}`", code.classes[class].name))
                    );
                };
                Home {
                    name: &code.classes.members[*member].name,
                    shape: field.shape,
                    start: start + field.offset,
                }
            }
        };
        self.judge_home(access, home)
    }

    fn home_of(&self, variable: VarId, start: Address) -> Home<'a> {
        let variable = &self.program.code.variables[variable];
        Home { name: &variable.name, shape: variable.shape, start }
    }

    fn judge_home(&self, access: Access, Home { name, shape, start }: Home) -> Verdict {
        let (offset, cells) = (i64::from(access.address) - i64::from(start), i64::from(shape.cells()));
        // An integer array may serve as raw memory: there it is the last store that gives a cell its type.
        let is_raw = matches!(shape, Shape::Array(Type::Int, _));
        if (0..cells).contains(&offset) && !is_raw && shape.ty() != access.ty {
            let name = if name.is_empty() { "the array".to_owned() } else { format!("`{name}`") };
            let variable =
                Mismatch::Variable { name: &name, made: self.program.code.spans[access.tag.made_at] };
            return Err(mismatch(self.program, access.at, shape.ty(), variable).into());
        }
        if offset < 0 || offset + i64::from(access.ty.cells()) > cells {
            let owner = match shape {
                Shape::Array(..) if name.is_empty() => "its array".to_owned(),
                Shape::Array(..) => format!("the array `{name}`"),
                _ => format!("the local `{name}`"),
            };
            let mut mistake = self.strayed(access, &owner);
            mistake.label(format!("this is cell {offset} of {cells}, counted from 0"));
            return Err(mistake);
        }
        if !is_raw && offset % i64::from(access.ty.cells()) != 0 {
            Err(self.misaligned(access))
        } else {
            Ok(())
        }
    }

    /// A number may name a cell that no variable has.
    fn judge_number(&self, access: Access, evaluator: &Evaluator) -> Verdict {
        let (code, first) = (&self.program.code, access.address as u32);
        let free = code.top().cells..evaluator.world.memory.layout().memory_cells;
        if free.contains(&first) || first < code.numbered_cells {
            return Ok(());
        }
        let name = spelling(self.program, access.at);
        let message = match evaluator.world.memory.check(access.address, Type::Int) {
            Ok(()) => format!("{name} goes through {}, which is a number and no address", access.address),
            Err(out_of_range) => out_of_range.to_string(),
        };
        let mut mistake = self.mistake_at(access, message);
        mistake.related(code.spans[access.tag.made_at], "the number comes from here");
        if let Some(global) = code.global_at(access.address) {
            mistake.label(format!("that cell belongs to `{}`", code.variables[global].name));
        }
        mistake.help(match code.instrs[access.at] {
            Instr::Store(_) => "push the address first, with `PUSHA` and no `LOAD`, and then the value",
            _ => "an address comes from `PUSHA`; a `LOAD` has already turned it into a value",
        });
        Err(mistake)
    }

    fn strayed(&self, access: Access, owner: &str) -> Box<Diagnostic> {
        let mut mistake = self.mistake_at(access, format!("out of range: the address has left {owner}"));
        mistake.help("check the index; `BOUND n` does so in every mode");
        mistake
    }

    fn misaligned(&self, access: Access) -> Box<Diagnostic> {
        let mut mistake = self.mistake_at(access, "the address lies in the middle of a float".to_owned());
        mistake.help("a float takes two cells, so double its index");
        mistake
    }

    fn outlived(&self, access: Access, local: VarId) -> Box<Diagnostic> {
        let (code, variable) = (&self.program.code, &self.program.code.variables[local]);
        let (name, owner) = (&variable.name, code.proc_name(variable.owner));
        let mut mistake =
            self.mistake_at(access, format!("the address of `{name}` has outlived its call of `{owner}`"));
        mistake.help("return the value, or keep it in a global or an object");
        mistake
    }

    fn mistake_at(&self, access: Access, message: String) -> Box<Diagnostic> {
        let spans = &self.program.code.spans;
        let mut mistake = Diagnostic::new(message, spans[access.at]);
        mistake.related(spans[access.tag.made_at], "the address comes from here");
        mistake.into()
    }
}
