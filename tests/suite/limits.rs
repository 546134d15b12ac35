//! Past a limit, or when the system says no, there is a clear answer and never a crash.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::sample::Folder;
use crate::support::{MODES, assert_says, command, pila};

#[test]
fn deep_nesting_is_refused() {
    let nested = format!("{}1{}", "(".repeat(200_000), ")".repeat(200_000));
    for text in [
        format!("void main() {{ printi({nested}); }}"),
        format!("x := {nested}"),
        format!("program P {{ println {nested}; }}"),
    ] {
        assert_says(&pila("run -", text), 3, "nest");
    }
}

#[test]
fn a_very_long_sum_runs() {
    let text = format!("x := 1; write x{}", " + x".repeat(199_999));
    assert_eq!(pila("run -", text).stdout, "200000\n");
}

#[test]
fn a_very_deep_stack_runs() {
    let text = format!("INT x {}{}PRINT", "PUSHA x LOAD ".repeat(3000), "ADD ".repeat(2999));
    MODES.iter().for_each(|mode| assert_eq!(pila(&format!("run {mode} -"), &text).stdout, "-3000\n"));
}

#[test]
fn what_is_too_large_is_refused() {
    assert_says(&pila("run -", "int m[1073741824][1073741824]; void main() {}"), 3, "too large");
    assert_says(&pila("run -", "FARRAY a 2000000000"), 3, "too large");
    assert_says(&pila("run --memory 4000000000 -", "ECHO x"), 2, "out of range");
    assert_says(&pila("run --lang imp -", "x;".repeat(4_200_000)), 3, "the limit is 8388608 tokens");
    assert_says(&pila("run -", vec![b' '; 33 << 20]), 3, "larger than the limit");
}

#[test]
fn a_timeout_stops_every_mode() {
    for text in [
        "ECHO start LABEL a GOTO a",
        // The only backward jumps go to a loop that is unrolled whole.
        "ECHO start INT i GOTO b LABEL a PUSHA i DUP LOAD PUSHC 1 ADD STORE PUSHA i LOAD PUSHC -3 ADD JMPLZ a LABEL b ZERO i GOTO a",
        // Counted loops, which look for the interrupt only before they start unless they are long.
        "write \"start\"; while true do for i := 1 to 2000000000 do x := x * x + i",
        "write \"start\"; while true do for i := 1 to 20000 do x := x * x + i",
        "ECHO start PUSHC 60 CALL f PROC f DUP JMPZ end PUSHC -1 ADD DUP CALL f POP CALL f LABEL end ENDPROC",
    ] {
        for mode in MODES {
            let outcome = pila(&format!("run --timeout 0.3 {mode} -"), text);
            assert_says(&outcome, 4, "timeout");
            assert!("start\n".starts_with(&outcome.stdout));
        }
    }
}

#[test]
fn limits_hold_to_the_unit() {
    let read = |digits: usize| {
        Folder::with("INT x INPUT x OUTPUT x").pila("run p.pila", format!("{:0>digits$}", 7).as_str())
    };
    assert_eq!(read(4096).stdout, "x = 7\n");
    assert_says(&read(4097), 1, "not an integer");
    let object = |cells: u32| pila("check -", format!("CLASS C ARRAY a {cells} ENDCLASS"));
    assert_eq!(object(1 << 26).status, Some(0));
    assert_says(&object((1 << 26) + 1), 3, "too large");
}

#[test]
fn the_stacks_grow_under_running_code() {
    // Each level passes its own array down, so that addresses are checked against the room for locals too.
    let by_reference =
        "int m[1][9]; int f(m &above, int n) { m own; own[0][n % 9] = above[0][(n + 1) % 9] + 1;
        if (n == 0) return own[0][0]; return f(own, n - 1) + 0 * own[0][0]; }
        void main() { printi(f(m, 99999)); }";
    let pushes = "INT n PUSHA n PUSHC 300000 STORE PUSHC 0
        LABEL up PUSHC 2 PUSHA n DUP LOAD PUSHC -1 ADD STORE PUSHA n LOAD JMPGZ up
        LABEL down ADD PUSHA n DUP LOAD PUSHC 1 ADD STORE PUSHA n LOAD PUSHC -300000 ADD JMPLZ down PRINT";
    // The locals of calls that have not been made can be reached, and hold 0.
    let far =
        "PROC f ARRAY a 100 CALL f ENDPROC PUSHC 1352177280 DUP LOAD PRINT DUP PUSHC 5 STORE LOAD PRINT";
    for (text, expected) in [(by_reference, "100000\n"), (pushes, "600000\n"), (far, "0\n5\n")] {
        MODES
            .iter()
            .for_each(|mode| assert_eq!(pila(&format!("run {mode} -"), text).stdout, expected, "{mode}"));
    }
    let log = pila("run --mode jit --log -", by_reference).stderr;
    assert!(log.contains("the stacks have grown") && log.matches("keep failing").count() <= 1, "{log}");
}

#[test]
fn suggestions_stop_when_they_take_too_long() {
    let stem = "a".repeat(53);
    let declarations: String = (0..1000).map(|n| format!("INT {stem}a{n:06}\n")).collect();
    let uses: String = (0..100).map(|n| format!("PUSHA {stem}b{n:06}\n")).collect();
    let hints = pila("check -", declarations + &uses).stderr.matches("did you mean").count();
    assert!((1..10).contains(&hints), "{hints}");
}

