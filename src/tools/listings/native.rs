//! Cranelift IR and machine code: what `--mode eager` would run.

use std::fmt::Write;

use crate::{Config, Machine, Mode, Program, Stats, UnitStats};

pub fn clif(program: &Program, config: &Config) -> Result<String, String> {
    compile(program, config).map(|stats| units(&stats, |unit| &unit.clif))
}

pub fn assembly(program: &Program, config: &Config) -> Result<String, String> {
    compile(program, config).map(|stats| assembly_of(&stats))
}

/// The machine code of a run that kept its listings.
pub fn assembly_of(stats: &Stats) -> String {
    units(stats, |unit| &unit.assembly)
}

fn compile(program: &Program, config: &Config) -> Result<Stats, String> {
    let config = config.clone().mode(Mode::Eager).keep_listings(true);
    let stats = Machine::new(program, &config).compile_only().map_err(|error| error.message().to_owned())?;
    stats.fallback.clone().map_or(Ok(stats), Err)
}

fn units(stats: &Stats, text: fn(&UnitStats) -> &Option<String>) -> String {
    let mut out = String::new();
    for unit in &stats.units {
        let (line, bytes) = (unit.candidate.line, unit.code.len());
        let passes: String = unit.passes.iter().map(|pass| format!(", {}", pass.name())).collect();
        _ = writeln!(
            out,
            "; {} at line {line}, {bytes} bytes{passes}\n{}",
            unit.name,
            text(unit).as_deref().unwrap_or_default()
        );
    }
    out
}
