//! Makes blocks of statements of the operations of one body.

use std::collections::{BTreeSet, HashMap};

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pila_runtime::{Type, Value};

use super::expression::Expr;
use super::operands::{Operand, Pending};
use super::statement::Stmt;
use super::structure::{self, Block, BlockId, ENTRY, End};
use super::{Body, Program, Routine, Written};
use crate::code::{BinaryOp, Callee, Instr, IntOp, Place, Service, Test, VarId};
use crate::tools::specialize::residual::{Mark, Op};

pub const FOREIGN: &str = "it has an instruction that Imp lacks";
/// A longer expression is cut up, so that the text of a long chain is not copied again and again.
const MAX_EXPRESSION_BYTES: usize = 400;

pub struct Decompiler<'p, 'a> {
    pub program: &'p mut Program<'a>,
    pub routine: Routine,
    pub pending: Pending,
    pub temporaries: BTreeSet<String>,
    pub count: usize,
    pub time: usize,
    blocks: PrimaryMap<BlockId, Block>,
    current: BlockId,
    /// Where each label is among the operations.
    marks: HashMap<Mark, usize>,
    /// The block that starts at each such place, and what is pending there.
    starts: HashMap<usize, BlockId>,
    arrivals: SecondaryMap<BlockId, Pending>,
    to_do: BTreeSet<(usize, BlockId)>,
    /// The parameters by reference that are known to refer to one place.
    pub aliases: HashMap<VarId, Operand>,
    /// Until the first statement, every variable is 0.
    pub is_fresh: bool,
}

pub fn body(program: &mut Program, routine: Routine) -> Written<Body> {
    let ops = program.ops(routine);
    let marks = ops
        .iter()
        .enumerate()
        .filter_map(|(at, op)| if let Op::Label(mark) = *op { Some((mark, at)) } else { None });
    let (pending, temporaries, starts, arrivals, aliases) = Default::default();
    let (blocks, to_do) = ([Block::default()].into_iter().collect(), [(0, ENTRY)].into());
    let mut this = Decompiler {
        program,
        routine,
        pending,
        temporaries,
        count: 0,
        time: 0,
        blocks,
        current: ENTRY,
        marks: marks.collect(),
        starts,
        arrivals,
        to_do,
        aliases,
        is_fresh: true,
    };
    while let Some((start, block)) = this.to_do.pop_first() {
        (this.current, this.pending) = (block, this.arrivals[block].clone());
        this.blocks[block].end = this.block(ops, start)?;
    }
    let mut statements =
        structure::statements(std::mem::take(&mut this.blocks), || this.variable("step", Type::Int).text);
    statements.pop_if(|last| matches!(last, Stmt::Simple(text) if text == "return"));
    Ok(Body { statements, temporaries: this.temporaries })
}

impl Decompiler<'_, '_> {
    pub fn emit(&mut self, text: String) {
        self.is_fresh = false;
        self.blocks[self.current].body.push(Stmt::Simple(text));
    }

    /// The block that goes on after the operation `at`, with what is pending now.
    fn block_after(&mut self, at: usize) -> Written<BlockId> {
        self.is_fresh = false;
        let block = *self.starts.entry(at).or_insert_with(|| {
            let block = self.blocks.push(Block::default());
            self.arrivals[block] = self.pending.clone();
            self.to_do.insert((at + 1, block));
            block
        });
        self.arrivals[block]
            .agrees_with(&self.pending)
            .then_some(block)
            .ok_or("its paths meet with different operands")
    }

    fn block(&mut self, ops: &[Op], start: usize) -> Written<End> {
        let mut at = start;
        loop {
            let (op, next) = (ops.get(at).copied().unwrap_or(Op::Instr(Instr::Return)), ops.get(at + 1));
            match op {
                Op::Label(mark) | Op::Jump(None, mark) => {
                    self.hand_on(None);
                    return self.block_after(self.marks[&mark]).map(End::Goto);
                }
                Op::Jump(Some(test), mark) => {
                    let mut test = self.test(test)?;
                    self.hand_on(Some(&mut test));
                    return Ok(End::Branch(
                        test,
                        [self.block_after(self.marks[&mark])?, self.block_after(at)?],
                    ));
                }
                Op::Instr(Instr::Service(Service::Read(_, name)))
                    if matches!(next, Some(Op::Instr(Instr::Store(_)))) =>
                {
                    let address = self.take(1)?.remove(0);
                    self.read(&self.program.code.texts[name], address)?;
                    at += 1;
                }
                op if !self.op(op)? => return Ok(End::Stop),
                _ => {}
            }
            at += 1;
        }
    }

    pub fn pop_value(&mut self) -> Written<Expr> {
        self.pop().and_then(|operand| self.value(operand))
    }

    fn take_value(&mut self) -> Written<Expr> {
        let operand = self.take(1)?.remove(0);
        self.value(operand)
    }

    pub fn push_value(&mut self, expr: Option<Expr>) -> Written {
        let is_long = expr.as_ref().is_some_and(|expr| expr.text.len() > MAX_EXPRESSION_BYTES);
        self.push(Operand::Value(expr.ok_or(FOREIGN)?));
        is_long.then(|| self.settle());
        Ok(())
    }

