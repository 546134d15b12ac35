//! What the stack holds while a body is decompiled: expressions that have not been evaluated yet.

use pila_runtime::{Type, Value};

use super::decompile::Decompiler;
use super::expression::Expr;
use super::{Written, type_name};
use crate::code::{BinaryOp, IntOp, Shape, VarId};

const ODD_ADDRESS: &str = "it computes with an address";

#[derive(Clone, PartialEq)]
pub enum Operand {
    Value(Expr),
    /// An index that must be below this length. It may have been doubled, for reals.
    Index(Expr, i32),
    /// A variable, or what a `var` parameter refers to; or an element of it.
    Address(VarId, Option<Expr>),
    /// The address of a `var` parameter itself.
    Pointer(VarId),
    /// An item of a `write`.
    Text(String),
}

#[derive(Clone)]
pub struct Entry {
    pub operand: Operand,
    /// When the stack code evaluates it.
    pub time: usize,
}

/// The operands, and the items of a line whose `write` is still to come.
#[derive(Clone, Default)]
pub struct Pending {
    pub stack: Vec<Entry>,
    pub line: Vec<Entry>,
}

impl Operand {
    fn expr(&mut self) -> Option<&mut Expr> {
        match self {
            Operand::Value(expr) | Operand::Index(expr, _) => Some(expr),
            Operand::Address(_, index) => index.as_mut(),
            Operand::Pointer(_) | Operand::Text(_) => None,
        }
    }
}

impl Entry {
    fn varies(&self) -> bool {
        matches!(&self.operand, Operand::Value(expr) | Operand::Index(expr, _) | Operand::Address(_, Some(expr)) if !expr.is_fixed)
    }
}

impl Pending {
    fn entries(&mut self) -> impl Iterator<Item = &mut Entry> {
        self.stack.iter_mut().chain(&mut self.line)
    }

    pub fn has_call(&mut self) -> bool {
        self.entries().any(|entry| entry.operand.expr().is_some_and(|expr| expr.has_call))
    }

    pub fn agrees_with(&self, other: &Pending) -> bool {
        let same =
            |a: &[Entry], b: &[Entry]| a.iter().map(|it| &it.operand).eq(b.iter().map(|it| &it.operand));
        same(&self.stack, &other.stack) && same(&self.line, &other.line)
    }
}

impl Decompiler<'_, '_> {
    pub fn push(&mut self, operand: Operand) {
        self.time += 1;
        self.pending.stack.push(Entry { operand, time: self.time });
    }

    pub fn pop(&mut self) -> Written<Operand> {
        Ok(self.pending.stack.pop().ok_or("its stack is uneven")?.operand)
    }

    pub fn variable(&mut self, wanted: &str, ty: Type) -> Expr {
        let name = self.program.invent(wanted);
        self.temporaries.insert(format!("{name} : {}", type_name(Shape::scalar(ty))));
        Expr::atom(name, ty)
    }

    pub fn temporary(&mut self, ty: Type) -> Expr {
        self.count += 1;
        self.variable(&format!("t{}", self.count), ty).fixed()
    }

    /// Evaluates all that is pending, in the order of the stack code.
    pub fn settle(&mut self) {
        let mut pending = std::mem::take(&mut self.pending);
        let mut entries: Vec<_> = pending.entries().collect();
        entries.sort_by_key(|entry| entry.time);
        for Entry { operand, .. } in entries {
            let Some(expr) = operand.expr().filter(|expr| !expr.is_fixed) else { continue };
            let temporary = self.temporary(expr.ty);
            self.emit(format!("{} := {}", temporary.text, expr.text));
            *expr = temporary;
            // An index that is out of range must fault before anything else happens.
            if let Operand::Address(variable, Some(index)) = operand {
                let (ty, element) = (
                    self.element_type(*variable),
                    format!("{}[{}]", self.program.variables[*variable], index.text),
                );
                let unused = self.temporary(ty);
                self.emit(format!("{} := {element}", unused.text));
            }
        }
        self.pending = pending;
    }

    /// Makes sure that the top `count` operands can be evaluated as they are written: the `deepest_first`, or the top.
    pub fn keep_order(&mut self, count: usize, deepest_first: bool) {
        let top = self.pending.stack.len().saturating_sub(count);
        let mut times: Vec<_> =
            self.pending.stack[top..].iter().filter(|entry| entry.varies()).map(|entry| entry.time).collect();
        if !deepest_first {
            times.reverse();
        }
        if !times.is_sorted() && self.pending.has_call() {
            self.settle();
        }
    }

