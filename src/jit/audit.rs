//! The audit: under `--verify`, native code tests again what the optimiser has claimed about it.
//!
//! The verifier sees only the shape of a graph, and a wrong proof has the same shape as a right one. So each
//! claim is tested on the values of the run, just before the operation that relies on it. A claim that fails
//! stops the program with a message, where it would otherwise have trapped or gone on with a wrong value.
//!
//! The passes leave an `Op::Proven` for each check that they drop, and `emit/audit.rs` writes the tests.

/// What a unit that was entered at a loop returns in place of an exit, once a claim has failed.
pub const FAILED: u32 = u32::MAX;

/// Something that native code relies on without checking it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// A test that was dropped, or moved before its loop, holds.
    Proof,
    /// An access stays in the area that the optimiser assumed for it.
    Area,
    /// A divisor is not 0.
    Divisor,
    /// The key of a table of methods or fields is one that it lists.
    Key,
    /// The fuel of `--max-steps` is not negative.
    Fuel,
}

impl Claim {
    /// By the number that native code reports.
    pub const ALL: [Claim; 5] = [Claim::Proof, Claim::Area, Claim::Divisor, Claim::Key, Claim::Fuel];

    /// What has happened if it fails.
    pub fn failure(self) -> &'static str {
        match self {
            Claim::Proof => "a check that was dropped does not hold",
            Claim::Area => "an access left the cells that it was assumed to stay in",
            Claim::Divisor => "a divisor that was assumed not to be 0 is 0",
            Claim::Key => "a class or a procedure is not in the table that it was assumed to be in",
            Claim::Fuel => "more steps were taken than the limit allows",
        }
    }
}
