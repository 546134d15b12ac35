//! The order in which code is specialised: branches, loops and calls.
//!
//! After a branch that only the run can decide, the way that is earlier in the text goes first, and
//! ways that meet are joined, so code is not repeated for each path. A loop is unrolled on trust.
//! If the run decides when it ends, or it goes on too long, its code is taken back and it starts
//! again knowing only what its rounds agree on, until one round leads to no less than it began with.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, SecondaryMap};
use pila_runtime::Value;

use super::instrs::Next;
use super::known::{FrameId, Known, Location};
use super::residual::{Mark, Op, Residual, Slot};
use super::state::{Fact, State};
use super::statics::Statics;
use crate::code::{Code, Instr, InstrId, ProcId, Test};

/// The work and the size that unrolling one loop may take, unless it is taking static values.
const LOOP_WORK: usize = 250_000;
const LOOP_SIZE: usize = 2_000;
/// The work and the size after which nothing more is unrolled or unfolded, and what each
/// instruction and each static value adds to them.
const TOTAL_WORK: usize = 1_000_000;
const TOTAL_SIZE: usize = 10_000;
const WORK_EACH: usize = 50;
const SIZE_EACH_VALUE: usize = 50;
/// How deep specialised calls nest. Each takes some of the host's stack.
const MAX_DEPTH: usize = 100;

pub struct Specializer<'a> {
    pub code: &'a Code,
    pub statics: &'a Statics<'a>,
    pub out: Residual,
    pub state: State,
    pub frame: FrameId,
    frames_made: usize,
    /// The calls being specialised, each with the value that `forks` had when it began.
    active: Vec<(ProcId, usize)>,
    /// How many branches have been left to the run.
    forks: usize,
    /// For the head of each loop, the last jump back to it.
    loop_ends: SecondaryMap<InstrId, Option<InstrId>>,
    max_work: usize,
    max_size: usize,
}

/// Where a way goes on. They are taken in this order, so a jump back waits for the rest of its loop.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Target {
    turn: InstrId,
    is_back: bool,
    at: InstrId,
}

impl Target {
    fn forward(at: InstrId) -> Target {
        Target { turn: at, is_back: false, at }
    }
}

/// The ways that have reached one target and wait for their turn.
#[derive(Clone)]
struct Waiting {
    mark: Mark,
    state: State,
    ways: usize,
}

type Agenda = BTreeMap<Target, Waiting>;

/// All that is needed to start a loop again.
struct Loop {
    head: InstrId,
    state: State,
    agenda: Agenda,
    start: Slot,
    work: usize,
    size: usize,
    values_taken: i64,
    /// Its label, once it is to stay a loop.
    mark: Option<Mark>,
}

/// Even without unrolling, the work is out of all proportion.
pub struct GaveUp;

impl<'a> Specializer<'a> {
    pub fn new(code: &'a Code, statics: &'a Statics<'a>) -> Self {
        let mut loop_ends = SecondaryMap::new();
        for (at, instr) in code.instrs.iter() {
            if let Instr::Goto(label) | Instr::JumpIf(_, label) = *instr
                && code.labels[label].at < at
            {
                loop_ends[code.labels[label].at] = Some(at);
            }
        }
        let (instrs, values) = (code.instrs.len(), statics.value_count());
        Specializer {
            code,
            statics,
            out: Residual::default(),
            state: State::default(),
            frame: FrameId::new(0),
            frames_made: 0,
            active: Vec::new(),
            forks: 0,
            loop_ends,
            max_work: TOTAL_WORK + WORK_EACH * (instrs.min(TOTAL_WORK / WORK_EACH) + values) + instrs,
            max_size: TOTAL_SIZE + instrs + SIZE_EACH_VALUE * values,
        }
    }

    /// The residual top level, or `None` if the program is best left as it is.
    pub fn run(mut self) -> Option<Vec<Op>> {
        for input in self.statics.names.keys() {
            let none_taken = Fact { value: Known::of(Value::Int(0)), dormant: None };
            self.state.facts.insert(Location::cursor(input), none_taken);
        }
        self.body(ProcId::TOP).ok()?;
        Some(self.out.finish())
    }

    /// Whether a call to `proc` is worth its own code. Recursion is, until the run decides its depth.
    pub fn should_unfold(&self, proc: ProcId) -> bool {
        let is_open_ended = self.active.iter().any(|&(active, forks)| active == proc && forks < self.forks);
        !is_open_ended && self.active.len() < MAX_DEPTH && !self.is_spent()
    }

    /// Specialises one call, and says whether it can return.
    pub fn unfold(&mut self, proc: ProcId) -> Result<bool, GaveUp> {
        self.frames_made += 1;
        let caller = std::mem::replace(&mut self.frame, FrameId::new(self.frames_made));
        self.active.push((proc, self.forks));
        self.out.emit(Op::Enter(proc));
        let returns = self.body(proc)?;
        self.out.emit(Op::Leave);
        // Its branches have all met again, so they do not decide how deep the caller recurses.
        self.forks = self.active.pop().map_or(0, |(_, forks)| forks);
        self.state.leave(self.frame);
        self.frame = caller;
        Ok(returns)
    }

