//! A tiering policy of one's own. Run it with `cargo run --release --example policy`.

use pila::{Candidate, CandidateKind, Config, Machine, Policy, Program};

/// Large code takes longer to compile, so it must be reached more often to earn that.
struct BySize;

impl Policy for BySize {
    fn threshold(&self, candidate: &Candidate) -> Option<u32> {
        // The top level runs once, so only its loops can be worth compiling.
        (candidate.kind != CandidateKind::Program).then(|| candidate.size.saturating_mul(20))
    }

    /// Of those that wait, the smallest is ready soonest.
    fn priority(&self, candidate: &Candidate) -> i64 {
        -i64::from(candidate.size)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Program::compile("collatz.pila", include_str!("collatz.pila"))?;
    let config = Config::new().policy(BySize).on_event(|event| println!("line {}: {event}", event.line));
    let mut machine = Machine::new(&program, &config);
    machine.run(std::io::empty(), std::io::stdout())?;

    let stats = machine.stats();
    println!("{} units compiled, {:.1?} in all", stats.units.len(), stats.total_time);
    Ok(())
}
