//! Decompiles calls, reads and writes.

use super::decompile::{Decompiler, FOREIGN};
use super::expression::Expr;
use super::operands::Operand;
use super::{Reference, Routine, Written};
use crate::code::{Service, VarId};

impl Decompiler<'_, '_> {
    pub fn read(&mut self, name: &str, address: Operand) -> Written {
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

    pub fn service(&mut self, service: Service) -> Written {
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

    pub fn call(&mut self, callee: Routine) -> Written<bool> {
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
