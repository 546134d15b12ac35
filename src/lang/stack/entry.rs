//! Compiles an entry of stack code on top of the earlier ones.
//!
//! Memory holds addresses and procedure values as plain integers, so both must stay what they were:
//! globals keep their order, and a redefined procedure takes the place of the old one.

use std::collections::HashMap;

use super::parse::{self, Statement};
use super::{declare, resolve};
use crate::code::mnemonics::Mnemonic;
use crate::code::{Code, ProcId};
use crate::lang::Options;
use crate::lang::entry::{Earlier, hand_over_stack};
use crate::source::{Diagnostics, Span};

type Statements<'a> = [(Statement<'a>, Span)];

/// The procedures or the classes, in the order in which their names first came.
#[derive(Default)]
struct Definitions<'s, 'a> {
    texts: Vec<&'s Statements<'a>>,
    places: HashMap<&'a str, usize>,
}

impl<'s, 'a> Definitions<'s, 'a> {
    fn add(&mut self, name: &'a str, text: &'s Statements<'a>, earlier: Earlier) {
        match self.places.get(name) {
            Some(&place) if earlier.holds(self.texts[place][0].1) => self.texts[place] = text,
            // Twice in one entry is a mistake, which the usual pass reports.
            _ => {
                self.places.insert(name, self.texts.len());
                self.texts.push(text);
            }
        }
    }
}

pub fn compile(text: &str, earlier: Earlier) -> Result<Code, Diagnostics> {
    let (mut errors, options) = (Diagnostics::default(), Options::default());
    let statements = arrange(&parse::statements(text, &mut errors), earlier);
    let mut names = declare::collect(&statements, &options, &mut errors);
    for (owner, &(_, span)) in names.owners.iter_mut().zip(&statements) {
        // An earlier declaration keeps its cells, but must not make them unset again.
        owner.take_if(|owner| *owner == ProcId::TOP && earlier.holds(span));
    }
    let defines_main = names.classes.get("Main").is_some_and(|&(_, span)| !earlier.holds(span));
    let mut builder = resolve::bodies(&statements, names, defines_main, &mut errors);
    hand_over_stack(&mut builder, earlier);
    let mut code = builder.finish(&mut errors);
    if let Some(old) = earlier.code.filter(|_| errors.is_empty()) {
        check_classes(old, &code, &mut errors);
        if !old.classes.array_pools.is_empty() {
            code.classes.provide_for_arrays();
        }
        // The value that an earlier `PUSHP` made may be anywhere by now.
        for (id, _) in old.procs.iter().filter(|(_, proc)| proc.is_value) {
            code.procs[id].is_value = true;
        }
    }
    if errors.is_empty() { Ok(code) } else { Err(errors) }
}

/// The latest procedures, the latest classes, the earlier globals, and the rest of the entry.
fn arrange<'a>(mut rest: &Statements<'a>, earlier: Earlier) -> Vec<(Statement<'a>, Span)> {
    let (mut procs, mut classes, mut top) = (Definitions::default(), Definitions::default(), Vec::new());
    while let [first @ (statement, span), ..] = rest {
        let mut length = 1;
        if let Statement::Named(kind @ (Mnemonic::Proc | Mnemonic::Class), name) = *statement {
            let closer = rest.iter().position(|(statement, _)| {
                matches!(
                    (kind, statement),
                    (Mnemonic::Proc, Statement::EndProc) | (Mnemonic::Class, Statement::EndClass)
                )
            });
            // What is never closed stays at the end, and is reported there.
            let Some(closer) = closer else { break };
            length += closer;
            if kind == Mnemonic::Proc { &mut procs } else { &mut classes }.add(
                name.text,
                &rest[..length],
                earlier,
            );
        } else if !earlier.holds(*span) || matches!(statement, Statement::Declare(..)) {
            top.push(first);
        }
        rest = &rest[length..];
    }
    // Methods are numbered after all procedures, so a class that gains one moves no procedure value.
    procs.texts.into_iter().chain(classes.texts).flatten().chain(top).chain(rest).cloned().collect()
}

/// Objects outlive an entry, so a class that is defined again may change only its methods.
fn check_classes(old: &Code, new: &Code, errors: &mut Diagnostics) {
    for (id, before) in old.classes.list.iter() {
        let [fields_before, fields_after] = [old, new].map(|Code { classes, .. }| {
            classes[id]
                .fields
                .iter()
                .map(|(member, field)| (&classes.members[*member].name, field.shape))
                .collect::<Vec<_>>()
        });
        let after = &new.classes[id];
        if before.parent != after.parent || fields_before != fields_after {
            errors
                .error(
                    format!("`{}` is defined again with other fields or another parent", after.name),
                    after.span,
                )
                .related(before.span, "first defined here")
                .help("only its methods can change; `:reset` forgets it");
        }
    }
}
