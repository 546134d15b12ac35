//! Ends the processes that have left a compiler's process group, which only Linux lets us find.
//!
//! While such a process has an unbroken line of parents, `/proc` leads from the compiler to it. When its
//! parent ends it is an orphan, and the system hands it to the nearest ancestor that is a *subreaper*.
//! Nothing then tells which case it came from, and it may be a server that other cases use. So orphans
//! are ended after the last case.

use std::collections::HashMap;
use std::fs;

use nix::sys::prctl::set_child_subreaper;
use nix::sys::signal::{Signal, kill};
use nix::sys::wait::waitpid;
use nix::unistd::{Pid, getpgid, getpgrp};

/// A process can start another just before it is ended, so the search for orphans is repeated. The
/// limit keeps one that does so for ever from making us wait for ever.
const MAX_SEARCHES: usize = 100;

/// Ends the children of `root`, their children, and so on.
pub fn end_all_below(root: Pid) {
    for process in ProcessTree::read().descendants(root) {
        _ = kill(process, Signal::SIGKILL);
    }
}

/// Makes this process adopt the orphans among its descendants, and ends them when it is dropped.
pub struct Subreaper {
    /// What a shell started before it became this process, such as the `tee` of `> >(tee log)`.
    inherited: Vec<Pid>,
}

impl Subreaper {
    pub fn start() -> Subreaper {
        _ = set_child_subreaper(true);
        Subreaper { inherited: ProcessTree::read().descendants(Pid::this()) }
    }

    /// Each compiler starts in a new process group, so what is in ours comes from none.
    fn comes_from_compiler(&self, process: Pid) -> bool {
        !self.inherited.contains(&process) && getpgid(Some(process)) != Ok(getpgrp())
    }

    /// Kills each orphan with its descendants, and returns the orphans that the system let us kill.
    fn kill_orphans(&self) -> Vec<Pid> {
        let tree = ProcessTree::read();
        let mut killed = Vec::new();
        for &orphan in tree.children(Pid::this()) {
            if !self.comes_from_compiler(orphan) {
                continue;
            }
            if kill(orphan, Signal::SIGKILL).is_ok() {
                killed.push(orphan);
            }
            for process in tree.descendants(orphan) {
                _ = kill(process, Signal::SIGKILL);
            }
        }
        killed
    }
}

impl Drop for Subreaper {
    fn drop(&mut self) {
        for _ in 0..MAX_SEARCHES {
            let killed = self.kill_orphans();
            if killed.is_empty() {
                break;
            }
            for orphan in killed {
                _ = waitpid(orphan, None);
            }
        }
        _ = set_child_subreaper(false);
    }
}

/// The children of each process, as `/proc` showed them.
#[derive(Default)]
struct ProcessTree {
    children: HashMap<Pid, Vec<Pid>>,
}

impl ProcessTree {
    fn read() -> ProcessTree {
        let mut tree = ProcessTree::default();
        // In the `/proc` of another namespace, the numbers stand for other processes.
        let own_entry = fs::read_link("/proc/self").unwrap_or_default();
        if own_entry.to_str().and_then(parse_pid) != Some(Pid::this()) {
            return tree;
        }
        let Ok(entries) = fs::read_dir("/proc") else { return tree };
        for entry in entries.flatten() {
            if let Some(process) = entry.file_name().to_str().and_then(parse_pid)
                && let Some(parent) = parent_of(process)
            {
                tree.children.entry(parent).or_default().push(process);
            }
        }
        tree
    }

    fn children(&self, parent: Pid) -> &[Pid] {
        self.children.get(&parent).map_or(&[], Vec::as_slice)
    }

    /// Parents come before their children.
    fn descendants(&self, root: Pid) -> Vec<Pid> {
        let mut found = Vec::new();
        let mut parents = vec![root];
        while let Some(parent) = parents.pop() {
            for &child in self.children(parent) {
                // A number that was used again while `/proc` was read can lead back to the root.
                if child != root {
                    found.push(child);
                    parents.push(child);
                }
            }
        }
        found
    }
}

fn parent_of(process: Pid) -> Option<Pid> {
    // The file starts `PID (NAME) STATE PARENT`, and the name may hold any bytes.
    let bytes = fs::read(format!("/proc/{process}/stat")).ok()?;
    let text = String::from_utf8_lossy(&bytes);
    let (_, after_name) = text.rsplit_once(')')?;
    parse_pid(after_name.split_whitespace().nth(1)?)
}

fn parse_pid(text: &str) -> Option<Pid> {
    text.parse().ok().map(Pid::from_raw)
}
