//! The pure evaluator: one stack instruction at a time, written to be obviously right.
//!
//! It shares no lowering with the other tiers, so it is their oracle, and the debugger's engine.

use cranelift_entity::SecondaryMap;
use pila_runtime::limits::MAX_OPERANDS;
use pila_runtime::{Address, Cell, Fault, Link, Type, Value, reserve};

use super::{Stop, World};
use crate::code::effects::Effects;
use crate::code::{Callee, ClassId, Instr, InstrId, PathId, Place, ProcId, Service, Shape, VarId};

/// One active call, or the top level.
#[derive(Clone, Copy)]
pub struct Activation {
    pub proc: ProcId,
    /// The instruction that runs next; in a caller, its call.
    pub at: InstrId,
    link: Link,
}

pub struct Evaluator<'w, 'a> {
    pub world: &'w mut World<'a>,
    effects: &'w Effects,
    /// What each basic block costs; all zero when steps are not counted.
    block_lengths: SecondaryMap<InstrId, u32>,
    pub stack: Vec<Value>,
    pub current: Activation,
    /// The outermost first.
    pub callers: Vec<Activation>,
}

impl<'w, 'a> Evaluator<'w, 'a> {
    pub fn new(world: &'w mut World<'a>, effects: &'w Effects, counts_steps: bool) -> Self {
        let block_lengths = if counts_steps { world.code.block_lengths() } else { SecondaryMap::new() };
        let current =
            Activation { proc: ProcId::TOP, at: world.code.top().body.start, link: Link::default() };
        Evaluator { world, effects, block_lengths, stack: Vec::new(), current, callers: Vec::new() }
    }

    pub fn run(&mut self) -> Stop {
        loop {
            if let Some(stop) = self.step() {
                return stop;
            }
        }
    }

    /// Runs one instruction, and says so if the program stops there.
    #[inline]
    pub fn step(&mut self) -> Option<Stop> {
        match self.execute() {
            Ok(Some(next)) => {
                self.current.at = next;
                None
            }
            Ok(None) => Some(Stop::Halt),
            Err(fault) => Some(self.stop_for(fault)),
        }
    }

    /// `fault`, as that of the current instruction.
    pub fn stop_for(&self, fault: Fault) -> Stop {
        let mut stop = Stop::at(self.current.at, fault);
        stop.called_from(self.callers.iter().rev().map(|caller| caller.at));
        stop
    }

    /// The address of `variable`, a global or one of the locals of `activation`.
    pub fn address_in(&self, activation: &Activation, variable: VarId) -> Address {
        let variable = &self.world.code.variables[variable];
        let frame_cells = self.world.code.procs[variable.owner].cells;
        variable.offset + if variable.is_global() { 0 } else { activation.link.frame(frame_cells) }
    }

    /// The address and the shape of `place`, as the current call sees it.
    #[inline]
    pub fn locate(&self, place: Place) -> Result<(Address, Shape), Fault> {
        let code = self.world.code;
        match place {
            Place::Variable(variable) => Ok((self.address(variable), code.variables[variable].shape)),
            Place::Field(path) => self.world.field(self.object(path)?, code.paths[path].member),
        }
    }

    /// The cells that the current instruction is about to set, if it does not fault. A call's frame and a new
    /// object do not count.
    pub fn target(&self) -> Option<(Address, Shape)> {
        let below_top = |depth| self.stack.iter().nth_back(depth).map(|address| address.int());
        match self.world.code.instrs[self.current.at] {
            Instr::Store(ty) => Some((below_top(1)?, Shape::scalar(ty))),
            Instr::StoreNarrow(narrow, array) => {
                let array = self.world.code.variables[array].bytes();
                let first = array.check(narrow, below_top(1)?).ok()? as u32;
                let cells = (first % 4 + narrow.bytes()).div_ceil(4);
                Some((array.first + (first / 4) as Address, Shape::Array(Type::Int, cells)))
            }
            Instr::New(_) => Some((below_top(0)?, Shape::Ref)),
            Instr::Input(place) => {
                self.locate(place).ok().map(|(address, shape)| (address, Shape::scalar(shape.ty())))
            }
            Instr::Declare(variable) | Instr::Zero(variable) | Instr::Param(variable) => {
                self.locate(Place::Variable(variable)).ok()
            }
            _ => None,
        }
    }

