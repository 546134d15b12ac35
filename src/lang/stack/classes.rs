//! Turns the text of the classes into their tags, object layouts and member tables.

use std::collections::HashMap;

use cranelift_entity::{EntityRef, PrimaryMap};
use pila_runtime::limits::MAX_OBJECT_CELLS;
use pila_runtime::{Address, Pool};

use super::declare::{Declarations, Table, define, report_other_shape};
use super::parse::Name;
use crate::code::{ByClass, Class, ClassId, ClassTag, Classes, Field, Member, MemberId, ProcId, Shape};
use crate::graph::postorder;
use crate::source::{Diagnostics, Span};

/// What stands between `CLASS` and `ENDCLASS`.
pub struct ClassText<'a> {
    pub name: Name<'a>,
    pub parent: Option<Name<'a>>,
    pub fields: Vec<(Name<'a>, Shape)>,
    pub methods: Vec<(Name<'a>, ProcId)>,
}

impl<'a> ClassText<'a> {
    pub fn new(name: Name<'a>) -> Self {
        ClassText { name, parent: None, fields: Vec::new(), methods: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.parent.is_none() && self.fields.is_empty() && self.methods.is_empty()
    }
}

pub fn lay_out<'a>(texts: &[ClassText<'a>], found: &mut Declarations<'a>, errors: &mut Diagnostics) {
    let list = texts.iter().map(|text| Class {
        name: text.name.text.to_owned(),
        parent: text.parent.and_then(|parent| find(parent, &found.classes, errors)),
        fields: Vec::new(),
        methods: Vec::new(),
        tags: 0..0,
        cells: 1,
        pool: Pool(0),
        span: text.name.span,
    });
    let mut classes = Classes { list: list.collect(), ..Classes::default() };
    number(&mut classes, errors);

    let mut pools = HashMap::new();
    let mut field_spans: HashMap<(MemberId, ClassTag), Span> = HashMap::new();
    for id in classes.by_tag.clone() {
        let text = &texts[id.index()];
        let mut cells = classes[id].parent.map_or(1, |parent| classes[parent].cells);
        let class = &mut classes.list[id];
        for &(name, shape) in &text.fields {
            let member = intern(name, &mut found.members, &mut classes.members);
            let fields = &mut classes.members[member].fields;
            // Fields cannot be overridden, so only the last range can hold this class.
            match fields.0.last().filter(|(tags, _)| tags.contains(&class.tags.start)) {
                Some((_, earlier)) if earlier.shape == shape => {}
                Some((tags, _)) => report_other_shape(name, field_spans[&(member, tags.start)], errors),
                // The tag does not count.
                None if shape.cells() > MAX_OBJECT_CELLS - (cells - 1) => {
                    errors
                        .error(format!("`{}` is too large", name.text), name.span)
                        .help(format!("the limit for an object is {MAX_OBJECT_CELLS} cells"));
                }
                None => {
                    let field = Field { shape, offset: cells as Address };
                    cells += shape.cells();
                    fields.0.push((class.tags.clone(), field));
                    class.fields.push((member, field));
                    field_spans.insert((member, class.tags.start), name.span);
                }
            }
        }
        let mut methods = Table::new();
        for &(name, method) in &text.methods {
            define(&mut methods, name, method, "method", errors);
            let member = intern(name, &mut found.members, &mut classes.members);
            classes.members[member].methods.0.push((class.tags.clone(), method));
            class.methods.push((member, method));
        }
        class.cells = cells;
        class.pool = *pools.entry(cells).or_insert_with(|| {
            classes.pool_sizes.push(cells);
            Pool(classes.pool_sizes.len() as u32 - 1)
        });
    }
    *found.builder.classes_mut() = classes;
}

/// The class called `name`; an unknown one is reported.
pub fn find(name: Name, classes: &Table<ClassId>, errors: &mut Diagnostics) -> Option<ClassId> {
    let found = classes.get(name.text).map(|&(class, _)| class);
    if found.is_none() {
        let meant = errors.nearest(name.text, classes.keys().copied());
        errors.error(format!("unknown class `{}`", name.text), name.span).suggest(meant);
    }
    found
}

fn intern<'a>(
    name: Name<'a>,
    ids: &mut HashMap<&'a str, MemberId>,
    members: &mut PrimaryMap<MemberId, Member>,
) -> MemberId {
    *ids.entry(name.text).or_insert_with(|| {
        members.push(Member {
            name: name.text.to_owned(),
            fields: ByClass(Vec::new()),
            methods: ByClass(Vec::new()),
        })
    })
}

/// Gives each class its tags, after cutting any circle of `EXTENDS`.
fn number(classes: &mut Classes, errors: &mut Diagnostics) {
    let mut is_settled = vec![false; classes.list.len()];
    let mut children = vec![Vec::new(); classes.list.len()];
    for id in postorder(classes.list.keys(), |id| classes[id].parent) {
        let class = &mut classes.list[id];
        match class.parent {
            Some(parent) if is_settled[parent.index()] => children[parent.index()].push(id),
            Some(_) => {
                errors.error(format!("the class `{}` extends itself", class.name), class.span);
                class.parent = None;
            }
            None => {}
        }
        is_settled[id.index()] = true;
    }
    // The reverse of a postorder of a forest is a preorder.
    let roots = classes.list.keys().rev().filter(|&id| classes[id].parent.is_none());
    let upward = postorder(roots, |id| children[id.index()].iter().rev().copied());
    for (&id, tag) in upward.iter().zip((1..=upward.len() as ClassTag).rev()) {
        let ends = children[id.index()].iter().map(|&child| classes[child].tags.end);
        classes.list[id].tags = tag..ends.max().unwrap_or(tag + 1);
    }
    classes.by_tag = upward.into_iter().rev().collect();
}
