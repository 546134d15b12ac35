//! `pila repl`

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pila::tools::repl::{self, Draft, Entry, EntryLanguage, Repl, Run};
use pila::{Mode, RunErrorKind};

use crate::dialogue::{Answers, Screen};
use crate::failure::{Failure, Status, print, say};
use crate::lines::{Lines, Reading};
use crate::options::{MachineOptions, TieringOptions, one_of};
use crate::stats;

const EXAMPLES: &str = "\
Examples:
  pila repl
  pila repl --lang imp --log --threshold 100
  printf 'x := 6\\nx * 7\\n' | pila repl";

const HELP: &str = "\
Type stack code, Dragon or Imp. An entry runs as soon as it is complete.
  :vars            show the global variables
  :stack           show the operand stack, the top last
  :lang [L]        show the language, or switch to `stack`, `dragon` or `imp`
  :reset           forget all definitions and values
  :help            show this
  :quit            leave; so does Ctrl-D
Ctrl-C stops a running entry, or discards an unfinished one.
";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The language [default: by the first entry]
    #[arg(long, value_name = "L", ignore_case = true, value_parser = one_of(EntryLanguage::ALL, |language| language.name().into()))]
    lang: Option<EntryLanguage>,
    /// How to execute each entry
    #[arg(long, value_name = "M", default_value = "continuous", value_parser = one_of(Mode::ALL, |mode| mode.name().into()))]
    mode: Mode,
    #[command(flatten)]
    tiering: TieringOptions,
    /// After each entry, print the time in each tier, and what was compiled, to standard error
    #[arg(long)]
    stats: bool,
    /// Print each tiering event, with its line and reason, to standard error
    #[arg(long)]
    log: bool,
    #[command(flatten)]
    machine: MachineOptions,
}

struct Shell<'a> {
    args: &'a Args,
    repl: Repl,
    lines: Lines,
    draft: Draft,
    /// Set by Ctrl-C.
    interrupt: Arc<AtomicBool>,
    /// Whether someone types the input and sees the output.
    is_interactive: bool,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let interrupt = Arc::new(AtomicBool::new(false));
    let lines = Lines::open(&interrupt)?;
    if lines.is_typed() {
        say(concat!("Pila ", env!("CARGO_PKG_VERSION"), ". Type stack code, Dragon or Imp, or :help."));
    }
    let is_interactive = lines.is_typed() && io::stdout().is_terminal();
    let config = args.tiering.tiering().apply(args.machine.config(), args.mode);
    // By line for a pipe too: the program at its other end may be waiting for an answer.
    let config = config.observe(args.stats).prompts(is_interactive).flush_by_line(true);
    let config = if args.log { stats::logged(config, repl::NAME, args.mode) } else { config };
    let repl = Repl::new(config, args.lang, Arc::clone(&interrupt));
    let mut shell = Shell { args, repl, lines, draft: Draft::default(), interrupt, is_interactive };
    while shell.step()?.is_continue() {}
    Ok(())
}

fn unreadable(error: io::Error) -> Failure {
    Failure::file("read", "the input", &error)
}

/// Reports a mistake after which the REPL goes on.
fn complain(failure: impl Into<Failure>) {
    failure.into().report();
}

