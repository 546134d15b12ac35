//! Works out when a program that comes from a server starts and ends, under each strategy of compilation.
//!
//! Nothing runs. There is one line, one compiler and one processor, and each does one thing at a time.

#[cfg(feature = "cli")]
mod json;
mod play;
mod svg;
mod text;

use std::time::Duration;

use cranelift_entity::PrimaryMap;

use crate::code::ids;

ids! {
    ModuleId = "module";
}

pub struct Module {
    pub name: String,
    /// How long each call of it takes as native code.
    pub time: Duration,
}

pub struct Scenario {
    pub modules: PrimaryMap<ModuleId, Module>,
    /// The modules that run, one after another. There is at least one.
    pub calls: Vec<ModuleId>,
    /// What continuous compilation asks for while the line is idle.
    pub prefetch: Vec<ModuleId>,
    /// The times for each module.
    pub transfer: Duration,
    pub compile: Duration,
    /// How many times as long interpreting takes.
    pub slowdown: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Strategy {
    Traditional,
    JustInTime,
    Continuous,
    /// Continuous, and a module moves into native code as soon as it has any.
    Switching,
}

impl Strategy {
    const ALL: [Strategy; 4] =
        [Strategy::Traditional, Strategy::JustInTime, Strategy::Continuous, Strategy::Switching];

    pub fn name(self) -> &'static str {
        match self {
            Strategy::Traditional => "traditional",
            Strategy::JustInTime => "just in time",
            Strategy::Continuous => "continuous",
            Strategy::Switching => "continuous, switching in mid-module",
        }
    }
}

/// The lifelines of a diagram, from left to right.
const ACTORS: [&str; 3] = ["server", "program", "compiler"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Work {
    Transfer,
    Compile,
    Interpret,
    Run,
}

impl Work {
    pub fn name(self) -> &'static str {
        match self {
            Work::Transfer => "transfer",
            Work::Compile => "compile",
            Work::Interpret => "interpret",
            Work::Run => "run",
        }
    }

    /// The place in [`ACTORS`] of the one that does it.
    fn actor(self) -> usize {
        match self {
            Work::Transfer => 0,
            Work::Interpret | Work::Run => 1,
            Work::Compile => 2,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Activity {
    pub work: Work,
    pub module: ModuleId,
    pub start: Duration,
    pub end: Duration,
}

/// What happens under one strategy.
pub struct Course {
    pub strategy: Strategy,
    /// Until the program starts, and until it ends.
    pub delay: Duration,
    pub total: Duration,
    /// By their starts. None starts after the program has ended.
    pub activities: Vec<Activity>,
}

pub struct Simulation {
    pub scenario: Scenario,
    pub courses: [Course; 4],
}

impl Simulation {
    pub fn of(scenario: Scenario) -> Simulation {
        Simulation { courses: Strategy::ALL.map(|strategy| play::course(&scenario, strategy)), scenario }
    }

    fn name(&self, activity: Activity) -> &str {
        &self.scenario.modules[activity.module].name
    }

    /// What the program says to have `activity` started, and the answer at its end.
    fn messages(&self, activity: Activity) -> Option<[String; 2]> {
        let name = self.name(activity);
        match activity.work {
            Work::Transfer => Some([format!("{name}?"), name.to_owned()]),
            Work::Compile => Some([name.to_owned(), format!("{name} native")]),
            Work::Interpret | Work::Run => None,
        }
    }
}

/// With as many decimals as it needs, from one to nine.
fn seconds(time: Duration) -> String {
    let decimals = format!("{:09}", time.subsec_nanos());
    format!("{}.{:0<1}", time.as_secs(), decimals.trim_end_matches('0'))
}
