//! What a compiler starts must not outlive `pila test`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::{cases, kinds};
use crate::support::finish;
use crate::support::sample::Folder;

/// Each case is a script, which `sh` runs as its compiler.
const GRADE: [&str; 7] = ["test", "cases", "--json", "--jobs=1", "--timeout=120", "--compiler", "sh {}"];

/// Defines `detach NAME`, which starts a process in a session of its own, and waits for its number in `NAME`.
const DETACH: &str = r#"detach() {
  setsid sh -c 'echo $$ > "$0"; exec sleep 600' "$1" > /dev/null 2>&1 &
  until [ -s "$1" ]; do sleep 0.01; done
}
"#;

fn with_compilers(scripts: &[&str]) -> Folder {
    let folder = cases(&[]);
    for (number, script) in scripts.iter().enumerate() {
        folder.write(&format!("cases/{number}.src"), &format!("{DETACH}{script}"));
        folder.write(&format!("cases/{number}.out"), "");
    }
    folder
}

/// Kills the process whose number is in the file `name`, and says whether it was still there.
fn was_left(folder: &Folder, name: &str) -> bool {
    let process = Pid::from_raw(folder.read(name).trim().parse().unwrap());
    kill(process, Signal::SIGKILL).is_ok()
}

/// Starts `command`, and returns when its compiler has made the file `ready`.
fn start(folder: &Folder, command: &mut Command) -> Child {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    while !folder.path().join("ready").exists() {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

fn send(signal: i32, child: &Child) {
    let script = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

/// `pila test`, in a process that has first run the shell command `first`.
fn grade_after(first: &str, folder: &Folder) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{first}\nexec \"$@\""), "sh", env!("CARGO_BIN_EXE_pila")]);
    shell.args(GRADE).current_dir(folder.path());
    shell
}

#[test]
fn each_ending_signal_ends_the_compiler_and_all_that_it_started() {
    use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};

    // If the tests run under `nohup`, this keeps `pila` from inheriting an ignored signal.
    signal_hook::flag::register_conditional_default(SIGHUP, Arc::new(AtomicBool::new(true))).unwrap();
    for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, libc::SIGRTMAX()] {
        let folder =
            with_compilers(&["echo $$ > compiler; detach child; (detach orphan); : > ready; exec sleep 600"]);
        let mut child = start(&folder, folder.command("").args(GRADE));
        send(signal, &child);
        let status = child.wait().unwrap();
        let left = ["compiler", "child", "orphan"].map(|name| was_left(&folder, name));
        assert_eq!((status.code(), left), (Some(1), [false; 3]), "signal {signal}");
        let message = BufReader::new(child.stderr.unwrap()).lines().next().unwrap().unwrap();
        assert_eq!(message, "error: interrupted");
    }
}

#[test]
fn a_hangup_that_is_ignored_stays_so() {
    let folder = with_compilers(&[": > ready; until [ -e sent ]; do sleep 0.01; done; echo HALT"]);
    let mut child = start(&folder, &mut grade_after("trap '' HUP", &folder));
    send(libc::SIGHUP, &child);
    folder.write("sent", "");
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn a_server_serves_later_cases_and_ends_after_the_last() {
    let folder = with_compilers(&[
        "detach server; echo HALT",
        "grep -q '^State:.[RSD]' /proc/$(cat server)/status && echo HALT",
    ]);
    let outcome = finish(folder.command("").args(GRADE), "");
    assert!(!was_left(&folder, "server"));
    assert_eq!(kinds(&outcome), ["passed", "passed"]);
}

#[test]
fn a_compiler_that_is_stopped_takes_its_descendants_with_it() {
    let folder = with_compilers(&[
        "detach child; yes",
        "while grep -qs '^State:.[RSD]' /proc/$(cat child)/status; do sleep 0.01; done; echo HALT",
    ]);
    let outcome = finish(folder.command("").args(GRADE), "");
    assert!(!was_left(&folder, "child"));
    assert_eq!(kinds(&outcome), ["compiler", "passed"]);
}

#[test]
fn a_process_that_no_compiler_started_is_left_alone() {
    let folder = with_compilers(&["echo HALT"]);
    let outcome = finish(&mut grade_after(&format!("{DETACH}detach bystander"), &folder), "");
    assert!(was_left(&folder, "bystander"));
    assert_eq!(kinds(&outcome), ["passed"]);
}