impl Shell<'_> {
    /// Reads one line, and does what it calls for.
    fn step(&mut self) -> Result<ControlFlow<()>, Failure> {
        let name = self.repl.language.map_or("pila", EntryLanguage::name);
        let prompt =
            format!("{}> ", if self.draft.is_empty() { name.to_owned() } else { ".".repeat(name.len()) });
        let reading = self.lines.read(&prompt).map_err(unreadable)?;
        // A Ctrl-C that came too late for the last entry must not stop the next.
        self.interrupt.store(false, Ordering::Relaxed);
        match reading {
            // In a script, an empty line may well stand in the middle of a loop.
            Reading::Line(line)
                if line.is_empty() && self.draft.awaits_jump() && !self.lines.is_in_script() =>
            {
                self.finish_draft()?
            }
            Reading::Line(line) => {
                self.lines.remember(&line);
                if let Some(command) = self.command_in(&line) {
                    self.finish_draft()?;
                    return self.command(&command);
                }
                if let Some(command) = self.command_without_colon(&line) {
                    complain(Failure::new(
                        Status::Usage,
                        format_args!("a command starts with a colon: write `:{command}`"),
                    ));
                    return Ok(ControlFlow::Continue(()));
                }
                match self.draft.add(self.lines.count(), &line, self.repl.language) {
                    Ok(Some(entry)) => self.run(&entry)?,
                    Ok(None) => {}
                    Err(error) => complain(error),
                }
            }
            Reading::Interrupted => self.draft = Draft::default(),
            Reading::End => return self.finish_draft().map(ControlFlow::Break),
        }
        Ok(ControlFlow::Continue(()))
    }

    /// What follows the colon, if `line` is a command. A line of Imp may start with `:=` or `: int`.
    fn command_in(&self, line: &[u8]) -> Option<String> {
        let line = String::from_utf8_lossy(line);
        let command = line.trim_start_matches('\u{feff}').trim().strip_prefix(':')?;
        let is_command =
            self.draft.is_empty() || !self.draft.is_in_comment() && command.starts_with(char::is_alphabetic);
        is_command.then(|| command.to_lowercase())
    }

    /// The command that `line` would be in another shell, unless the user has given its word a meaning.
    fn command_without_colon(&self, line: &[u8]) -> Option<&'static str> {
        let word = str::from_utf8(line).ok()?.trim().trim_end_matches("()");
        if !self.draft.is_empty() || self.repl.defines(word) {
            return None;
        }
        match &*word.to_lowercase() {
            "help" | "?" => Some("help"),
            "exit" | "quit" => Some("quit"),
            _ => None,
        }
    }

    fn finish_draft(&mut self) -> Result<(), Failure> {
        self.draft.finish().map_or(Ok(()), |entry| self.run(&entry))
    }

    fn command(&mut self, command: &str) -> Result<ControlFlow<()>, Failure> {
        match command.split_whitespace().collect::<Vec<_>>()[..] {
            ["vars"] => print(self.repl.variables())?,
            ["stack"] => print(self.repl.stack())?,
            ["lang"] => {
                print(format!("{}\n", self.repl.language.map_or("not chosen yet", EntryLanguage::name)))?
            }
            ["lang", name] => match EntryLanguage::ALL.iter().find(|language| language.name() == name) {
                Some(&language) => self.repl.language = Some(language),
                None => complain(Failure::new(
                    Status::Usage,
                    "the languages here are `stack`, `dragon` and `imp`",
                )),
            },
            ["reset"] => self.repl.reset(),
            ["help" | "h" | "?"] => print(HELP)?,
            ["quit" | "q" | "exit"] => return Ok(ControlFlow::Break(())),
            _ => complain(Failure::new(
                Status::Usage,
                format_args!("unknown command `:{command:.60}`; try `:help`"),
            )),
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Only a failure of the input or the output ends the REPL.
    fn run(&mut self, entry: &Entry) -> Result<(), Failure> {
        let screen = Screen::default();
        let mut answers = Answers::new(&mut self.lines, &screen);
        let Run { program, outcome, stats } = match self.repl.run(entry, &mut answers, &mut &screen) {
            Ok(run) => run,
            Err(error) => {
                complain(error);
                return Ok(());
            }
        };
        // The terminal has echoed `^C`, and the next prompt would wipe out an unfinished line.
        if self.interrupt.swap(false, Ordering::Relaxed) | screen.is_in_mid_line() && self.is_interactive {
            print("\n")?;
        }
        if let Err(error) = outcome {
            match error.kind() {
                kind if kind == RunErrorKind::Interrupted || answers.was_interrupted => say("interrupted"),
                RunErrorKind::Input(_) | RunErrorKind::Output(_) => return Err(error.into()),
                _ => complain(error),
            }
        }
        stats::note_fallback(&stats);
        if self.args.stats {
            say(stats::describe(&program, self.args.mode, &stats));
        }
        Ok(())
    }
}
