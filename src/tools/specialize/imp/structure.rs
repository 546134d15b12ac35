//! Turns blocks and jumps into `if`, `while` and `repeat`, by merging neighbours until one block is left.
//!
//! Imp has no `goto` and no `break`, so whatever resists becomes a loop around a `case`.

use std::mem::take;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::expression::Expr;
use super::statement::Stmt;
use crate::code::ids;
use crate::graph::postorder;

ids! {
    BlockId = "block";
}

#[derive(Clone, Default)]
pub enum End {
    /// The last statement returns, or never ends.
    #[default]
    Stop,
    Goto(BlockId),
    /// To the first if the test holds.
    Branch(Expr, [BlockId; 2]),
}

impl End {
    fn targets(&self) -> &[BlockId] {
        match self {
            End::Stop => &[],
            End::Goto(target) => std::slice::from_ref(target),
            End::Branch(_, targets) => targets,
        }
    }
}

#[derive(Default)]
pub struct Block {
    pub body: Vec<Stmt>,
    pub end: End,
}

struct Reducer {
    blocks: PrimaryMap<BlockId, Block>,
    /// How many jumps go to each. The entry has one more.
    ways_in: SecondaryMap<BlockId, u32>,
    /// How many more blocks may be copied. Copying round a cycle would never end.
    spare_copies: usize,
}

pub const ENTRY: BlockId = BlockId(0);

/// `counter` makes a variable, if one is needed.
pub fn statements(blocks: PrimaryMap<BlockId, Block>, counter: impl FnOnce() -> String) -> Vec<Stmt> {
    let mut reducer = Reducer { spare_copies: blocks.len(), blocks, ways_in: SecondaryMap::new() };
    // An arm that returns is merged only as a last resort, since it may be what follows a loop.
    while reducer.sweep(Reducer::merge)
        || reducer.sweep(Reducer::merge_return)
        || reducer.sweep(Reducer::copy_short_arm)
    {}
    match &reducer.order()[..] {
        [_] => take(&mut reducer.blocks[ENTRY].body),
        order => reducer.dispatch(order, counter()),
    }
}

impl Reducer {
    /// Each block after those that it leads to.
    fn order(&self) -> Vec<BlockId> {
        postorder([ENTRY], |block| self.blocks[block].end.targets().to_vec())
    }

    /// Applies `rule` wherever it fits, and says whether it did.
    fn sweep(&mut self, rule: fn(&mut Self, BlockId) -> bool) -> bool {
        let (order, mut has_changed) = (self.order(), false);
        self.ways_in.clear();
        for &target in order.iter().flat_map(|&block| self.blocks[block].end.targets()).chain([&ENTRY]) {
            self.ways_in[target] += 1;
        }
        for block in order {
            while rule(self, block) {
                has_changed = true;
            }
        }
        has_changed
    }

    /// Gives `block` a new end, and keeps the counts right.
    fn set_end(&mut self, block: BlockId, end: End) {
        end.targets().iter().for_each(|&target| self.ways_in[target] += 1);
        let old = std::mem::replace(&mut self.blocks[block].end, end);
        old.targets().iter().for_each(|&target| self.ways_in[target] -= 1);
    }

    /// Takes the statements of a block that is merged into another.
    fn absorb(&mut self, block: BlockId) -> Vec<Stmt> {
        self.set_end(block, End::Stop);
        take(&mut self.blocks[block].body)
    }

    fn finish(&mut self, block: BlockId, statements: impl IntoIterator<Item = Stmt>, end: End) -> bool {
        self.blocks[block].body.extend(statements);
        self.set_end(block, end);
        true
    }

    /// The end of `arm`, if only `block` leads there.
    fn own(&self, block: BlockId, arm: BlockId) -> Option<End> {
        (arm != block && self.ways_in[arm] == 1).then(|| self.blocks[arm].end.clone())
    }

    fn merge(&mut self, block: BlockId) -> bool {
        match self.blocks[block].end.clone() {
            End::Goto(next) if next == block => {
                let body = take(&mut self.blocks[block].body);
                self.finish(block, [Stmt::While("true".to_owned(), body)], End::Stop)
            }
            End::Goto(next) if let Some(end) = self.own(block, next) => {
                let rest = self.absorb(next);
                self.finish(block, rest, end)
            }
            End::Branch(test, [yes, no]) => {
                self.merge_branch(block, &test.negated(), no, yes) || self.merge_branch(block, &test, yes, no)
            }
            _ => false,
        }
    }

