//! Classes: the layout of their objects, and what each member name means in each class.
//!
//! References have no declared class, so a member is looked up by the tag in its object's first
//! cell. Tags number the class tree in preorder, which makes "this class or any below it" a range.

use std::ops::{Index, Range};

use cranelift_entity::PrimaryMap;
use pila_runtime::layout::HEAP;
use pila_runtime::{Address, Cell, Fault, Memory, Pool, SizeClass, UNSET};

use super::{ClassId, MemberId, ProcId, Shape};
use crate::source::Span;

/// The first cell of an object. Tags start at 1, so an untouched cell is none.
pub type ClassTag = Cell;

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub shape: Shape,
    /// Its distance from the object's tag.
    pub offset: Address,
}

#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    pub parent: Option<ClassId>,
    /// The fields that it adds to its parent's.
    pub fields: Vec<(MemberId, Field)>,
    /// The methods that it adds or overrides.
    pub methods: Vec<(MemberId, ProcId)>,
    /// Its own tag, then those of all classes below it.
    pub tags: Range<ClassTag>,
    /// The size of an object, tag included.
    pub cells: u32,
    pub pool: Pool,
    pub span: Span,
}

/// What a name means for ranges of tags. The ranges are sorted, and an inner one overrides.
#[derive(Clone, Debug)]
pub struct ByClass<T>(pub Vec<(Range<ClassTag>, T)>);

impl<T> ByClass<T> {
    /// The range from its first key to its last.
    pub fn keys(&self) -> Range<ClassTag> {
        let start = self.0.first().map_or(0, |(tags, _)| tags.start);
        start..self.0.iter().map(|(tags, _)| tags.end).max().unwrap_or(start)
    }
}

impl<T: Copy> ByClass<T> {
    /// What the innermost range that holds `tag` means.
    #[inline(always)]
    pub fn get(&self, tag: ClassTag) -> Option<T> {
        if let [(tags, only)] = &self.0[..] {
            return tags.contains(&tag).then_some(*only);
        }
        let candidates = &self.0[..self.0.partition_point(|(tags, _)| tags.start <= tag)];
        candidates.iter().rfind(|(tags, _)| tag < tags.end).map(|&(_, meaning)| meaning)
    }
}

/// A name that some class gives to a field or a method.
#[derive(Clone, Debug)]
pub struct Member {
    pub name: String,
    pub fields: ByClass<Field>,
    pub methods: ByClass<ProcId>,
}

#[derive(Clone, Debug, Default)]
pub struct Classes {
    pub list: PrimaryMap<ClassId, Class>,
    pub members: PrimaryMap<MemberId, Member>,
    /// The classes in the order of their tags.
    pub by_tag: Vec<ClassId>,
    /// The object size that each pool serves.
    pub pool_sizes: Vec<u32>,
    /// The pool for each [`SizeClass`]; none in a program that makes no arrays.
    pub array_pools: Vec<Pool>,
}

impl Index<ClassId> for Classes {
    type Output = Class;

    fn index(&self, class: ClassId) -> &Class {
        &self.list[class]
    }
}

impl Classes {
    /// Adds the pools that arrays come from, unless that has been done. They are shared with objects.
    pub fn provide_for_arrays(&mut self) {
        for SizeClass { cells, .. } in SizeClass::all().skip(self.array_pools.len()) {
            let index = self.pool_sizes.iter().position(|&size| size == cells).unwrap_or_else(|| {
                self.pool_sizes.push(cells);
                self.pool_sizes.len() - 1
            });
            self.array_pools.push(Pool(index as u32));
        }
    }

    /// `class`, its parent, and so on up.
    pub fn lineage(&self, class: ClassId) -> impl Iterator<Item = &Class> {
        std::iter::successors(Some(&self[class]), |class| class.parent.map(|parent| &self[parent]))
    }

    /// Makes the cells at `object` a new object of `class`.
    #[inline]
    pub fn initialize(&self, memory: &mut Memory, object: Address, class: ClassId) {
        let cells = memory.cells_mut(object, self[class].cells);
        cells.fill(UNSET);
        cells[0] = self[class].tags.start;
        for (_, field) in self.lineage(class).flat_map(|class| &class.fields) {
            if field.shape.ty().cells() > 1 {
                memory.fill(object + field.offset, field.shape.length(), field.shape.unset());
            }
        }
    }

    /// The tag of the object that `reference` refers to.
    #[inline]
    pub fn tag_of(&self, memory: &Memory, reference: Cell) -> Result<ClassTag, Fault> {
        let in_heap = (reference.wrapping_sub(HEAP) as u32) < memory.heap_cells();
        match in_heap.then(|| memory.get(reference)) {
            Some(tag) if (1..=self.by_tag.len() as ClassTag).contains(&tag) => Ok(tag),
            _ => Err(Fault::bad_reference(reference, "an object")),
        }
    }

    pub fn with_tag(&self, tag: ClassTag) -> ClassId {
        self.by_tag[tag as usize - 1]
    }

    /// The field named `member` in objects that have `tag`.
    #[inline]
    pub fn field(&self, tag: ClassTag, member: MemberId) -> Result<Field, Fault> {
        self.members[member].fields.get(tag).ok_or_else(|| self.missing(tag, "field", member))
    }

    /// The method named `member` in objects that have `tag`.
    #[inline]
    pub fn method(&self, tag: ClassTag, member: MemberId) -> Result<ProcId, Fault> {
        self.members[member].methods.get(tag).ok_or_else(|| self.missing(tag, "method", member))
    }

    /// The fault for a `kind` of member that objects with `tag` lack.
    #[cold]
    pub fn missing(&self, tag: ClassTag, kind: &'static str, member: MemberId) -> Fault {
        let class = self[self.with_tag(tag)].name.clone();
        Fault::NoSuchMember { class, kind, member: self.members[member].name.clone() }
    }
}
