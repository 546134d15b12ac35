//! Replaces a diamond by straight code.

use super::diamond::{Bottom, Diamond, takes};
use crate::ir::profile::Speculation;
use crate::jit::Job;
use crate::jit::exit::{Exit, Reason};
use crate::jit::ssa::{Arith, End, Graph, Op};

impl Diamond {
    pub fn flatten(&self, job: Job, graph: &mut Graph) {
        let twins = self.twin_stores(job, graph);
        let exit = graph.exits.push(Exit {
            reason: Reason::Misspeculated(Speculation::EarlyCheck),
            origin: self.before.origin,
            state: self.before.state,
        });
        for (side, arm) in self.arms.into_iter().enumerate() {
            for value in std::mem::take(&mut graph.blocks[arm].body) {
                match graph[value].op {
                    Op::Guard(_) => graph.nodes[value].op = Op::Guard(exit),
                    Op::Store(_) if twins.is_some() => continue,
                    Op::Store(area) => {
                        let mut args = graph[value].args.clone();
                        let mut choice = [args.remove(1); 2];
                        let ty = graph[choice[0]].ty;
                        choice[1 - side] = graph.at(self.top).push(Op::Load(area), &args, ty);
                        graph.nodes[value].args[1] =
                            graph.at(self.top).select(self.test, choice[0], choice[1]);
                    }
                    _ => {}
                }
                graph.blocks[self.top].body.push(value);
            }
        }
        if let Some(stores @ [kept, _]) = twins {
            let [yes, no] = stores.map(|store| graph[store].args[1]);
            graph.nodes[kept].args[1] = graph.at(self.top).select(self.test, yes, no);
            graph.blocks[self.top].body.push(kept);
        }
        let lasts = self.lasts(graph);
        for last in lasts {
            let body = std::mem::take(&mut graph.blocks[last].body);
            graph.blocks[self.top].body.extend(body);
        }
        let choices = self.choices(graph).into_iter();
        let chosen = choices.map(|[yes, no]| graph.at(self.top).select(self.test, yes, no)).collect();
        let jump = End::Jump(graph.blocks[lasts[0]].end.successors()[0], chosen);
        match self.bottom {
            Bottom::Direct => graph.blocks[self.top].end = jump,
            Bottom::Shared(sides) => {
                graph.blocks[self.arms[sides[0]]].end = jump;
                self.join_tests(graph, sides);
            }
        }
    }

    fn join_tests(&self, graph: &mut Graph, [first, second]: [usize; 2]) {
        let ends = [self.top, self.arms[1 - first]].map(|block| std::mem::take(&mut graph.blocks[block].end));
        let [End::Branch { counts: early, .. }, End::Branch { test, targets, counts: late, .. }] = ends
        else {
            unreachable!("both blocks branch");
        };
        let mut at = graph.at(self.top);
        let [a, b] = [(self.test, first), (test, second)].map(|(test, side)| takes(&mut at, test, side));
        graph.blocks[self.top].end = End::Branch {
            test: at.arith(Arith::BitOr, a, b),
            targets: [self.arms[first], targets[1 - second]],
            counts: [early[first].saturating_add(late[second]), late[1 - second]],
            before: self.before,
        };
    }
}
