//! Files as people really save them give the same result as clean ones.

use unicode_normalization::UnicodeNormalization;

use crate::support::{Outcome, command, finish, pila};

/// Each reads a number, prints an accented text and a difference, and then faults on a later line.
const PROGRAMS: &[(&str, &str)] = &[
    ("pila", "INT año INPUT año\nECHO \"señal\" PUSHC -2 PUSHA año LOAD SUB PRINT\nECHO é PUSHC 0 DUP DIV\n"),
    ("dragon", "lee año\nmetecad \"señal\"\nprint\nvalord año\nmete -2\n-\nprint\nmete 0\ncopia\n  div\n"),
    (
        "cuned",
        "void main() {\n  int año = 0 - 5; printc(\"señal\");\n  printi(año - -2); printi(año / 0);\n}\n",
    ),
    ("imp", "read año;\nwrite \"señal\"; write año - -2;\nwrite año / 0\n"),
    ("tac", "read año\nwrite \"señal\"\nt = año - -2\nwrite t\nt = año / 0\n"),
    ("smp", "program Señal {\n  var año; año = -5; println año - -2;\n  println año / 0;\n}\n"),
];

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn ways_to_save(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let mut quotes = ['“', '”'].into_iter().cycle();
    let pasted: String = text.chars().map(|c| if c == '"' { quotes.next().unwrap() } else { c }).collect();
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE with a mark", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("Latin-1", text.chars().map(|c| c as u8).collect()),
        (
            "Windows-1252",
            encoding_rs::WINDOWS_1252.encode(&pasted.replace('-', "–").replace(' ', "\u{a0}")).0.into(),
        ),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("pasted from a PDF", pasted.replace('-', "−").into()),
        ("decomposed accents", text.nfd().collect::<String>().into()),
        ("a final Ctrl-Z", format!("{text}\u{1a}").into()),
        ("no final line break", text.trim_end().into()),
    ]
}

fn run_file(name: &str, bytes: &[u8]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    let outcome = finish(command("run").arg(name).current_dir(&folder), "-5");
    // The message and its place; the marked line keeps the file's own tabs and quotes.
    Outcome { stderr: outcome.stderr.lines().take(2).collect::<String>().replace(name, ""), ..outcome }
}

#[test]
fn programs_mean_the_same_however_they_are_saved() {
    for (extension, text) in PROGRAMS {
        let name = format!("clean.{extension}");
        let clean = run_file(&name, text.as_bytes());
        assert!(clean.stdout.contains("-3\n") && clean.stderr.contains("division by zero"), "{clean:#?}");
        for (way, bytes) in ways_to_save(text) {
            assert_eq!(run_file(&name, &bytes), clean, "{extension}, {way}");
        }
        for other_name in [name.to_uppercase(), "unknown.txt".to_owned()] {
            assert_eq!(run_file(&other_name, text.as_bytes()), clean, "{other_name}");
        }
    }
}

#[test]
fn input_means_the_same_however_it_is_saved() {
    let program = pila::Program::compile(
        "t.pila",
        "INT n FLOAT x CHAR c INPUT n INPUT x INPUT c OUTPUT n OUTPUT x OUTPUT c",
    )
    .unwrap();
    for (way, bytes) in ways_to_save("-12 -2.5e-1\nñ\n") {
        let mut output = Vec::new();
        pila::Machine::new(&program, &pila::Config::new()).run(&bytes[..], &mut output).unwrap();
        assert_eq!(String::from_utf8_lossy(&output), "n = -12\nx = -0.25\nc = ñ\n", "{way}");
    }
}

#[test]
fn raw_input_is_decoded_but_keeps_its_blanks() {
    /// Gives one byte at each read.
    struct Trickle<'a>(&'a [u8]);

    impl std::io::Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }

    let copy = "LABEL a EOF POP CREAD DUP JMPLZ end CWRITE GOTO a LABEL end";
    let (program, text) = (pila::Program::compile("t.pila", copy).unwrap(), "a \t ñ\r\n  \n");
    for (way, bytes) in ways_to_save(text).into_iter().take(6) {
        let mut output = Vec::new();
        pila::Machine::new(&program, &pila::Config::new()).run(Trickle(&bytes), &mut output).unwrap();
        assert_eq!(String::from_utf8_lossy(&output), text, "{way}");
    }
}

#[test]
fn one_stray_byte_leaves_the_other_accents_alone() {
    assert_eq!(pila("run -", b"ECHO \"a\xc3\xb1o \xc3\xa9\" // caf\xe9").stdout, "año é\n");
}

#[test]
fn a_binary_file_is_refused_with_its_cause() {
    for (bytes, cause) in
        [(&b"%PDF-1.7 ECHO x"[..], "a PDF document"), (b"ECHO x\0\0\0\x01\x02", "a NUL byte")]
    {
        let outcome = pila("run -", bytes);
        assert!(
            outcome.status == Some(3) && outcome.stderr.contains("binary") && outcome.stderr.contains(cause),
            "{outcome:#?}"
        );
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let is_safe = |outcome: &Outcome| {
        !format!("{}{}", outcome.stdout, outcome.stderr).contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}'])
    };
    let nasty = "\u{1b}[2J\u{7}\u{9b}\u{202e}";
    for language in pila::Language::ALL {
        let outcome = pila(&format!("check --lang {} -", language.name()), format!("x{nasty}y \"{nasty}\""));
        assert!(outcome.status == Some(3) && is_safe(&outcome), "{outcome:#?}");
    }
    let text = format!("void main() {{ printc(\"{nasty}\"); /* {nasty} */ }}");
    for listing in [
        "tokens",
        "ast",
        "ast --format dot",
        "symbols",
        "stack",
        "dragon",
        "postfix",
        "quads",
        "cfg",
        "cfg --format dot",
    ] {
        let outcome = pila(&format!("show {listing} -"), &text);
        assert!(outcome.status.is_some() && is_safe(&outcome), "{listing}: {outcome:#?}");
    }
    assert!(is_safe(&pila("run -", format!("FAULT \"{nasty}\""))));
}
