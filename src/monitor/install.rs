//! Puts finished code to use, or stops compiling if there is none to be had.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use super::worker::Finished;
use super::{Engine, EventKind, Installed, Lane, UnitStats};
use crate::jit::Refusal;
use crate::jit::tuning::MAX_CODE_BYTES;

impl Engine<'_> {
    pub(super) fn install_finished(&mut self) {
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
    pub(super) fn give_up(&mut self, refusal: &Refusal) {
        self.tiers.compiler.close();
        self.tiers.recorder.stats.fallback = Some(refusal.to_string());
    }
}
