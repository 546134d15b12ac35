//! What to write in place of the habits that people bring from other machines.

use pila_runtime::Type;

use super::words::{Word, WordKind, is_name, is_path};
use crate::code::mnemonics::Mnemonic;
use crate::code::{Instr, Service};
use crate::lang::scan::{excerpt, parse_integer, parse_number};

/// Other machines' names for an instruction of this one.
const TWINS: &[(&str, &[&str])] = &[
    ("GOTO", &["JMP", "JUMP", "BR", "BRA", "BRANCH", "GO", "UJP"]),
    ("JMPZ", &["JZ", "JEZ", "BZ", "BRZ", "BEQZ", "JUMPZ", "JMPF", "JF", "JPC", "FJP", "GOFALSE", "IFFALSE"]),
    ("JMPNZ", &["JNZ", "BNZ", "BRNZ", "BNEZ", "JUMPNZ", "JMPT", "JT", "GOTRUE", "IFTRUE"]),
    ("JMPGZ", &["JGZ", "BGTZ"]),
    ("JMPLZ", &["JLZ", "BLTZ", "JS", "JN"]),
    ("INT", &["VAR", "LET", "DECL", "DECLARE", "INTEGER", "GLOBAL", "LOCAL", "BOOL"]),
    ("FLOAT", &["REAL", "DOUBLE"]),
    ("PROC", &["FUNC", "FUNCTION", "PROCEDURE", "DEF"]),
    ("ENDPROC", &["ENDFUNC", "ENDP"]),
    ("RETURN", &["RET", "RTS"]),
    ("CALL", &["JSR", "GOSUB", "CAL"]),
    ("HALT", &["STOP", "EXIT", "HLT", "QUIT"]),
    ("LABEL", &["LBL", "LAB"]),
    ("STORE", &["STO", "ASSIGN"]),
    ("POP", &["DROP"]),
    ("DUP", &["COPY"]),
    ("SWAP", &["XCHG", "EXCH"]),
    ("MUL", &["MULT", "TIMES"]),
    ("MOD", &["REM"]),
    ("NE", &["NEQ"]),
    ("EQ", &["EQU", "EQUAL"]),
    ("LE", &["LEQ", "LTE"]),
    ("GE", &["GEQ", "GTE"]),
    ("BXOR", &["XOR", "EOR"]),
    ("SHL", &["SAL", "LSL", "SLL", "LSHIFT"]),
    ("SHR", &["SAR", "ASR", "SRA", "RSHIFT"]),
    ("USHR", &["LSR", "SRL"]),
    ("FSQRT", &["SQRT"]),
    ("ITOF", &["I2F", "I2D"]),
    ("FTOI", &["F2I", "D2I", "TRUNC"]),
    ("LENGTH", &["LEN", "ARRAYLENGTH"]),
    ("PRINT", &["PRINTLN", "WRITELN", "OUT"]),
    ("CWRITE", &["PUTC", "PUTCHAR", "PRINTC"]),
    ("CREAD", &["GETC", "GETCHAR"]),
];

/// What takes more than one instruction here.
const IDIOMS: &[(&str, &[&str])] = &[
    ("write `PUSHC 1 ADD`", &["INC"]),
    ("write `PUSHC -1 ADD`", &["DEC"]),
    ("`HALT` ends the program, and `ENDPROC` a procedure", &["END"]),
    ("`EQ`, `NE`, `LT`, `LE`, `GT` and `GE` compare, and push 1 or 0", &["CMP"]),
    ("write `PUSHA x`, then the value, then `STORE`", &["MOV", "MOVE", "SET"]),
    ("`ECHO \"text\"` prints a text, `PRINT` an integer and `FPRINT` a float", &["PRINTF", "PRINTS", "PUTS"]),
    ("push the condition, and jump past the body with `JMPZ label`", &["IF", "WHILE"]),
];

pub fn is_in_capitals(word: &str) -> bool {
    !word.contains(char::is_lowercase)
}

