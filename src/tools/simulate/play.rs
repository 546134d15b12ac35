//! Plays a scenario through under one strategy.

use std::collections::VecDeque;
use std::time::Duration;

use cranelift_entity::SecondaryMap;

use super::{Activity, Course, ModuleId, Scenario, Strategy, Work};

/// When a module is there as byte code, and as native code.
#[derive(Clone, Copy)]
struct Ready {
    arrived: Duration,
    compiled: Duration,
}

struct Client<'s> {
    scenario: &'s Scenario,
    activities: Vec<Activity>,
    /// When the line, the processor and the compiler are next free, by [`Work::actor`].
    free: [Duration; 3],
    ready: SecondaryMap<ModuleId, Option<Ready>>,
    prefetch: VecDeque<ModuleId>,
}

pub fn course(scenario: &Scenario, strategy: Strategy) -> Course {
    let (activities, free, ready, prefetch) = Default::default();
    let mut client = Client { scenario, activities, free, ready, prefetch };
    match strategy {
        Strategy::Traditional => client.load_all(),
        Strategy::JustInTime => {}
        Strategy::Continuous | Strategy::Switching => client.prefetch.extend(&scenario.prefetch),
    }
    let total = scenario.calls.iter().fold(Duration::ZERO, |now, &module| client.call(module, now, strategy));
    client.prefetch_until(total);
    let mut activities = client.activities;
    activities.retain(|activity| activity.start < total || activity.end == total);
    activities.sort_by_key(|activity| activity.start);
    let first = activities.iter().find(|activity| matches!(activity.work, Work::Interpret | Work::Run));
    Course { strategy, delay: first.map_or(total, |first| first.start), total, activities }
}

impl Client<'_> {
    /// Has `work` start at `earliest` or once its actor is free, and returns its end.
    fn schedule(&mut self, work: Work, module: ModuleId, earliest: Duration, length: Duration) -> Duration {
        let start = self.free[work.actor()].max(earliest);
        self.free[work.actor()] = start + length;
        self.activities.push(Activity { work, module, start, end: start + length });
        start + length
    }

    /// Nothing is compiled until all has arrived, and nothing runs until all is compiled.
    fn load_all(&mut self) {
        let Scenario { modules, transfer, compile, .. } = self.scenario;
        let arrived =
            modules.keys().fold(Duration::ZERO, |now, id| self.schedule(Work::Transfer, id, now, *transfer));
        let compiled =
            modules.keys().fold(arrived, |now, id| self.schedule(Work::Compile, id, now, *compile));
        modules.keys().for_each(|id| self.ready[id] = Some(Ready { arrived, compiled }));
    }

    fn fetch(&mut self, module: ModuleId, asked: Duration) -> Ready {
        self.ready[module].unwrap_or_else(|| {
            let arrived = self.schedule(Work::Transfer, module, asked, self.scenario.transfer);
            let compiled = self.schedule(Work::Compile, module, arrived, self.scenario.compile);
            *self.ready[module].insert(Ready { arrived, compiled })
        })
    }

    fn prefetch_until(&mut self, now: Duration) {
        while self.free[Work::Transfer.actor()] < now
            && let Some(module) = self.prefetch.pop_front()
        {
            self.fetch(module, Duration::ZERO);
        }
    }

    /// Returns when the call, which is made at `now`, ends.
    fn call(&mut self, module: ModuleId, now: Duration, strategy: Strategy) -> Duration {
        self.prefetch_until(now);
        let Ready { arrived, compiled } = self.fetch(module, now);
        let (start, native, slowdown) =
            (now.max(arrived), self.scenario.modules[module].time, self.scenario.slowdown);
        let interpreted = native.mul_f64(slowdown);
        if compiled <= start || matches!(strategy, Strategy::Traditional | Strategy::JustInTime) {
            return self.schedule(Work::Run, module, now.max(compiled), native);
        } else if strategy == Strategy::Continuous || start + interpreted <= compiled {
            return self.schedule(Work::Interpret, module, start, interpreted);
        }
        self.schedule(Work::Interpret, module, start, compiled - start);
        self.schedule(
            Work::Run,
            module,
            compiled,
            native.saturating_sub((compiled - start).div_f64(slowdown)),
        )
    }
}
