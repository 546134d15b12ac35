//! Every reason for which a program stops before its end.

use std::io;

use crate::limits::{CALL_DEPTH, MAX_FRAME_CELLS, MAX_INPUT_AHEAD, MAX_OPERANDS};
use crate::{Address, UNSET};

/// Why a run stopped early. Every tier raises these, so their wording is the same in all modes.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each variant's message is its documentation")]
pub enum Fault {
    #[error("division by zero")]
    DivisionByZero,
    #[error("negative exponent {0}")]
    NegativeExponent(i32),
    #[error("negative length {0} for an array")]
    NegativeLength(i32),
    #[error("stack underflow")]
    StackUnderflow,
    #[error("stack overflow: more than {MAX_OPERANDS} values on the operand stack")]
    OperandOverflow,
    #[error("stack overflow: calls nest {CALL_DEPTH} deep")]
    CallOverflow,
    #[error("stack overflow: the variables of the active calls need more than {MAX_FRAME_CELLS} cells")]
    FrameOverflow,
    #[error("address {address} is out of range: memory is cells 0 to {}", i64::from(*cells) - 1)]
    Address { address: Address, cells: u32 },
    #[error("address {address} is out of range: a {size}-byte value must lie in bytes 0 to {}", bytes - 1)]
    ByteAddress { address: i32, size: u32, bytes: u32 },
    #[error("index {index} is out of range: {}", valid_indices(*length))]
    Index { index: i32, length: i32 },
    #[error("out of memory: the heap has reached its limit of {limit_bytes} bytes")]
    HeapFull { limit_bytes: u64 },
    #[error("out of memory: the system refused {bytes} bytes")]
    MemoryRefused { bytes: usize },
    #[error("out of memory: the input has more than {MAX_INPUT_AHEAD} bytes of white space in a row")]
    TooManyBlanks,
    #[error("null reference")]
    NullReference,
    #[error("type error: the value is not {0}")]
    NotA(&'static str),
    #[error("type error: an object of class `{class}` has no {kind} `{member}`")]
    NoSuchMember { class: String, kind: &'static str, member: String },
    #[error("end of input")]
    EndOfInput,
    #[error("the input `{0}` is not an integer")]
    NotAnInteger(String),
    #[error("the input `{0}` is not an integer from -2147483648 to 2147483647")]
    IntegerTooLarge(String),
    #[error("the input `{0}` is not a number")]
    NotANumber(String),
    #[error("the input `{0}` is not an integer, or is two: a no-break space divides it")]
    DividedNumber(String),
    #[error("{0}")]
    Raised(String),
    #[error("the step limit was reached")]
    StepLimit,
    #[error("the output limit of {0} bytes was reached")]
    OutputLimit(u64),
    #[error("native code failed its audit: {0}")]
    Audit(&'static str),
    #[error("interrupted")]
    Interrupted,
    #[error("cannot read the input: {0}")]
    Read(io::Error),
    #[error("cannot write the output: {0}")]
    Write(io::Error),
}

impl Fault {
    /// The fault for using `value` where `expected` ("an object", "a procedure") is needed.
    pub fn bad_reference(value: i32, expected: &'static str) -> Fault {
        if value == UNSET { Fault::NullReference } else { Fault::NotA(expected) }
    }

    /// What to write instead, where that is clear.
    pub fn help(&self) -> Option<String> {
        let is_float = |word: &str| word.parse::<f64>().is_ok_and(f64::is_finite);
        match self {
            Fault::Audit(_) => {
                Some("this is a fault of Pila's optimiser; `--mode interp` runs without it".to_owned())
            }
            Fault::DividedNumber(word) => Some(format!(
                "write `{}` for one number, or an ordinary space between two",
                word.replace(' ', "")
            )),
            Fault::NotANumber(word) if is_float(&word.replace(',', ".")) => {
                Some(format!("a fraction has a point: write `{}`", word.replace(',', ".")))
            }
            Fault::NotAnInteger(word) | Fault::NotANumber(word)
                if is_float(&word.replace(',', "")) && word.contains(',') =>
            {
                Some(
                    "white space separates numbers, and an integer has neither a fraction nor a comma"
                        .to_owned(),
                )
            }
            Fault::NotAnInteger(word) if is_float(word) => {
                Some("an integer is only digits; to read a fraction, read a real or a float".to_owned())
            }
            _ => None,
        }
    }
}

fn valid_indices(length: i32) -> String {
    if length == 0 {
        "there are no elements".to_owned()
    } else {
        format!("it must be from 0 to {}", length - 1)
    }
}