#[test]
fn a_picture_holds_only_what_graphviz_accepts() {
    let text = format!("write \"\u{ffff}{}\"", "x".repeat(20_000));
    for listing in ["ast", "cfg"] {
        let picture = pila(&format!("show {listing} --format dot --lang imp -"), &text).stdout;
        assert!(
            picture.contains("xxx…") && picture.len() < 1000 && !picture.contains('\u{ffff}'),
            "{picture}"
        );
    }
}

#[test]
fn the_step_limit_strikes_at_the_same_place_in_every_mode() {
    // Two steps before the loop and nine in each round: 902 pay for exactly 100 rounds.
    let text = "INT i ZERO i\nLABEL top PUSHA i PUSHA i LOAD PUSHC 1 ADD STORE OUTPUT i GOTO top";
    for (mode, (steps, last)) in
        MODES.iter().flat_map(|mode| [(mode, (901, "i = 99\n")), (mode, (902, "i = 100\n"))])
    {
        let outcome = pila(&format!("run --max-steps {steps} {mode} -"), text);
        assert_says(&outcome, 4, "<stdin>:2:1");
        assert!(outcome.stdout.ends_with(last), "{mode}");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let file = tempfile::NamedTempFile::with_suffix(".pila").unwrap();
    std::fs::write(&file, "LABEL a ECHO yes GOTO a").unwrap();
    let mut child =
        command("run").arg(file.path()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "yes");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[cfg(target_os = "linux")]
mod linux {
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    use super::*;
    use crate::support::{Outcome, finish};

    const HOT_LOOP: &str = "INT i PUSHA i PUSHC 3000000 STORE
        LABEL top PUSHA i PUSHC 1 PUSHA i LOAD SUB STORE PUSHA i LOAD JMPGZ top OUTPUT i";

    /// Runs `pila ARGUMENTS` after the shell command `first`.
    fn after(first: &str, arguments: &str, input: &str) -> Outcome {
        finish(
            Command::new("sh").args([
                "-c",
                &format!("{first}; exec \"$0\" {arguments}"),
                env!("CARGO_BIN_EXE_pila"),
            ]),
            input,
        )
    }

    fn assert_falls_back(outcome: &Outcome, cause: &str) {
        assert_says(outcome, 0, cause);
        assert_eq!((outcome.stdout.as_str(), outcome.stderr.lines().count()), ("i = 0\n", 1), "{outcome:#?}");
    }

    #[test]
    fn on_a_terminal_warnings_come_first_and_a_message_starts_a_line() {
        let folder = Folder::with("PUSHC 7 WRITE POP");
        let on_terminal = format!("NO_COLOR=1 '{}' run p.pila", env!("CARGO_BIN_EXE_pila"));
        let mut script = Command::new("script");
        script
            .args(["-qc", &on_terminal, "/dev/null"])
            .current_dir(folder.command("").get_current_dir().unwrap());
        let Ok(output) = script.output() else { return eprintln!("skipped: `script` is not installed") };
        let shown = String::from_utf8_lossy(&output.stdout);
        assert!(shown.starts_with("warning: ") && shown.contains("\n7\r\nerror: stack underflow"), "{shown}");
        let piped = folder.pila("run p.pila", "");
        assert!(piped.stdout == "7" && piped.stderr.starts_with("error"));
    }

    #[test]
    fn a_full_disk_is_an_error() {
        assert_says(&after("exec >/dev/full", "run -", "ECHO lost"), 2, "cannot write the output");
    }

    #[test]
    fn memory_that_the_system_refuses_is_a_fault() {
        assert_says(&after("ulimit -d 200000", "run -", "ARRAY a 100000000"), 1, "out of memory");
        let hoard = "CLASS Big REF next ARRAY cells 100000 ENDCLASS REF list
            LABEL more PUSHA list LOAD PUSHA list NEW Big PUSHA list.next SWAP STORE GOTO more";
        assert_says(&after("ulimit -d 200000", "run -", hoard), 1, "out of memory");
    }

    #[test]
    fn without_a_compiler_thread_the_interpreter_finishes() {
        // Too little for the thread's stack.
        assert_falls_back(&after("ulimit -d 12000", "run -", HOT_LOOP), "the compiler thread is not running");
    }

    #[test]
    #[expect(unsafe_code, reason = "only the child itself can give up executable memory")]
    fn without_executable_memory_the_interpreter_finishes() {
        // SAFETY: `prctl` takes plain integers, and may be called between `fork` and `exec`.
        let prctl =
            |option, flags: libc::c_ulong| unsafe { libc::prctl(option, flags, 0usize, 0usize, 0usize) };
        if prctl(libc::PR_GET_MDWE, 0) < 0 {
            return eprintln!("skipped: this kernel cannot refuse executable memory");
        }
        for mode in ["eager", "jit"] {
            let mut refused = command(&format!("run --mode {mode} -"));
            let give_up = move || match prctl(libc::PR_SET_MDWE, libc::PR_MDWE_REFUSE_EXEC_GAIN.into()) {
                0 => Ok(()),
                _ => Err(std::io::Error::last_os_error()),
            };
            // SAFETY: the closure only makes that one system call.
            assert_falls_back(
                &finish(unsafe { refused.pre_exec(give_up) }, HOT_LOOP),
                "executable memory was refused",
            );
        }
    }
}
