//! The source with the heat of each line, and each loop and procedure opening to its code.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use rustc_hash::FxHashMap;

use super::heat::Heat;
use super::html::{Prose, Text, open_section};
use super::panes::Panes;
use super::sites::{MAX_SITES, Site};
use crate::tools::figures::{count, counted};
use crate::{CandidateKind, Mode, Program};

/// Past this line, only the surroundings of sites are shown.
const MAX_LINES: u32 = 2000;
const LINES_AFTER_SITE: u32 = 20;
const MAX_LINE_CHARS: usize = 400;

struct Writer<'a> {
    out: &'a mut String,
    program: &'a Program,
    heat: &'a Heat,
    panes: Panes<'a>,
}

pub fn write(out: &mut String, program: &Program, heat: &Heat, sites: &[Site]) -> fmt::Result {
    let method = format!(
        "Heat is the exact share of {} {} that the pure evaluator ran. The tier is the one that \
        <code>continuous</code> reached. Open a loop or a procedure to read its code. Point at a line to light all that comes of it, and click to keep that.{}",
        if heat.is_partial { "the first" } else { "the" },
        counted(heat.steps, "stack instruction"),
        if sites.len() == MAX_SITES {
            format!(" Only the {MAX_SITES} most reached are marked.")
        } else {
            String::new()
        },
    );
    open_section(out, "source", "Source", &method)?;
    Writer { out, program, heat, panes: Panes::new(program, heat, sites) }.lines(sites)?;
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
                "<div class=\"line\" data-line=\"{line}\" style=\"--heat:{:.3}\"><b>{line}</b><em title=\"{}\">{}</em><code>{}{}</code></div>",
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
            "<details class=\"site\"><summary><span class=\"tier {tier}\">{tier}</span> <strong>{}</strong> · {} of all steps · {} · {}\
            </summary>",
            Prose(site.name),
            percent(self.heat.share(site.instrs().map(|at| self.heat.runs[at]).sum())),
            counted(
                site.reached,
                if site.candidate.kind == CandidateKind::Loop { "iteration" } else { "call" }
            ),
            Prose(&detail),
        )?;
        self.panes.write(self.out, site)?;
        writeln!(self.out, "</details>")
    }
}

fn percent(share: f64) -> String {
    if share > 0.0 && share < 0.05 { "&lt;0.1%".to_owned() } else { format!("{share:.1}%") }
}
