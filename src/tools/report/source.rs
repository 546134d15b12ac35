//! The source with the heat of each line, and each loop and procedure opening to its code.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::heat::Heat;
use super::html::{Text, open_section};
use super::sites::{MAX_SITES, NativeCode, Site};
use crate::code::print::Printer;
use crate::tools::figures::{count, counted};
use crate::{CandidateKind, Mode, Program};

/// Past this line, only the surroundings of sites are shown.
const MAX_LINES: u32 = 2000;
const LINES_AFTER_SITE: u32 = 20;
const MAX_LINE_CHARS: usize = 400;
const MAX_LISTED_INSTRS: usize = 1000;

struct Writer<'a> {
    out: &'a mut String,
    program: &'a Program,
    heat: &'a Heat,
    printer: Printer<'a>,
    /// The units that are on the page already. The loops of a nest share one.
    listed: FxHashSet<(Mode, usize)>,
}

pub fn write(out: &mut String, program: &Program, heat: &Heat, sites: &[Site]) -> fmt::Result {
    let method = format!(
        "Heat is the exact share of {} {} that the pure evaluator ran. The tier is the one that \
        <code>continuous</code> reached. Open a loop or a procedure to read its code.{}",
        if heat.is_partial { "the first" } else { "the" },
        counted(heat.steps, "stack instruction"),
        if sites.len() == MAX_SITES {
            format!(" Only the {MAX_SITES} most reached are marked.")
        } else {
            String::new()
        },
    );
    open_section(out, "source", "Source", &method)?;
    let printer = Printer::new(&program.code);
    Writer { out, program, heat, printer, listed: FxHashSet::default() }.lines(sites)?;
    writeln!(out, "</section>")
}

impl Writer<'_> {
    fn lines(&mut self, sites: &[Site]) -> fmt::Result {
        let Program { source, code, .. } = self.program;
        let mut steps: FxHashMap<u32, u64> = FxHashMap::default();
        for (at, &runs) in self.heat.runs.iter().filter(|&(_, &runs)| runs > 0) {
            *steps.entry(source.line_of(code.spans[at])).or_default() += runs;
        }
        let hottest = steps.values().copied().max().unwrap_or(1);
        let last = source.text().lines().count() as u32;
        let near_sites =
            sites.iter().flat_map(|site| site.candidate.line..site.candidate.line + LINES_AFTER_SITE);
        let shown: BTreeSet<u32> = (1..=MAX_LINES).chain(near_sites).filter(|&line| line <= last).collect();

        self.out.push_str("<div class=\"source\">\n");
        for &line in &shown {
            sites.iter().filter(|site| site.candidate.line == line).try_for_each(|site| self.site(site))?;
            let (steps, text) = (steps.get(&line).copied().unwrap_or(0), source.line(line));
            let cut = text.char_indices().nth(MAX_LINE_CHARS).map_or(text.len(), |(at, _)| at);
            writeln!(
                self.out,
                "<div class=\"line\" style=\"--heat:{:.3}\"><b>{line}</b><em title=\"{}\">{}</em><code>{}{}</code></div>",
                steps as f64 / hottest as f64,
                counted(steps, "step"),
                if steps > 0 { percent(self.heat.share(steps)) } else { String::new() },
                Text(&text[..cut]),
                if cut < text.len() { "…" } else { "" },
            )?;
            if line < last && !shown.contains(&(line + 1)) {
                self.out.push_str("<div class=\"line\"><b>⋮</b></div>\n");
            }
        }
        writeln!(self.out, "</div>")
    }

    fn site(&mut self, site: &Site) -> fmt::Result {
        let is_native = site.code.is_some_and(|code| code.mode == Mode::Continuous);
        let (tier, detail) = if is_native {
            ("native", format!("{} interpreted", count(site.interpreted)))
        } else {
            ("interpreter", site.why_interpreted.unwrap_or("not compiled").to_owned())
        };
        write!(
            self.out,
            "<details><summary><span class=\"tier {tier}\">{tier}</span> <strong>{}</strong> · {} of all steps · {} · {}\
            </summary><div class=\"listings\">",
            Text(site.name),
            percent(self.heat.share(site.instrs().map(|at| self.heat.runs[at]).sum())),
            counted(
                site.reached,
                if site.candidate.kind == CandidateKind::Loop { "iteration" } else { "call" }
            ),
            Text(&detail),
        )?;
        self.stack_code(site)?;
        site.code.map_or(Ok(()), |code| self.native_code(code))?;
        writeln!(self.out, "</div></details>")
    }

    fn stack_code(&mut self, site: &Site) -> fmt::Result {
        let mut instrs = site.instrs();
        let width = site.instrs().map(|at| self.heat.runs[at]).max().map_or(0, |most| count(most).len());
        self.out.push_str("<div><h3>Stack code</h3><pre>");
        for at in instrs.by_ref().take(MAX_LISTED_INSTRS) {
            let instr = self.printer.instr(self.program.code.instrs[at]);
            writeln!(self.out, "<i>{:>width$}</i>  {}", count(self.heat.runs[at]), Text(&instr))?;
        }
        write!(self.out, "{}</pre></div>", if instrs.next().is_some() { "…" } else { "" })
    }

    fn native_code(&mut self, NativeCode { mode, index, unit }: NativeCode) -> fmt::Result {
        let id = format!("unit-{}-{index}", mode.name());
        let about = format!(
            "the unit that <code>{}</code> made of the {} at line {} ({})",
            mode.name(),
            Text(&unit.name),
            unit.candidate.line,
            counted(unit.code.len() as u64, "byte"),
        );
        if !self.listed.insert((mode, index)) {
            return write!(
                self.out,
                "<p>Its Cranelift IR and machine code are in <a href=\"#{id}\">{about}</a>.</p>"
            );
        }
        for (title, listing) in [("Cranelift IR", &unit.clif), ("Machine code", &unit.assembly)] {
            write!(
                self.out,
                "<div><h3>{title}</h3><pre>{}</pre></div>",
                Text(listing.as_deref().unwrap_or(""))
            )?;
        }
        let passes: Vec<_> = unit.passes.iter().map(|pass| pass.name()).collect();
        let passes = if passes.is_empty() { "none".to_owned() } else { passes.join(", ") };
        write!(self.out, "<p id=\"{id}\">This is {about}. Optimisations: {passes}.</p>")
    }
}

fn percent(share: f64) -> String {
    if share > 0.0 && share < 0.05 { "&lt;0.1%".to_owned() } else { format!("{share:.1}%") }
}
