//! MAPL as plainly as it can be run. It shares no code with Pila, and reads one instruction or label a line.

use std::collections::HashMap;

const MAX_STEPS: usize = 100_000;

#[derive(Debug, PartialEq)]
pub enum Ending {
    Halt,
    /// Words of the message.
    Fault(&'static str),
    /// It has used bytes that Pila leaves unspecified, or has run for too long.
    Unknown,
}

pub struct Run {
    pub output: String,
    pub ending: Ending,
    /// That of the last instruction.
    pub line: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Byte {
    Known(u8),
    /// This byte of a NaN, whose bits are unspecified.
    OfNan(usize),
    Popped,
}

struct Machine {
    memory: Vec<Byte>,
    sp: i32,
    bp: i32,
    output: String,
}

type Step<T = ()> = Result<T, Ending>;

pub fn run(text: &str) -> Run {
    let (mut code, mut labels, mut size) = (Vec::new(), HashMap::new(), 1024);
    for (line, number) in text.lines().zip(1..) {
        let words: Vec<_> = line.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["#memory", bytes] => size = bytes.parse().unwrap(),
            [label] if label.ends_with(':') => _ = labels.insert(label.trim_end_matches(':'), code.len()),
            _ => code.push((number, words)),
        }
    }
    let mut machine =
        Machine { memory: vec![Byte::Known(0); size as usize], sp: size, bp: size, output: String::new() };
    let (mut pc, mut line, mut ending) = (0, 0, Ending::Unknown);
    for _ in 0..MAX_STEPS {
        let Some((number, words)) = code.get(pc) else {
            ending = Ending::Halt;
            break;
        };
        line = *number;
        match machine.step(words, pc + 1, &labels, code.len()) {
            Ok(next) => pc = next,
            Err(end) => {
                ending = end;
                break;
            }
        }
    }
    Run { output: machine.output, ending, line }
}

fn size_of(suffix: char) -> i32 {
    match suffix {
        'b' => 1,
        'i' => 2,
        _ => 4,
    }
}

impl Machine {
    /// Returns the number of the next instruction.
    fn step(
        &mut self,
        words: &[&str],
        next: usize,
        labels: &HashMap<&str, usize>,
        count: usize,
    ) -> Step<usize> {
        let number = |index: usize| words[index].parse::<f64>().unwrap();
        match words[0] {
            "halt" => return Err(Ending::Halt),
            "jmp" => return Ok(labels[words[1]]),
            "jz" | "jnz" if (self.pop('i')? == 0.0) == (words[0] == "jz") => return Ok(labels[words[1]]),
            "jz" | "jnz" | "nop" => {}
            "call" => {
                self.push('i', next as f64)?;
                self.push('i', self.bp.into())?;
                self.bp = self.sp;
                return Ok(labels[words[1]]);
            }
            "enter" => self.move_sp(-number(1) as i32)?,
            "ret" => return self.ret([1, 2, 3].map(|index| number(index) as i32), count),
            "push" => self.push('i', self.bp.into())?,
            "pusha" => self.push('i', number(1))?,
            "pushb" | "pushi" | "pushf" => self.push(words[0].chars().last().unwrap(), number(1))?,
            "not" => self.pop('i').and_then(|a| self.push('i', f64::from(a == 0.0)))?,
            "and" | "or" => {
                let (b, a) = (self.pop('i')? != 0.0, self.pop('i')? != 0.0);
                self.push('i', f64::from(if words[0] == "and" { a && b } else { a || b }))?;
            }
            "b2i" | "i2b" | "i2f" | "f2i" => {
                let value = self.pop(words[0].chars().next().unwrap())?;
                let value = if value.abs() < 2f64.powi(31) { value.trunc() + 0.0 } else { 0.0 };
                self.push(words[0].chars().last().unwrap(), value)?;
            }
            word => self.suffixed(&word[..word.len() - 1], word.chars().last().unwrap())?,
        }
        Ok(next)
    }

