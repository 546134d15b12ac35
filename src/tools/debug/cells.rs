//! The values in memory, shown and taken apart as the source declares them.

use pila_runtime::{Address, Fault, Format, Memory, Type, UNSET, Value};

use super::command::unknown;
use crate::code::{ClassId, Code, Scalar, Shape, SourceType, VarId};
use crate::lang::mapl::{Datum, Kind, Layout, TypeId, View};

/// How many elements of an array are shown.
const ELEMENTS_SHOWN: u32 = 32;

/// Cells of the machine that exist, and how to read them.
#[derive(Clone, Copy)]
pub struct Cells {
    pub address: Address,
    pub form: Form,
}

#[derive(Clone, Copy)]
pub enum Form {
    Machine(Shape),
    Source(SourceType),
    /// A global whose type changes.
    Dynamic(VarId),
    /// As MAPL's directives say. Addresses and sizes are then in bytes.
    Packed(TypeId),
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub code: &'a Code,
    pub memory: &'a Memory,
    pub mapl: Option<View<'a>>,
}

impl Cells {
    /// Those of `datum`, whose offset counts from `base`.
    pub fn packed(base: Address, datum: &Datum) -> Cells {
        Cells { address: base + datum.offset, form: Form::Packed(datum.ty) }
    }
}

impl<'a> Reader<'a> {
    fn layout(self, form: Form) -> Option<(&'a Layout, u32)> {
        let Form::Packed(ty) = form else { return None };
        let ty = &self.mapl?.assembly.declarations.types[ty];
        Some((&ty.layout, ty.size as u32))
    }

    /// The form of a bare integer.
    pub fn integer(self) -> Form {
        if self.mapl.is_some() { Form::Packed(TypeId::of(Kind::Int)) } else { Form::Machine(Shape::Int) }
    }

    /// The form of each element, and their number.
    fn elements(self, form: Form) -> Option<(Form, u32)> {
        match form {
            _ if let Some((&Layout::Array(element, length), _)) = self.layout(form) => {
                Some((Form::Packed(element), length))
            }
            Form::Machine(Shape::Array(ty, length)) => Some((Form::Machine(Shape::scalar(ty)), length)),
            Form::Source(SourceType::Array(scalar, length)) => {
                Some((Form::Source(SourceType::Scalar(scalar)), length))
            }
            Form::Source(SourceType::Matrix(rows, columns)) => {
                Some((Form::Source(SourceType::Array(Scalar::Int, columns)), rows))
            }
            _ => None,
        }
    }

    pub fn size(self, form: Form) -> u32 {
        match form {
            _ if let Some((_, size)) = self.layout(form) => size,
            _ if let Some((element, length)) = self.elements(form) => self.size(element) * length,
            Form::Source(SourceType::Record(record)) => self.code.records[record].cells,
            Form::Source(SourceType::Scalar(Scalar::Real)) | Form::Machine(Shape::Float) => 2,
            _ => 1,
        }
    }

    /// The cells of a `form` at an address that the program or the user has given.
    pub fn at(self, address: Address, form: Form) -> Result<Cells, String> {
        let last = address.saturating_add(self.size(form).max(1) as Address - 1);
        if let Some(view) = self.mapl.filter(|view| address < 0 || last as usize >= view.bytes.len()) {
            let bytes = view.bytes.len() as u32;
            return Err(Fault::ByteAddress { address, size: self.size(form), bytes }.to_string());
        } else if self.mapl.is_some() {
            return Ok(Cells { address, form });
        }
        let check = |cell| self.memory.check(cell, Type::Int).map_err(|fault| fault.to_string());
        check(address).and(check(last)).map(|()| Cells { address, form })
    }

    /// The value of a scalar.
    pub fn value(self, cells: Cells) -> Option<Value> {
        let ty = match cells.form {
            form if let Some((&Layout::Scalar(kind), _)) = self.layout(form) => {
                return self.mapl?.value(cells.address, kind);
            }
            Form::Dynamic(global) => return Some(self.code.value_of(global, self.memory)),
            Form::Machine(shape) if shape.is_scalar() => shape.ty(),
            Form::Source(SourceType::Scalar(Scalar::Real)) => Type::Float,
            Form::Source(SourceType::Scalar(_)) => Type::Int,
            _ => return None,
        };
        Some(self.memory.value(cells.address, ty))
    }

    pub fn element(self, array: Cells, index: i32) -> Result<Cells, String> {
        let array = self.heap_array(array).unwrap_or(array);
        let (form, length) = self.elements(array.form).ok_or("only an array has elements")?;
        if !(0..length as i32).contains(&index) {
            return Err(Fault::Index { index, length: length as i32 }.to_string());
        }
        Ok(Cells {
            address: array.address.saturating_add(index.saturating_mul(self.size(form) as Address)),
            form,
        })
    }

    pub fn field(self, holder: Cells, name: &str) -> Result<Cells, String> {
        let fields = self.fields(holder)?;
        let found = fields.iter().rfind(|(known, _)| *known == name);
        found
            .map(|&(_, cells)| cells)
            .ok_or_else(|| unknown("field", name, fields.iter().map(|(known, _)| *known)))
    }

