//! Each change that the optimiser can make at one place, and the words for it.

use crate::jit::{Pass, Step};

macro_rules! rewrites {
    ($($variant:ident by $step:expr => $subject:literal, $action:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Rewrite {
            $($variant,)*
        }

        impl Rewrite {
            /// The step that makes it.
            pub fn step(self) -> Step {
                match self {
                    $(Rewrite::$variant => $step.into(),)*
                }
            }

            /// What is changed, with `{}` for its text in the source, and what happens to it.
            pub fn words(self) -> (&'static str, &'static str) {
                match self {
                    $(Rewrite::$variant => ($subject, $action),)*
                }
            }
        }
    };
}

rewrites! {
    PruneSide by Pass::PruneCold => "side of the branch", "left out";
    Inline by Pass::Inline => "call {}", "inlined";
    TailCall by Pass::TailCalls => "call {}", "made a jump";
    PeelBaseCase by Pass::PeelBaseCases => "base case of {}", "run in the caller";
    CopySubroutine by Pass::CopySubroutines => "subroutine", "copied for each caller";
    FullUnroll by Pass::FullUnroll => "loop", "unrolled whole";
    Rotate by Pass::RotateLoops => "loop", "rotated";
    Thread by Pass::ThreadJumps => "test", "copied for each path to it";
    PromoteGlobal by Pass::PromoteGlobals => "{}", "kept in a register";
    KeepGlobals by Pass::KeepGlobals => "globals", "kept in registers across the call";
    SettleVariable by Pass::SettleVariables => "{}", "taken for a constant";
    FixDivisor by Pass::SteadyDivisors => "divisor", "taken for a constant";
    GuessSigns by Pass::UnsignedDivision => "division", "made without signs";
    CarrySingle by Pass::CarrySingles => "float", "carried as a single";
    SeparateFrames by Pass::SeparateFrames => "frames", "told apart from other data";
    WidenCheck by Pass::WidenChecks => "check of {}", "shared with others from its base";
    ForwardLoad by Pass::ForwardLoads => "access {}", "replaced by a known value";
    RecognizeRemainder by Pass::Remainders => "difference", "made a remainder";
    ShareQuotient by Pass::Remainders => "remainder", "taken from its quotient";
    Select by Pass::SelectBranches => "branch", "made straight code";
    HoistLoad by Pass::HoistInvariants => "load of {}", "moved before the loop";
    HoistCheck by Pass::HoistInvariants => "check of {}", "moved before the loop";
    HoistArithmetic by Pass::HoistInvariants => "arithmetic", "moved before the loop";
    PromoteCell by Pass::PromoteCells => "{}", "kept in a register";
    DropCheck by Pass::DropChecks => "check of {}", "dropped";
    DropBranch by Pass::DropChecks => "branch", "dropped";
    DropSigns by Pass::DropChecks => "division", "made without signs";
    DropWrap by Pass::DropChecks => "wrap to 16 bits", "dropped";
    DropDifference by Pass::DropChecks => "difference", "dropped from its comparison";
    PredicateLoop by Pass::PredicateChecks => "checks", "made before the loop";
    PredicateCheck by Pass::PredicateChecks => "check of {}", "made for the first and last iteration";
    PredicateFuel by Pass::PredicateChecks => "limit on steps", "checked before the loop";
    PredicatePoll by Pass::PredicateChecks => "limit on time", "checked before the loop";
    Reprofile by Pass::Reprofile => "loop", "watched for branches that change their ways";
    Jam by Pass::UnrollAndJam => "nest", "jammed";
    JamInVectors by Pass::UnrollAndJam => "loop", "run in vectors across the loop around it";
    Vectorize by Pass::Vectorize => "loop", "vectorised";
    CarryStore by Pass::CarryStores => "{}", "carried from the iteration before";
    Unroll by Pass::Unroll => "loop", "unrolled";
    SplitAddress by Pass::AddressModes => "address of {}", "left to the addressing mode";
    Reassociate by Pass::Reassociate => "sum", "reordered";
    JumpTable by Pass::JumpTables => "chain of tests", "made a table or a search";
    MoveBound by Step::LoopTests => "bound of the loop", "moved to the counter's new value";
}
