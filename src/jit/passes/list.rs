//! The names of the optimisations, so that users can turn each off and see what it buys.

macro_rules! passes {
    ($($(#[doc = $doc:literal])+ $variant:ident = $name:literal,)*) => {
        /// An optimisation. Turning one off never changes what a program prints.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Pass {
            $($(#[doc = $doc])+ $variant,)*
        }

        impl Pass {
            /// Every optimisation.
            pub const ALL: &[Pass] = &[$(Pass::$variant),*];

            /// The name that `--disable-pass` takes.
            pub fn name(self) -> &'static str {
                match self {
                    $(Pass::$variant => $name,)*
                }
            }

            /// What it does, in one line.
            pub fn summary(self) -> &'static str {
                match self {
                    $(Pass::$variant => concat!($($doc),+).trim_start(),)*
                }
            }
        }
    };
}

passes! {
    /// Leaves out the branches that were never taken.
    PruneCold = "prune-cold",
    /// Replaces calls of small procedures by their bodies.
    Inline = "inline",
    /// Turns a procedure's last call of itself into a jump.
    TailCalls = "tail-calls",
    /// Sends each path that sets a flag straight to where the flag's test would.
    ThreadJumps = "thread-jumps",
    /// Moves a loop's test to its end.
    RotateLoops = "rotate-loops",
    /// Keeps globals in registers, even beside computed addresses.
    PromoteGlobals = "promote-globals",
    /// Takes variables that no loop sets for constants.
    SettleVariables = "settle-variables",
    /// Takes a divisor that never changed for a constant.
    SteadyDivisors = "steady-divisors",
    /// Divides without signs where no operand was ever negative.
    UnsignedDivision = "unsigned-division",
    /// Reuses values that were just loaded or stored.
    ForwardLoads = "forward-loads",
    /// Turns `a - a / b * b` into a remainder, and shares one division between both.
    Remainders = "remainders",
    /// Replaces branches that are hard to predict by conditional moves.
    SelectBranches = "select-branches",
    /// Moves loads and checks that do not change out of their loop.
    HoistInvariants = "hoist-invariants",
    /// Drops the checks that the ranges of values prove.
    DropChecks = "drop-checks",
    /// Checks the first and the last index before a loop, instead of each one in it.
    PredicateChecks = "predicate-checks",
    /// Runs several iterations of a simple loop at once, in vector registers.
    Vectorize = "vectorize",
    /// Keeps in a register what one iteration stores and the next one loads.
    CarryStores = "carry-stores",
    /// Repeats the body of a short counted loop.
    Unroll = "unroll",
    /// Folds offsets and rows into the machine's addressing modes.
    AddressModes = "address-modes",
    /// Replaces a loop of a few iterations, known in advance, by that many copies of its body.
    FullUnroll = "full-unroll",
    /// Checks once for all the accesses that start from one address.
    WidenChecks = "widen-checks",
    /// Turns a chain of tests of one value into a jump through a table, or a search.
    JumpTables = "jump-tables",
    /// Runs the base case of a recursion in its caller, without a call.
    PeelBaseCases = "peel-base-cases",
    /// Runs several iterations of an outer loop side by side, in vector registers if it can.
    UnrollAndJam = "unroll-and-jam",
    /// Samples the branches again while native code runs, and compiles anew if they have changed their ways.
    Reprofile = "reprofile",
    /// Adds the term that a loop carries last, so that each iteration waits less for the one before.
    Reassociate = "reassociate",
    /// Keeps a global in its register across the calls that cannot touch it.
    KeepGlobals = "keep-globals",
    /// Gives each jump to a subroutine its own copy, which knows where to return.
    CopySubroutines = "copy-subroutines",
    /// Tells the frames that a program keeps in memory from its other computed addresses.
    SeparateFrames = "separate-frames",
    /// Keeps in a register a cell that a loop loads and stores at one address.
    PromoteCells = "promote-cells",
    /// Keeps a float that is always rounded to a single as one, from each iteration to the next.
    CarrySingles = "carry-singles",
}

impl Pass {
    /// Whether it makes a unit several times larger, and so slower to compile.
    pub(crate) fn copies_code(self) -> bool {
        matches!(
            self,
            Pass::CopySubroutines | Pass::FullUnroll | Pass::Unroll | Pass::Vectorize | Pass::UnrollAndJam
        )
    }
}

/// A set of optimisations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Passes(u32);

const _: () = assert!(Pass::ALL.len() <= u32::BITS as usize, "each pass has a bit in `Passes`");

impl Passes {
    pub const ALL: Passes = Passes(u32::MAX);

    pub fn contains(self, pass: Pass) -> bool {
        self.0 >> pass as u32 & 1 != 0
    }

    pub fn insert(&mut self, pass: Pass) {
        self.0 |= 1 << pass as u32;
    }

    pub fn remove(&mut self, pass: Pass) {
        self.0 &= !(1 << pass as u32);
    }

    pub fn iter(self) -> impl Iterator<Item = Pass> {
        Pass::ALL.iter().copied().filter(move |&pass| self.contains(pass))
    }
}

/// A step of the pipeline. Only a [`Pass`] can be turned off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Makes the graph from the plan.
    Build,
    /// Folds constants and numbers values. It also follows each pass that changes something.
    Simplify,
    /// Chooses the guard of each computed address.
    CheckAddresses,
    /// An optimisation.
    Pass(Pass),
    /// Drops the checkpoints, and what only they need.
    PinGuards,
    /// Makes each loop test the new value of its counter.
    LoopTests,
    /// Orders the sides of each branch, so that the common path takes the fewest jumps.
    Orient,
    /// Drops the proofs, and what nothing needs.
    DeadCode,
}

impl From<Pass> for Step {
    fn from(pass: Pass) -> Step {
        Step::Pass(pass)
    }
}

impl Step {
    pub(crate) const LAST: Step = Step::DeadCode;

    /// Every step, the optimisations last.
    pub fn all() -> impl Iterator<Item = Step> {
        use Step::{Build, CheckAddresses, DeadCode, LoopTests, Orient, PinGuards, Simplify};
        let fixed = [Build, Simplify, CheckAddresses, PinGuards, LoopTests, Orient, DeadCode];
        fixed.into_iter().chain(Pass::ALL.iter().copied().map(Step::Pass))
    }

    /// The name that `--after` takes.
    pub fn name(self) -> &'static str {
        match self {
            Step::Build => "build",
            Step::Simplify => "simplify",
            Step::CheckAddresses => "check-addresses",
            Step::Pass(pass) => pass.name(),
            Step::PinGuards => "pin-guards",
            Step::LoopTests => "loop-tests",
            Step::Orient => "orient",
            Step::DeadCode => "dead-code",
        }
    }

    /// Whether it is `step`, or does its work in the course of that one.
    pub fn is_part_of(self, step: Step) -> bool {
        use Pass::*;
        let Step::Pass(pass) = self else { return self == step };
        match pass {
            PruneCold | Inline | TailCalls | ThreadJumps | RotateLoops | PromoteGlobals | SettleVariables
            | SteadyDivisors | UnsignedDivision | FullUnroll | PeelBaseCases | KeepGlobals
            | CopySubroutines => step == Step::Build,
            ForwardLoads | Remainders | SelectBranches | HoistInvariants | DropChecks | PredicateChecks
            | Vectorize | CarryStores | Unroll | AddressModes | WidenChecks | JumpTables | UnrollAndJam
            | Reprofile | Reassociate | SeparateFrames | PromoteCells | CarrySingles => step == self,
        }
    }
}
