//! Programs too large to keep as files.

use std::io::{self, Write};

use crate::Result;
use crate::bench::Bench;
use crate::kernel::{Kernel, Program};

const COLD_PROCEDURES: u32 = 2000;
const LINES_PER_FUNCTION: u32 = 16;

/// Many procedures that each run once, and then the loop of `one_loop`, whose rounds come from the input.
pub fn mostly_cold(bench: &Bench) -> Result<Program> {
    let hot_loop = std::fs::read_to_string(&Kernel::special("one_loop")?.programs[0].path)?;
    Program::load(bench.generate("mostly_cold.pila", |file| {
        writeln!(file, "INT total  PUSHA total PUSHC 0 STORE")?;
        for n in 0..COLD_PROCEDURES {
            let (rounds, divisor) = (3 + n % 5, 2 + n % 11);
            writeln!(
                file,
                "PROC cold{n} PARAM x  INT left
  PUSHA left PUSHC {rounds} STORE
  LABEL again
    PUSHC {divisor} PUSHA x LOAD MOD JMPZ skip
    PUSHA x  PUSHA x LOAD PUSHC 3 MUL PUSHC {n} ADD  STORE
    LABEL skip
    PUSHA x  PUSHA x LOAD PUSHA left LOAD ADD  STORE
    PUSHA left  PUSHC 1 PUSHA left LOAD SUB  STORE
    PUSHA left LOAD JMPGZ again
  PUSHA x LOAD
ENDPROC
PUSHA total  PUSHA total LOAD CALL cold{n}  STORE"
            )?;
        }
        writeln!(file, "OUTPUT total\n{hot_loop}")
    })?)
}

/// One loop of `blocks` basic blocks, half of them conditional, run for long enough to be compiled.
pub fn long_loop(bench: &Bench, blocks: u32) -> Result<Program> {
    Program::load(bench.generate(&format!("blocks_{blocks}.pila"), |file| {
        writeln!(file, "INT round  INT sum  PUSHA round PUSHC 3000 STORE\nLABEL again")?;
        for n in 0..blocks / 2 {
            let bound = n * 7 % 3000;
            writeln!(
                file,
                "  PUSHC {bound} PUSHA round LOAD SUB JMPLZ skip{n}
  PUSHA sum  PUSHA sum LOAD PUSHC 3 MUL PUSHC {n} ADD  STORE
  LABEL skip{n}"
            )?;
        }
        writeln!(file, "  PUSHA round  PUSHC 1 PUSHA round LOAD SUB  STORE")?;
        writeln!(file, "  PUSHA round LOAD JMPGZ again\nOUTPUT sum")
    })?)
}

/// `count` functions with short loops, all called equally often, so that none is a hot spot.
pub fn warm_functions(bench: &Bench, count: u32, calls: u32) -> Result<Kernel> {
    let name = format!("warm_{count}");
    std::fs::create_dir_all(bench.products.join(&name))?;
    bench.generate(&format!("{name}/{name}.cuned"), |file| {
        writeln!(file, "int table[16][16];")?;
        for n in 0..count {
            let (row, length, factor, bound) = (n % 16, 4 + n % 9, 3 + n % 17, 200 + n * 37 % 600);
            let work = match n % 3 {
                0 => format!("sum = sum + (x + i) * {factor} % {bound};"),
                1 => format!("sum = sum + table[{row}][i] / {factor} + i;"),
                _ => format!("table[{row}][i] = (sum + x * i) % {bound};"),
            };
            writeln!(
                file,
                "int f{n}(int x) {{
  int i = 0, sum = {n};
  for (i = 0; i < {length}; i = i + 1) {{
    {work}
    if (i % {factor} == 1) sum = sum + x / 7; else sum = sum + 1;
  }}
  return (sum + x) % 10007;
}}"
            )?;
        }
        writeln!(file, "void main() {{\n  int call = 0, x = 1;")?;
        writeln!(file, "  for (call = 0; call < {calls}; call = call + 1) {{")?;
        (0..count).try_for_each(|n| writeln!(file, "    x = f{n}(x);"))?;
        writeln!(file, "  }}\n  printi(x);\n}}")
    })?;
    Kernel::load(bench.products.join(name))
}

/// The languages that [`many_functions`] writes.
#[derive(Clone, Copy)]
pub enum Dialect {
    Cuned,
    C,
}

/// About `lines` lines of functions. Each can call the one before, so none is dead, but only the last few run.
pub fn many_functions(file: &mut dyn Write, dialect: Dialect, lines: u32) -> io::Result<()> {
    let last = lines / LINES_PER_FUNCTION;
    writeln!(file, "int table[8][8];\nint f0(int depth, int x) {{ return x; }}")?;
    for n in 1..=last {
        let (previous, row, factor) = (n - 1, n % 8, 2 + n % 13);
        writeln!(
            file,
            "int f{n}(int depth, int x) {{
  int i, sum = {n};
  for (i = 0; i < 8; i = i + 1) {{
    table[{row}][i] = (x + i * {factor}) % 1000;
    if (table[{row}][i] > 500 && i != 3) {{
      sum = sum + table[{row}][i] / {factor};
    }} else {{
      sum = sum + i;
    }}
  }}
  while (sum > 1000) {{
    sum = sum / 2 - 1;
  }}
  if (depth > 0) sum = sum + f{previous}(depth - 1, sum);
  return sum;
}}"
        )?;
    }
    match dialect {
        Dialect::Cuned => writeln!(file, "void main() {{ printi(f{last}(3, 490)); }}"),
        // Declared in place, since reading <stdio.h> would count against gcc.
        Dialect::C => writeln!(
            file,
            "int printf(const char *, ...);\nint main(void) {{ printf(\"%d\\n\", f{last}(3, 490)); }}"
        ),
    }
}