    /// The scalar among `cells` that includes `address`, and what follows their name to name it.
    pub fn scalar_at(self, cells: Cells, address: Address) -> (String, Cells) {
        let inner = match cells.form {
            form if let Some((element, _)) = self.elements(form) => {
                let index = (address - cells.address) / self.size(element).max(1) as Address;
                self.element(cells, index).ok().map(|element| (format!("[{index}]"), element))
            }
            Form::Source(SourceType::Record(_)) | Form::Packed(_) => {
                let field = self
                    .fields(cells)
                    .unwrap_or_default()
                    .into_iter()
                    .rfind(|(_, field)| field.address <= address);
                field.map(|(name, field)| (format!(".{name}"), field))
            }
            _ => None,
        };
        let Some((step, inner)) = inner else { return (String::new(), cells) };
        let (rest, scalar) = self.scalar_at(inner, address);
        (step + &rest, scalar)
    }

    pub fn text(self, cells: Cells) -> String {
        self.text_of(cells, true)
    }

    /// Only the outermost object is opened, since objects may form cycles.
    pub fn text_of(self, cells: Cells, opens_objects: bool) -> String {
        if let (Some(view), Some((&Layout::Scalar(kind), _))) = (self.mapl, self.layout(cells.form)) {
            return view.text(cells.address, kind);
        }
        let Some(value) = self.value(cells) else {
            let Some((_, length)) = self.elements(cells.form) else { return self.fields_text(cells) };
            let shown = (0..length.min(ELEMENTS_SHOWN) as i32).flat_map(|index| self.element(cells, index));
            let more = (length > ELEMENTS_SHOWN).then(|| format!("... {} more", length - ELEMENTS_SHOWN));
            let elements: Vec<_> = shown.map(|element| self.text_of(element, false)).chain(more).collect();
            return format!("[{}]", elements.join(", "));
        };
        let class = self.class_of(cells).map(|class| &self.code.classes[class].name);
        match (cells.form, class) {
            (Form::Dynamic(global), _) => self.code.text_of(global, self.memory),
            (Form::Source(SourceType::Scalar(Scalar::Bool)), _) if let 0 | 1 = value.int() => {
                (value.int() == 1).to_string()
            }
            (Form::Machine(Shape::Char), _) if value.int() >= 0 => {
                format!("{:?}", Format::character(value.int()))
            }
            (Form::Machine(Shape::Ref), _) if value.int() == UNSET => "null".to_owned(),
            (_, Ok(class)) if opens_objects => format!("{class} {}", self.fields_text(cells)),
            (Form::Machine(Shape::Ref), Ok(class)) => format!("{class} {{...}}"),
            _ if let (Some(array), true) = (self.heap_array(cells), opens_objects) => {
                self.text_of(array, false)
            }
            _ => value.to_string(),
        }
    }

    fn fields_text(self, holder: Cells) -> String {
        let fields = self.fields(holder).unwrap_or_default();
        let fields: Vec<_> = fields
            .into_iter()
            .map(|(name, field)| format!("{name} = {}", self.text_of(field, false)))
            .collect();
        format!("{{{}}}", fields.join(", "))
    }

    /// The fields of a record, or of the object that `holder` refers to, the inherited ones first.
    fn fields(self, holder: Cells) -> Result<Vec<(&'a str, Cells)>, String> {
        if let Some((Layout::Record(fields), _)) = self.layout(holder.form) {
            return Ok(fields
                .iter()
                .map(|field| (&*field.name, Cells::packed(holder.address, field)))
                .collect());
        }
        if let Form::Source(SourceType::Record(record)) = holder.form {
            let field = |(name, offset, ty): &'a (String, u32, SourceType)| {
                (
                    name.as_str(),
                    Cells { address: holder.address + *offset as Address, form: Form::Source(*ty) },
                )
            };
            return Ok(self.code.records[record].fields.iter().map(field).collect());
        }
        let (classes, class) = (&self.code.classes, self.class_of(holder)?);
        let object = self.memory.get(holder.address);
        let mut fields: Vec<_> = (classes.lineage(class).flat_map(|class| &class.fields))
            .map(|&(member, field)| {
                (
                    &*classes.members[member].name,
                    Cells { address: object + field.offset, form: Form::Machine(field.shape) },
                )
            })
            .collect();
        fields.sort_by_key(|(_, field)| field.address);
        Ok(fields)
    }

    fn class_of(self, holder: Cells) -> Result<ClassId, String> {
        let reference = self.reference(holder).ok_or("only a record or an object has fields")?;
        let tag = self.code.classes.tag_of(self.memory, reference).map_err(|fault| fault.to_string())?;
        Ok(self.code.classes.with_tag(tag))
    }

    /// The elements of the array that `holder` refers to.
    pub fn heap_array(self, holder: Cells) -> Option<Cells> {
        let array = self.memory.array(self.reference(holder)?).ok()?;
        Some(Cells {
            address: array.first,
            form: Form::Machine(Shape::Array(array.element, array.length as u32)),
        })
    }

    fn reference(self, holder: Cells) -> Option<Address> {
        matches!(holder.form, Form::Machine(Shape::Ref | Shape::Int)).then(|| self.memory.get(holder.address))
    }
}
