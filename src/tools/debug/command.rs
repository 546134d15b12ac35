//! The commands, their names and their help.

use crate::source::nearest;

/// How far to run.
#[derive(Clone, Copy, PartialEq)]
pub enum Motion {
    Instruction,
    /// To the next instruction of this call or a caller.
    NextInstruction,
    /// To the next line, in a callee too.
    Step,
    /// To the next line of this call or a caller.
    Next,
    Finish,
    Continue,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Go(Motion),
    Back(Motion),
    Restart,
    Break,
    Watch,
    Delete,
    Breakpoints,
    List,
    Code,
    Stack,
    Print,
    Locals,
    Globals,
    Backtrace,
    Frame,
    Up,
    Down,
    Help,
    Quit,
}

/// Each command's names, its argument and what it does.
const COMMANDS: &[(Verb, &[&str], &str, &str)] = &[
    (Verb::Go(Motion::Instruction), &["stepi", "si"], "[N]", "run one instruction, or N"),
    (Verb::Go(Motion::NextInstruction), &["nexti", "ni"], "[N]", "the same, over calls"),
    (Verb::Go(Motion::Step), &["step", "s"], "[N]", "run to the next line, into calls"),
    (Verb::Go(Motion::Next), &["next", "n"], "[N]", "run to the next line, over calls"),
    (Verb::Go(Motion::Finish), &["finish", "fin"], "", "run until the selected call returns"),
    (
        Verb::Go(Motion::Continue),
        &["continue", "c", "run", "r"],
        "[N]",
        "run to a breakpoint, a fault or the end",
    ),
    (Verb::Back(Motion::Instruction), &["reverse-stepi", "rsi"], "[N]", "go back one instruction, or N"),
    (Verb::Back(Motion::Step), &["reverse-step", "rs", "back"], "[N]", "go back a line, into calls"),
    (Verb::Back(Motion::Next), &["reverse-next", "rn"], "[N]", "go back a line, over calls"),
    (Verb::Back(Motion::Continue), &["reverse-continue", "rc"], "[N]", "go back to a breakpoint or a change"),
    (Verb::Restart, &["restart"], "", "start again, and keep the breakpoints"),
    (Verb::Break, &["break", "b"], "[PLACE] [if TEST]", "stop at a line, a label or a procedure, or here"),
    (Verb::Watch, &["watch"], "WHAT", "stop when a variable, an element or a field changes"),
    (Verb::Delete, &["delete", "d"], "[N]", "remove breakpoint or watchpoint N, or all"),
    (Verb::Breakpoints, &["breakpoints"], "", "show the breakpoints"),
    (Verb::List, &["list", "l"], "[PLACE]", "show the source around a place, or here"),
    (Verb::Code, &["disassemble", "disas"], "", "show the instructions around here"),
    (Verb::Stack, &["stack"], "", "show the operand stack, the top last"),
    (Verb::Print, &["print", "p"], "WHAT", "show x, t[i + 1], r.next.f, x > 0, or the cell *12"),
    (Verb::Locals, &["locals"], "", "show the variables of the selected call"),
    (Verb::Globals, &["globals"], "", "show the global variables"),
    (Verb::Backtrace, &["backtrace", "bt", "where", "calls"], "", "show the active calls"),
    (Verb::Frame, &["frame", "f"], "[N]", "select call N of the backtrace"),
    (Verb::Up, &["up"], "[N]", "select the caller"),
    (Verb::Down, &["down"], "[N]", "select the callee"),
    (Verb::Help, &["help", "h"], "", "show this"),
    (Verb::Quit, &["quit", "q"], "", "leave; so does the end of the input"),
];

/// The command on a line that is not blank, and its argument.
pub fn parse(line: &str) -> Result<(Verb, &str), String> {
    let (word, argument) = first_word(line);
    // gdb's `info locals`, `info break` and so on.
    let (word, argument) = match (word, first_word(argument)) {
        ("info" | "i", ("break" | "b", rest)) => ("breakpoints", rest),
        ("info" | "i", view @ ("breakpoints" | "locals" | "globals" | "stack" | "frame", _)) => view,
        ("info" | "i", _) => {
            return Err("`info` takes `breakpoints`, `locals`, `globals`, `stack` or `frame`".into());
        }
        _ => (word, argument),
    };
    match COMMANDS.iter().find(|(_, names, ..)| names.iter().any(|name| name.eq_ignore_ascii_case(word))) {
        Some(&(verb, names, "", _)) if !argument.is_empty() && verb != Verb::Help => {
            Err(format!("`{}` takes no argument", names[0]))
        }
        Some(&(verb, ..)) => Ok((verb, argument)),
        None => {
            Err(unknown("command", word, COMMANDS.iter().map(|(_, names, ..)| names[0])) + " Try `help`.")
        }
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

/// The two parts of `PLACE if CONDITION`. Either may be missing.
pub fn place_and_condition(argument: &str) -> (&str, Option<&str>) {
    match first_word(argument) {
        ("if", condition) if !condition.is_empty() => ("", Some(condition)),
        _ => argument
            .split_once(" if ")
            .map_or((argument, None), |(place, condition)| (place.trim(), Some(condition.trim()))),
    }
}

/// The argument as a number, if there is one.
pub fn number(argument: &str) -> Result<Option<usize>, String> {
    let parsed = (!argument.is_empty()).then(|| argument.parse());
    parsed.transpose().map_err(|_| format!("expected a number, found `{argument:.60}`"))
}

/// Says that there is no `kind` of thing called `name`, and offers the nearest of `known`.
pub fn unknown<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let ending = nearest(name, known).map_or(".".to_owned(), |meant| format!("; did you mean `{meant}`?"));
    format!("there is no {kind} `{name:.60}`{ending}")
}

pub fn help() -> String {
    let line = |&(_, names, argument, summary): &(Verb, &[&str], &str, &str)| {
        format!("  {:<32}{summary}\n", format!("{} {argument}", names.join(", ")))
    };
    COMMANDS.iter().map(line).collect::<String>()
        + "Enter repeats the last motion. Ctrl-C stops a running program.\n"
}
