//! A comparison as one HTML page that needs no other file. Its script adds to it, and hides nothing
//! from a reader who has none.

mod axis;
mod heat;
mod html;
mod panes;
mod sites;
mod source;
mod timeline;
mod times;
mod warm_up;

use std::fmt::{self, Write};

use self::heat::Heat;
pub(super) use self::html::Text;
use self::html::{Prose, open_section};
use self::sites::ListedRuns;
use self::timeline::Timelines;
use self::warm_up::WarmUp;
use super::compare::{Bench, Comparison};
use super::figures;
use crate::RunError;

/// Makes the further runs that the page needs. They are apart from the timed ones, which
/// observation would slow.
pub fn page(bench: &mut Bench, comparison: &Comparison) -> Result<String, RunError> {
    let timelines = Timelines::measure(bench, comparison)?;
    let warm_up = WarmUp::measure(bench, comparison)?;
    let (listed, heat) = (ListedRuns::measure(bench)?, Heat::measure(bench)?);
    let write = |out: &mut String| {
        header(out, comparison)?;
        times::modes(out, comparison)?;
        timelines.write(out)?;
        warm_up.write(out)?;
        times::sweep(out, comparison)?;
        source::write(out, bench.program, &heat, &listed.sites(bench.program, &heat))?;
        output(out, comparison)?;
        writeln!(out, "</main><script>\n{}</script></body></html>", include_str!("script.js"))
    };
    let mut page = String::new();
    write(&mut page).expect("a string takes any text");
    Ok(page)
}

fn header(out: &mut String, comparison: &Comparison) -> fmt::Result {
    let name = Text(&comparison.name);
    writeln!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
        <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
        <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
        <title>{name} · pila compare</title>\n<style>\n{style}</style></head>\n<body><main>\n\
        <header><h1>{name}</h1><p class=\"method\">pila {version} on {arch}, {conditions}</p>\n\
        <p class=\"verdict {class}\">{verdict}</p>",
        style = include_str!("style.css"),
        version = env!("CARGO_PKG_VERSION"),
        arch = std::env::consts::ARCH,
        conditions = comparison.conditions(),
        class = if comparison.agrees() && comparison.expected.is_some() { "good" } else { "bad" },
        verdict = Text(&comparison.verdict()),
    )?;
    comparison
        .remarks()
        .iter()
        .try_for_each(|remark| writeln!(out, "<p class=\"remark\">{}</p>", Prose(remark)))?;
    writeln!(out, "</header>")
}

fn output(out: &mut String, comparison: &Comparison) -> fmt::Result {
    let Some((mode, outcome)) = &comparison.expected else { return Ok(()) };
    let (part, bytes) = (
        if outcome.output.is_cut() { "The start of the" } else { "The" },
        figures::counted(outcome.output.bytes, "byte"),
    );
    open_section(
        out,
        "output",
        "Output",
        &format!("{part} {bytes} that <code>{}</code> printed.", mode.name()),
    )?;
    // A browser drops the first line break in `pre`, which must not be the program's.
    writeln!(out, "<pre>\n{}</pre>", Text(outcome.output.text()))?;
    if let Some(error) = &outcome.error {
        writeln!(out, "<pre class=\"bad\">{}</pre>", Text(&error.to_string()))?;
    }
    writeln!(out, "</section>")
}
