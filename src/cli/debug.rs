//! `pila debug`

use std::cell::RefCell;
use std::io::{self, IsTerminal, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pila::RunError;
use pila::tools::debug::{Input, Progress, User, debug, subject};

use crate::dialogue::{Answers, Screen};
use crate::failure::{Failure, Status};
use crate::files::open_input;
use crate::lines::{Lines, Reading};
use crate::options::{MachineOptions, SourceOptions, is_standard_input};

const EXAMPLES: &str = "\
Examples:
  pila debug examples/gcd.pila                 then `help` lists the commands
  pila debug examples/queens.imp --input data.txt
  printf 'break 9\\ncontinue\\nglobals\\n' | pila debug examples/primes.pila";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The program
    file: PathBuf,
    /// Read the program's input from this file [default: the line after the command that reaches a read]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    #[command(flatten)]
    source: SourceOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

/// Standard input and output, which the commands share with the program.
#[derive(Clone, Copy)]
struct Terminal<'a, 'l> {
    answers: &'a RefCell<Answers<'l>>,
    screen: &'a Screen,
    interrupt: &'a AtomicBool,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    if is_standard_input(&args.file) {
        return Err(Failure::new(
            Status::Usage,
            "the commands come on standard input, so the program must be a file",
        ));
    }
    let program = subject(&args.source.compile(&args.file)?)?;
    let file = args.input.as_deref().filter(|path| !is_standard_input(path));
    let mut file = file.map(|path| open_input(Some(path))).transpose()?;
    let (interrupt, screen) = (Arc::new(AtomicBool::new(false)), Screen::default());
    let mut lines = Lines::open(&interrupt)?;
    let prompts = file.is_none() && lines.is_typed() && io::stdout().is_terminal();
    let config = args.machine.config().prompts(prompts).flush_by_line(true);
    let answers = RefCell::new(Answers::new(&mut lines, &screen));
    let mut terminal = Terminal { answers: &answers, screen: &screen, interrupt: &interrupt };
    let mut typed = terminal;
    let input = if let Some(file) = &mut file { Input::File(file) } else { Input::User(&mut typed) };
    match debug(&program, &config, input, &mut &screen, &mut terminal)? {
        Progress::Faulted => Err(Failure::quiet(Status::Fault)),
        Progress::Paused | Progress::Ended => Ok(()),
    }
}

impl Terminal<'_, '_> {
    /// Ends a line that the program has left open.
    fn start_line(&mut self) -> io::Result<()> {
        if self.screen.is_in_mid_line() { self.screen.write_all(b"\n") } else { Ok(()) }
    }
}

impl Read for Terminal<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut answers = self.answers.borrow_mut();
        let outcome = answers.read(buffer);
        // The line editor takes Ctrl-C as a key, so no signal has set the flag.
        self.interrupt.fetch_or(std::mem::take(&mut answers.was_interrupted), Ordering::Relaxed);
        outcome
    }
}

impl User for Terminal<'_, '_> {
    fn command(&mut self) -> io::Result<Option<String>> {
        let lines = &mut self.answers.borrow_mut().lines;
        loop {
            self.interrupt.store(false, Ordering::Relaxed);
            match lines.read("(pila) ")? {
                Reading::Line(line) => {
                    lines.remember(&line);
                    return Ok(Some(
                        String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').to_owned(),
                    ));
                }
                Reading::Interrupted => {}
                Reading::End => return Ok(None),
            }
        }
    }

    fn is_typing(&self) -> bool {
        self.answers.borrow().lines.is_typed()
    }

    fn show(&mut self, text: &str) -> io::Result<()> {
        self.start_line()?;
        self.screen.write_all(text.as_bytes())?;
        self.screen.flush()
    }

    fn refuse(&mut self, reason: &str) {
        Failure::new(Status::Usage, reason).report();
    }

    fn report(&mut self, fault: &RunError) {
        // If the output has failed, showing the place next finds that.
        _ = self.start_line();
        Failure::from(fault.clone()).report();
    }

    fn interrupt(&self) -> &AtomicBool {
        self.interrupt
    }
}
