//! Compiles an entry of Dragon on top of the earlier ones, and tells where it ends.

use super::cells::Cells;
use super::mnemonics::Mnemonic;
use super::{addresses, emit, labels, lines, parse};
use crate::code::mnemonics::Mnemonic as StackMnemonic;
use crate::code::{Code, CodeBuilder};
use crate::lang::entry::{Completeness, Earlier, Labels, hand_over_stack};
use crate::lang::scan::{Scanner, is_name};
use crate::source::Diagnostics;

pub fn compile(text: &str, earlier: Earlier) -> Result<Code, Diagnostics> {
    let (mut builder, mut errors) = (CodeBuilder::default(), Diagnostics::default());
    let lines = lines::all(Scanner::at(text, earlier.end as usize), &mut errors);
    let statements = parse::statements(lines, &mut builder, &mut errors);
    let variables = earlier.code.iter().flat_map(|code| code.variables.values());
    let named: Vec<_> = variables.filter(|variable| !variable.hidden).collect();
    let cells = Cells::resume(&statements, &named, &mut builder);
    emit::program(
        &statements,
        &addresses::classify_stores(&statements),
        &cells,
        &mut builder,
        None,
        &mut errors,
    );
    hand_over_stack(&mut builder, earlier);
    let code = builder.finish(&mut errors);
    if errors.is_empty() { Ok(code) } else { Err(errors) }
}

/// Whether `line` is an instruction that stack code lacks, with its argument. A word alone may be Imp.
pub fn starts_as_dragon(line: &str) -> bool {
    let line = lines::next(&mut Scanner::new(line), &mut Diagnostics::default()).unwrap_or_default();
    matches!(&line.words[..], [head, _] if is_name(head.text)
        && Mnemonic::parse(head.text).is_some_and(|mnemonic| !matches!(mnemonic, Mnemonic::Plain(_)))
        && StackMnemonic::parse(head.text).is_none())
}

/// What an entry has begun and not finished.
#[derive(Default)]
pub struct Openings {
    labels: Labels,
    /// Whether a text waits for its `print`.
    holds_text: bool,
}

impl Openings {
    /// Takes the next line, and says whether it ends inside a comment.
    pub fn add(&mut self, text: &str) -> bool {
        let line = lines::next(&mut Scanner::new(text), &mut Diagnostics::default()).unwrap_or_default();
        let alone = if let [alone] = &line.words[..] { Some(alone.text) } else { None };
        let sure = line
            .marked_labels()
            .filter(|label| !line.labels.iter().any(|word| word.is_digits() && word.text == *label))
            .chain(alone.filter(|word| labels::is_generated(word)));
        sure.for_each(|label| self.labels.place(label));
        for word in line.marked_labels().chain(alone) {
            if self.labels.is_wanted(word) {
                self.labels.place(word);
            }
        }
        line.jump_target().into_iter().for_each(|target| self.labels.want(target));
        match line.words.first().and_then(|head| Mnemonic::parse(head.text)) {
            Some(Mnemonic::Text) => self.holds_text = true,
            Some(Mnemonic::Print) => self.holds_text = false,
            _ => {}
        }
        let end = line.labels.iter().chain(&line.words).map(|word| word.span.end).max().unwrap_or(0);
        Scanner::new(text[end as usize..].trim_start_matches([' ', ':', ')'])).skip_blanks().is_err()
    }

    pub fn completeness(&self) -> Completeness {
        if self.holds_text { Completeness::Open } else { self.labels.completeness() }
    }
}
