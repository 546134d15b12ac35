//! The options that several commands share.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use pila::tools::MAX_SOURCE_BYTES;
use pila::tools::tiering::{PolicyName, QueueOrder, Tiering};
use pila::{Compiler, Config, Language, Mode, Pass, Program, Spec};

use crate::failure::Failure;

/// A parser for one of `all`, by its `name`.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> PossibleValue,
) -> impl TypedValueParser<Value = T> {
    let named = move |text: String| {
        all.iter().copied().find(|&choice| name(choice).matches(&text, true)).ok_or("unknown name")
    };
    PossibleValuesParser::new(all.iter().map(|&choice| name(choice))).try_map(named)
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

// How to read a program.
#[derive(clap::Args)]
pub struct SourceOptions {
    /// The language [default: by the extension, or else by the content]
    #[arg(long, value_name = "L", ignore_case = true, value_parser = one_of(Language::ALL, |language| language.name().into()))]
    lang: Option<Language>,
    /// Hold cUNED to one of its course's specifications, without Pila's additions
    #[arg(long, value_name = "S", ignore_case = true, value_parser = one_of(Spec::ALL, |spec| spec.name().into()))]
    spec: Option<Spec>,
}

impl SourceOptions {
    pub fn compiler(&self) -> Compiler {
        self.spec
            .into_iter()
            .fold(self.lang.into_iter().fold(Compiler::new(), Compiler::language), Compiler::spec)
    }

    /// These options, for another command line.
    pub fn arguments(&self) -> Vec<String> {
        let lang = self.lang.map(|language| format!("--lang={}", language.name()));
        lang.into_iter().chain(self.spec.map(|spec| format!("--spec={}", spec.name()))).collect()
    }

    /// Reads and compiles the file at `path`, or standard input for `-`.
    pub fn compile(&self, path: &Path) -> Result<Program, Failure> {
        let (name, bytes) = read_source(path)?;
        Ok(self.compiler().compile(&name, bytes)?)
    }
}

/// The name that messages give the file, and its bytes.
pub fn read_source(path: &Path) -> Result<(String, Vec<u8>), Failure> {
    let name = if is_standard_input(path) { "<stdin>".to_owned() } else { path.display().to_string() };
    let mut bytes = Vec::new();
    // One byte past the limit is enough for the compiler to refuse it, however long it goes on.
    let mut read = |file: &mut dyn Read| file.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes);
    let outcome = if is_standard_input(path) {
        read(&mut io::stdin())
    } else {
        File::open(path).and_then(|mut file| read(&mut file))
    };
    outcome.map_err(|error| Failure::file("read", &name, &error))?;
    Ok((name, bytes))
}

// The size of the machine, and what it may optimise.
#[derive(clap::Args)]
pub struct MachineOptions {
    /// Cells of memory [default: 65536, or what the globals need]
    #[arg(long, value_name = "CELLS")]
    memory: Option<u32>,
    /// The most that objects may take, in bytes or with K, M or G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    heap_limit: Option<u64>,
    /// Collect garbage before every allocation, to test a compiler's output
    #[arg(long)]
    collect_always: bool,
    /// Make random numbers repeatable
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Turn optimisations off, to see what they buy
    #[arg(long, value_name = "NAME", value_delimiter = ',', hide_short_help = true,
          value_parser = passes())]
    disable_pass: Vec<Option<Pass>>,
}

/// A parser for one pass, or for `all`, which is `None`.
fn passes() -> impl TypedValueParser<Value = Option<Pass>> {
    let each = Pass::ALL.iter().map(|pass| PossibleValue::new(pass.name()).help(pass.summary()));
    PossibleValuesParser::new(each.chain([PossibleValue::new("all").help("Every one of these")]))
        .map(|name: String| Pass::ALL.iter().copied().find(|pass| pass.name() == name))
}

impl MachineOptions {
    pub fn config(&self) -> Config {
        self.apply(Config::new())
    }

    /// `config`, with what has been given here.
    pub fn apply(&self, config: Config) -> Config {
        let config = if self.collect_always { config.collect_always(true) } else { config };
        let config = self.memory.into_iter().fold(config, Config::memory);
        let config = self.heap_limit.into_iter().fold(config, Config::heap_limit);
        let config = self.seed.into_iter().fold(config, Config::seed);
        let passes = self
            .disable_pass
            .iter()
            .flat_map(|pass| if pass.is_some() { pass.as_slice() } else { Pass::ALL });
        passes.copied().fold(config, Config::disable_pass)
    }
}

