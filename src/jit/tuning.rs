//! The main tuning constants of the compiler and the monitor. Sizes count three-address instructions.

use std::time::Duration;

/// How often a loop or a procedure is reached before `continuous` compiles it.
pub const DEFAULT_THRESHOLD: u32 = 1000;
/// How often the interpreter passes a counter between two looks for its native code.
pub const POLL_INTERVAL: u32 = 128;
/// How often a further way into a compiled piece of a large routine is taken before it gets a unit.
pub const SECOND_WAY_THRESHOLD: u32 = 200;
/// A loop is short if it averages fewer iterations than this, over at least so many calls of its procedure.
pub const MAX_SHORT_LOOP_ITERATIONS: u64 = 64;
pub const MIN_SHORT_LOOP_CALLS: u64 = 32;
/// How many of the oldest requests the compiler thread compares, to find the hottest.
pub const MAX_COMPARED_REQUESTS: usize = 512;
/// With this many hot requests waiting, one that has less than this share of their heat is hurried.
pub const MIN_BACKLOG: usize = 16;
pub const HOT_SPOT_SHARE: u64 = 8;
/// A further compiler thread starts when this many requests wait for each that there is.
pub const REQUESTS_FOR_EACH_THREAD: usize = 3;
pub const MAX_COMPILER_THREADS: usize = 6;
/// How often a candidate that is most of a refused unit is reached before it is tried too.
pub const NEAR_REFUSAL_THRESHOLD: u32 = 100_000;
/// How many failed speculations make a unit be compiled again.
pub const FAILURES_BEFORE_RECOMPILING: u32 = 2;
/// For this many compilations of a unit, branches that were never taken are left out.
pub const PRUNING_ATTEMPTS: u32 = 4;
/// After this many compilations of a unit, it does not speculate at all.
pub const SPECULATIVE_ATTEMPTS: u32 = 12;
/// How long the compiler thread is idle before a review: at first, and at most.
pub const REVIEW_INTERVALS: (Duration, Duration) = (Duration::from_millis(2), Duration::from_millis(8));
/// The same in lockstep, as a number of arrivals.
pub const LOCKSTEP_REVIEW_INTERVAL: u64 = 13;
/// A review interprets about this many instructions, and each candidate at most this many times.
pub const REVIEW_WORK: u64 = 20_000;
pub const REVIEW_SAMPLES: u32 = 256;
/// It ends early once the interpreter has entered native code this often.
pub const MAX_REVIEW_CROSSINGS: u32 = 256;
/// The most times that reviews have one candidate compiled again, and the most units for one review.
pub const MAX_REVISIONS: u32 = 6;
pub const MAX_REVISED_UNITS: usize = 6;
/// The most native code in one run, with the data beside it. Past it, the rest stays interpreted.
pub const MAX_CODE_BYTES: usize = 256 << 20;
/// The memory that must be left for a compilation to start.
pub const COMPILER_HEADROOM_BYTES: usize = 8 << 20;
/// How long it is taken to be there once it has been found, for hurried units.
pub const HEADROOM_LIFETIME: Duration = Duration::from_millis(5);
/// The host stack on which a recursive program runs. Windows commits it at once; elsewhere only the part that
/// is used takes memory.
pub const STACK_BYTES: usize = if cfg!(windows) { 32 << 20 } else { 256 << 20 };
/// It is smaller if it would take more than one part in this many of the memory that is left.
pub const STACK_SHARE: usize = 8;
/// The host stack that native code leaves: 1 MiB for a host procedure, and more for the way there.
pub const STACK_MARGIN_BYTES: usize = (1 << 20) + (256 << 10);
/// The least host stack on which a program with procedures runs.
pub const MIN_STACK_BYTES: usize = STACK_MARGIN_BYTES + (512 << 10);

/// The largest unit before inlining. Compile time grows faster than size, so more is cut in pieces.
pub const MAX_REGION_SIZE: usize = 1200;
/// The budget of one unit: SSA nodes, Cranelift instructions, and looks at a node or a saved value.
pub const MAX_NODES: usize = 100_000;
pub const MAX_INSTRUCTIONS: usize = 100_000;
pub const MAX_WORK: usize = 20_000_000;
/// Of a deep nest, only this many levels from the inside are optimised as loops.
pub const MAX_LOOP_HEIGHT: u8 = 12;
/// The most operations that an exit runs to get a value that only exits need.
pub const MAX_REMATERIALIZED: u32 = 16;
/// A branch must have run this often before a side that it never took counts as cold.
pub const MIN_BRANCH_SAMPLES: u32 = 16;
/// A side of a branch that is taken less often than this is laid out of line.
pub const RARE_SIDE: f32 = 0.15;
/// The most globals that one unit holds in registers.
pub const MAX_PROMOTED: usize = 48;
/// The most cells at computed addresses that one loop holds in registers.
pub const MAX_PROMOTED_CELLS: usize = 6;
/// The most globals whose values are noted when a unit is asked for.
pub const MAX_SAMPLED_GLOBALS: usize = 256;
/// How many callers are searched for a loop that sets them.
pub const MAX_SAMPLED_CALLERS: usize = 8;
/// The most ways into a block over which the content of a cell is handed on.
pub const MAX_JOINED_PATHS: usize = 4;
/// The most paths that each get their own copy of a flag's test.
pub const MAX_THREADED_PATHS: usize = 8;
/// With this many paths into the end of a loop, each gets a copy of it, if it is no longer than this.
pub const MIN_DISPATCH_CASES: usize = 6;
pub const MAX_DISPATCH_END_SIZE: usize = 3;
/// The longest loop test that is copied to the end of its loop.
pub const MAX_ROTATED_SIZE: usize = 24;

