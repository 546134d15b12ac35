//! Makes stack code from Rust.

use std::fmt::{Display, Write};

use super::{CompileError, Compiler, Program, Type};
use crate::code::print::quoted;
use crate::lang::Language;
use crate::lang::stack::{is_label, is_path};

macro_rules! ops {
    ($($variant:ident = $mnemonic:literal,)*) => {
        /// An instruction that takes no argument. As in the text, the top of the stack is the left operand.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Op {
            $(#[doc = concat!("`", $mnemonic, "`")] $variant,)*
        }

        impl Op {
            #[cfg(test)]
            const ALL: &[Op] = &[$(Op::$variant),*];

            fn mnemonic(self) -> &'static str {
                match self {
                    $(Op::$variant => $mnemonic,)*
                }
            }
        }
    };
}

ops! {
    Load = "LOAD", Store = "STORE", Add = "ADD", Sub = "SUB", Mul = "MUL", Div = "DIV", Mod = "MOD", Pow = "POW",
    Eq = "EQ", Ne = "NE", Lt = "LT", Le = "LE", Gt = "GT", Ge = "GE", And = "AND", Or = "OR", Not = "NOT", Neg = "NEG",
    Dup = "DUP", Pop = "POP", Swap = "SWAP", Halt = "HALT", Return = "RETURN", CallIndirect = "CALLI",
    Print = "PRINT", Write = "WRITE", WriteChar = "CWRITE", Random = "RANDOM",
    FloatLoad = "FLOAD", FloatStore = "FSTORE", FloatAdd = "FADD", FloatSub = "FSUB", FloatMul = "FMUL",
    FloatDiv = "FDIV", FloatNeg = "FNEG", FloatSqrt = "FSQRT", FloatPrint = "FPRINT", FloatWrite = "FWRITE",
    FloatEq = "FEQ", FloatNe = "FNE", FloatLt = "FLT", FloatLe = "FLE", FloatGt = "FGT", FloatGe = "FGE",
    IntToFloat = "ITOF", FloatToInt = "FTOI",
    BitAnd = "BAND", BitOr = "BOR", BitXor = "BXOR", BitNot = "BNOT", ShiftLeft = "SHL", ShiftRight = "SHR",
    UnsignedShiftRight = "USHR", Over = "OVER", Rotate = "ROT", Nothing = "NOP", NewArray = "NEWARRAY",
    FloatNewArray = "FNEWARRAY", Length = "LENGTH", Index = "INDEX", ReadChar = "CREAD", IsAtEnd = "EOF",
    Wrap16 = "WRAP16", RoundToSingle = "FSINGLE", FloatWriteRounded = "FWRITE7",
}

/// Builds stack code one instruction at a time. Errors and faults show it as text, one to a line.
///
/// ```
/// use pila::{Builder, Compiler, Config, Machine, Op, Type};
///
/// let mut code = Builder::new();
/// code.push_int(7).call("square").op(Op::Print);
/// code.procedure("square", |body| body.param("n", Type::Int).push_address("n").op(Op::Load).op(Op::Dup).op(Op::Mul));
/// let program = code.build("square", &Compiler::new())?;
///
/// let mut output = Vec::new();
/// Machine::new(&program, &Config::new()).run(std::io::empty(), &mut output)?;
/// assert_eq!(output, b"49\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Builder {
    text: String,
}

macro_rules! named {
    ($($method:ident = $mnemonic:literal,)*) => {$(
        #[doc = concat!("`", $mnemonic, " name`")]
        pub fn $method(&mut self, name: &str) -> &mut Self {
            self.line($mnemonic, spelt(name))
        }
    )*};
}

macro_rules! with_text {
    ($($method:ident = $mnemonic:literal,)*) => {$(
        #[doc = concat!("`", $mnemonic, " \"text\"`")]
        pub fn $method(&mut self, text: &str) -> &mut Self {
            self.line($mnemonic, quoted(text))
        }
    )*};
}

/// What is no name is quoted, so that it is rejected instead of being read as more instructions.
fn spelt(name: &str) -> String {
    if is_path(name) || is_label(name) { name.to_owned() } else { quoted(name) }
}

fn by_type(ty: Type, int: &'static str, float: &'static str) -> &'static str {
    match ty {
        Type::Int => int,
        Type::Float => float,
    }
}

