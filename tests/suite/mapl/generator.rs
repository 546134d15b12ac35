//! Writes MAPL as a student's compiler would, one instruction or label a line, and then spoils some of it.

use fastrand::Rng;

const KINDS: [char; 4] = ['i', 'i', 'f', 'b'];
/// The elements of each array, and the most iterations of a loop.
const LENGTH: i32 = 12;

const SLIPS: &[&str] = &[
    "pushi 3",
    "pushb 1",
    "pushf 2.5",
    "popi",
    "popb",
    "dupi",
    "i2f",
    "i2b",
    "b2i",
    "enter 2",
    "enter -2",
    "loadi",
    "addi",
    "push bp",
    "pusha 6",
    "pushi 2\naddi",
    "pushi 700\naddi",
    "push bp\nloadi\nouti",
    "push bp\npushi 2\naddi\nloadi\nouti",
    "push bp\npushi 2\naddi\npushi 1\nstorei",
    "pusha 500\npushi 1\nstorei",
    "ret 0, 0, 0",
];

#[derive(Clone, Copy)]
struct Variable {
    is_global: bool,
    offset: i32,
    kind: char,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Scalar,
    Array,
    /// An integer that holds the address of an array.
    Pointer,
    /// An integer that only its loop or its call sets.
    Counter,
}

#[derive(Clone)]
struct Function {
    parameters: Vec<(char, Role)>,
    result: Option<char>,
}

struct Generator {
    random: Rng,
    variables: Vec<Variable>,
    functions: Vec<Function>,
    /// The counters of the open loops, and those that are free.
    counters: Vec<Variable>,
    free_counters: Vec<Variable>,
    labels: u32,
    is_wrong: bool,
}

fn size(kind: char) -> i32 {
    match kind {
        'b' => 1,
        'i' => 2,
        _ => 4,
    }
}

