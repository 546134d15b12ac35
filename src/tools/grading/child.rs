//! Runs a process to its end, or ends it with all that it has started.

use std::io::{self, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

/// How often a wait looks at the process and for an interrupt.
const POLL: Duration = Duration::from_millis(20);
/// How long the pipes may stay open after the process has ended. A server that it started can hold them for ever.
const LINGER: Duration = Duration::from_millis(500);
const MAX_STDERR_BYTES: usize = 1 << 20;
const THREAD_STACK_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub time: Duration,
    /// Bytes of standard output.
    pub output: u64,
    /// Counts as the end of the time.
    pub interrupt: &'a AtomicBool,
}

#[derive(Clone, Copy)]
pub enum Ending {
    Exited(ExitStatus),
    OutOfTime,
    TooMuchOutput,
}

pub struct Finished {
    pub ending: Ending,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

enum Piece {
    Stdout(Vec<u8>),
    Stderr(Vec<u8>),
}

/// Ends the process and its group when it is dropped, and on Linux its descendants too.
struct Group(Child);

pub fn run(mut command: Command, input: Vec<u8>, limits: Limits) -> io::Result<Finished> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut group =
        Group(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?);
    let (sender, pieces) = mpsc::sync_channel(4);
    forward(group.0.stdout.take(), Piece::Stdout, sender.clone())?;
    forward(group.0.stderr.take(), Piece::Stderr, sender)?;
    feed(group.0.stdin.take(), input)?;

    let (started, mut stdout, mut stderr) = (Instant::now(), Vec::new(), Vec::new());
    let (mut exit, mut nap) = (None, Duration::from_micros(20));
    let ending = loop {
        let news = pieces.recv_timeout(POLL);
        let are_closed = matches!(news, Err(RecvTimeoutError::Disconnected));
        let is_quiet = news.is_err();
        match news {
            Ok(Piece::Stdout(bytes)) => stdout.extend(bytes),
            Ok(Piece::Stderr(bytes)) if stderr.len() < MAX_STDERR_BYTES => stderr.extend(bytes),
            _ => {}
        }
        if exit.is_none() {
            exit = group.0.try_wait()?.map(|status| (status, Instant::now()));
        }
        match exit {
            _ if stdout.len() as u64 > limits.output => break Ending::TooMuchOutput,
            Some((status, at)) if are_closed || at.elapsed() > LINGER && is_quiet => {
                break Ending::Exited(status);
            }
            _ if started.elapsed() > limits.time || limits.interrupt.load(Ordering::Relaxed) => {
                break exit.map_or(Ending::OutOfTime, |(status, _)| Ending::Exited(status));
            }
            // A process closes its pipes a moment before it can be waited for.
            None if are_closed => {
                std::thread::sleep(nap);
                nap = POLL.min(nap * 2);
            }
            _ => {}
        }
    };
    // If its pipes closed first, the process could end by itself, and its descendants would not be found.
    drop(group);
    Ok(Finished { ending, stdout, stderr })
}

/// Nothing waits for these threads: each ends when its pipe closes, or when no one listens.
fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    std::thread::Builder::new().stack_size(THREAD_STACK_BYTES).spawn(work).map(drop)
}

fn forward(
    pipe: Option<impl Read + Send + 'static>,
    piece: fn(Vec<u8>) -> Piece,
    sender: SyncSender<Piece>,
) -> io::Result<()> {
    let Some(mut pipe) = pipe else { return Ok(()) };
    spawn(move || {
        let mut buffer = [0; 16 << 10];
        loop {
            match pipe.read(&mut buffer) {
                Ok(count @ 1..) if sender.send(piece(buffer[..count].to_vec())).is_ok() => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => return,
            }
        }
    })
}

/// A process need not read all of its input.
fn feed(pipe: Option<impl Write + Send + 'static>, input: Vec<u8>) -> io::Result<()> {
    /// Every system's pipes take this much without a reader.
    const PIPE_BYTES: usize = 4096;
    let Some(mut pipe) = pipe else { return Ok(()) };
    let fits = input.len() <= PIPE_BYTES;
    let mut write = move || _ = pipe.write_all(&input);
    if fits {
        write();
        return Ok(());
    }
    spawn(write)
}

impl Drop for Group {
    fn drop(&mut self) {
        #[cfg(unix)]
        {
            use nix::sys::signal::{Signal, killpg};
            let leader = nix::unistd::Pid::from_raw(self.0.id() as i32);
            // This comes first, since a process that has ended has no children.
            #[cfg(target_os = "linux")]
            if matches!(self.0.try_wait(), Ok(None)) {
                super::descendants::end_all_below(leader);
            }
            _ = killpg(leader, Signal::SIGKILL);
        }
        _ = self.0.kill();
        _ = self.0.wait();
    }
}
