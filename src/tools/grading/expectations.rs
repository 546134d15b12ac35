//! What a program says in its comments that it does. `docs/grading.md` lists the keys.

/// The options that a program may ask for. None of them reaches a file, or lifts a limit of the run.
const HARMLESS_OPTIONS: &[&str] = &[
    "--collect-always",
    "--disable-pass",
    "--heap-limit",
    "--lang",
    "--max-steps",
    "--memory",
    "--mode",
    "--prompt",
    "--seed",
    "--spec",
    "--state",
    "--strict",
    "--threshold",
];

#[derive(Default)]
pub struct Expectations {
    /// Whether it gives an output or a status.
    pub is_stated: bool,
    pub stdout: String,
    pub input: String,
    /// More arguments for `pila run`.
    pub args: String,
    pub status: i32,
    /// What standard error must hold.
    pub texts: Vec<String>,
    /// The messages of errors, each with the `LINE:COLUMN` that it points at.
    pub placed: Vec<(String, String)>,
}

impl Expectations {
    pub fn read(text: &str) -> Expectations {
        let mut all = Expectations::default();
        for (line, number) in text.lines().zip(1..) {
            let blocks = line.split("/* ").skip(1).filter_map(|rest| Some(rest.split_once(" */")?.0));
            let comments = blocks.chain(line.split("// ").skip(1));
            for (key, value) in comments.filter_map(|comment| comment.trim_end().split_once(':')) {
                all.add(key, value.strip_prefix(' ').unwrap_or(value), number);
            }
        }
        all
    }

    fn add(&mut self, key: &str, value: &str, line: u32) {
        match key.split_once(' ').unwrap_or((key, "")) {
            ("expect", "") => {
                self.stdout += &format!("{value}\n");
                self.is_stated = true;
            }
            ("exit", "") if let Ok(status) = value.parse() => (self.status, self.is_stated) = (status, true),
            ("input", "") => self.input += &format!("{value}\n"),
            ("args", "") => self.args += &format!(" {value}"),
            ("error", "") => self.texts.push(value.to_owned()),
            ("error", column) if column.parse::<u32>().is_ok() => {
                self.placed.push((value.to_owned(), format!("{line}:{column}")));
            }
            _ => {}
        }
    }

    /// The first option that it may not ask for.
    pub(super) fn forbidden_option(&self) -> Option<&str> {
        let options = self.args.split_whitespace().filter(|word| word.starts_with('-'));
        options
            .map(|word| word.split_once('=').map_or(word, |(name, _)| name))
            .find(|name| !HARMLESS_OPTIONS.contains(name))
    }

    /// What is wrong with the messages of a run, if anything.
    pub fn complaint(&self, stderr: &str) -> Option<String> {
        if let Some(text) = self.texts.iter().find(|&text| !stderr.contains(text)) {
            return Some(format!("expected the message `{text}`"));
        }
        let reported = reported_errors(stderr);
        let is_reported = |(message, place): &&(String, String)| {
            reported.iter().any(|(said, at)| said.contains(message) && at.ends_with(&format!(":{place}")))
        };
        if let Some((message, place)) = self.placed.iter().find(|expected| !is_reported(expected)) {
            return Some(format!("expected the message `{message}` at {place}"));
        }
        let has_more = self.status == 3 && !self.placed.is_empty() && reported.len() != self.placed.len();
        has_more.then(|| format!("expected just {} of the errors", self.placed.len()))
    }
}

/// The first line of each error, and the next, which has its place.
fn reported_errors(stderr: &str) -> Vec<(&str, &str)> {
    stderr.lines().zip(stderr.lines().skip(1)).filter(|(line, _)| line.starts_with("error")).collect()
}