// What is compiled, and when.
#[derive(clap::Args)]
pub struct TieringOptions {
    /// Compile a loop or procedure on reaching it N times [default: 1000; for jit, 1]
    #[arg(long, value_name = "N")]
    threshold: Option<u32>,
    /// The threshold for loops and for the top level alone
    #[arg(long, value_name = "N", hide_short_help = true)]
    loop_threshold: Option<u32>,
    /// The threshold for procedures alone
    #[arg(long, value_name = "N", hide_short_help = true)]
    call_threshold: Option<u32>,
    /// Leave interpreted what has more than N three-address instructions
    #[arg(long, value_name = "N", hide_short_help = true)]
    max_unit_size: Option<u32>,
    /// What to compile [default: hot-counters]
    #[arg(long, value_name = "P", value_parser = one_of(PolicyName::ALL, policy_value))]
    policy: Option<PolicyName>,
    /// Which waiting request is compiled first [default: hottest]
    #[arg(long, value_name = "O", hide_short_help = true, value_parser = one_of(QueueOrder::ALL, |order| order.name().into()))]
    queue_order: Option<QueueOrder>,
    /// The most threads that compile a backlog [default: one for each spare processor, up to 6]
    #[arg(long, value_name = "N", hide_short_help = true, value_parser = clap::value_parser!(u8).range(1..=64))]
    compiler_threads: Option<u8>,
    /// Make each compilation take this many milliseconds longer
    #[arg(long, value_name = "MS", value_parser = |text: &str| parse_duration(text, 1e-3))]
    compile_delay: Option<Duration>,
    /// Make each procedure a module that takes this many milliseconds to arrive
    #[arg(long, value_name = "MS", value_parser = |text: &str| parse_bounded(text, 1e-3))]
    transfer_delay: Option<Duration>,
    /// For tests: wait for the compiler thread, and use its code only LAG arrivals later
    #[arg(long, value_name = "LAG", hide = true)]
    lockstep: Option<u32>,
}

impl TieringOptions {
    pub fn tiering(&self) -> Tiering {
        self.over(Tiering::default())
    }

    /// `base`, with what has been given here.
    pub fn over(&self, base: Tiering) -> Tiering {
        Tiering {
            policy: self.policy.unwrap_or(base.policy),
            threshold: self.threshold.or(base.threshold),
            loop_threshold: self.loop_threshold.or(base.loop_threshold),
            call_threshold: self.call_threshold.or(base.call_threshold),
            max_size: self.max_unit_size.or(base.max_size),
            queue_order: self.queue_order.unwrap_or(base.queue_order),
            compiler_threads: self.compiler_threads.map(usize::from).or(base.compiler_threads),
            compile_delay: self.compile_delay.unwrap_or(base.compile_delay),
            transfer_delay: self.transfer_delay.unwrap_or(base.transfer_delay),
            lockstep: self.lockstep.or(base.lockstep),
        }
    }
}

fn policy_value(policy: PolicyName) -> PossibleValue {
    let value = PossibleValue::new(policy.name());
    match policy {
        PolicyName::HotCounters => value.aliases(["hot", "counters"]).help("What passes the threshold"),
        PolicyName::CompileAhead => {
            value.alias("ahead").help("Also cold code, while the compiler thread is idle")
        }
    }
}

// When a run is cut short.
#[derive(clap::Args)]
pub struct LimitOptions {
    /// Stop after this long, with status 4
    #[arg(long, value_name = "SECONDS", value_parser = |text: &str| parse_duration(text, 1.0))]
    pub timeout: Option<Duration>,
    /// Stop before more than N stack instructions, with status 4; the same place in every mode
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Stop when the program would print more, with status 4; in bytes or with K, M or G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_output: Option<u64>,
}

impl LimitOptions {
    pub fn apply(&self, config: Config) -> Config {
        let config = self.timeout.into_iter().fold(config, Config::timeout);
        let config = self.max_steps.into_iter().fold(config, Config::max_steps);
        self.max_output.into_iter().fold(config, Config::max_output)
    }
}

/// A time that is written in units of `seconds`.
pub fn parse_duration(text: &str, seconds: f64) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|count: f64| Duration::try_from_secs_f64(count * seconds).ok())
        .ok_or("expected a number that is not negative")
}

/// The same for a time that is added up, and so must be far from the largest.
pub fn parse_bounded(text: &str, seconds: f64) -> Result<Duration, &'static str> {
    let time = parse_duration(text, seconds)?;
    if time <= Duration::from_secs(1_000_000) { Ok(time) } else { Err("expected at most a million seconds") }
}

pub fn mode_value(mode: Mode) -> PossibleValue {
    PossibleValue::new(mode.name()).help(match mode {
        Mode::Pure => "One stack instruction at a time: slow, and plainly right",
        Mode::Interp => "The fast interpreter alone",
        Mode::Eager => "Compile everything, then run",
        Mode::Jit => "Stop to compile each part when it is reached",
        _ => "Interpret at once, compile what is hot on another thread, and switch in mid-loop",
    })
}

pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    digits
        .parse::<u64>()
        .ok()
        .zip(shift)
        .and_then(|(count, shift)| count.checked_mul(1 << shift))
        .ok_or("expected a size such as 64M")
}