    fn test(&mut self, test: Test) -> Written<Expr> {
        let value = self.pop_value()?;
        match test {
            Test::NonZero => Ok(value),
            Test::Zero => Ok(value.negated()),
            _ => value
                .binary(BinaryOp::Compare(test.comparison()), &Expr::constant(Value::Int(0)))
                .ok_or(FOREIGN),
        }
    }

    /// Says whether the next operation can run.
    fn op(&mut self, op: Op) -> Written<bool> {
        match op {
            Op::Instr(instr) => return self.instr(instr),
            Op::CallCopy(copy) => return self.call(Routine::Copy(copy)),
            Op::Push(known) | Op::PushUnder(known) => {
                let operand = self.known(known)?;
                self.push(operand);
                return if op == Op::Push(known) { Ok(true) } else { self.instr(Instr::Swap) };
            }
            Op::Assign(location, value) => self.assign(location, value)?,
            Op::Take(source @ (_, format)) => {
                let call = Expr::call(self.program.next_value(source), format.ty());
                self.push(Operand::Value(call));
            }
            Op::EndOfInput => return Ok(self.stop(|program| program.run_dry())),
            Op::Label(_) | Op::Jump(..) | Op::Enter(_) | Op::Leave => {}
        }
        Ok(true)
    }

    fn stop(&mut self, statement: impl FnOnce(&mut Program<'_>) -> String) -> bool {
        self.settle();
        let statement = statement(self.program);
        self.emit(statement);
        false
    }

    fn instr(&mut self, instr: Instr) -> Written<bool> {
        match instr {
            Instr::Declare(_) | Instr::Param(_) | Instr::Nothing => {}
            Instr::Zero(variable) => self.zero(variable)?,
            Instr::PushInt(n) => self.push_value(Some(Expr::constant(Value::Int(n))))?,
            Instr::PushFloat(x) => self.push_value(Some(Expr::constant(Value::Float(x))))?,
            Instr::PushAddress(Place::Variable(variable)) => {
                let address = self.own_address(variable, 0);
                self.push(address);
            }
            Instr::Load(_) => self.load()?,
            Instr::Store(_) => self.store()?,
            Instr::Binary(op) => self.binary(op)?,
            Instr::Unary(op) => self.pop_value().and_then(|value| self.push_value(value.unary(op)))?,
            Instr::Bound(length) => self.pop_value().map(|index| self.push(Operand::Index(index, length)))?,
            Instr::Dup | Instr::Over | Instr::Pop | Instr::Swap | Instr::Rotate => self.shuffle(instr)?,
            Instr::Input(Place::Variable(variable)) => {
                self.settle();
                self.read(&self.program.code.variables[variable].name, Operand::Address(variable, None))?;
            }
            Instr::Service(service) => self.service(service)?,
            Instr::Call(Callee::Proc(proc)) => return self.call(Routine::Original(proc)),
            Instr::Fault(_) => return Ok(self.stop(|program| program.no_result())),
            Instr::Halt if self.pending.stack.is_empty() && self.routine == Routine::Top => {
                return Ok(self.stop(|_| "return".to_owned()));
            }
            // Only what is sure to fault stops a routine or an expression. Dropping it evaluates it.
            Instr::Halt => {
                while !self.pending.stack.is_empty() {
                    self.shuffle(Instr::Pop)?;
                }
                return Ok(self.stop(|program| program.no_result()));
            }
            Instr::Return => {
                let has_result = !self.pending.stack.is_empty() && self.routine != Routine::Top;
                let result = if has_result { Some(self.take_value()?) } else { None };
                self.program
                    .signatures
                    .entry(self.routine)
                    .or_default()
                    .result
                    .get_or_insert(result.as_ref().map(|it| it.ty));
                return Ok(self.stop(|_| {
                    result.map_or("return".to_owned(), |result| format!("return {}", result.text))
                }));
            }
            _ => return Err(FOREIGN),
        }
        Ok(true)
    }

    fn binary(&mut self, op: BinaryOp) -> Written {
        self.keep_order(2, false);
        let result = match (op, self.pop()?, self.pop()?) {
            (BinaryOp::Int(IntOp::Add), Operand::Address(array, None), offset)
            | (BinaryOp::Int(IntOp::Add), offset, Operand::Address(array, None)) => {
                self.element(array, offset)?
            }
            (BinaryOp::Int(IntOp::Mul), index @ Operand::Index(..), _)
            | (BinaryOp::Int(IntOp::Mul), _, index @ Operand::Index(..)) => index,
            (_, left, right) => {
                let (left, right) = (self.value(left)?, self.value(right)?);
                return self.push_value(left.binary(op, &right));
            }
        };
        self.push(result);
        Ok(())
    }

    fn shuffle(&mut self, instr: Instr) -> Written {
        if instr == Instr::Pop {
            self.settle();
            let dropped = self.pop()?;
            return if let Operand::Index(..) = dropped { self.value(dropped).map(drop) } else { Ok(()) };
        } else if let Instr::Dup | Instr::Over = instr {
            self.settle();
        }
        let (stack, depth) = (
            &mut self.pending.stack,
            if instr == Instr::Dup {
                1
            } else if instr == Instr::Rotate {
                3
            } else {
                2
            },
        );
        let deepest = stack.len().checked_sub(depth).ok_or(FOREIGN)?;
        let moved =
            if let Instr::Dup | Instr::Over = instr { stack[deepest].clone() } else { stack.remove(deepest) };
        stack.push(moved);
        Ok(())
    }
}