    fn is_spent(&self) -> bool {
        self.out.work > self.max_work || self.out.size > self.max_size
    }

    /// Specialises every way through `proc`, and says whether any reaches its end.
    fn body(&mut self, proc: ProcId) -> Result<bool, GaveUp> {
        let proc = &self.code.procs[proc];
        proc.variables.iter().for_each(|&variable| self.assume_unset(variable));
        let last = InstrId::new(proc.body.end.index() - 1);
        let (mut agenda, mut loops) = (Agenda::new(), Vec::new());
        let mut way = Some(Target::forward(proc.body.start));
        loop {
            self.out.work += 1;
            if self.out.work > 2 * self.max_work || self.out.size > 4 * self.max_size {
                return Err(GaveUp);
            }
            let Some(target) = self.choose(way.take(), &mut agenda) else { return Ok(false) };
            let at = target.at;
            if self.loop_ends[at].is_some() && !self.reach_head(target, &mut loops, &mut agenda) {
                continue;
            }
            way = match self.instr(at)? {
                Next::On => Some(Target::forward(at.next())),
                Next::Jump(label) => Some(self.target(at, self.code.labels[label].at)),
                Next::Fork(test, label) => {
                    self.forks += 1;
                    self.state.lift_all(&mut self.out);
                    self.out.charge(self.state.size());
                    let taken = self.target(at, self.code.labels[label].at);
                    self.postpone(Some(test), taken, self.state.clone(), &mut agenda);
                    Some(Target::forward(at.next()))
                }
                Next::Return if at == last => return Ok(true),
                Next::Return => Some(Target::forward(last)),
                Next::Stop => None,
            };
        }
    }

    fn target(&self, from: InstrId, at: InstrId) -> Target {
        let back = self.loop_ends[at].filter(|_| at < from);
        back.map_or(Target::forward(at), |turn| Target { turn, is_back: true, at })
    }

    /// Goes on with the current `way` if it is its turn, and otherwise with the one whose turn it is.
    fn choose(&mut self, way: Option<Target>, agenda: &mut Agenda) -> Option<Target> {
        if let Some(target) = way {
            if agenda.keys().next().is_none_or(|&first| target < first) {
                return way;
            }
            self.state.lift_all(&mut self.out);
            let state = std::mem::take(&mut self.state);
            self.postpone(None, target, state, agenda);
        }
        let (target, Waiting { mark, state, .. }) = agenda.pop_first()?;
        self.out.emit(Op::Label(mark));
        self.state = state;
        Some(target)
    }

    fn postpone(&mut self, test: Option<Test>, target: Target, state: State, agenda: &mut Agenda) {
        if let Some(waiting) = agenda.get_mut(&target) {
            waiting.state.join(state, &mut self.out);
            waiting.ways += 1;
        } else {
            agenda.insert(target, Waiting { mark: self.out.mark(), state, ways: 1 });
        }
        self.out.emit(Op::Jump(test, agenda[&target].mark));
    }

    /// Arrives at the head of a loop. Says whether to specialise a round; if not, the loop is closed.
    fn reach_head(&mut self, target: Target, loops: &mut Vec<Loop>, agenda: &mut Agenda) -> bool {
        let values_taken = self.state.values_taken();
        self.out.charge(loops.len() + agenda.len());
        let Some(place) = loops.iter().rposition(|open| open.head == target.at).filter(|_| target.is_back)
        else {
            loops.retain(|open| self.loop_ends[open.head] >= Some(target.at));
            self.out.charge(self.state.size() + size_of_all(agenda));
            let Residual { work, size, .. } = self.out;
            let (head, state, agenda, start) =
                (target.at, self.state.clone(), agenda.clone(), self.out.end());
            loops.push(Loop { head, state, agenda, start, work, size, values_taken, mark: None });
            return true;
        };
        loops.truncate(place + 1);
        let this = &mut loops[place];
        let ways = |agenda: &Agenda| agenda.values().map(|waiting| waiting.ways).sum::<usize>();
        let is_short = self.out.work < this.work + LOOP_WORK && self.out.size < this.size + LOOP_SIZE;
        let is_taking = values_taken > std::mem::replace(&mut this.values_taken, values_taken);
        let has_unknown_exit = ways(agenda) > ways(&this.agenda);
        if this.mark.is_none() && !self.is_spent() && (is_taking || is_short && !has_unknown_exit) {
            return true;
        }
        let has_lost = this.state.join(std::mem::take(&mut self.state), &mut self.out);
        if let Some(mark) = this.mark.filter(|_| !has_lost) {
            self.out.emit(Op::Jump(None, mark));
            return false;
        }
        self.out.truncate(this.start);
        self.out.charge(this.state.size() + size_of_all(&this.agenda));
        let mark = *this.mark.insert(self.out.mark());
        self.out.emit(Op::Label(mark));
        (self.state, *agenda) = (this.state.clone(), this.agenda.clone());
        true
    }
}

fn size_of_all(agenda: &Agenda) -> usize {
    agenda.values().map(|waiting| 8 + waiting.state.size()).sum()
}
