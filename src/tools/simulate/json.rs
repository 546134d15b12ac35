//! A simulation as JSON. Programs rely on these names: `docs/strategies.md` lists them.

use serde_json::{Value, json};

use super::Simulation;

impl Simulation {
    pub fn to_json(&self) -> Value {
        // Dividing once gives the float that is nearest to the decimal.
        let seconds = |time: std::time::Duration| time.as_nanos() as f64 / 1e9;
        let strategies = self.courses.iter().map(|course| {
            let activities = course.activities.iter().map(|&activity| {
                json!({
                    "work": activity.work.name(),
                    "module": self.name(activity),
                    "start": seconds(activity.start),
                    "end": seconds(activity.end),
                })
            });
            json!({
                "name": course.strategy.name(),
                "delay": seconds(course.delay),
                "total": seconds(course.total),
                "activities": Value::from_iter(activities),
            })
        });
        json!({ "format_version": 1, "strategies": Value::from_iter(strategies) })
    }
}
