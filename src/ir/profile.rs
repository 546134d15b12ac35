//! What the interpreter saw at each instruction, for the compiler to speculate on.
//!
//! Only the interpreting thread writes, and the compiler thread reads while it does. Every value is
//! a hint that native code checks, so a stale one costs time and never a wrong answer.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use cranelift_entity::EntityRef;
use pila_runtime::Address;

use crate::code::InstrId;

/// Something that the compiler may assume at an instruction until it turns out wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Speculation {
    /// A branch that never went one way never will.
    ColdBranch,
    /// A computed address stays in the span where it was last seen, and so misses every variable
    /// that is held in a register.
    AddressSpan,
    /// A divisor, a receiver's class, the type of an array or a procedure value never changes.
    SteadyValue,
    /// A dividend is never negative.
    NonNegative,
    /// A variable that was set before a loop has the same value each time the loop is entered.
    Settled,
    /// A check inside a loop can be made once, before it.
    HoistedCheck,
    /// An address leaves room for all the offsets that a unit adds to it.
    WidenedCheck,
    /// The frames that a program keeps in memory, and its other data, stay on their own sides of a line.
    SeparateFrames,
    /// A loop ends before a limit on time or steps could be passed by much.
    BriefLoop,
    /// A check in one arm of a branch also passes when the other arm is taken.
    EarlyCheck,
}

const _: () =
    assert!((Speculation::EarlyCheck as u32) < u32::BITS, "the last one must have a bit in `failed`");

/// What was seen at one instruction. What the words mean depends on the instruction.
#[derive(bytemuck::Zeroable)]
pub struct Observations {
    /// A branch: how often each target was taken. Else: the last value, and how often it changed.
    pair: [AtomicU32; 2],
    /// A branch: how often its outcome changed. An access: the last address. A division: the bits of
    /// all dividends.
    extra: AtomicU32,
    /// A bit for each [`Speculation`] that failed here.
    failed: AtomicU32,
}

/// A plain read and write: with one writer, nothing needs a locked instruction.
#[inline(always)]
fn update(word: &AtomicU32, change: impl FnOnce(u32) -> u32) {
    word.store(change(word.load(Relaxed)), Relaxed);
}

impl Observations {
    #[inline(always)]
    pub fn count_branch(&self, target: usize) {
        update(&self.pair[target & 1], |count| count.wrapping_add(1));
        // The count of changes is odd exactly when the last outcome was the second target.
        update(&self.extra, |changes| changes.wrapping_add((changes ^ target as u32) & 1));
    }

    /// A guess at how often a processor would mispredict the branch, if it has run at all. Long runs
    /// of one outcome are easy, and so is strict alternation.
    pub fn misprediction_rate(&self) -> Option<f32> {
        let ([first, second], changes) =
            (self.branch_counts().map(|count| count as f32), self.extra.load(Relaxed) as f32);
        let total = first + second;
        (total > 0.0).then(|| first.min(second).min(changes).min(total - changes).max(0.0) / total)
    }

    /// Scales the counts of a branch down to about `most`, so that new ones carry weight.
    pub fn fade_branch(&self, most: u32) {
        let total: u64 = self.branch_counts().into_iter().map(u64::from).sum();
        if total > most.into() {
            let faded = |count: u32| (u64::from(count) * u64::from(most) / total) as u32;
            // A side that was ever taken must not come to look cold.
            self.pair.iter().for_each(|word| update(word, |count| faded(count).max(count.min(1))));
            update(&self.extra, |changes| faded(changes) & !1 | changes & 1);
        }
    }

    /// Notes that native code took `target`, without skewing the interpreter's counts.
    pub fn mark_branch(&self, target: usize) {
        update(&self.pair[target], |count| count.max(1));
    }

    pub fn branch_counts(&self) -> [u32; 2] {
        self.pair.each_ref().map(|count| count.load(Relaxed))
    }

    #[inline(always)]
    pub fn see_value(&self, value: i32) {
        if self.pair[0].load(Relaxed) != value as u32 {
            self.pair[0].store(value as u32, Relaxed);
            update(&self.pair[1], |changes| changes.saturating_add(1));
        }
    }

    /// The value, if only one was ever seen and speculating on it has not failed.
    pub fn steady_value(&self) -> Option<i32> {
        let [value, changes] = self.branch_counts();
        (changes == 1 && self.allows(Speculation::SteadyValue)).then_some(value as i32)
    }

    #[inline(always)]
    pub fn see_address(&self, address: Address) {
        // Inverted, so that the initial zero reads as "none".
        self.extra.store(!address as u32, Relaxed);
    }

    pub fn last_address(&self) -> Option<Address> {
        Some(!self.extra.load(Relaxed) as Address).filter(|&address| address >= 0)
    }

    #[inline(always)]
    pub fn see_dividend(&self, dividend: i32) {
        update(&self.extra, |bits| bits | dividend as u32 | 1);
    }

    /// Whether there were dividends, none was negative, and speculating on that has not failed.
    pub fn has_natural_dividends(&self) -> bool {
        self.extra.load(Relaxed) as i32 > 0 && self.allows(Speculation::NonNegative)
    }

    /// Notes that `speculation` failed here, so that it is not made again.
    pub fn forbid(&self, speculation: Speculation) {
        update(&self.failed, |failed| failed | 1 << speculation as u32);
    }

    pub fn allows(&self, speculation: Speculation) -> bool {
        self.failed.load(Relaxed) & 1 << speculation as u32 == 0
    }
}

/// The [`Observations`] of each stack instruction.
pub struct Profile(Box<[Observations]>);

impl Profile {
    pub fn new(instructions: usize) -> Profile {
        // Zeroed pages cost nothing until they are touched, and most of a large program never runs.
        Profile(bytemuck::zeroed_slice_box(instructions))
    }

    pub fn observations(&self) -> &[Observations] {
        &self.0
    }
}

impl std::ops::Index<InstrId> for Profile {
    type Output = Observations;

    fn index(&self, at: InstrId) -> &Observations {
        &self.0[at.index()]
    }
}
