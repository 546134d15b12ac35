//! The compiler's forms of a program: its SSA graph, its Cranelift IR, its machine code and its remarks.

use std::fmt::Write;
use std::io::Read;

use pila_runtime::text::printable;

use super::remarks;
use crate::jit::Listing;
pub use crate::jit::{Stage, Stages, Step};
use crate::{Config, Machine, Mode, Program, RunError, Stats, UnitStats};

#[derive(Clone, Copy)]
pub enum Form {
    Ssa(Stages),
    Clif,
    Assembly,
    Remarks,
}

/// The units of one program, with their text in one form.
pub struct Units {
    form: Form,
    stats: Stats,
    /// How the run that made the profile ended.
    pub outcome: Result<(), RunError>,
}

impl Units {
    /// What `--mode eager` would run. The program does not.
    pub fn eager(program: &Program, config: &Config, form: Form) -> Result<Units, RunError> {
        let stats = Machine::new(program, &listing(config, form).mode(Mode::Eager)).compile_only()?;
        Ok(Units { form, stats, outcome: Ok(()) })
    }

    /// What `--mode jit` compiles while the program runs on `input`. If that is nothing, what `eager`
    /// would, given the profile of that run.
    pub fn profiled(program: &Program, config: &Config, form: Form, input: &mut dyn Read) -> Units {
        let config = listing(config, form).mode(Mode::Jit).seed(config.seed.unwrap_or(0));
        let mut machine = Machine::new(program, &config);
        let outcome = machine.profile(input);
        Units { form, stats: machine.stats().clone(), outcome }
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// The graphs of each unit.
    pub fn stages(&self) -> impl Iterator<Item = &[Stage]> {
        self.stats.units.iter().map(|unit| &unit.ssa[..])
    }

    /// `program` is the one that they were made from.
    pub fn text(&self, program: &Program) -> String {
        text_of(program, &self.stats, self.form)
    }
}

/// The machine code of a run that kept its listings.
pub fn assembly_of(program: &Program, stats: &Stats) -> String {
    text_of(program, stats, Form::Assembly)
}

fn listing(config: &Config, form: Form) -> Config {
    let listing = match form {
        Form::Ssa(stages) => Listing::Ssa(stages),
        Form::Clif | Form::Assembly => Listing::Repeatable,
        Form::Remarks => Listing::Remarks,
    };
    Config { listing: Some(listing), ..config.clone() }
}

fn text_of(program: &Program, stats: &Stats, form: Form) -> String {
    let mut out = String::new();
    for unit in &stats.units {
        let title = format!("; {} at line {}", printable(&unit.name), unit.candidate.line);
        let (bytes, passes) = (unit.code.len(), passes(unit));
        let mut native = |text: &Option<String>| {
            _ = writeln!(out, "{title}, {bytes} bytes{passes}\n{}", text.as_deref().unwrap_or_default());
        };
        match form {
            Form::Clif => native(&unit.clif),
            Form::Assembly => native(&unit.assembly),
            Form::Remarks => _ = writeln!(out, "{title}\n{}", remarks::text(program, &unit.remarks)),
            Form::Ssa(Stages::Last) => {
                unit.ssa.iter().for_each(|stage| _ = writeln!(out, "{title}{passes}\n{}", stage.text));
            }
            Form::Ssa(Stages::After(_) | Stages::Each) => {
                for Stage { step, text, .. } in &unit.ssa {
                    _ = writeln!(out, "{title}, after {}\n{text}", step.name());
                }
            }
        }
    }
    for refused in &stats.refused {
        let text =
            format!("; {} at line {} is refused: {}", refused.name, refused.candidate.line, refused.reason);
        _ = writeln!(out, "{}\n", printable(&text));
    }
    out
}

fn passes(unit: &UnitStats) -> String {
    unit.passes.iter().map(|pass| format!(", {}", pass.name())).collect()
}
