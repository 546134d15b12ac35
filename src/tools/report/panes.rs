//! The code of one loop or procedure in each of its forms, with every row tied to its source line.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::heat::Heat;
use super::html::{Prose, Text};
use super::sites::{NativeCode, Site};
use crate::code::print::Printer;
use crate::jit::{Guard, NO_LINE, Stage, announced_line};
use crate::tools::figures::{count, counted};
use crate::{Mode, Program, UnitStats};

/// The most lines of source, instructions of stack code and guards that one site shows.
const MAX_ROWS: usize = 1000;
/// Once the page is this long, a unit shows only its last graph.
const MAX_BYTES_FOR_STAGES: usize = 4 << 20;

pub struct Panes<'a> {
    program: &'a Program,
    heat: &'a Heat,
    printer: Printer<'a>,
    /// The site under which each unit is listed. Its inner loops and the calls that it inlines refer to that.
    homes: FxHashMap<(Mode, usize), &'a Site<'a>>,
}

impl<'a> Panes<'a> {
    pub fn new(program: &'a Program, heat: &'a Heat, sites: &'a [Site<'a>]) -> Self {
        let mut homes = FxHashMap::default();
        for (site, code) in sites.iter().filter_map(|site| Some((site, site.code?))) {
            let (home, unit) = (homes.entry((code.mode, code.index)).or_insert(site), code.unit());
            if (site.name, site.candidate.line) == (&*unit.name, unit.candidate.line) {
                *home = site;
            }
        }
        Panes { program, heat, printer: Printer::new(&program.code), homes }
    }

    pub fn write(&self, out: &mut String, site: &Site) -> fmt::Result {
        let new = site.code.filter(|code| std::ptr::eq(self.homes[&(code.mode, code.index)], site));
        out.push_str("<div class=\"panes\">");
        self.source(out, site, new.map_or(&[], |code| &code.unit().lines))?;
        self.stack_code(out, site)?;
        if let Some(code) = new {
            graphs(out, code.unit())?;
            for (title, listing) in
                [("Cranelift IR", &code.unit().clif), ("Machine code", &code.unit().assembly)]
            {
                write!(out, "<div class=\"pane\"><h3>{title}</h3>")?;
                linked(out, listing.as_deref().unwrap_or(""), |_| None)?;
                out.push_str("</div>");
            }
            guards(out, code)?;
        }
        out.push_str("</div>");
        site.code.map_or(Ok(()), |code| describe(out, code, new.is_some()))
    }

    /// The lines of `site`, and `more`.
    fn source(&self, out: &mut String, site: &Site, more: &[u32]) -> fmt::Result {
        let Program { source, code, .. } = self.program;
        let lines: BTreeSet<_> =
            site.instrs().map(|at| source.line_of(code.spans[at])).chain(more.iter().copied()).collect();
        out.push_str("<div class=\"pane\"><h3>Source</h3><pre>");
        for line in lines.into_iter().take(MAX_ROWS) {
            let text = format!("{:.200}", source.line(line));
            write!(out, "<span data-line=\"{line}\"><i>{line:>3}</i>  {}</span>", Text(&text))?;
        }
        write!(out, "</pre></div>")
    }

    fn stack_code(&self, out: &mut String, site: &Site) -> fmt::Result {
        let (Program { source, code, .. }, mut instrs) = (self.program, site.instrs());
        let width = site.instrs().map(|at| self.heat.runs[at]).max().map_or(0, |most| count(most).len());
        out.push_str("<div class=\"pane\"><h3>Stack code</h3><pre>");
        for at in instrs.by_ref().take(MAX_ROWS) {
            let (line, instr) = (source.line_of(code.spans[at]), self.printer.instr(code.instrs[at]));
            write!(
                out,
                "<span data-line=\"{line}\"><i>{:>width$}</i>  {}</span>",
                count(self.heat.runs[at]),
                Text(&instr)
            )?;
        }
        write!(out, "{}</pre></div>", if instrs.next().is_some() { "…" } else { "" })
    }
}

