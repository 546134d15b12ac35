//! Pascal and PL/0 look like Imp, but `/`, `write` and `{ }` mean other things there.

use crate::lang::scan::{Scanner, continues_name, is_name};
use crate::lang::tree::Context;
use crate::source::{Diagnostics, Span};

/// Words of theirs that Imp lacks.
const WORDS: &[&str] = &["writeln", "readln", "integer", "boolean", "const", "uses", "div", "call", "odd"];
/// How much of each end of a text is looked at.
const BYTES_ASKED: usize = 1 << 14;

pub fn is_pascal(text: &str) -> bool {
    first_sign(text).is_some()
}

/// The first thing that Imp lacks, in a text that ends as theirs do or has several kinds of such things.
/// One word alone may be a slip in a program of Imp, and has a hint of its own.
fn first_sign(text: &str) -> Option<Span> {
    let mut scanner = Scanner::new(&text[..text.floor_char_boundary(BYTES_ASKED)]);
    let (mut signs, mut has_begin) = (Vec::new(), false);
    while scanner.skip_blanks().is_ok() && scanner.peek().is_some() {
        let (start, word) = (scanner.position(), scanner.take_while(continues_name).to_lowercase());
        has_begin |= word == "begin";
        let are_names = |(names, _): (&str, _)| names.split(',').all(|name| is_name(name.trim()));
        let is_untyped = word == "var" && scanner.rest().split_once(';').is_some_and(are_names);
        let sign = WORDS.iter().copied().find(|known| *known == word).or(is_untyped.then_some("var"));
        let sign = sign.or_else(|| ["(*", ".."].into_iter().find(|symbol| scanner.eat(symbol)));
        signs.extend(sign.map(|sign| (sign, scanner.since(start))));
        if scanner.position() == start && (scanner.peek() != Some('"') || scanner.quoted().is_err()) {
            scanner.bump();
        }
    }
    let &(first, span) = signs.first()?;
    let tail = text[text.ceil_char_boundary(text.len().saturating_sub(BYTES_ASKED))..].trim_end();
    let ends_alike =
        tail.strip_suffix('.').is_some_and(|rest| rest.trim_end().to_lowercase().ends_with("end"));
    (has_begin && text.contains(';') && (ends_alike || signs.iter().any(|&(sign, _)| sign != first)))
        .then_some(span)
}

/// Replaces all errors by one.
pub fn refuse(cx: &mut Context) {
    (cx.errors, cx.is_cut_short) = (Diagnostics::default(), true);
    let error =
        cx.errors.error("this looks like Pascal or PL/0, which Pila does not run", first_sign(cx.text));
    error.note = Some(
        "Imp is a While language, and differs:\n\
         - variables have the types `int`, `bool`, `real` and `array [n] of int`, indexed from 0\n\
         - `/` divides integers, and there is no `div`\n\
         - `write` ends its line, and there is no `writeln` or `readln`\n\
         - `{ }` is a block; comments are `//` and `/* */`\n\
         - a function gives its result by `return`, and a procedure is called without `call`\n\
         - there is no `const`, `type` or `odd`, and routines do not nest"
            .to_owned(),
    );
}