    /// Runs the current instruction and returns the next, or `None` at the end.
    #[inline]
    fn execute(&mut self) -> Result<Option<InstrId>, Fault> {
        let (code, at) = (self.world.code, self.current.at);
        self.world.witness.set_busy_at(Some(at));
        self.world.poll()?;
        // No instruction leaves more than one further value.
        reserve(&mut self.stack, 1)?;
        if let steps @ 1.. = self.block_lengths[at] {
            self.world.spend(steps)?;
        }
        match code.instrs[at] {
            Instr::Declare(variable) => self.fill(variable, code.variables[variable].shape.unset()),
            Instr::Zero(variable) => {
                self.fill(variable, Value::whole(code.variables[variable].shape.ty(), 0))
            }
            Instr::Param(variable) => {
                let value = self.pop()?.reinterpret(code.variables[variable].shape.ty());
                self.fill(variable, value);
            }
            Instr::PushAddress(place) => self.stack.push(Value::Int(self.locate(place)?.0)),
            Instr::PushInt(n) => self.stack.push(Value::Int(n)),
            Instr::PushFloat(x) => self.stack.push(Value::Float(x)),
            Instr::PushProc(proc) => self.stack.push(Value::Int(proc.value())),
            Instr::Load(ty) => {
                let address = self.pop()?.int();
                self.world.memory.reach(address, ty)?;
                self.stack.push(self.world.memory.value(address, ty));
            }
            Instr::Store(ty) => {
                let (value, address) = (self.pop()?, self.pop()?);
                self.store(address.int(), value.reinterpret(ty))?;
            }
            Instr::LoadNarrow(narrow, array) => {
                let offset = self.pop()?.int();
                self.stack.push(self.world.memory.load_narrow(
                    code.variables[array].bytes(),
                    narrow,
                    offset,
                )?);
            }
            Instr::StoreNarrow(narrow, array) => {
                let (value, offset) = (self.pop()?, self.pop()?.int());
                self.world.memory.store_narrow(code.variables[array].bytes(), narrow, offset, value)?;
            }
            Instr::Binary(op) => {
                let (left, right) = (self.pop()?, self.pop()?);
                self.stack.push(op.apply(left, right)?);
            }
            Instr::Unary(op) => {
                let value = self.pop()?;
                self.stack.push(op.apply(value));
            }
            Instr::Dup => {
                let top = self.pop()?;
                self.stack.extend([top, top]);
            }
            Instr::Pop => _ = self.pop()?,
            Instr::Swap => {
                let (top, below) = (self.pop()?, self.pop()?);
                self.stack.extend([top, below]);
            }
            Instr::Over => {
                let (top, below) = (self.pop()?, self.pop()?);
                self.stack.extend([below, top, below]);
            }
            Instr::Rotate => {
                let (top, below, third) = (self.pop()?, self.pop()?, self.pop()?);
                self.stack.extend([below, top, third]);
            }
            Instr::Nothing => {}
            Instr::Bound(length) => {
                let index = self.pop()?.int();
                if !(0..length).contains(&index) {
                    return Err(Fault::Index { index, length });
                }
                self.stack.push(Value::Int(index));
            }
            Instr::Label(_) => self.check_stack()?,
            Instr::Goto(label) => return Ok(Some(code.labels[label].at)),
            Instr::JumpIf(test, label) => {
                if test.comparison().holds(self.pop()?.int(), 0) {
                    return Ok(Some(code.labels[label].at));
                }
            }
            Instr::Halt => return Ok(None),
            Instr::Fault(text) => return Err(Fault::Raised(code.texts[text].clone())),
            Instr::Input(Place::Variable(variable)) => {
                if let Some(value) = self.world.serve(Service::ReadVariable(variable), &[])? {
                    self.world.memory.set_value(self.address(variable), value);
                }
            }
            Instr::Output(Place::Variable(variable)) => {
                let value =
                    self.world.memory.value(self.address(variable), code.variables[variable].shape.ty());
                self.world.serve(Service::ShowVariable(variable), &[value])?;
            }
            Instr::Input(Place::Field(path)) => {
                _ = self.world.serve(Service::ReadField(path), &[Value::Int(self.object(path)?)])?
            }
            Instr::Output(Place::Field(path)) => {
                _ = self.world.serve(Service::ShowField(path), &[Value::Int(self.object(path)?)])?
            }
            Instr::Service(service) => self.serve(service)?,
            Instr::Call(callee) => return self.call(callee).map(Some),
            Instr::Return => {
                self.check_stack()?;
                let Some(caller) = self.callers.pop() else { return Ok(None) };
                self.current = caller;
                return Ok(Some(caller.at.next()));
            }
            Instr::New(class) => {
                // The address stays on the stack meanwhile: it may be all that keeps its object.
                self.stack.last().ok_or(Fault::StackUnderflow)?;
                let (object, address) = (self.new_object(class)?, self.pop()?);
                self.store(address.int(), Value::Int(object))?;
            }
            Instr::NewArray(element) => {
                let length = self.pop()?.int();
                let array =
                    self.world.new_array(element, length, self.current.link, |_| cells_of(&self.stack))?;
                self.stack.push(Value::Int(array));
            }
            Instr::Length => {
                let reference = self.pop()?.int();
                self.stack.push(Value::Int(self.world.memory.array(reference)?.length));
            }
            Instr::Index => {
                let (index, reference) = (self.pop()?.int(), self.pop()?.int());
                self.stack.push(Value::Int(self.world.memory.array(reference)?.element_at(index)?));
            }
        }
        Ok(Some(at.next()))
    }