/// A loop is unrolled whole up to this many iterations, into at most this size.
pub const MAX_FULLY_UNROLLED_ITERATIONS: usize = 10;
pub const MAX_FULLY_UNROLLED_SIZE: usize = 240;
/// That stops after this many levels of a nest, and when a unit has grown by this much.
pub const MAX_FULLY_UNROLLED_LEVELS: usize = 3;
pub const FULL_UNROLL_BUDGET: usize = 900;

/// A procedure up to this size is inlined wherever it is called.
pub const INLINE_ANYWHERE_SIZE: usize = 40;
/// In a recursion, a call is hot if it is made this often for each entry. A loop multiplies that by so much.
pub const MIN_HOT_CALL_HEAT: f32 = 0.4;
pub const LOOP_HEAT: f32 = 8.0;
/// A procedure up to this size is inlined at a call that is hot, or in a loop.
pub const INLINE_HOT_SIZE: usize = 200;
/// The same, if that is its only call.
pub const INLINE_ONLY_CALL_SIZE: usize = 600;
/// The largest base case of a recursion that is run in its caller, and the least share of the calls that
/// must be such.
pub const MAX_BASE_CASE_SIZE: usize = 40;
pub const MIN_BASE_CASE_SHARE: f32 = 0.2;
/// Inlining stops when a unit has grown by this much.
pub const INLINE_BUDGET: usize = 600;
/// Inlining a procedure into itself stops when a unit has grown by this much.
pub const RECURSIVE_INLINE_BUDGET: usize = 80;
/// The most versions of one method that are inlined side by side.
pub const MAX_INLINED_METHODS: usize = 4;
/// The most inlined calls inside one another.
pub const MAX_INLINE_DEPTH: usize = 6;

/// The largest subroutine that is copied for each jump to it, and the most that a unit grows by that.
pub const MAX_SUBROUTINE_SIZE: usize = 150;
pub const SUBROUTINE_BUDGET: usize = 900;
/// A program keeps its frames where this many of a unit's accesses were last seen within so many cells.
pub const MIN_FRAME_ACCESSES: usize = 2;
pub const FRAME_WINDOW: i32 = 256;
/// How much further its frames are expected to reach, if other data lies that way.
pub const FRAME_MARGIN: i32 = 4096;
/// Frames are not told apart in a unit where more accesses than this have crossed into them.
pub const MAX_CROSSING_ACCESSES: usize = 2;

/// Up to this many elements are filled by plain stores.
pub const MAX_INLINE_FILL: u32 = 16;
/// Filling more than this many looks for an interrupt first.
pub const MAX_UNPOLLED_FILL: u32 = 1024;
/// An object of up to this many cells is initialised by plain stores.
pub const MAX_INLINE_OBJECT: u32 = 64;

/// A chain of tests becomes a jump table if a value meets this many of them on average.
pub const MIN_JUMP_TABLE_TESTS: f32 = 4.0;
/// The most entries of a jump table for each case that it has.
pub const MAX_JUMP_TABLE_SPREAD: i64 = 8;
/// About how many instructions a loop may run without looking for an interrupt.
pub const MAX_UNPOLLED_WORK: usize = 1 << 28;

/// A branch is replaced by straight code of at most about this many instructions.
pub const MAX_SELECT_COST: u32 = 20;
/// Straight code this short is used for a minimum or a maximum, and where there is no profile.
pub const ALWAYS_SELECT_COST: u32 = 3;
/// What it costs to select between floats, and to make one test of two.
pub const FLOAT_SELECT_COST: u32 = 5;
pub const SHARED_TEST_COST: u32 = 12;
/// How many instructions a mispredicted branch is worth.
pub const MISPREDICTION_COST: f32 = 40.0;
/// A review undoes straight code below the first of these odds, and a branch above the second.
pub const LOST_BET_ODDS: (f32, f32) = (0.25, 2.0);
/// A loop must average this many iterations for checks before it to be cheaper than checks in it.
pub const MIN_PREDICATED_ITERATIONS: u32 = 5;
/// It must have this many checks, if counting its iterations takes a division.
pub const MIN_CHECKS_FOR_A_DIVISION: usize = 3;
/// A loop must average this many iterations to be vectorised.
pub const MIN_VECTOR_ITERATIONS: u32 = 16;
/// The most operations in a loop that is vectorised.
pub const MAX_VECTOR_SIZE: usize = 120;
/// The most pairs of accesses that are tested for overlap before a vector loop.
pub const MAX_OVERLAP_CHECKS: usize = 12;
/// A vector loop does not load what it has stored fewer than this many cells before.
pub const MIN_STORE_DISTANCE: u32 = 32;
/// How many vectors each trip of a vector loop handles.
pub const VECTOR_UNROLL: i32 = 2;
/// A loop must average this many iterations to be unrolled.
pub const MIN_UNROLLED_ITERATIONS: u32 = 24;
/// The most iterations in one trip of an unrolled loop, and about the most instructions.
pub const MAX_UNROLLED_ITERATIONS: usize = 4;
pub const MAX_UNROLLED_SIZE: usize = 40;
/// The most operations in a nest that is jammed, and how many iterations its inner loop must average.
pub const MAX_JAMMED_SIZE: usize = 120;
pub const MIN_JAMMED_ITERATIONS: u32 = 8;
/// How many outer iterations run side by side in vectors.
pub const VECTOR_JAM_LANES: i32 = 8;
/// The same as scalars, and the most values of the inner loop that each then needs for itself.
pub const SCALAR_JAM_LANES: i32 = 4;
pub const MAX_SCALAR_JAM_SIZE: usize = 10;
