//! Makes blocks of statements of the operations of one body.

use std::collections::{BTreeSet, HashMap};

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pila_runtime::{Type, Value};

use super::expression::Expr;
use super::operands::{Operand, Pending};
use super::statement::Stmt;
use super::structure::{self, Block, BlockId, ENTRY, End};
use super::{Body, Program, Reference, Routine, Written};
use crate::code::{BinaryOp, Callee, Instr, IntOp, Place, Service, Test, VarId};
use crate::tools::specialize::known::{Base, Known, Location, Space};
use crate::tools::specialize::residual::{Mark, Op};
use crate::tools::specialize::statics::InputId;

const FOREIGN: &str = "it has an instruction that Imp lacks";
/// A longer expression is cut up, so that the text of a long chain is not copied again and again.
const MAX_EXPRESSION_BYTES: usize = 400;

pub struct Decompiler<'p, 'a> {
    pub program: &'p mut Program<'a>,
    routine: Routine,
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
    aliases: HashMap<VarId, Operand>,
    /// Until the first statement, every variable is 0.
    is_fresh: bool,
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

    fn reference(&self, variable: VarId) -> Option<Reference> {
        self.program.signatures[&self.routine].references.get(&variable).copied()
    }

    pub fn element_type(&self, variable: VarId) -> Type {
        self.reference(variable)
            .map_or(self.program.code.variables[variable].shape.ty(), |reference| reference.ty)
    }

    pub fn is_array(&self, variable: VarId) -> bool {
        self.reference(variable)
            .map_or(!self.program.code.variables[variable].shape.is_scalar(), |it| it.is_indexed)
    }