    /// Pops the operands of a statement, after evaluating whatever else is pending.
    pub fn take(&mut self, count: usize) -> Written<Vec<Operand>> {
        let first = self.pending.stack.len().checked_sub(count).ok_or("its stack is uneven")?;
        if self.pending.stack[..first].iter().chain(&self.pending.line).any(Entry::varies) {
            self.settle();
        }
        self.keep_order(count, true);
        Ok(self.pending.stack.drain(first..).map(|entry| entry.operand).collect())
    }

    /// An index that reaches no array is checked with one that is made for it.
    pub fn value(&mut self, operand: Operand) -> Written<Expr> {
        match operand {
            Operand::Value(expr) => Ok(expr),
            Operand::Index(index, length) => {
                self.push(Operand::Value(index));
                self.settle();
                let Operand::Value(index) = self.pop()? else { unreachable!("it has just been pushed") };
                let range =
                    self.program.global(&format!("range_{length}"), Shape::Array(Type::Int, length as u32));
                self.emit(format!("{range}[{}] := 0", index.text));
                Ok(index)
            }
            Operand::Address(..) | Operand::Pointer(_) | Operand::Text(_) => Err(ODD_ADDRESS),
        }
    }

    /// Moves all that is pending into the variables in which the blocks that follow expect it.
    pub fn hand_on(&mut self, test: Option<&mut Expr>) {
        let mut moves = Vec::new();
        let mut pending = std::mem::take(&mut self.pending);
        for (depth, entry) in pending.entries().enumerate() {
            let Some(expr) = entry.operand.expr() else { continue };
            let home = self
                .variable(&format!("{}{}", if expr.ty == Type::Int { "s" } else { "r" }, depth + 1), expr.ty);
            moves.extend((*expr != home).then(|| (entry.time, home.clone(), std::mem::replace(expr, home))));
        }
        self.pending = pending;
        moves.sort_by_key(|&(time, ..)| time);
        let mut test = test.filter(|_| !moves.is_empty());
        // One move could spoil the next, or the test.
        if moves.len() > 1 || test.is_some() {
            for expr in
                moves.iter_mut().map(|(.., expr)| expr).chain(test.take()).filter(|expr| !expr.is_fixed)
            {
                let temporary = self.temporary(expr.ty);
                self.emit(format!(
                    "{} := {}",
                    temporary.text,
                    std::mem::replace(expr, temporary.clone()).text
                ));
            }
        }
        moves.into_iter().for_each(|(_, home, expr)| self.emit(format!("{} := {}", home.text, expr.text)));
    }

    /// `cells` into `variable`.
    pub fn address(&mut self, variable: VarId, cells: i32) -> Operand {
        let index = cells / self.element_type(variable).cells();
        Operand::Address(variable, (cells != 0).then(|| Expr::constant(Value::Int(index))))
    }

    /// The sum of an address and `offset`.
    pub fn element(&mut self, variable: VarId, offset: Operand) -> Written<Operand> {
        self.note_indexed(variable);
        match offset {
            Operand::Index(index, _) => Ok(Operand::Address(variable, Some(index))),
            Operand::Value(cells) if let Ok(cells) = cells.text.parse() => Ok(self.address(variable, cells)),
            Operand::Value(cells) if self.element_type(variable) == Type::Int => {
                Ok(Operand::Address(variable, Some(cells)))
            }
            Operand::Value(cells) => {
                let index = cells.binary(BinaryOp::Int(IntOp::Div), &Expr::constant(Value::Int(2)));
                Ok(Operand::Address(variable, index))
            }
            _ => Err(ODD_ADDRESS),
        }
    }

    /// What `address` is the address of.
    pub fn place(&mut self, address: Operand) -> Written<Expr> {
        let Operand::Address(variable, index) = address else { return Err(ODD_ADDRESS) };
        let (name, ty) = (&self.program.variables[variable], self.element_type(variable));
        Ok(match index {
            Some(index) => Expr::compound(format!("{name}[{}]", index.text), ty, [&index]),
            None if self.is_array(variable) => Expr::atom(format!("{name}[0]"), ty),
            None => Expr::atom(name, ty),
        })
    }
}
