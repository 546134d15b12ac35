//! Adds a language to Pila from outside: a reverse-Polish calculator with loops, built with
//! [`pila::Builder`]. It gets the interpreter, the compiler and the error messages for free.
//!
//! `cargo run --release --example tiny_language -- "0 100000000 times 3 + end dup . bits ."`

use pila::{Builder, Compiler, Config, Machine, Op, Type, Value};

const SAMPLE: &str = "0 100000000 times 3 + end dup . bits .";

fn translate(text: &str) -> Result<Builder, String> {
    let (mut code, mut open_loops) = (Builder::new(), Vec::new());
    for (position, word) in text.split_whitespace().enumerate() {
        match word {
            "+" => code.op(Op::Add),
            "*" => code.op(Op::Mul),
            // Pila takes the top of the stack for the left operand.
            "-" => code.op(Op::Swap).op(Op::Sub),
            "/" => code.op(Op::Swap).op(Op::Div),
            "dup" => code.op(Op::Dup),
            "." => code.op(Op::Print),
            "bits" => code.call("count_bits"),
            "times" => {
                let left = open_loops.push_mut(format!("left{position}"));
                code.variable(left, Type::Int).push_address(left).op(Op::Swap).op(Op::Store);
                code.label(left).push_address(left).op(Op::Load).jump_if_zero(&format!("{left}_end"))
            }
            "end" => {
                let left = open_loops.pop().ok_or("`end` without `times`")?;
                code.push_address(&left).op(Op::Dup).op(Op::Load).push_int(-1).op(Op::Add).op(Op::Store);
                code.goto(&left).label(&format!("{left}_end"))
            }
            _ => code.push_int(word.parse().map_err(|_| format!("unknown word `{word}`"))?),
        };
    }
    if open_loops.is_empty() { Ok(code) } else { Err("`times` without `end`".to_owned()) }
}

fn run(text: &str) -> Result<(), Box<dyn std::error::Error>> {
    let compiler = Compiler::new().host("count_bits", &[Type::Int], Some(Type::Int), |arguments| {
        Ok(arguments[0].as_int().map(|n| Value::Int(n.count_ones() as i32)))
    });
    let mut machine = Machine::new(&translate(text)?.build("calculator", &compiler)?, &Config::new());
    machine.run(std::io::stdin(), std::io::stdout())?;
    eprintln!("units compiled: {}", machine.stats().units.len());
    Ok(())
}

fn main() {
    if let Err(error) = run(std::env::args().nth(1).as_deref().unwrap_or(SAMPLE)) {
        eprintln!("{error}");
        std::process::exit(1);
    }
}
