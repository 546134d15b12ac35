//! Counting at doors, asking for compilations, and installing what comes back.

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::worker::{Finished, Urgency};
use super::{Awaited, Door, DoorId, Engine, EventKind, Installed, Lane, SiteStats, Stats, UnitStats};
use crate::interp::fast::Position;
use crate::ir::{Head, RoutineId};
use crate::jit::exit::Reason;
use crate::jit::tuning::{MAX_CODE_BYTES, MAX_REGION_SIZE, POLL_INTERVAL, SECOND_WAY_THRESHOLD};
use crate::jit::{Refusal, Request, UnitId};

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
    fn arm(&mut self, id: DoorId) {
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

    fn install_finished(&mut self) {
        while let Some(finished) = self.tiers.compiler.collect().transpose() {
            if let Err(refusal) = finished.and_then(|finished| self.install(finished)) {
                self.give_up(&refusal);
            }
        }
    }

    fn install(&mut self, Finished { request, time, outcome }: Finished) -> Result<(), Refusal> {
        let (mut unit, id) = (outcome?, self.door(request.head));
        let (name, recorder) = (self.name(id), &mut self.tiers.recorder);
        let (compiled, code) =
            (recorder.since_start(time.start)..recorder.since_start(time.end), unit.code.body());
        if recorder.stats.code_bytes + code.len() > MAX_CODE_BYTES {
            return Err(Refusal::Full);
        }
        let blocks = unit.blocks.iter().map(|&head| self.program.block(head));
        let origins = blocks
            .flat_map(|block| block.insts.iter().map(|inst| inst.origin).chain([block.start, block.end]));
        let lines: BTreeSet<u32> = origins.map(|origin| recorder.line(origin)).collect();
        let (clif, assembly) =
            unit.listings.take().map(|listings| (listings.clif, listings.assembly)).unzip();
        let (candidate, passes) = (self.tiers.doors[id].candidate, unit.applied.iter().collect());
        let (took, bytes, record) = (time.end - time.start, code.len(), recorder.stats.units.len());
        recorder.add_stretch(Lane::Compiler, compiled.clone());
        recorder.stats.compile_time += took;
        recorder.stats.code_bytes += bytes;
        let lines = lines.into_iter().collect();
        recorder.stats.units.push(UnitStats {
            candidate,
            name,
            lines,
            compiled,
            code,
            entries: 0,
            side_exits: 0,
            passes,
            clif,
            assembly,
        });

        // A block that is only inlined has no code of its own yet.
        self.tiers.covered.extend(unit.blocks.iter().filter(|block| block.routine == request.head.routine));
        if request.head.is_called() {
            self.tiers.target.calls.publish(request.head.routine, &unit.code);
        }
        let installed = Installed {
            unit,
            door: id,
            attempt: request.attempt,
            losses: 0,
            times_taken: SecondaryMap::new(),
            record,
        };
        self.tiers.units[request.id] = Some(installed);
        (self.tiers.doors[id].unit, self.tiers.doors[id].awaited) = (Some(request.id), None);
        self.arm(id);
        self.tell(EventKind::Compiled, id, None, || {
            format!("{bytes} bytes in {:.3} ms", took.as_secs_f64() * 1e3)
        });
        Ok(())
    }

    /// Compiles nothing more. The code that there is stays in use.
    fn give_up(&mut self, refusal: &Refusal) {
        self.tiers.compiler.close();
        self.tiers.recorder.stats.fallback = Some(refusal.to_string());
    }

    fn name(&self, id: DoorId) -> String {
        let door = &self.tiers.doors[id];
        self.tiers.recorder.name(door.candidate.kind, self.program.routines[door.head.routine].proc)
    }

    /// Reports an event about the unit at `id`, at its own line unless another is given.
    pub(super) fn tell(
        &mut self,
        kind: EventKind,
        id: DoorId,
        line: Option<u32>,
        why: impl FnOnce() -> String,
    ) {
        if self.tiers.recorder.has_audience() {
            let (line, name) = (line.unwrap_or(self.tiers.doors[id].candidate.line), self.name(id));
            self.tiers.recorder.event(kind, line, name, why());
        }
    }

    /// Says why each loop and procedure that is still interpreted is so.
    pub fn account_for_doors(&mut self) {
        self.install_finished();
        if !self.tiers.recorder.has_audience() {
            return;
        }
        let units = self.tiers.units.values().flatten();
        let covering: rustc_hash::FxHashMap<Head, usize> = units
            .flat_map(|installed| installed.unit.blocks.iter().map(|&head| (head, installed.record)))
            .collect();
        for id in self.tiers.doors.keys() {
            let Door { head, candidate, threshold, awaited, .. } = self.tiers.doors[id];
            let (reached, unit) = (self.times_reached(head), covering.get(&head).copied());
            if unit.is_none() && head != Head::entry_of(RoutineId::TOP) {
                let why = why_interpreted(&self.tiers.recorder.stats, reached, threshold, awaited);
                self.tell(EventKind::NotCompiled, id, None, || why);
            }
            let site = SiteStats { candidate, name: self.name(id), reached, unit };
            self.tiers.recorder.stats.sites.push(site);
        }
    }
}

fn why_interpreted(stats: &Stats, reached: u64, threshold: Option<u32>, awaited: Option<Awaited>) -> String {
    match (threshold, &stats.fallback) {
        (None, _) => "the policy leaves it interpreted".to_owned(),
        (Some(threshold), _) if reached < threshold.into() && awaited.is_none() => {
            format!("cold: reached {}, and the threshold is {threshold}", times(reached))
        }
        (_, Some(refusal)) => refusal.clone(),
        _ => "the program ended before its code was ready".to_owned(),
    }
}

fn times(count: u64) -> String {
    if count == 1 { "once".to_owned() } else { format!("{count} times") }
}
