//! The experiments of `docs/strategies.md` and `docs/comparing.md`.

mod experiments;
mod simulate;
mod transfer;

use serde_json::Value;

use crate::support::sample::Folder;
use crate::support::{assert_says, finish};

fn json(text: &str) -> Value {
    serde_json::from_str(text).expect(text)
}

#[test]
#[cfg(not(target_os = "macos"))]
fn a_built_program_needs_no_source_and_takes_the_options_of_run() {
    if std::env::var_os("PILA_EMULATOR").is_some() {
        return;
    }
    let folder = Folder::with("");
    folder.write("p.txt", "read n; while i < 5000 do i := i + 1;\nwrite i / n");
    assert_eq!(folder.pila("build p.txt --lang imp -o built.exe", "").status, Some(0));
    assert_says(&folder.pila("build p.txt -o p.txt", ""), 2, "would replace the program");
    folder.write("p.txt", "no program at all");
    assert_says(&folder.pila("build p.txt -o other", ""), 3, "error");

    let path = folder.command("").get_current_dir().unwrap().join("built.exe");
    let run = |options: &[&str], input| finish(std::process::Command::new(&path).args(options), input);
    assert_eq!(run(&[], "10").stdout, "500\n");
    assert_says(&run(&["--mode", "jit", "--log"], "1"), 0, "compiled program");
    assert_says(&run(&[], "0"), 1, "--> p.txt:2:");
}

#[test]
fn a_file_named_as_a_new_command_still_runs() {
    let folder = Folder::with("");
    for name in ["build", "simulate"] {
        folder.write(name, "PUSHC 7 PRINT");
        assert_eq!(folder.pila(name, "").stdout, "7\n");
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn machine_code_has_lines_labels_and_names_and_is_the_same_in_each_run() {
    let folder = Folder::with("");
    folder.write("p.imp", "function f(n : int) : int begin\nif n < 2 then return 1;\nwrite n;\nreturn f(n - 1) * f(n - 2) end;\nwrite f(3)");
    let dump = || folder.pila("run p.imp --mode eager --dump-asm --disable-pass inline", "").stderr;
    let (first, second) = (dump(), dump());
    for text in [&first, &folder.pila("show asm p.imp", "").stdout] {
        for part in
            ["; 3: write n;", "\n.L1:\n", " .L1\n", "helper_input_output", "call    start", ", memory"]
        {
            assert!(text.contains(part), "{part} is not in\n{text}");
        }
    }
    assert!(first.contains("call_table") && first == second, "{first}{second}");
}
