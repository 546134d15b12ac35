//! Machines give back all that they take. This test looks at the whole process, so it has its own.
#![cfg(target_os = "linux")]

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use pila::{Compiler, Config, EventKind, Machine, Type, Value};

fn mappings() -> String {
    std::fs::read_to_string("/proc/self/maps").unwrap()
}

fn status(field: &str) -> usize {
    let text = std::fs::read_to_string("/proc/self/status").unwrap();
    text.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().next()?.parse().ok()).unwrap()
}

/// Runs `count` machines, each until its loop is native. `inspect` is called from the native code.
fn run_machines(count: usize, inspect: fn()) {
    let is_native = Arc::new(AtomicBool::new(false));
    let setter = Arc::clone(&is_native);
    let config = Config::new().threshold(2).memory(64);
    let config = config
        .on_event(move |event| _ = setter.fetch_or(event.kind == EventKind::Entered, Ordering::Relaxed));
    let calls = AtomicUsize::new(0);
    let compiler = Compiler::new().host("is_native", &[], Some(Type::Int), move |_| {
        let has_entered = is_native.swap(false, Ordering::Relaxed);
        if has_entered {
            inspect()
        } else if calls.fetch_add(1, Ordering::Relaxed).is_multiple_of(256) {
            // Leave the processor to the compiler. Yielding at each call takes minutes on a busy machine.
            std::thread::sleep(Duration::from_micros(100))
        }
        Ok(Some(Value::Int(has_entered.into())))
    });
    let program = compiler.compile("wait.pila", "LABEL again CALL is_native JMPZ again").unwrap();
    for _ in 0..count {
        let mut machine = Machine::new(&program, &config);
        machine.run(std::io::empty(), std::io::sink()).unwrap();
        assert_eq!(machine.stats().loop_entries, 1);
    }
}

#[test]
fn ten_thousand_machines_leave_nothing_behind() {
    let threads = status("Threads:");
    // No one waits for a compiler thread, so the last may take a moment to end.
    let settle = || {
        (0..1000).any(|_| (status("Threads:") == threads, std::thread::sleep(Duration::from_millis(10))).0)
    };
    run_machines(200, || assert!(!mappings().contains(" rwx"), "code is writable and executable at once"));
    assert!(settle());
    let (mapped, resident) = (mappings().lines().count(), status("VmRSS:"));

    run_machines(10_000, || ());
    assert!(settle(), "threads are left over");
    // The allocator may keep a few arenas and stacks; a leak of one page a machine would be 40 MB.
    assert!(mappings().lines().count() < mapped + 40, "{}", mappings());
    assert!(status("VmRSS:") < resident + 8000, "{resident} kB grew to {} kB", status("VmRSS:"));
}
