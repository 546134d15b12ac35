//! Decides whether each operation and each parameter of a loop has a vector form.

use rustc_hash::FxHashSet;

use super::checks::{self, Check};
use super::walk::Walk;
use crate::jit::Job;
use crate::jit::passes::analysis::induction::Induction;
use crate::jit::passes::lanewise::{compares, has_vector_form};
use crate::jit::remarks::{Condition, Verdict};
use crate::jit::ssa::{Arith, Cfg, Graph, Op, Ty, Value};
use crate::jit::tuning::MAX_VECTOR_SIZE;

/// What a parameter of the loop does.
#[derive(Clone, Copy)]
pub enum Role {
    /// It grows by this much each iteration.
    Counter(Value),
    /// It gathers a sum, a minimum or a maximum, and nothing else in the loop looks at it.
    Reduction(Arith),
    /// It holds what the last iteration has computed, and only exits look at it.
    Latest,
    /// It ties a proof to a guard of the iteration before.
    Tie,
}

pub struct Shape {
    pub walk: Walk,
    pub roles: Vec<Role>,
    pub checks: Vec<Check>,
    /// Each proof, after how many accesses it stands.
    pub proofs: Vec<(Value, usize)>,
}

impl Shape {
    pub fn of(job: Job, graph: &mut Graph, cfg: &Cfg, induction: &mut Induction) -> Verdict<Shape> {
        let natural_loop = induction.natural_loop;
        let operations = natural_loop.operations(graph);
        job.require(Condition::Small, operations.len() <= MAX_VECTOR_SIZE)?;
        let checks = checks::of(job, graph, cfg, induction)?;
        let walk = Walk::of(job, graph, induction, &operations)?;

        let mut results = Vec::new();
        let mut proofs = Vec::new();
        let mut accesses = 0;
        for &value in &operations {
            match graph[value].op {
                Op::Store(_) => results.push(graph[value].args[1]),
                Op::Proven => proofs.push((value, accesses)),
                _ => {}
            }
            accesses += usize::from(graph[value].op.is_access());
        }
        let mut roles = Vec::new();
        let lasts = graph.jump_args(induction.latch).to_vec();
        for (param, last) in graph.blocks[natural_loop.header].params.clone().into_iter().zip(lasts) {
            let role = match induction.stride(graph, param) {
                Some(step) => Role::Counter(step),
                None if graph.is_tie(param) => Role::Tie,
                None => {
                    results.push(last);
                    Carried { graph, induction, operations: &operations, param, last }.role(job, &checks)?
                }
            };
            roles.push(role);
        }

        let mut checker = Checker { graph, induction, element: walk.element, passed: FxHashSet::default() };
        for result in results {
            checker.can_widen(result)?;
        }
        for check in &checks {
            checker.can_mask(check.test)?;
        }
        Ok(Shape { walk, roles, checks, proofs })
    }
}

/// A parameter that is no counter, and the `last` value that an iteration has for it.
struct Carried<'a, 'l> {
    graph: &'a Graph,
    induction: &'a Induction<'l>,
    operations: &'a [Value],
    param: Value,
    last: Value,
}

impl Carried<'_, '_> {
    fn role(&self, job: Job, checks: &[Check]) -> Verdict<Role> {
        let Carried { graph, param, last, .. } = *self;
        let not_gathered = Condition::OnlyGathers.blaming(graph.origins[last]);
        job.require(not_gathered, !checks.iter().any(|check| [param, last].contains(&check.test)))?;
        if self.users(param).is_empty() && self.times_passed(param) == 0 {
            return Ok(Role::Latest);
        }
        // Each step from `param` to `last` must be of one kind, and no one else may see a partial result.
        let mut is_private = self.users(last).is_empty() && self.times_passed(last) == 1;
        let mut kind = None;
        let mut current = param;
        while current != last {
            let users = self.users(current);
            is_private &= users.len() == 1 && self.times_passed(current) == 0;
            let (next, step) = users
                .into_iter()
                .find_map(|user| Some((user, self.step(current, user)?)))
                .ok_or(not_gathered)?;
            job.require(not_gathered, *kind.get_or_insert(step) == step)?;
            current = next;
        }
        job.require(Condition::PrivateSum.blaming(graph.origins[last]), is_private)?;
        job.require(Condition::IntegerSum.blaming(graph.origins[last]), graph[param].ty == Ty::Int)?;
        Ok(Role::Reduction(kind.ok_or(not_gathered)?))
    }

    /// How `user` gathers something into `total`, if it does.
    fn step(&self, total: Value, user: Value) -> Option<Arith> {
        match self.graph[user].op {
            Op::Arith(Arith::Sub) if self.graph[user].args[0] == total => Some(Arith::Add),
            Op::Arith(arith @ (Arith::Add | Arith::Min | Arith::Max)) => Some(arith),
            _ => None,
        }
    }

    /// The operations that use `value`, each as often as it does.
    fn users(&self, value: Value) -> Vec<Value> {
        let mut users = Vec::new();
        for &user in self.operations {
            users.extend(self.graph[user].args.iter().filter(|&&arg| arg == value).map(|_| user));
        }
        users
    }

    fn times_passed(&self, value: Value) -> usize {
        self.graph.jump_args(self.induction.latch).iter().filter(|&&arg| arg == value).count()
    }
}

struct Checker<'a, 'l> {
    graph: &'a Graph,
    induction: &'a Induction<'l>,
    element: Ty,
    passed: FxHashSet<Value>,
}

impl Checker<'_, '_> {
    fn can_mask(&mut self, test: Value) -> Verdict {
        if compares(self.graph, test, self.element) {
            return self.can_widen_all(&self.graph[test].args);
        }
        self.can_widen(test)
    }

    fn can_widen_all(&mut self, values: &[Value]) -> Verdict {
        values.iter().try_for_each(|&value| self.can_widen(value))
    }

    /// Whether there is a vector form of `value` and of all that it is computed from.
    fn can_widen(&mut self, value: Value) -> Verdict {
        if !self.passed.insert(value) {
            return Ok(());
        }
        let node = &self.graph[value];
        let origin = self.graph.origins[value];
        match node.op {
            _ if node.ty != self.element => Err(Condition::OneElementType.blaming(origin)),
            _ if self.induction.is_invariant(value) => Ok(()),
            Op::Param | Op::Load(_) => Ok(()),
            Op::Select => self.can_mask(node.args[0]).and_then(|()| self.can_widen_all(&node.args[1..])),
            _ if has_vector_form(self.graph, value) => self.can_widen_all(&node.args),
            _ => Err(Condition::VectorForm.blaming(origin)),
        }
    }
}