/// A listing whose comments announce its source lines. A row may get a `note`.
fn linked(out: &mut String, listing: &str, note: impl Fn(usize) -> Option<String>) -> fmt::Result {
    let mut line = NO_LINE;
    out.push_str("<pre>");
    for (number, row) in listing.lines().enumerate() {
        let announced = announced_line(row);
        line = announced.unwrap_or(if row.starts_with("block") || row == "}" { NO_LINE } else { line });
        let class = if announced.is_some() { " class=\"comment\"" } else { "" };
        let link = if line == NO_LINE { String::new() } else { format!(" data-line=\"{line}\"") };
        let note = note(number).map(|note| format!(" <em>{note}</em>")).unwrap_or_default();
        write!(out, "<span{class}{link}>{}{note}</span>", Text(row))?;
    }
    write!(out, "</pre>")
}

fn graphs(out: &mut String, unit: &UnitStats) -> fmt::Result {
    out.push_str("<div class=\"pane stages\"><h3>SSA</h3>");
    for (number, Stage { step, text, guards }) in unit.ssa.iter().enumerate() {
        let is_last = number + 1 == unit.ssa.len();
        if !is_last && out.len() + text.len() > MAX_BYTES_FOR_STAGES {
            continue;
        }
        let guards: FxHashMap<_, _> = guards.iter().map(|guard| (guard.row, guard)).collect();
        write!(
            out,
            "<details{}><summary>after {}</summary>",
            if is_last { " open" } else { "" },
            step.name()
        )?;
        linked(out, text, |row| {
            let guard = guards.get(&row)?;
            let failures = Some(failures(unit, guard)).filter(|_| is_last);
            Some(format!(
                "assumes that {}{}",
                guard.reason.assumption(),
                failures.map(|text| format!("; {text}")).unwrap_or_default()
            ))
        })?;
        out.push_str("</details>");
    }
    write!(out, "</div>")
}

fn failures(unit: &UnitStats, guard: &Guard) -> String {
    match unit.exits_taken[guard.exit] {
        0 => "never failed".to_owned(),
        times => format!("failed {}", counted(times, "time")),
    }
}

/// The guards of `code`, after those whose failures had its earlier versions replaced.
fn guards(out: &mut String, code: NativeCode) -> fmt::Result {
    let (versions, mut rows) = (code.versions().count(), Vec::new());
    for (unit, version) in code.versions().zip(1..) {
        let mut seen = FxHashSet::default();
        for guard in
            unit.ssa.last().iter().flat_map(|last| &last.guards).filter(|guard| seen.insert(guard.exit))
        {
            let has_failed = unit.exits_taken[guard.exit] > 0;
            let earlier = if version < versions {
                format!(", in compilation {version} of {versions}")
            } else {
                String::new()
            };
            let (line, assumption) = (guard.line, guard.reason.assumption());
            rows.extend((has_failed || version == versions).then(|| {
                let class = if has_failed { " class=\"bad\"" } else { "" };
                format!("<li data-line=\"{line}\">Line {line} assumes that {assumption}: <b{class}>{}</b>{earlier}</li>", failures(unit, guard))
            }));
        }
    }
    rows.truncate(MAX_ROWS);
    let list = if rows.is_empty() { "<li>None</li>".to_owned() } else { rows.concat() };
    write!(out, "<div class=\"pane\"><h3>Guards</h3><ul>{list}</ul></div>")
}

fn describe(out: &mut String, code: NativeCode, is_listed_here: bool) -> fmt::Result {
    let (unit, mode) = (code.unit(), code.mode.name());
    let (id, bytes) = (format!("unit-{mode}-{}", code.index), counted(unit.code.len() as u64, "byte"));
    let about = format!(
        "the unit that <code>{mode}</code> made of the {} at line {} ({bytes})",
        Prose(&unit.name),
        unit.candidate.line
    );
    if !is_listed_here {
        return write!(out, "<p>Its compiled forms are in <a href=\"#{id}\">{about}</a>.</p>");
    }
    let passes: Vec<_> = unit.passes.iter().map(|pass| pass.name()).collect();
    let passes = if passes.is_empty() { "none".to_owned() } else { passes.join(", ") };
    write!(out, "<p id=\"{id}\">This is {about}. Optimisations: {passes}.</p>")
}
