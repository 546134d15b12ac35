//! The name of each condition that a rewrite must meet, and the words for where it does not.

/// Why a condition is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Without it the rewrite would change what some program does. A test can force it to hold.
    Legality,
    /// Without it the pass lacks something that it needs to write the new code.
    Shape,
    /// Without it the rewrite would be right, but is not expected to pay.
    Profit,
}

macro_rules! conditions {
    ($($kind:ident { $($variant:ident = $name:literal: $failure:literal,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Condition {
            $($($variant,)*)*
        }

        impl Condition {
            #[cfg(test)]
            pub const ALL: &[Condition] = &[$($(Condition::$variant,)*)*];

            pub fn name(self) -> &'static str {
                match self {
                    $($(Condition::$variant => $name,)*)*
                }
            }

            pub fn kind(self) -> Kind {
                match self {
                    $($(Condition::$variant)|* => Kind::$kind,)*
                }
            }

            /// What is the case where it does not hold. `{}` stands for the text of the culprit.
            pub fn failure(self) -> &'static str {
                match self {
                    $($(Condition::$variant => $failure,)*)*
                }
            }
        }
    };
}

conditions! {
    Legality {
        // Calls and globals
        OnlyReturns = "only-returns": "the procedure does more after it than return its result",
        NoRoots = "no-roots": "the collector must see the caller's locals",
        RepeatableTest = "repeatable-test": "the procedure has an effect before its first test",
        OnlyNamed = "only-named": "its address is used as a number, or a computed one has reached it",
        CallLeavesGlobal = "call-leaves-global": "it may set each of them",
        // Loads that are reused or moved
        UnchangedSinceAccess = "unchanged-since-access": "{} may have changed it",
        UnchangedInLoop = "unchanged-in-loop": "{} may change it",
        CheckedBeforeLoop = "checked-before-loop": "its check stays in the loop",
        OnlyOwnStores = "only-own-stores": "{} may change it too",
        ValidBeforeLoop = "valid-before-loop": "its address is not known to be good before the loop",
        StoreAlwaysRuns = "store-always-runs": "some iterations skip the store",
        StoreLasts = "store-lasts": "a later store of that iteration may change it",
        LoadBeforeExits = "load-before-exits": "the loop may be left at {} first",
        LoadBeforeStores = "load-before-stores": "{} may change it first",
        // Branches
        GuardsBeforeStores = "guards-before-stores": "{} is checked after a store",
        ArmsOnlyStore = "arms-only-store": "{} has an effect",
        TwinsAreLast = "twins-are-last": "an arm loads after its store",
        TwinsShareAddress = "twins-share-address": "the arms store to different addresses",
        SecondTestOnlyReads = "second-test-only-reads": "there is a store before the second test",
        OnlyTestsBetween = "only-tests-between": "there is an effect between two tests",
        // Ranges
        InRange = "in-range": "the ranges of values do not prove it",
        NaturalOperands = "natural-operands": "an operand may be negative",
        FitsSixteenBits = "fits-sixteen-bits": "the value may need more bits",
        ExactDifference = "exact-difference": "it may wrap",
        ExactRow = "exact-row": "the sum of its row and its column may wrap",
        NaturalColumn = "natural-column": "its column may be negative",
        ExactBound = "exact-bound": "the counter may wrap",
        // Counted loops
        CounterDoesNotWrap = "counter-does-not-wrap": "the counter may wrap before it passes its bound",
        BoundedSpending = "bounded-spending": "the steps of an iteration have no known bound",
        ExitsBeforeStores = "exits-before-stores": "the loop may be left at {}, after a store",
        // Vectors
        Consecutive = "consecutive": "{} is not consecutive",
        OneDirection = "one-direction": "{} moves the other way",
        OnlyStores = "only-stores": "{} has an effect that is no plain store",
        CountersTestedFirst = "counters-tested-first": "{} tests a counter against an element",
        ChecksBeforeStores = "checks-before-stores": "{} tests an element after a store",
        PrivateSum = "private-sum": "the loop uses the partial results of {}",
        IntegerSum = "integer-sum": "{} would add floats in another order",
        Independent = "independent": "{} touches a cell that another iteration stores to",
        // Nests
        PlainNest = "plain-nest": "{} is no arithmetic, load or store",
        LoadsBeforeStores = "loads-before-stores": "{} follows a store before the inner loop",
        NoExitInside = "no-exit-inside": "{} is checked in the inner loop",
        NoExitAfterStores = "no-exit-after-stores": "{} may leave after later lanes have stored",
        NoProofFromEarlierLane = "no-proof-from-earlier-lane": "a check was dropped because of {} in the iteration before",
        LanesStartTogether = "lanes-start-together": "an iteration needs a result of the one before",
        SameInnerCount = "same-inner-count": "the inner loop is not equally long in each iteration",
        LanesApart = "lanes-apart": "{} touches a cell that another lane stores to",
        ArraysApart = "arrays-apart": "{} overlaps the cells of another access",
    }
    Shape {
        Arrived = "arrived": "the procedure has not arrived yet",
        FitsAnExit = "fits-an-exit": "a side exit would have too many values to save",
        StartsWithBaseCase = "starts-with-base-case": "the procedure does not start with the test of one",
        ReturnsToCallers = "returns-to-callers": "it does not return to each of its callers",
        FewKnownIterations = "few-known-iterations": "its text does not show that it has few iterations",
        TestedFirst = "tested-first": "it does not start with its test",
        OutsideHeap = "outside-heap": "it is in the heap",
        NarrowRest = "narrow-rest": "less its constant, it may not fit a signed integer",
        StraightArms = "straight-arms": "its arms are not straight code that meets again",
        Selectable = "selectable": "the arms give a value that no instruction selects",
        OneWayBack = "one-way-back": "the loop has several ways back",
        Counted = "counted": "the last test of the loop does not compare a counter with something fixed",
        PlainCounter = "plain-counter": "no counter of the loop has a small constant step",
        FixedLength = "fixed-length": "its bound changes in the loop",
        SteadyIndex = "steady-index": "it does not move by the same amount in each iteration",
        FuelAtHeader = "fuel-at-header": "it is checked in the middle of an iteration",
        Innermost = "innermost": "the loop has another inside it",
        StraightBody = "straight-body": "the loop has a branch that stays inside it",
        HasVectors = "has-vectors": "the processor has no vectors",
        WalksAnArray = "walks-an-array": "no access moves from one element to the next",
        OneElementType = "one-element-type": "{} has another type than the elements",
        VectorForm = "vector-form": "{} has no vector form",
        OnlyGathers = "only-gathers": "the next iteration needs {}, which is no sum, minimum or maximum",
        SimpleNest = "simple-nest": "it is not straight code around one straight inner loop",
        SteadyAddress = "steady-address": "{} does not move by constant steps",
    }
    Profit {
        Unrefuted = "unrefuted": "that speculation has failed before",
        Profiled = "profiled": "there is no profile of it",
        EnoughSamples = "enough-samples": "the branch has not run often enough",
        OneValueSeen = "one-value-seen": "the profile does not show a single value",
        NoSignsSeen = "no-signs-seen": "the profile does not show that its operands are natural numbers",
        Unchanging = "unchanging": "a loop or a call may change it, or no value was sampled",
        FramesSeen = "frames-seen": "the profile shows no frames that lie apart",
        HardToPredict = "hard-to-predict": "it is easy to predict",
        HasBets = "has-bets": "no choice in it rests on how predictable a branch is",
        CommonBaseCase = "common-base-case": "few calls take it",
        Small = "small": "it is too large",
        RoomToGrow = "room-to-grow": "the unit has grown enough",
        Shallow = "shallow": "too many inlined calls lead to it",
        FewCallees = "few-callees": "it can reach too many procedures",
        FewPaths = "few-paths": "too many paths lead to it",
        FewRegisters = "few-registers": "enough others are",
        FewOverlapTests = "few-overlap-tests": "too many pairs of accesses would need a test",
        NoRecursionInLoop = "no-recursion-in-loop": "the procedure is recursive and has a loop",
        NoCalls = "no-calls": "the loop makes a call",
        QuickOperations = "quick-operations": "{} takes too long",
        AlwaysRuns = "always-runs": "some iterations skip it",
        NoColdBranch = "no-cold-branch": "it is a branch, which the last iteration may take",
        SeveralOffsets = "several-offsets": "no other offset is added to that base",
        OffsetsFit = "offsets-fit": "the offsets from that base may lie too far apart",
        NoMask = "no-mask": "a mask is quicker",
        QuotientComputed = "quotient-computed": "the program does not compute that",
        PartialSumUnused = "partial-sum-unused": "a partial sum has another use",
        ManyTests = "many-tests": "most values leave the chain early",
        ManyIterations = "many-iterations": "the profile shows too few iterations",
        ManyInnerIterations = "many-inner-iterations": "the profile shows too few iterations of the inner loop",
        ConstantStep = "constant-step": "counting the iterations would take a division",
        FarFromStores = "far-from-stores": "{} would wait for a recent store",
        LanesGain = "lanes-gain": "the lanes would neither fill vectors nor overlap a sum of floats",
    }
}