    fn suffixed(&mut self, stem: &str, kind: char) -> Step {
        if stem == "pop" {
            return self.move_sp(size_of(kind));
        }
        let b = self.pop(if stem == "load" { 'i' } else { kind })?;
        match stem {
            "load" => return self.read(b as i32, kind).and_then(|value| self.push(kind, value)),
            "store" => return self.pop('i').and_then(|address| self.write(address as i32, kind, b)),
            "dup" => return self.push(kind, b).and_then(|()| self.push(kind, b)),
            "out" => {
                self.output += &text(kind, b);
                return Ok(());
            }
            _ => {}
        }
        let a = self.pop(kind)?;
        let (kind, result) = match stem {
            "div" | "mod" if b == 0.0 => return Err(Ending::Fault("division by zero")),
            "add" => (kind, a + b),
            "sub" => (kind, a - b),
            "mul" => (kind, a * b),
            "div" => (kind, a / b),
            "mod" => (kind, a % b),
            "lt" => ('i', f64::from(a < b)),
            "le" => ('i', f64::from(a <= b)),
            "gt" => ('i', f64::from(a > b)),
            "ge" => ('i', f64::from(a >= b)),
            "eq" => ('i', f64::from(a == b)),
            "ne" => ('i', f64::from(a != b)),
            _ => panic!("no instruction starts with {stem}"),
        };
        self.push(kind, result)
    }

    fn ret(&mut self, [result, locals, arguments]: [i32; 3], count: usize) -> Step<usize> {
        let kind = "bif".chars().find(|&kind| size_of(kind) == result);
        let value = kind.map(|kind| self.pop(kind)).transpose()?;
        self.move_sp(locals)?;
        self.bp = self.pop('i')? as i32;
        let next = self.pop('i')?;
        if next < 0.0 || next as usize > count {
            return Err(Ending::Fault("bad return address"));
        }
        self.move_sp(arguments)?;
        kind.zip(value).map_or(Ok(()), |(kind, value)| self.push(kind, value))?;
        Ok(next as usize)
    }

    fn move_sp(&mut self, bytes: i32) -> Step {
        let (old, new) = (self.sp, self.sp + bytes);
        if new < 0 {
            return Err(Ending::Fault("stack overflow"));
        } else if new > self.memory.len() as i32 {
            return Err(Ending::Fault("stack underflow"));
        }
        (old..new).for_each(|address| self.memory[address as usize] = Byte::Popped);
        self.sp = new;
        Ok(())
    }

    fn pop(&mut self, kind: char) -> Step<f64> {
        let value = self.read(self.sp, kind);
        self.move_sp(size_of(kind)).and(value)
    }

    fn push(&mut self, kind: char, value: f64) -> Step {
        self.move_sp(-size_of(kind))?;
        self.write(self.sp, kind, value)
    }

    fn place(&mut self, address: i32, kind: char) -> Step<&mut [Byte]> {
        let first = usize::try_from(address).ok();
        first
            .and_then(|first| self.memory.get_mut(first..first + size_of(kind) as usize))
            .ok_or(Ending::Fault("out of range"))
    }

    fn read(&mut self, address: i32, kind: char) -> Step<f64> {
        let (place, mut bytes) = (self.place(address, kind)?, [0; 4]);
        if *place == [0, 1, 2, 3].map(Byte::OfNan) {
            return Ok(f64::NAN);
        }
        for (byte, found) in bytes.iter_mut().zip(place) {
            let Byte::Known(known) = *found else { return Err(Ending::Unknown) };
            *byte = known;
        }
        Ok(if kind == 'f' {
            f32::from_le_bytes(bytes).into()
        } else {
            i16::from_le_bytes([bytes[0], bytes[1]]).into()
        })
    }

    fn write(&mut self, address: i32, kind: char, value: f64) -> Step {
        let bytes = if kind == 'f' { (value as f32).to_le_bytes() } else { (value as i32).to_le_bytes() };
        for (index, byte) in self.place(address, kind)?.iter_mut().enumerate() {
            *byte = if value.is_nan() { Byte::OfNan(index) } else { Byte::Known(bytes[index]) };
        }
        Ok(())
    }
}

fn text(kind: char, value: f64) -> String {
    match kind {
        'b' => char::from(value as u8).to_string(),
        _ if value == 0.0 => "0".to_owned(),
        _ if value.is_infinite() => format!("{}Infinity", if value < 0.0 { "-" } else { "" }),
        _ if kind == 'i' || value.is_nan() => value.to_string(),
        _ => {
            // Rust rounds a tie to even, so the value is nudged away from zero by less than a single can tell.
            let rounded = format!("{:.6e}", value * (1.0 + f64::EPSILON));
            let (digits, power) = rounded.split_once('e').unwrap();
            match power.parse::<i32>().unwrap() {
                -4..7 => rounded.parse::<f64>().unwrap().to_string(),
                power => format!("{}E{power:+03}", digits.parse::<f64>().unwrap()),
            }
        }
    }
}
