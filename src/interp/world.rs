//! The state that outlasts a tier, and the operations on it that all tiers leave to one place.

use std::sync::atomic::{AtomicBool, Ordering};

use pila_runtime::layout::{FUEL, STEPS_LEFT};
use pila_runtime::{
    Address, Array, Cell, Console, Fault, Format, Heap, Link, Memory, Pool, SizeClass, Type, UNSET, Value,
};

use super::Witness;
use crate::code::{ClassId, Code, HostId, MemberId, Service, Shape};

/// A program and all that it can touch.
pub struct World<'a> {
    pub code: &'a Code,
    pub memory: Memory,
    pub heap: Heap,
    pub console: Console<'a>,
    /// Set by another thread to stop the program.
    pub interrupt: &'a AtomicBool,
    pub witness: Witness,
}

impl World<'_> {
    /// Performs `service`. Its `arguments` come deepest first.
    pub fn serve(&mut self, service: Service, arguments: &[Value]) -> Result<Option<Value>, Fault> {
        self.poll()?;
        let Code { texts, variables, paths, .. } = self.code;
        match service {
            Service::Echo(text) => {
                self.console.write_text(&texts[text])?;
                self.console.write_text("\n")?;
            }
            Service::Text(text) => self.console.write_text(&texts[text])?,
            Service::Print(format) => self.print(arguments[0], format)?,
            Service::Write(format) => self.console.write_value(arguments[0], format)?,
            Service::Read(format, name) => return self.console.read(&texts[name], format).map(Some),
            Service::ReadByLine(format, name) => {
                return self.console.read_by_line(&texts[name], format).map(Some);
            }
            Service::WriteRounded => self.console.write_rounded(arguments[0].float())?,
            Service::ReadCharacter => {
                return Ok(Some(Value::Int(self.console.next_char()?.map_or(-1, |c| c as i32))));
            }
            Service::IsAtEnd => return Ok(Some(Value::Int(self.console.is_at_end()?.into()))),
            Service::Random => return Ok(Some(Value::Float(self.console.random()))),
            Service::Host(host) => return self.call_host(host, arguments),
            Service::ReadVariable(id) => {
                return self.console.read(&variables[id].name, variables[id].shape.format()).map(Some);
            }
            Service::ShowVariable(id) => {
                self.show(&variables[id].name, arguments[0], variables[id].shape.format())?
            }
            Service::ReadField(path) => {
                let (address, shape) = self.field(arguments[0].int(), paths[path].member)?;
                let value = self.console.read(&texts[paths[path].text], shape.format())?;
                self.memory.set_value(address, value);
            }
            Service::ShowField(path) => {
                let (address, shape) = self.field(arguments[0].int(), paths[path].member)?;
                self.show(&texts[paths[path].text], self.memory.value(address, shape.ty()), shape.format())?;
            }
        }
        Ok(None)
    }

    /// The address and the shape of a field of the object that `reference` refers to.
    #[inline]
    pub fn field(&self, reference: Cell, member: MemberId) -> Result<(Address, Shape), Fault> {
        let classes = &self.code.classes;
        let field = classes.field(classes.tag_of(&self.memory, reference)?, member)?;
        Ok((reference + field.offset, field.shape))
    }

    /// A block of `pool`, as it was left. If a collection is due, `more_roots` gives the references that the
    /// tier holds.
    #[inline]
    pub fn allocate(
        &mut self,
        pool: Pool,
        link: Link,
        more_roots: impl FnOnce(&Memory) -> Vec<Cell>,
    ) -> Result<Address, Fault> {
        self.poll()?;
        self.heap.allocate(&mut self.memory, pool, link, more_roots)
    }

    #[inline]
    pub fn new_object(
        &mut self,
        class: ClassId,
        link: Link,
        more_roots: impl FnOnce(&Memory) -> Vec<Cell>,
    ) -> Result<Address, Fault> {
        let object = self.allocate(self.code.classes[class].pool, link, more_roots)?;
        self.code.classes.initialize(&mut self.memory, object, class);
        Ok(object)
    }

    pub fn new_array(
        &mut self,
        element: Type,
        length: i32,
        link: Link,
        more_roots: impl FnOnce(&Memory) -> Vec<Cell>,
    ) -> Result<Address, Fault> {
        let count = u32::try_from(length).map_err(|_| Fault::NegativeLength(length))?;
        let cells = (count * element.cells() as u32).saturating_add(Array::HEADER_CELLS as u32);
        let array = match SizeClass::of(cells) {
            Some(class) => {
                let block = self.allocate(self.code.classes.array_pools[class.index], link, more_roots)?;
                // The collector scans the whole block.
                self.memory.cells_mut(block + cells as Address, class.cells - cells).fill(UNSET);
                block
            }
            None => {
                self.poll()?;
                self.heap.allocate_large(&mut self.memory, cells, link, more_roots)?
            }
        };
        self.memory.set(array, Array::tag(element));
        self.memory.set(array + Array::LENGTH_OFFSET, length);
        self.memory.fill(array + Array::HEADER_CELLS, count, Value::whole(element, UNSET));
        Ok(array)
    }

    /// Charges a basic block's steps, unless they are more than are left.
    #[inline]
    pub fn spend(&mut self, steps: u32) -> Result<(), Fault> {
        if self.memory.get(FUEL) < steps as i32 {
            self.refuel();
        }
        let left = self.memory.get(FUEL) - steps as i32;
        if left < 0 {
            return Err(Fault::StepLimit);
        }
        self.memory.set(FUEL, left);
        Ok(())
    }

    /// Fills up the fuel if it is low and there are more steps to be had, and says whether it did.
    pub fn refuel(&mut self) -> bool {
        let (fuel, reserve) = (self.memory.get(FUEL), self.memory.word(STEPS_LEFT));
        if fuel > i32::MAX / 2 || reserve == 0 {
            return false;
        }
        let more = reserve.min((i32::MAX - fuel) as u64);
        self.memory.set(FUEL, fuel + more as i32);
        self.memory.set_word(STEPS_LEFT, reserve - more);
        true
    }

    /// Loops and calls look for an interrupt, and so does all else that can take long.
    #[inline]
    pub fn poll(&self) -> Result<(), Fault> {
        if self.interrupt.load(Ordering::Relaxed) { Err(Fault::Interrupted) } else { Ok(()) }
    }

    fn print(&mut self, value: Value, format: Format) -> Result<(), Fault> {
        self.console.write_value(value, format)?;
        self.console.write_text("\n")
    }

    fn show(&mut self, name: &str, value: Value, format: Format) -> Result<(), Fault> {
        self.console.write_text(name)?;
        self.console.write_text(" = ")?;
        self.print(value, format)
    }

    fn call_host(&mut self, host: HostId, arguments: &[Value]) -> Result<Option<Value>, Fault> {
        let host = &self.code.hosts[host];
        // A panic cannot unwind through native code, so it is a fault, and in every tier alike.
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| (host.body)(arguments)));
        let problem = match outcome {
            Ok(Ok(result)) if result.map(Value::ty) == host.result => return Ok(result),
            Ok(Ok(_)) => {
                format!("type error: the host procedure `{}` gave another result than it declared", host.name)
            }
            Ok(Err(message)) => message,
            Err(_) => format!("the host procedure `{}` panicked", host.name),
        };
        Err(Fault::Raised(problem))
    }
}
