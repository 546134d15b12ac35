//! What the directives say of a program's variables. It changes no result.

use cranelift_entity::PrimaryMap;

use super::assembly::Kind;
use crate::code::ids;
use crate::source::Span;

/// Sizes and offsets stop growing here, so that no sum of two overflows.
pub const HUGE: i32 = 1 << 29;

ids! {
    TypeId = "type";
}

impl TypeId {
    /// The scalars come first in every table.
    pub fn of(kind: Kind) -> TypeId {
        TypeId(kind as u32)
    }
}

pub enum Layout {
    Scalar(Kind),
    Array(TypeId, u32),
    Record(Vec<Datum>),
}

pub struct Type {
    pub layout: Layout,
    /// In bytes.
    pub size: i32,
}

/// A variable or a field.
#[derive(Clone)]
pub struct Datum {
    pub name: String,
    pub span: Span,
    pub ty: TypeId,
    /// From address 0, from `bp`, or from the start of its record.
    pub offset: i32,
}

/// What follows one `#func`.
pub struct Frame {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<Datum>,
    pub locals: Vec<Datum>,
    pub result: Option<Kind>,
}

impl Frame {
    pub fn variables(&self) -> impl Iterator<Item = &Datum> {
        self.parameters.iter().chain(&self.locals)
    }
}

pub struct Declarations {
    pub types: PrimaryMap<TypeId, Type>,
    pub globals: Vec<Datum>,
    /// Sorted by name.
    pub frames: Vec<Frame>,
}

impl Default for Declarations {
    fn default() -> Self {
        let scalars = Kind::ALL.map(|kind| Type { layout: Layout::Scalar(kind), size: kind.size() });
        Declarations { types: scalars.into_iter().collect(), globals: Vec::new(), frames: Vec::new() }
    }
}

impl Declarations {
    pub fn frame(&self, function: &str) -> Option<&Frame> {
        self.frames
            .binary_search_by(|frame| frame.name.as_str().cmp(function))
            .ok()
            .map(|at| &self.frames[at])
    }

    pub fn size_of(&self, data: &[Datum]) -> i32 {
        data.iter().fold(0, |sum, datum| HUGE.min(sum + self.types[datum.ty].size))
    }

    /// The scalar among `data` that includes `offset`.
    pub fn scalar_at<'d>(&self, data: impl IntoIterator<Item = &'d Datum>, offset: i32) -> Option<Datum> {
        let holds = |datum: &Datum, offset: i32| {
            datum.offset <= offset && offset.abs_diff(datum.offset) < self.types[datum.ty].size as u32
        };
        let mut found = data.into_iter().find(|datum| holds(datum, offset))?.clone();
        loop {
            match &self.types[found.ty].layout {
                Layout::Scalar(_) => return Some(found),
                &Layout::Array(element, _) => {
                    let index = (offset - found.offset) / self.types[element].size;
                    (found.ty, found.offset) = (element, found.offset + index * self.types[element].size);
                    found.name += &format!("[{index}]");
                }
                Layout::Record(fields) => {
                    let field = fields.iter().find(|field| holds(field, offset - found.offset))?;
                    (found.ty, found.offset) = (field.ty, found.offset + field.offset);
                    found.name += &format!(".{}", field.name);
                }
            }
        }
    }

    /// As it could be written, but that a record is not spelt out.
    pub fn spelling(&self, ty: TypeId) -> String {
        match self.types[ty].layout {
            Layout::Scalar(kind) => kind.name().to_owned(),
            Layout::Array(element, length) => format!("{length} * {}", self.spelling(element)),
            Layout::Record(_) => "record".to_owned(),
        }
    }
}