    /// `block` goes to `yes` if `test` holds.
    fn merge_branch(&mut self, block: BlockId, test: &Expr, yes: BlockId, no: BlockId) -> bool {
        let (text, is_empty) = (test.text.clone(), self.blocks[yes].body.is_empty());
        match self.own(block, yes) {
            _ if yes == no => self.finish(block, [Stmt::If(text, Vec::new(), Vec::new())], End::Goto(no)),
            _ if yes == block => {
                let body = take(&mut self.blocks[block].body);
                self.finish(block, [Stmt::Repeat(body, test.negated().text)], End::Goto(no))
            }
            Some(End::Goto(next)) if is_empty && next != yes => {
                self.absorb(yes);
                self.finish(block, [], End::Branch(test.clone(), [next, no]))
            }
            Some(End::Branch(second, [a, b])) if is_empty && (a == no || b == no) => {
                let (second, onward) = if b == no { (second, a) } else { (second.negated(), b) };
                self.absorb(yes);
                self.finish(block, [], End::Branch(test.and(&second), [onward, no]))
            }
            Some(End::Goto(next)) if next == no => {
                let arm = self.absorb(yes);
                self.finish(block, [Stmt::If(text, arm, Vec::new())], End::Goto(no))
            }
            // What comes before the test is written twice, so it must be short.
            Some(End::Goto(next))
                if next == block
                    && self.blocks[block].body.iter().all(|it| matches!(it, Stmt::Simple(_))) =>
            {
                let body = [self.absorb(yes), self.blocks[block].body.clone()].concat();
                self.finish(block, [Stmt::While(text, body)], End::Goto(no))
            }
            Some(End::Goto(next)) if matches!(self.own(block, no), Some(End::Goto(other)) if other == next) =>
            {
                let choice = Stmt::If(text, self.absorb(yes), self.absorb(no));
                self.finish(block, [choice], End::Goto(next))
            }
            _ => false,
        }
    }

    fn merge_return(&mut self, block: BlockId) -> bool {
        let End::Branch(test, [yes, no]) = self.blocks[block].end.clone() else { return false };
        let mut sides = [(test.negated(), no, yes), (test, yes, no)].into_iter();
        let Some((test, arm, rest)) =
            sides.find(|&(_, arm, _)| matches!(self.own(block, arm), Some(End::Stop)))
        else {
            return false;
        };
        let arm = self.absorb(arm);
        self.finish(block, [Stmt::If(test.text, arm, Vec::new())], End::Goto(rest))
    }

    /// Gives `block` its own copy of a short arm that others share, as the ways out of a `case` do.
    fn copy_short_arm(&mut self, block: BlockId) -> bool {
        let End::Branch(test, mut arms) = self.blocks[block].end.clone() else { return false };
        let is_short = |arm: &&mut BlockId| {
            let Block { body, end } = &self.blocks[**arm];
            self.ways_in[**arm] > 1
                && matches!(body[..], [] | [Stmt::Simple(_)])
                && !matches!(end, End::Branch(..))
        };
        let Some(arm) = arms.iter_mut().find(is_short).filter(|_| self.spare_copies > 0) else {
            return false;
        };
        let (body, end) = (self.blocks[*arm].body.clone(), self.blocks[*arm].end.clone());
        *arm = self.blocks.push(Block::default());
        self.spare_copies -= 1;
        self.finish(*arm, body, end) && self.finish(block, [], End::Branch(test, arms))
    }

    fn dispatch(&mut self, order: &[BlockId], counter: String) -> Vec<Stmt> {
        let mut numbers = SecondaryMap::new();
        order.iter().rev().zip(1..).for_each(|(&block, number)| numbers[block] = number);
        let go_to = |block: BlockId| Stmt::Simple(format!("{counter} := {}", numbers[block]));
        let arms = order.iter().rev().map(|&block| {
            let Block { mut body, end } = take(&mut self.blocks[block]);
            body.extend(match end {
                End::Stop => None,
                End::Goto(next) => Some(go_to(next)),
                End::Branch(test, [yes, no]) => Some(Stmt::If(test.text, vec![go_to(yes)], vec![go_to(no)])),
            });
            body
        });
        vec![go_to(ENTRY), Stmt::While("true".to_owned(), vec![Stmt::Case(counter.clone(), arms.collect())])]
    }
}
