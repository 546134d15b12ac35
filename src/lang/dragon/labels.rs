//! Finds the labels. A name or a number that stands alone may be one, depending on the jumps.

use std::collections::{HashMap, HashSet};

use super::lines::{Line, Word};
use super::mnemonics::Mnemonic;
use crate::code::{CodeBuilder, LabelId};
use crate::lang::scan::{continues_name, is_name};
use crate::source::{Diagnostics, Span};

/// Whether `name` is `LBL` and digits, as compilers make them up.
pub fn is_generated(name: &str) -> bool {
    name.split_at_checked(3).is_some_and(|(prefix, digits)| {
        prefix.eq_ignore_ascii_case("LBL") && !digits.is_empty() && digits.bytes().all(|c| c.is_ascii_digit())
    })
}

/// Whether `head` is `etiqueta`, or a misspelling of it, whose jumps should not be errors too.
fn introduces_label(head: &Word, errors: &Diagnostics) -> bool {
    let meant = || {
        errors
            .nearest(head.text, ["etiqueta"])
            .or(errors.misspelt(head.text, ["label"]))
            .map(|_| Mnemonic::Label)
    };
    Mnemonic::parse(head.text).or_else(meant) == Some(Mnemonic::Label)
}

/// Makes a label of each borrowed spelling that stands alone, if a jump needs it as one: `vea menor`, `menor`.
pub fn prefer_labels(lines: &mut [Line]) {
    let mut missing: HashSet<_> = lines.iter().filter_map(Line::jump_target).collect();
    lines.iter().flat_map(Line::marked_labels).for_each(|placed| _ = missing.remove(placed));
    for line in lines {
        if let [alone] = &line.words[..]
            && missing.contains(alone.text)
            && Mnemonic::parse_reserved(alone.text).is_none()
            && Mnemonic::parse(alone.text).is_some()
        {
            line.labels.append(&mut line.words);
        }
    }
}

pub struct Labels<'a> {
    /// Each label, and the word that defines it.
    defined: HashMap<&'a str, (LabelId, Span)>,
    jumped_to: HashSet<&'a str>,
}

impl<'a> Labels<'a> {
    pub fn collect(lines: &[Line<'a>], builder: &mut CodeBuilder, errors: &mut Diagnostics) -> Self {
        let targets = lines.iter().filter_map(Line::jump_target);
        let mut labels = Labels { defined: HashMap::new(), jumped_to: targets.collect() };
        for line in lines {
            let named = match &line.words[..] {
                [head, label, ..] if introduces_label(head, errors) => Some(label),
                [alone] if labels.is_label_alone(alone) => Some(alone),
                _ => None,
            };
            for word in line.labels.iter().filter(|word| !word.is_digits()).chain(named) {
                labels.define(word, builder, errors);
            }
        }
        // `7:` is an instruction number, unless a jump needs it as a label.
        for number in lines.iter().flat_map(|line| &line.labels).filter(|word| word.is_digits()) {
            if labels.jumped_to.contains(number.text) && !labels.defined.contains_key(number.text) {
                labels.define(number, builder, errors);
            }
        }
        labels
    }

    /// Whether `word`, with nothing else on its line, is a label.
    pub fn is_label_alone(&self, word: &Word) -> bool {
        Mnemonic::parse(word.text).is_none()
            && (self.jumped_to.contains(word.text) || is_generated(word.text))
    }

    fn define(&mut self, word: &Word<'a>, builder: &mut CodeBuilder, errors: &mut Diagnostics) {
        if !word.text.chars().all(continues_name) {
            errors.error("a label is made of letters, digits and `_`", word.span);
        }
        if let Some(&(_, first)) = self.defined.get(word.text) {
            errors
                .error(format!("the label `{}` is repeated", word.text), word.span)
                .label("defined again here")
                .related(first, "first defined here");
        } else {
            // The course listings take a number for a value.
            let name = if is_name(word.text) { word.text } else { &format!("L{}", word.text) };
            self.defined.insert(word.text, (builder.label(name), word.span));
        }
    }

    /// The label that this very word defines.
    pub fn defined_by(&self, word: &Word) -> Option<LabelId> {
        self.defined.get(word.text).filter(|&&(_, span)| span == word.span).map(|&(label, _)| label)
    }

    /// The label that a jump names; an unknown one is reported.
    pub fn find(&self, word: &Word, errors: &mut Diagnostics) -> Option<LabelId> {
        let found = self.defined.get(word.text).map(|&(label, _)| label);
        if found.is_none() {
            let meant = errors.nearest(word.text, self.defined.keys().copied());
            errors.error(format!("unknown label `{}`", word.text), word.span).suggest(meant);
        }
        found
    }
}