    #[inline]
    fn pop(&mut self) -> Result<Value, Fault> {
        self.stack.pop().ok_or(Fault::StackUnderflow)
    }

    fn check_stack(&self) -> Result<(), Fault> {
        let overflows =
            self.stack.len() > MAX_OPERANDS as usize && self.effects.signature(self.current.proc).is_none();
        if overflows { Err(Fault::OperandOverflow) } else { Ok(()) }
    }

    fn address(&self, variable: VarId) -> Address {
        self.address_in(&self.current, variable)
    }

    fn fill(&mut self, variable: VarId, value: Value) {
        let length = self.world.code.variables[variable].shape.length();
        self.world.memory.fill(self.address(variable), length, value);
    }

    fn store(&mut self, address: Address, value: Value) -> Result<(), Fault> {
        self.world.memory.reach(address, value.ty())?;
        self.world.memory.set_value(address, value);
        Ok(())
    }

    /// The object that has the last member of `path`.
    pub fn object(&self, path: PathId) -> Result<Cell, Fault> {
        let path = &self.world.code.paths[path];
        let mut object = self.world.memory.get(self.address(path.root));
        for &member in &path.through {
            object = self.world.memory.get(self.world.field(object, member)?.0);
        }
        Ok(object)
    }

    fn new_object(&mut self, class: ClassId) -> Result<Address, Fault> {
        self.world.new_object(class, self.current.link, |_| cells_of(&self.stack))
    }

    fn serve(&mut self, service: Service) -> Result<(), Fault> {
        let params: &[Type] = service.params(self.world.code);
        let first = self.stack.len().checked_sub(params.len()).ok_or(Fault::StackUnderflow)?;
        let arguments: Vec<_> =
            self.stack.drain(first..).zip(params).map(|(value, &ty)| value.reinterpret(ty)).collect();
        self.stack.extend(self.world.serve(service, &arguments)?);
        Ok(())
    }

    /// Enters `callee` and returns its first instruction.
    fn call(&mut self, callee: Callee) -> Result<InstrId, Fault> {
        let code = self.world.code;
        self.check_stack()?;
        let (proc, receiver) = match callee {
            Callee::Proc(proc) => (proc, None),
            Callee::Indirect => (code.proc_for_value(self.pop()?.int())?, None),
            Callee::Method(path) => {
                let object = self.object(path)?;
                let tag = code.classes.tag_of(&self.world.memory, object)?;
                (code.classes.method(tag, code.paths[path].member)?, Some(object))
            }
            Callee::Super(path, method) => (method, Some(self.object(path)?)),
            Callee::Main(class, main) => (main, Some(self.new_object(class)?)),
        };
        let body = &code.procs[proc];
        let link = self.current.link.plus(Link::step(body.cells));
        self.world.memory.make_room(link)?;
        reserve(&mut self.callers, 1)?;
        self.callers.push(self.current);
        self.current = Activation { proc, at: body.body.start, link };
        for &variable in &body.variables {
            self.fill(variable, code.variables[variable].shape.unset());
        }
        if let Some(((_, this), receiver)) = body.method_of.zip(receiver) {
            self.fill(this, Value::Int(receiver));
        }
        Ok(body.body.start)
    }
}

fn cells_of(stack: &[Value]) -> Vec<Cell> {
    stack.iter().flat_map(|value| value.cells()).collect()
}