impl Builder {
    /// An empty program.
    pub fn new() -> Builder {
        Builder::default()
    }

    /// An instruction that takes no argument.
    pub fn op(&mut self, op: Op) -> &mut Self {
        self.line(op.mnemonic(), "")
    }

    /// `INT name` or `FLOAT name`
    pub fn variable(&mut self, name: &str, ty: Type) -> &mut Self {
        self.line(by_type(ty, "INT", "FLOAT"), spelt(name))
    }

    /// `ARRAY name length` or `FARRAY name length`
    pub fn array(&mut self, name: &str, ty: Type, length: u32) -> &mut Self {
        self.line(by_type(ty, "ARRAY", "FARRAY"), format_args!("{} {length}", spelt(name)))
    }

    /// `PARAM name` or `FPARAM name`
    pub fn param(&mut self, name: &str, ty: Type) -> &mut Self {
        self.line(by_type(ty, "PARAM", "FPARAM"), spelt(name))
    }

    /// `READ "name"` or `FREAD "name"`
    pub fn read(&mut self, name: &str, ty: Type) -> &mut Self {
        self.line(by_type(ty, "READ", "FREAD"), quoted(name))
    }

    /// `PUSHC value`
    pub fn push_int(&mut self, value: i32) -> &mut Self {
        self.line("PUSHC", value)
    }

    /// `PUSHF value`
    pub fn push_float(&mut self, value: f64) -> &mut Self {
        self.line("PUSHF", format_args!("{value:?}"))
    }

    /// `BOUND length`
    pub fn bound(&mut self, length: u32) -> &mut Self {
        self.line("BOUND", length)
    }

    named! {
        character = "CHAR", reference = "REF", zero = "ZERO", push_address = "PUSHA", push_procedure = "PUSHP",
        label = "LABEL", goto = "GOTO", jump_if_zero = "JMPZ", jump_if_not_zero = "JMPNZ",
        jump_if_positive = "JMPGZ", jump_if_negative = "JMPLZ", jump_if_not_negative = "JMPGEZ",
        jump_if_not_positive = "JMPLEZ", input = "INPUT", output = "OUTPUT",
        call = "CALL", new_object = "NEW", extends = "EXTENDS",
        load8 = "LOAD8", load16 = "LOAD16", load32 = "LOAD32", float_load32 = "FLOAD32",
        store8 = "STORE8", store16 = "STORE16", store32 = "STORE32", float_store32 = "FSTORE32",
    }

    with_text! {
        echo = "ECHO", text = "TEXT", fault = "FAULT",
        line_read = "LINEREAD", float_line_read = "FLINEREAD", char_line_read = "CLINEREAD",
    }

    /// `PROC name`, what `body` adds, and `ENDPROC`.
    pub fn procedure(&mut self, name: &str, body: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        body(self.line("PROC", spelt(name))).line("ENDPROC", "")
    }

    /// `CLASS name`, what `members` adds, and `ENDCLASS`.
    pub fn class(&mut self, name: &str, members: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        members(self.line("CLASS", spelt(name))).line("ENDCLASS", "")
    }

    /// Compiles the code, with the host procedures of `compiler`. Messages call it `name`.
    pub fn build(&self, name: &str, compiler: &Compiler) -> Result<Program, CompileError> {
        compiler.clone().language(Language::Stack).compile(name, &self.text)
    }

    fn line(&mut self, mnemonic: &str, argument: impl Display) -> &mut Self {
        _ = writeln!(self.text, "{mnemonic} {argument}");
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::mnemonics::{MNEMONICS, Mnemonic};

    #[test]
    fn the_ops_are_the_instructions_without_arguments() {
        let mut plain: Vec<_> = MNEMONICS
            .iter()
            .filter(|(_, meaning)| matches!(meaning, Mnemonic::Plain(_)))
            .map(|&(name, _)| name)
            .collect();
        let mut ops: Vec<_> = Op::ALL.iter().map(|op| op.mnemonic()).collect();
        plain.sort_unstable();
        ops.sort_unstable();
        assert_eq!(ops, plain);
    }

    #[test]
    fn a_name_cannot_smuggle_in_instructions() {
        let error =
            Builder::new().variable("x ECHO hi", Type::Int).build("built", &Compiler::new()).unwrap_err();
        assert_eq!(error.problems()[0].message, "expected a name, found `\"x ECHO hi\"`");
    }
}
