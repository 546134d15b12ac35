//! What a comparison found, in sentences.

use std::time::Duration;

use super::{Comparison, Row};
use crate::tools::tiering::QueueOrder;
use crate::tools::{figures, printable};

impl Comparison {
    /// The settings that the times depend on.
    pub fn conditions(&self) -> String {
        let mut conditions = format!("policy {}", self.tiering.policy.name());
        let tiering = self.tiering;
        let number = |number: Option<u32>| number.map(|number| number.to_string());
        let time = |time: Duration| (!time.is_zero()).then(|| figures::time(time));
        let order = Some(tiering.queue_order).filter(|&order| order != QueueOrder::default());
        for (name, value) in [
            ("threshold", number(tiering.threshold)),
            ("loop threshold", number(tiering.loop_threshold)),
            ("call threshold", number(tiering.call_threshold)),
            ("size limit", number(tiering.max_size)),
            ("queue order", order.map(|order| order.name().to_owned())),
            ("compiler threads", tiering.compiler_threads.map(|threads| threads.to_string())),
            ("compile delay", time(tiering.compile_delay)),
            ("transfer delay", time(tiering.transfer_delay)),
        ] {
            conditions.extend(value.map(|value| format!(", {name} {value}")));
        }
        format!("{conditions}, seed {}", self.seed)
    }

    /// Whether the modes agree, and on what.
    pub fn verdict(&self) -> String {
        let Some((_, outcome)) = &self.expected else {
            return "No mode ended within the time limit, so there is nothing to compare.".to_owned();
        };
        if !self.agrees() {
            return "The modes DISAGREE.".to_owned();
        }
        let who = if self.rows().any(Row::has_timed_out) { "The modes that ended" } else { "All modes" };
        let output = figures::counted(outcome.output.bytes, "byte");
        match &outcome.error {
            Some(error) => {
                format!("{who} agree: {output} of output, then \"{}\".", printable(error.message()))
            }
            None => format!("{who} agree: {output} of output, and no error."),
        }
    }

    /// Each disagreement, and whatever else changes how the times should be read.
    pub fn remarks(&self) -> Vec<String> {
        let reference = self.expected.as_ref().map_or("", |(mode, _)| mode.name());
        let differences = self
            .differences()
            .map(|(row, how)| format!("{} differs from the first run of {reference}: {how}", row.label()));
        let fallbacks = self.rows().filter_map(|row| {
            Some(format!("{} stopped compiling: {}", row.label(), row.stats.fallback.as_ref()?))
        });
        let failures = self.rows().filter_map(|row| {
            let failed = row.stats.refused.iter().find(|refused| refused.is_failure)?;
            Some(format!("{} left the {} interpreted: {}", row.label(), failed.name, failed.reason))
        });
        let build =
            cfg!(debug_assertions).then_some("This build of pila is not optimised, so its times say little.");
        let baseline = Some(self.baseline().name())
            .filter(|&name| name != "interp")
            .map(|name| format!("Speed-ups are over {name}."));
        baseline
            .into_iter()
            .chain(differences)
            .chain(fallbacks)
            .chain(failures)
            .chain(build.map(str::to_owned))
            .collect()
    }
}