    pub fn note_indexed(&mut self, variable: VarId) {
        let references = &mut self.program.signatures.entry(self.routine).or_default().references;
        references.entry(variable).and_modify(|reference| reference.is_indexed = true);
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

    fn pop_value(&mut self) -> Written<Expr> {
        self.pop().and_then(|operand| self.value(operand))
    }

    fn take_value(&mut self) -> Written<Expr> {
        let operand = self.take(1)?.remove(0);
        self.value(operand)
    }

    fn push_value(&mut self, expr: Option<Expr>) -> Written {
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

    /// The address of `variable` itself, even if it is a parameter by reference.
    fn own_address(&mut self, variable: VarId, cells: i32) -> Operand {
        if self.reference(variable).is_some() {
            Operand::Pointer(variable)
        } else {
            self.address(variable, cells)
        }
    }

    fn known(&mut self, known: Known) -> Written<Operand> {
        match known {
            Known::Int { base: Base::Global(variable) | Base::Local(_, variable), low, .. } => {
                Ok(self.own_address(variable, low))
            }
            _ => known
                .value(self.program.code)
                .map(|value| Operand::Value(Expr::constant(value)))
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

    fn assign(&mut self, Location { space, offset }: Location, value: Known) -> Written {
        let (code, value) = (self.program.code, self.known(value)?);
        let address = match space {
            Space::Local(_, local) => self.address(local, offset),
            Space::Memory => code
                .global_at(offset)
                .map(|id| self.address(id, offset - code.variables[id].offset))
                .ok_or(FOREIGN)?,
            Space::Cursors if !self.program.has_cursors => return Ok(()),
            Space::Cursors => {
                self.settle();
                let (cursor, value) =
                    (self.program.cursor(InputId::from_u32(offset as u32)), self.value(value)?);
                self.emit(format!("{cursor} := {}", value.text));
                return Ok(());
            }
        };
        [address, value].into_iter().for_each(|operand| self.push(operand));
        self.store()
    }

    fn store(&mut self) -> Written {
        let [address, value] = <[Operand; 2]>::try_from(self.take(2)?).map_err(|_| FOREIGN)?;
        if let (&Operand::Address(parameter, None), Operand::Address(_, index)) = (&address, &value) {
            let is_constant = index.as_ref().is_none_or(|index| index.text.parse::<i32>().is_ok());
            let is_only = *self.aliases.entry(parameter).or_insert(value.clone()) == value;
            return (is_constant && is_only).then_some(()).ok_or("it keeps an address in a variable");
        }
        let (place, value) = (self.place(address)?, self.value(value)?);
        if !(self.is_fresh
            && matches!(&*value.text, "0" | "0.0")
            && !place.text.contains('[')
            && self.routine == Routine::Top)
        {
            self.emit(format!("{} := {}", place.text, value.text));
        }
        Ok(())
    }

    fn read(&mut self, name: &str, address: Operand) -> Written {
        self.place(address).map(|place| self.read_into(name, &place))
    }

    fn read_into(&mut self, name: &str, place: &Expr) {
        let file = self
            .program
            .files
            .get(name)
            .copied()
            .flatten()
            .map(|file| format!("{file}, "))
            .unwrap_or_default();
        self.emit(format!("read({file}{})", place.text));
    }

    fn zero(&mut self, variable: VarId) -> Written {
        let shape = self.program.code.variables[variable].shape;
        if self.is_fresh {
            return Ok(());
        }
        self.settle();
        let name = self.program.variables[variable].clone();
        let counter = (!shape.is_scalar()).then(|| self.temporary(Type::Int).text);
        self.emit(counter.map_or(format!("{name} := 0"), |i| {
            format!("for {i} := 0 to {} do {name}[{i}] := 0", shape.length() - 1)
        }));
        Ok(())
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

    fn load(&mut self) -> Written {
        match self.pop()? {
            Operand::Pointer(parameter) => {
                self.push(Operand::Address(parameter, None));
                Ok(())
            }
            Operand::Address(variable, None) if let Some(alias) = self.aliases.get(&variable) => {
                self.push(alias.clone());
                Ok(())
            }
            address => self.place(address).and_then(|place| self.push_value(Some(place))),
        }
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

    fn service(&mut self, service: Service) -> Written {
        let item = match service {
            Service::Text(text) | Service::Echo(text) => Operand::Text(self.program.code.texts[text].clone()),
            Service::Write(_) | Service::Print(_) => Operand::Value(self.pop_value()?),
            Service::Read(format, name) => {
                self.settle();
                let (value, name) = (self.temporary(format.ty()), &self.program.code.texts[name]);
                self.read_into(name, &value);
                return self.push_value(Some(value));
            }
            _ => return Err(FOREIGN),
        };
        self.push(item);
        self.pending.line.extend(self.pending.stack.pop());
        if let Service::Echo(_) | Service::Print(_) = service {
            let count = self.pending.line.len();
            self.pending.stack.append(&mut self.pending.line);
            let items = self.take(count)?.into_iter().map(|item| match item {
                Operand::Text(text) => Ok(quoted(&text)),
                value => self.value(value).map(|value| value.text),
            });
            let items = items.collect::<Written<Vec<_>>>()?.join(", ");
            self.emit(format!("write({items})"));
        }
        Ok(())
    }

    fn call(&mut self, callee: Routine) -> Written<bool> {
        let (parameters, name) = (self.program.parameters(callee), self.program.name_of(callee));
        let result = self.program.signatures.entry(callee).or_default().result;
        let arguments = if let Some(Some(_)) = result {
            self.keep_order(parameters.len(), true);
            let mut arguments = parameters.iter().map(|_| self.pop()).collect::<Written<Vec<_>>>()?;
            arguments.reverse();
            arguments
        } else {
            self.take(parameters.len())?
        };
        let arguments = parameters
            .into_iter()
            .zip(arguments)
            .map(|(parameter, argument)| self.argument(callee, parameter, argument));
        let text = format!("{name}({})", arguments.collect::<Written<Vec<_>>>()?.join(", "));
        match result {
            Some(Some(ty)) => self.push_value(Some(Expr::call(text, ty)))?,
            Some(None) | None => self.emit(text),
        }
        Ok(result.is_some())
    }

    fn argument(&mut self, callee: Routine, parameter: VarId, argument: Operand) -> Written<String> {
        let Operand::Address(variable, index) = &argument else {
            return self.value(argument).map(|value| value.text);
        };
        let (variable, shape) = (*variable, self.program.code.variables[*variable].shape);
        let length = self
            .reference(variable)
            .map_or((!shape.is_scalar()).then(|| shape.length()), |it| it.length)
            .filter(|_| index.is_none());
        let new = Reference { ty: self.element_type(variable), length, is_indexed: false };
        let reference =
            self.program.signatures.entry(callee).or_default().references.entry(parameter).or_insert(new);
        reference.length = reference.length.or(length);
        if !reference.is_indexed {
            return self.place(argument).map(|place| place.text);
        }
        self.note_indexed(variable);
        Ok(self.program.variables[variable].clone())
    }
}

fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\t', "\\t");
    format!("\"{escaped}\"")
}
