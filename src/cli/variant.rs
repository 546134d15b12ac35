//! The options of one `--also` of `pila compare`.

use std::str::FromStr;
use std::sync::Arc;

use clap::error::{ContextKind, ErrorKind};
use clap::{Args, Parser};
use pila::tools::compare::Variant;
use pila::tools::tiering::Tiering;
use pila::{Config, Mode};

use crate::options::{LimitOptions, MachineOptions, TieringOptions, mode_value, one_of};

/// Those of `run` that bear on how long a run takes, and not on what it reads or prints.
#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true, disable_help_flag = true)]
struct Settings {
    #[arg(long, default_value = "continuous", value_parser = one_of(Mode::ALL, mode_value))]
    mode: Mode,
    #[arg(long)]
    verify: bool,
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    tiering: TieringOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Clone)]
pub struct VariantOptions {
    text: String,
    settings: Arc<Settings>,
}

impl FromStr for VariantOptions {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let words = shell_words::split(text).map_err(|error| error.to_string())?;
        if words.is_empty() {
            return Err("expected options, such as '--mode jit --threshold 100'".to_owned());
        }
        let settings = Settings::try_parse_from(words).map_err(explain)?;
        Ok(VariantOptions { text: text.trim().to_owned(), settings: Arc::new(settings) })
    }
}

fn explain(error: clap::Error) -> String {
    let word = error.get(ContextKind::InvalidArg).map(ToString::to_string).unwrap_or_default();
    let of_run = crate::run::Args::augment_args(clap::Command::new("run"));
    let is_of_run = of_run.get_arguments().any(|arg| arg.get_long() == word.strip_prefix("--"));
    if error.kind() == ErrorKind::UnknownArgument && word.starts_with("--") && is_of_run {
        return format!(
            "`{word}` cannot differ between rows: all run one program on one input, and print nothing"
        );
    }
    let message = error.to_string();
    let lines = message.trim_start_matches("error: ").lines();
    lines
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"))
        .collect::<Vec<_>>()
        .join("\n")
        .trim_end()
        .to_owned()
}

impl VariantOptions {
    /// The row that these options make of the settings which all rows share.
    pub fn over(&self, config: Config, tiering: Tiering) -> Variant {
        let Settings { mode, verify, stats, machine, limits, .. } = &*self.settings;
        let config = limits.apply(machine.apply(config)).observe(*stats);
        let config = if *verify { config.verify(true) } else { config };
        Variant {
            options: self.text.clone(),
            mode: *mode,
            tiering: self.settings.tiering.over(tiering),
            config,
        }
    }
}