/// A program that is not wrong gets no warning during its run, but may divide by zero.
pub fn program(seed: u64, is_wrong: bool) -> String {
    let (variables, functions, counters, free_counters) = Default::default();
    let mut generator = Generator {
        random: Rng::with_seed(seed),
        variables,
        functions,
        counters,
        free_counters,
        labels: 0,
        is_wrong,
    };
    let memory =
        if is_wrong { generator.pick(&[512, 513, 514, 1024]) } else { generator.pick(&[4096, 4099, 16384]) };
    let (_, set_globals) = generator.declare(true);
    let functions: String = (0..generator.random.u8(1..5)).map(|_| generator.function()).collect();
    let start =
        [generator.repeat(0), generator.call(generator.functions.len() - 1), generator.dump()].concat();
    let result =
        generator.functions.last().unwrap().result.map(|kind| format!("out{kind}\n")).unwrap_or_default();
    let text = format!("#memory {memory}\n{set_globals}{start}{result}halt\n{functions}");
    if is_wrong { generator.spoil(&text) } else { text }
}

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(0..choices.len())]
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!("l{}", self.labels)
    }

    fn spoil(&mut self, text: &str) -> String {
        let mut lines: Vec<String> = text.lines().map(String::from).collect();
        for _ in 0..self.random.u8(0..3) {
            let (at, slip, skip) = (self.random.usize(1..lines.len()), self.pick(SLIPS), self.label());
            let is_structure = ["halt", "ret", "jmp"].iter().any(|word| lines[at].starts_with(word))
                || lines[at].ends_with(':');
            lines[at] = match self.random.u8(0..5) {
                _ if lines[at].starts_with("ret") => {
                    format!(
                        "ret {}, {}, {}",
                        self.pick(&[0, 1, 2, 4]),
                        self.random.u8(0..40),
                        self.random.u8(0..6)
                    )
                }
                0 if !is_structure => "nop".to_owned(),
                // Only on some paths.
                1 | 2 if !is_structure => {
                    format!("pusha 0\nloadb\nb2i\npushi 3\nmodi\njnz {skip}\n{slip}\n{skip}:\n{}", lines[at])
                }
                _ if !is_structure => format!("{slip}\n{}", lines[at]),
                _ => continue,
            };
        }
        lines.join("\n") + "\n"
    }

    /// Makes the globals or the locals. Returns their bytes, and the code that sets them.
    fn declare(&mut self, is_global: bool) -> (i32, String) {
        let mut roles = vec![('i', Role::Counter), ('i', Role::Counter), ('i', Role::Array)];
        roles.extend(KINDS.map(|kind| (kind, Role::Scalar)));
        roles.push((self.pick(&KINDS), Role::Array));
        self.random.shuffle(&mut roles);
        let (mut bytes, mut code) = (0, String::new());
        self.free_counters.clear();
        for (kind, role) in roles {
            let length = if role == Role::Array { LENGTH } else { 1 };
            let offset = if is_global { bytes } else { -bytes - length * size(kind) };
            bytes += length * size(kind);
            let variable = Variable { is_global, offset, kind, role };
            if role == Role::Counter { &mut self.free_counters } else { &mut self.variables }.push(variable);
            // A sum that the translation cannot work out keeps most elements from being taken for scalars.
            let hides =
                if role == Role::Array && self.random.u8(0..4) > 0 { "pushb 0\nb2i\naddi\n" } else { "" };
            for index in 0..length {
                let element = Variable { offset: offset + index * size(kind), ..variable };
                code += &format!("{}{hides}{}store{kind}\n", address(element), self.literal(kind));
            }
        }
        (bytes, code)
    }

    fn function(&mut self) -> String {
        let (globals, counters) = (self.variables.clone(), self.free_counters.clone());
        let mut parameters = vec![('i', Role::Counter)];
        for _ in 0..self.random.u8(0..3) {
            parameters.push(if self.random.u8(0..4) == 0 {
                ('i', Role::Pointer)
            } else {
                (self.pick(&KINDS), Role::Scalar)
            });
        }
        let (result, mut arguments) = (self.random.bool().then(|| self.pick(&KINDS)), 0);
        for &(kind, role) in parameters.iter().rev() {
            self.variables.push(Variable { is_global: false, offset: 4 + arguments, kind, role });
            arguments += size(kind);
        }
        let depth = address(*self.variables.last().unwrap());
        let (locals, set_locals) = self.declare(false);
        let (name, mut body) = (self.functions.len(), self.statements(2));
        let value = result.map(|kind| self.value(kind, 2)).unwrap_or_default();
        self.functions.push(Function { parameters, result });
        if self.random.u8(0..3) == 0 {
            let (skip, rest) = (self.label(), self.arguments(name, 1));
            let used = result.map(|kind| format!("out{kind}\n")).unwrap_or_default();
            body += &format!(
                "{depth}loadi\njz {skip}\n{depth}loadi\npushi 1\nsubi\n{rest}call f{name}\n{used}{skip}:\n"
            );
        }
        (self.variables, self.free_counters) = (globals, counters);
        format!(
            "f{name}:\nenter {locals}\n{set_locals}{body}{value}ret {}, {locals}, {arguments}\n",
            result.map_or(0, size)
        )
    }

    /// All but the `skipped` first. Calls among them would make the work grow too fast.
    fn arguments(&mut self, function: usize, skipped: usize) -> String {
        let parameters = self.functions[function].parameters.clone();
        let argument = |(kind, role)| match role {
            Role::Counter => format!("pushi {}\n", self.random.u8(0..if self.is_wrong { 7 } else { 3 })),
            Role::Pointer => address(self.variable('i', &[Role::Array])),
            _ => self.value(kind, 0),
        };
        parameters.into_iter().skip(skipped).map(argument).collect()
    }

    fn call(&mut self, function: usize) -> String {
        format!("{}call f{function}\n", self.arguments(function, 0))
    }

    fn statements(&mut self, depth: u32) -> String {
        (0..self.random.u8(1..4)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        let kind = self.pick(&KINDS);
        match self.random.u8(0..10) {
            0..3 if depth > 0 && !self.free_counters.is_empty() => self.repeat(depth - 1),
            3 if depth > 0 => {
                let (test, otherwise, end) = (self.value('i', 2), self.label(), self.label());
                let [yes, no] = [(); 2].map(|()| self.statements(depth - 1));
                format!(
                    "{test}{} {otherwise}\n{yes}jmp {end}\n{otherwise}:\n{no}{end}:\n",
                    self.pick(&["jz", "jnz"])
                )
            }
            4 => format!("{}out{kind}\n", self.value(kind, 1)),
            5 if !self.functions.is_empty() => {
                let function = self.random.usize(0..self.functions.len());
                self.call(function)
                    + &self.functions[function].result.map(|kind| format!("pop{kind}\n")).unwrap_or_default()
            }
            _ => format!("{}{}store{kind}\n", self.place(kind), self.value(kind, 2)),
        }
    }

    fn repeat(&mut self, depth: u32) -> String {
        let counter = *self.counters.push_mut(self.free_counters.pop().unwrap());
        let (top, end, body, i) = (self.label(), self.label(), self.statements(depth), address(counter));
        self.free_counters.extend(self.counters.pop());
        let (test, step) = (
            format!("{i}loadi\npushi {}\nlti\n", self.random.i32(2..=LENGTH)),
            format!("{i}dupi\nloadi\npushi 1\naddi\nstorei\n"),
        );
        format!("{i}pushi 0\nstorei\n{top}:\n{test}jz {end}\n{body}{step}jmp {top}\n{end}:\n")
    }

    /// Prints each global scalar, and the first element of each array.
    fn dump(&self) -> String {
        self.variables.iter().map(|&it| format!("{}load{1}\nout{1}\n", address(it), it.kind)).collect()
    }

    fn variable(&mut self, kind: char, roles: &[Role]) -> Variable {
        let mut fitting = self.variables.clone();
        fitting.retain(|variable| variable.kind == kind && roles.contains(&variable.role));
        self.pick(&fitting)
    }

    fn place(&mut self, kind: char) -> String {
        let variable = self.variable(kind, &[Role::Scalar, Role::Array, Role::Pointer]);
        let index = match self.counters.last() {
            _ if variable.role == Role::Scalar => return address(variable),
            Some(&counter) if self.random.u8(0..5) > 0 => format!("{}loadi\n", address(counter)),
            _ => format!("pushi {}\n", self.random.i32(0..LENGTH)),
        };
        let astray = if self.is_wrong && self.random.u8(0..4) == 0 {
            format!("pushi {}\naddi\n", self.pick(&[-30, -9, -3, -1, 1, 2, 5, 9, 20]))
        } else {
            String::new()
        };
        let through = if variable.role == Role::Pointer { "loadi\n" } else { "" };
        format!("{}{through}{index}{astray}pushi {}\nmuli\naddi\n", address(variable), size(kind))
    }

    fn literal(&mut self, kind: char) -> String {
        match kind {
            'b' => format!("pushb {}\n", self.random.i32(-128..256)),
            'i' if self.random.u8(0..5) == 0 => {
                format!("pushi {}\n", self.pick(&[-32767, 32767, -1, 256, 20000]))
            }
            'i' => format!("pushi {}\n", self.random.i32(-9..60)),
            _ => format!(
                "pushf {}\n",
                self.pick(&["0.1", "-2.5", "3", "0.00001", "16777216", "9999999999999999999.", "40000.5"])
            ),
        }
    }

    fn value(&mut self, kind: char, depth: u32) -> String {
        if depth == 0 {
            return if self.random.u8(0..3) == 0 {
                self.literal(kind)
            } else {
                format!("{}load{kind}\n", self.place(kind))
            };
        }
        let callee = self.functions.iter().position(|function| function.result == Some(kind));
        let mut two = |kind| self.value(kind, depth - 1) + &self.value(kind, 0);
        let (same, ints, floats) = (two(kind), two('i'), two('f'));
        match (kind, self.random.u8(0..12)) {
            (_, 0) if let Some(callee) = callee => self.call(callee),
            (_, 1) => {
                let (otherwise, end) = (self.label(), self.label());
                let [yes, no] = [(); 2].map(|()| self.value(kind, 0));
                format!("{ints}lti\njz {otherwise}\n{yes}jmp {end}\n{otherwise}:\n{no}{end}:\n")
            }
            ('b', _) => format!("{ints}addi\ni2b\n"),
            ('f', 2 | 3) => format!("{ints}subi\ni2f\n"),
            ('i', 2) => format!("{floats}mulf\nf2i\n"),
            ('i', 3) => format!("{}b2i\n", self.value('b', depth - 1)),
            ('i', 4) => format!(
                "{ints}{}\n",
                self.pick(&["and", "or", "addi\nnot", "dupi\nmuli\npushi 2\nmuli\npushi 1\naddi\nmodi"])
            ),
            ('i', 5 | 6) => {
                let (operands, kind) = if self.random.bool() { (ints, 'i') } else { (floats, 'f') };
                format!("{operands}{}{kind}\n", self.pick(&["lt", "le", "gt", "ge", "eq", "ne"]))
            }
            ('i', 7) => format!("{ints}pushi 2\nmuli\npushi 1\naddi\ndivi\n"),
            ('f', 7) => format!("{same}divf\n"),
            (_, 8) if let Some(callee) = callee => {
                format!("{}{}sub{kind}\n", self.value(kind, 0), self.call(callee))
            }
            _ => format!("{same}{}{kind}\n", self.pick(&["add", "sub", "mul"])),
        }
    }
}

fn address(variable: Variable) -> String {
    if variable.is_global {
        format!("pusha {}\n", variable.offset)
    } else {
        format!("push bp\npushi {}\naddi\n", variable.offset)
    }
}
