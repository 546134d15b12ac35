//! Counting at doors, and asking for compilations.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;

use super::explain::times;
use super::worker::Urgency;
use super::{Awaited, Door, DoorId, Engine, EventKind, Lane};
use crate::interp::fast::Position;
use crate::ir::{Head, RoutineId};
use crate::jit::exit::Reason;
use crate::jit::tuning::{MAX_REGION_SIZE, POLL_INTERVAL, SECOND_WAY_THRESHOLD};
use crate::jit::{Request, UnitId};

impl Engine<'_> {
    /// Sets every gate's countdown, and queues what the policy wants compiled ahead.
    pub fn open_doors(&mut self) {
        for &head in self.bytecode.gates.values() {
            let door = self.door(head);
            if self.tiers.compiler.delivery.in_background
                && self.tiers.policy.compiles_ahead(&self.tiers.doors[door].candidate)
            {
                self.request(door, Awaited::Ahead, None, || "the compiler thread is idle".to_owned());
            }
            self.arm(door);
        }
    }

    /// Compiles the whole program now: the top level, and all that it leads to.
    pub fn compile_everything(&mut self) {
        // In the order of the text, so that each piece of a large routine is compiled from its top.
        let program = self.program;
        let in_order =
            |head: Head| (head.routine, program.routines[head.routine].size_before[head.block], head);
        let mut pending = BTreeSet::from([in_order(Head::entry_of(RoutineId::TOP))]);
        while let Some((.., head)) = pending.pop_first().filter(|_| self.world.poll().is_ok()) {
            if self.tiers.covered.contains(&head) {
                continue;
            }
            let door = self.door(head);
            self.request(door, Awaited::Hot, None, || "everything is compiled first".to_owned());
            let Some(unit) = self.tiers.doors[door].unit.map(|unit| &self.tiers.installed(unit).unit) else {
                return;
            };
            let cuts = unit.exits.values().filter(|exit| exit.reason == Reason::Cut);
            let onward = cuts.map(|exit| unit.states[exit.state][0].point.head);
            pending.extend(onward.chain(unit.callees.iter().copied().map(Head::entry_of)).map(in_order));
        }
    }

    pub(super) fn door(&mut self, head: Head) -> DoorId {
        let monitor = &mut self.tiers;
        *monitor.door_ids.entry(head).or_insert_with(|| {
            let candidate = monitor.recorder.candidate(self.program, head);
            let threshold = monitor.policy.threshold(&candidate);
            monitor.doors.push(Door {
                head,
                candidate,
                threshold,
                reached: 0,
                armed: 0,
                attempts: 0,
                awaited: None,
                values: Default::default(),
                unit: None,
            })
        })
    }

    pub(super) fn times_reached(&self, head: Head) -> u64 {
        let counted = |&id: &DoorId| {
            let door = &self.tiers.doors[id];
            door.reached + self.countdowns.get(id.index()).map_or(0, |left| u64::from(door.armed - left))
        };
        self.tiers.door_ids.get(&head).map_or(0, counted)
    }

    /// Sets how long the interpreter goes before it next tells of reaching `id`.
    pub(super) fn arm(&mut self, id: DoorId) {
        // A door that is no gate has no countdown, and hears of every arrival.
        let (door, Some(countdown)) = (&mut self.tiers.doors[id], self.countdowns.get_mut(id.index())) else {
            return;
        };
        door.reached += u64::from(door.armed - *countdown);
        let until_hot = door
            .threshold
            .map_or(u32::MAX, |threshold| u64::from(threshold).saturating_sub(door.reached + 1) as u32);
        door.armed = match door.awaited {
            _ if door.unit.is_some() => 0,
            _ if !self.tiers.compiler.is_open() => u32::MAX,
            Some(Awaited::Hot) => POLL_INTERVAL,
            Some(Awaited::Ahead) => until_hot.min(door.reached.min(POLL_INTERVAL.into()) as u32),
            None => until_hot,
        };
        *countdown = door.armed;
    }

    /// Counts an arrival at `id`, and returns its native code if there is any by now.
    #[inline]
    pub(super) fn arrive(&mut self, id: DoorId, position: Position) -> Option<UnitId> {
        let door = &mut self.tiers.doors[id];
        door.reached += 1 + u64::from(std::mem::take(&mut door.armed));
        if door.unit.is_none() || door.awaited.is_some() {
            if door.awaited == Some(Awaited::Hot) {
                self.tiers.compiler.give_way();
            }
            self.install_finished();
            let door = &self.tiers.doors[id];
            let is_wanted =
                door.unit.is_none() && door.awaited != Some(Awaited::Hot) && !self.is_second_way_in(id);
            if let Some(threshold) =
                door.threshold.filter(|&threshold| is_wanted && door.reached >= threshold.into())
            {
                let reached = door.reached;
                self.request(id, Awaited::Hot, Some(position), || {
                    format!("reached {}, and the threshold is {threshold}", times(reached))
                });
            }
            self.arm(id);
        }
        self.tiers.doors[id].unit
    }

    /// Whether `id` leads into a piece that has been compiled from elsewhere, and is not yet so hot
    /// that compiling the piece again pays. Tangled code can have hundreds of ways into each piece.
    fn is_second_way_in(&self, id: DoorId) -> bool {
        let Door { head, reached, .. } = self.tiers.doors[id];
        let routine = &self.program.routines[head.routine];
        let is_cut =
            routine.layout.last().is_some_and(|&last| routine.size_before[last] as usize > MAX_REGION_SIZE);
        is_cut && reached < SECOND_WAY_THRESHOLD.into() && self.tiers.covered.contains(&head)
    }

    /// Asks for `id` to be compiled. `position` is that of an activation at its head, if there is one.
    pub(super) fn request(
        &mut self,
        id: DoorId,
        awaited: Awaited,
        position: Option<Position>,
        why: impl FnOnce() -> String,
    ) {
        if !self.tiers.compiler.is_open() {
            return;
        }
        self.tell(EventKind::Requested, id, None, why);
        let door = &mut self.tiers.doors[id];
        door.attempts += u32::from(door.awaited.replace(awaited).is_none());
        let (head, attempt) = (door.head, door.attempts - 1);
        let urgency = Urgency {
            is_hot: awaited == Awaited::Hot,
            priority: self.tiers.policy.priority(&door.candidate),
        };
        if let Some(position) = position {
            self.tiers.doors[id].values = self.sample(head, position);
        }
        let values = self.tiers.doors[id].values.clone();
        let request = Request {
            id: self.tiers.units.push(None),
            head,
            attempt,
            values,
            aliased: self.tiers.aliased.clone(),
        };

        let pauses = !self.tiers.compiler.delivery.in_background;
        let lane = pauses.then(|| self.tiers.recorder.switch_to(Lane::Compiler));
        let outcome = self.tiers.compiler.submit(request, urgency);
        lane.map(|lane| self.tiers.recorder.switch_to(lane));
        match outcome {
            Ok(()) => self.install_finished(),
            Err(refusal) => self.give_up(&refusal),
        }
    }
}