fn look_up(table: &[(&'static str, &[&str])], word: &str) -> Option<&'static str> {
    let has_it = |words: &[&str]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
    table.iter().find(|(_, words)| has_it(words)).map(|&(answer, _)| answer)
}

/// The mnemonic that does what `word` does elsewhere. `ADDF`, `ADDI` and `IADD` name a type.
pub fn twin(word: &str) -> Option<&'static str> {
    let typed = || {
        let word = word.to_ascii_uppercase();
        let float = word.strip_suffix('F').filter(|&rest| rest != "PRINT").map(|rest| format!("F{rest}"));
        let int = word.strip_suffix('I').or(word.strip_prefix('I'));
        let mnemonic = Mnemonic::parse(float.as_deref().or(int)?)?;
        // `LOADI` takes a constant on many machines.
        let is_sure = matches!(mnemonic, Mnemonic::Plain(instr) if instr != Instr::Load(Type::Int));
        is_sure.then(|| mnemonic.name())
    };
    look_up(TWINS, word).or_else(typed)
}

/// For an instruction of another machine, which `next` follows.
pub fn for_borrowed(word: &str, next: Option<&str>) -> Option<String> {
    let word = word.to_ascii_uppercase();
    if matches!(&*word, "PUSH" | "PUSHI" | "PUSHV" | "LIT" | "LDC" | "CONST") {
        let general = "`PUSHC 5` pushes an integer, and `PUSHA x LOAD` the value of a variable";
        return Some(next.and_then(to_push).map_or(general.to_owned(), |code| format!("write `{code}`")));
    }
    let comparison = match ["JMP", "J", "B"].iter().find_map(|jump| word.strip_prefix(jump)) {
        Some("E") => Some("EQ"),
        Some("G") => Some("GT"),
        Some("L") => Some("LT"),
        rest => rest.filter(|rest| ["EQ", "NE", "LT", "LE", "GT", "GE"].contains(rest)),
    };
    let compared = comparison
        .map(|test| format!("compare, then jump: `{test} JMPNZ label`; the top is the left operand"));
    twin(&word)
        .map(|twin| format!("write `{twin}`"))
        .or(look_up(IDIOMS, &word).map(str::to_owned))
        .or(compared)
}

/// The code that pushes the value that `word` stands for.
fn to_push(word: &str) -> Option<String> {
    let shown = excerpt(word);
    if parse_integer(word).is_ok() {
        Some(format!("PUSHC {shown}"))
    } else if is_path(word) {
        Mnemonic::parse(word).is_none().then(|| format!("PUSHA {shown} LOAD"))
    } else {
        parse_number::<f64>(word).ok().map(|_| format!("PUSHF {shown}"))
    }
}

/// For a word that follows `mnemonic` and its `arguments` on their line, as if it were one more.
pub fn for_surplus(mnemonic: Mnemonic, arguments: &str, surplus: &Word) -> Option<String> {
    let (name, word) = (mnemonic.name(), excerpt(surplus.text));
    let code = match mnemonic {
        Mnemonic::Echo | Mnemonic::Text | Mnemonic::Fault if !arguments.contains('"') => {
            let first = excerpt(arguments.trim());
            return Some(format!("several words need quotes: `{name} \"{first} {word} ...\"`"));
        }
        Mnemonic::Scalar(_) if surplus.text.starts_with(['=', ':']) => {
            return Some(format!(
                "a declaration gives no value: `PUSHA {} PUSHC 5 STORE` does",
                excerpt(arguments.trim())
            ));
        }
        Mnemonic::Plain(Instr::Service(Service::Print(_))) if matches!(surplus.kind, WordKind::Text(_)) => {
            format!("ECHO {word}")
        }
        Mnemonic::Plain(Instr::Load(_)) if is_path(surplus.text) => format!("PUSHA {word} {name}"),
        Mnemonic::Plain(Instr::Load(_)) => to_push(surplus.text)?,
        Mnemonic::Plain(Instr::Store(_)) if is_path(surplus.text) => format!("PUSHA {word} SWAP {name}"),
        Mnemonic::Plain(Instr::Pop) if is_path(surplus.text) => format!("PUSHA {word} SWAP STORE"),
        Mnemonic::Plain(Instr::Service(Service::Print(format) | Service::Write(format)))
            if format.ty() == Type::Int =>
        {
            format!("{} {name}", to_push(surplus.text)?)
        }
        Mnemonic::Plain(Instr::Binary(_) | Instr::Return)
            if !is_in_capitals(surplus.text) || !is_name(surplus.text) =>
        {
            return Some(format!(
                "`{name}` takes no argument: push the value first, with `{}`",
                to_push(surplus.text)?
            ));
        }
        _ => return None,
    };
    Some(format!("`{name}` takes no argument: write `{code}`"))
}

/// For an argument that `head` does not take.
pub fn for_argument(head: &str, found: &str) -> Option<String> {
    match Mnemonic::parse(head)? {
        Mnemonic::PushFloat if parse_number::<f64>(&found.replace(',', ".")).is_ok() => {
            Some(format!("a fraction has a point: write `{}`", excerpt(found).replace(',', ".")))
        }
        Mnemonic::PushInt | Mnemonic::PushAddress => Some(format!("write `{}`", to_push(found)?)),
        Mnemonic::Label if found.ends_with(':') => Some("write `LABEL name` or `name:`, not both".to_owned()),
        Mnemonic::Scalar(_) if found.contains(',') => {
            Some("each variable needs a declaration of its own".to_owned())
        }
        Mnemonic::Scalar(_) | Mnemonic::Array(_) if found.contains('[') => {
            Some("write `ARRAY name length`".to_owned())
        }
        _ => None,
    }
}
