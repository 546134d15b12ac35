//! The one way by which a program's own text gets into the page.

use std::fmt::{self, Write};

use crate::tools::printable;

/// Displays as text whatever it holds: no markup, and no character that hides or reorders others.
pub struct Text<'a>(pub &'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        printable(self.0).chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            _ => f.write_char(c),
        })
    }
}

/// As [`Text`], but that what stands in backticks is set as code.
pub struct Prose<'a>(pub &'a str);

impl fmt::Display for Prose<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.split('`').map(Text).enumerate().try_for_each(|(index, part)| match index % 2 {
            0 => write!(f, "{part}"),
            _ => write!(f, "<code>{part}</code>"),
        })
    }
}

/// Opens a section. The `method` is markup that says how to read it.
pub fn open_section(out: &mut String, id: &str, title: &str, method: &str) -> fmt::Result {
    writeln!(out, "<section id=\"{id}\"><h2>{title}</h2><p class=\"method\">{method}</p>")
}

/// A key to colours: the class of each, and its meaning.
pub fn legend<'a>(out: &mut String, keys: impl IntoIterator<Item = (&'a str, &'a str)>) -> fmt::Result {
    out.push_str("<p class=\"legend\">");
    keys.into_iter()
        .try_for_each(|(class, name)| write!(out, "<span><i class=\"{class}\"></i>{name}</span>"))?;
    writeln!(out, "</p>")
}
