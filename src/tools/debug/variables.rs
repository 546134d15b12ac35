//! Finds variables, elements and fields by name, and shows their values.

use std::borrow::Cow;

use pila_runtime::{Address, Format, Type, UNSET};

use super::command::unknown;
use crate::code::{Class, Field, ProcId, Shape, VarId};
use crate::interp::pure::{Activation, Evaluator};
use crate::{Language, Program};

/// How many elements of an array are shown.
const ELEMENTS_SHOWN: u32 = 32;

/// The names that one call sees.
pub struct Scope<'s, 'w, 'a> {
    pub program: &'s Program,
    pub evaluator: &'s Evaluator<'w, 'a>,
    pub activation: Activation,
}

/// Cells of the machine that exist, and how to read them.
#[derive(Clone, Copy)]
struct Cells {
    address: Address,
    shape: Shape,
}

impl Scope<'_, '_, '_> {
    /// Each variable of `proc` on a line.
    pub fn variables_of(&self, proc: ProcId) -> String {
        let text: String =
            self.named(proc).map(|(name, id)| format!("{name} = {}\n", self.variable_text(id))).collect();
        if text.is_empty() { "No variables\n".to_owned() } else { text }
    }

    pub fn print(&self, what: &str) -> Result<String, String> {
        let fields = format!("{what}.");
        let is_record = |(name, _): &(Cow<str>, VarId)| name.starts_with(&fields);
        let value = if what.is_empty() {
            return Err("`print` needs a variable, such as `print x`".to_owned());
        } else if let Some(variable) = self.variable(what) {
            self.variable_text(variable)
        } else if let record @ [_, ..] = &self.visible().filter(is_record).collect::<Vec<_>>()[..] {
            return Ok(record
                .iter()
                .map(|(name, id)| format!("{name} = {}\n", self.variable_text(*id)))
                .collect());
        } else if let Some(pointer) = what.strip_prefix('*') {
            let address = self.integer(pointer)?;
            self.evaluator.world.memory.check(address, Type::Int).map_err(|fault| fault.to_string())?;
            self.text(Cells { address, shape: Shape::Int }, true)
        } else {
            self.text(self.find(what)?, true)
        };
        Ok(format!("{what} = {value}\n"))
    }

    /// The variables of `proc` that the user wrote, with their names.
    fn named(&self, proc: ProcId) -> impl Iterator<Item = (Cow<'_, str>, VarId)> {
        let Program { code, source, .. } = self.program;
        code.procs[proc].variables.iter().filter_map(move |&id| {
            let variable = &code.variables[id];
            if !variable.hidden {
                return Some((Cow::from(&variable.name), id));
            }
            // cUNED keeps a small record as a hidden variable `p_x` for each field.
            let record = source
                .text()
                .get(variable.span.range())
                .filter(|_| self.program.language() == Language::Cuned)?;
            Some((format!("{record}.{}", variable.name.strip_prefix(record)?.strip_prefix('_')?).into(), id))
        })
    }

    fn visible(&self) -> impl Iterator<Item = (Cow<'_, str>, VarId)> {
        let outer = (self.activation.proc != ProcId::TOP).then(|| self.named(ProcId::TOP));
        self.named(self.activation.proc).chain(outer.into_iter().flatten())
    }

    /// The variable that `name` means. A local hides a field of the receiver, which hides a global.
    fn variable(&self, name: &str) -> Option<VarId> {
        let (code, here) = (&self.program.code, self.program.code.spans[self.activation.at]);
        // Of namesakes in nested blocks, the last one declared so far is nearly always the one in scope.
        let rank = |&id: &VarId| {
            let variable = &code.variables[id];
            (!variable.is_global(), Some(variable.span.start).filter(|&start| start <= here.start))
        };
        let found = self.visible().filter(|(known, _)| known == name).map(|(_, id)| id).max_by_key(rank)?;
        (!code.variables[found].is_global() || self.own_field(name).is_none()).then_some(found)
    }

    fn own_field(&self, name: &str) -> Option<Cells> {
        let (_, this) = self.program.code.procs[self.activation.proc].method_of?;
        self.field(self.cells_of(this), name).ok()
    }

    fn cells_of(&self, variable: VarId) -> Cells {
        let shape = self.program.code.variables[variable].shape;
        Cells { address: self.evaluator.address_in(&self.activation, variable), shape }
    }

    /// The cells of `x`, `t[i]`, `r.next.f` and the like.
    fn find(&self, path: &str) -> Result<Cells, String> {
        let mut parts = path.split(['.', '[']).map(str::trim);
        let mut cells = self.root(parts.next().unwrap_or(path))?;
        for part in parts {
            cells = match part.strip_suffix(']') {
                Some(index) => element(self.opened(cells), self.integer(index)?)?,
                None => self.field(cells, part)?,
            };
        }
        Ok(cells)
    }

    fn root(&self, name: &str) -> Result<Cells, String> {
        self.variable(name).map(|id| self.cells_of(id)).or_else(|| self.own_field(name)).ok_or_else(|| {
            let names: Vec<_> = self.visible().map(|(name, _)| name).collect();
            unknown("variable", name, names.iter().map(|name| &**name))
        })
    }

    /// A number, or the value of the variable of that name.
    fn integer(&self, text: &str) -> Result<i32, String> {
        text.trim().parse().or_else(|_| Ok(self.evaluator.world.memory.get(self.root(text.trim())?.address)))
    }

    /// The object that `holder` refers to, and its class.
    fn object(&self, holder: Cells) -> Result<(Address, &Class), String> {
        let (classes, memory) = (&self.program.code.classes, &self.evaluator.world.memory);
        let object = memory.get(holder.address);
        let tag = classes.tag_of(memory, object).map_err(|fault| fault.to_string())?;
        Ok((object, &classes[classes.by_tag[tag as usize - 1]]))
    }

    /// The fields of `class`, the inherited ones first.
    fn fields(&self, class: &Class) -> Vec<(&str, Field)> {
        let classes = &self.program.code.classes;
        let lineage = classes.lineage(classes.by_tag[class.tags.start as usize - 1]);
        let mut fields: Vec<_> = lineage
            .flat_map(|class| &class.fields)
            .map(|&(member, field)| (&*classes.members[member].name, field))
            .collect();
        fields.sort_by_key(|(_, field)| field.offset);
        fields
    }

    fn field(&self, holder: Cells, name: &str) -> Result<Cells, String> {
        let (object, class) = self.object(holder)?;
        let fields = self.fields(class);
        let found = fields.iter().rfind(|(known, _)| *known == name);
        let (_, field) =
            found.ok_or_else(|| unknown("field", name, fields.iter().map(|(known, _)| *known)))?;
        Ok(Cells { address: object + field.offset, shape: field.shape })
    }

    /// The elements of the array that `holder` refers to, if it does; otherwise `holder`.
    fn opened(&self, holder: Cells) -> Cells {
        let memory = &self.evaluator.world.memory;
        match (holder.shape, memory.array(memory.get(holder.address))) {
            (Shape::Ref | Shape::Int, Ok(array)) => {
                Cells { address: array.first, shape: Shape::Array(array.element, array.length as u32) }
            }
            _ => holder,
        }
    }

    fn variable_text(&self, variable: VarId) -> String {
        match self.program.code.dynamics[variable] {
            Some(_) => self.program.code.text_of(variable, &self.evaluator.world.memory),
            None => self.text(self.cells_of(variable), true),
        }
    }

    /// Only the outermost object is opened, since objects may form cycles.
    fn text(&self, cells: Cells, opens_objects: bool) -> String {
        let value = self.evaluator.world.memory.value(cells.address, cells.shape.ty());
        match (cells.shape, self.object(cells)) {
            (Shape::Array(_, length), _) => {
                let shown = (0..length.min(ELEMENTS_SHOWN) as i32).flat_map(|index| element(cells, index));
                let more = (length > ELEMENTS_SHOWN).then(|| format!("... {} more", length - ELEMENTS_SHOWN));
                let elements: Vec<_> = shown.map(|element| self.text(element, false)).chain(more).collect();
                format!("[{}]", elements.join(", "))
            }
            (Shape::Char, _) if value.int() >= 0 => format!("{:?}", Format::character(value.int())),
            (Shape::Ref, _) if value.int() == UNSET => "null".to_owned(),
            (Shape::Ref | Shape::Int, Ok((object, class))) if opens_objects => {
                let field = |(name, Field { shape, offset }): (&str, Field)| {
                    format!("{name} = {}", self.text(Cells { address: object + offset, shape }, false))
                };
                let fields: Vec<_> = self.fields(class).into_iter().map(field).collect();
                format!("{} {{{}}}", class.name, fields.join(", "))
            }
            (Shape::Ref | Shape::Int, Err(_))
                if opens_objects && self.opened(cells).address != cells.address =>
            {
                self.text(self.opened(cells), false)
            }
            (Shape::Ref, Ok((_, class))) => format!("{} {{...}}", class.name),
            _ => value.to_string(),
        }
    }
}

fn element(array: Cells, index: i32) -> Result<Cells, String> {
    let Shape::Array(ty, length) = array.shape else { return Err("only an array has elements".to_owned()) };
    if !(0..length as i32).contains(&index) {
        return Err(pila_runtime::Fault::Index { index, length: length as i32 }.to_string());
    }
    Ok(Cells { address: array.address + index * ty.cells(), shape: Shape::scalar(ty) })
}
