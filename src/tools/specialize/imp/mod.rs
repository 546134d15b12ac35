//! Writes the residual program of an Imp program as Imp.
//!
//! [`decompile`] runs each body's stack symbolically, to make blocks of statements, and [`structure`] nests those.
//! Calls tell which parameters are addresses and bodies tell their results, so all is repeated until nothing new
//! is learnt.

mod calls;
mod decompile;
mod expression;
mod memory;
mod operands;
mod statement;
mod structure;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Write;

use cranelift_entity::SecondaryMap;
use pila_runtime::Type;

use self::expression::Expr;
use self::statement::Stmt;
use super::bodies::{Bodies, variable_named};
use super::residual::Op;
use super::statics::{InputId, Source, Statics};
use crate::code::print::NameSpace;
use crate::code::{Code, Instr, ProcId, Shape, VarId};

/// The error says what Imp has no way to write.
type Written<T = ()> = Result<T, &'static str>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Routine {
    Top,
    Copy(usize),
    Original(ProcId),
}

/// A `var` parameter.
#[derive(Clone, Copy, PartialEq)]
struct Reference {
    ty: Type,
    /// That of an array whose start has been passed.
    length: Option<u32>,
    is_indexed: bool,
}

#[derive(Clone, Default, PartialEq)]
struct Signature {
    /// The outer `None` until it is seen to return.
    result: Option<Option<Type>>,
    references: BTreeMap<VarId, Reference>,
}

struct Program<'a> {
    code: &'a Code,
    bodies: &'a Bodies,
    names: NameSpace,
    variables: SecondaryMap<VarId, String>,
    /// The names that have been made up, by what was wanted.
    invented: HashMap<String, String>,
    files: HashMap<&'a str, Option<&'a str>>,
    /// Of the routines that are called.
    signatures: BTreeMap<Routine, Signature>,
    /// Declarations and routines that the text has turned out to need.
    extra_globals: BTreeSet<String>,
    extra_routines: BTreeSet<String>,
    statics: &'a Statics<'a>,
    /// Whether the run must count the static values that it takes.
    has_cursors: bool,
}

struct Body {
    statements: Vec<Stmt>,
    temporaries: BTreeSet<String>,
}

pub fn write<'a>(statics: &'a Statics<'a>, bodies: &'a Bodies) -> Written<String> {
    let mut program = Program::new(statics, bodies);
    let mut done = BTreeMap::new();
    loop {
        let known = program.signatures.clone();
        for &routine in known.keys().rev() {
            done.insert(routine, decompile::body(&mut program, routine)?);
        }
        if program.signatures == known {
            return Ok(program.text(done));
        }
    }
}

fn type_name(shape: Shape) -> String {
    let scalar = if shape.ty() == Type::Int { "int" } else { "real" };
    if shape.is_scalar() { scalar.to_owned() } else { format!("array [{}] of {scalar}", shape.length()) }
}

impl<'a> Program<'a> {
    fn new(statics: &'a Statics<'a>, bodies: &'a Bodies) -> Self {
        let (code, files, mut names, mut variables) =
            (statics.code, statics.dynamic_files(), NameSpace::default(), SecondaryMap::new());
        let reserved: BTreeSet<_> = files.values().flatten().copied().chain(["sqrt", "trunc"]).collect();
        reserved.into_iter().for_each(|name| _ = names.claim(name, None));
        let mut in_order: Vec<_> = code.variables.iter().collect();
        in_order.sort_by_key(|(_, variable)| (variable.hidden, !variable.is_global()));
        let mut locals = HashMap::new();
        for (id, variable) in in_order {
            // The locals of different routines may share a name.
            let (owners, shared): &mut (BTreeSet<_>, Option<String>) =
                locals.entry(&variable.name).or_default();
            let mut claim = || names.claim(&variable.name, None);
            let may_share = !variable.is_global() && owners.insert(variable.owner);
            variables[id] = if may_share { shared.get_or_insert_with(claim).clone() } else { claim() };
        }
        let (signatures, (invented, extra_globals, extra_routines)) =
            ([(Routine::Top, Signature::default())].into(), Default::default());
        Program {
            code,
            bodies,
            names,
            variables,
            invented,
            files,
            signatures,
            extra_globals,
            extra_routines,
            statics,
            has_cursors: bodies.ops().any(|op| matches!(op, Op::Take(_))),
        }
    }

    /// A name like `wanted` that nothing else has. It is the same each time.
    fn invent(&mut self, wanted: &str) -> String {
        self.invented.entry(wanted.to_owned()).or_insert_with(|| self.names.claim(wanted, None)).clone()
    }

    fn global(&mut self, wanted: &str, shape: Shape) -> String {
        let name = self.invent(wanted);
        self.extra_globals.insert(format!("{name} : {}", type_name(shape)));
        name
    }

    fn ops(&self, routine: Routine) -> &'a [Op] {
        match routine {
            Routine::Top => &self.bodies.top,
            Routine::Copy(copy) => &self.bodies.copies[copy].1,
            Routine::Original(proc) => &self.bodies.originals[&proc],
        }
    }

    /// The first is first.
    fn parameters(&self, routine: Routine) -> Vec<VarId> {
        let taken = self.ops(routine).iter().rev();
        taken.filter_map(|op| if let Op::Instr(Instr::Param(id)) = *op { Some(id) } else { None }).collect()
    }

    fn name_of(&mut self, routine: Routine) -> String {
        let (proc, key) = match routine {
            Routine::Copy(copy) => (self.bodies.copies[copy].0, format!("copy {copy}")),
            Routine::Original(proc) => (proc, format!("original {}", proc.as_u32())),
            Routine::Top => (ProcId::TOP, String::new()),
        };
        self.invented.entry(key).or_insert_with(|| self.names.claim(&self.code.proc_name(proc), None)).clone()
    }

    /// The variable that counts how many values of `input` are taken.
    fn cursor(&mut self, input: InputId) -> String {
        self.global(&format!("taken_{}", input.as_u32() + 1), Shape::Int)
    }

    /// A statement that faults with `end of input`.
    fn run_dry(&mut self) -> String {
        format!("while true do read({})", self.global("unread", Shape::Float))
    }

    /// A call that gives the next value of `source`.
    fn next_value(&mut self, source @ (input, format): Source) -> String {
        let ty = type_name(Shape::scalar(format.ty()));
        let wanted = format!("next_{ty}_{}", input.as_u32() + 1);
        let (is_new, name) = (!self.invented.contains_key(&wanted), self.invent(&wanted));
        if is_new {
            let (cursor, mut text) = (self.cursor(input), format!("function {name} : {ty}\n"));
            let arms = self
                .statics
                .values(source)
                .iter()
                .map(|&value| vec![Stmt::Simple(format!("return {}", Expr::constant(value).text))]);
            let body = [
                Stmt::Simple(format!("{cursor} := {cursor} + 1")),
                Stmt::Case(cursor, arms.collect()),
                Stmt::Simple(self.run_dry()),
            ];
            statement::write_block(&mut text, &body, 0);
            self.extra_routines.insert(text);
        }
        name + "()"
    }

    /// A call that faults as a function does which reaches its end.
    fn no_result(&mut self) -> String {
        let name = self.invent("no_result");
        self.extra_routines.insert(format!("function {name} : int\nbegin\nend"));
        format!("{} := {name}()", self.global("unused", Shape::Int))
    }

    fn declaration(&self, id: VarId) -> String {
        format!("{} : {}", self.variables[id], type_name(self.code.variables[id].shape))
    }

    fn heading(&mut self, routine: Routine) -> String {
        let Signature { result, references } = self.signatures[&routine].clone();
        let parameters = self.parameters(routine).into_iter().map(|id| match references.get(&id) {
            Some(&Reference { ty, length, is_indexed }) => {
                let shape = length
                    .filter(|_| is_indexed)
                    .map_or(Shape::scalar(ty), |length| Shape::Array(ty, length));
                format!("var {} : {}", self.variables[id], type_name(shape))
            }
            None => self.declaration(id),
        });
        let parameters = parameters.collect::<Vec<_>>().join("; ");
        match result.flatten() {
            Some(ty) => {
                format!("function {}({parameters}) : {}", self.name_of(routine), type_name(Shape::scalar(ty)))
            }
            None => format!("procedure {}({parameters})", self.name_of(routine)),
        }
    }

    fn text(mut self, mut bodies: BTreeMap<Routine, Body>) -> String {
        let (code, mut out) = (self.code, String::new());
        let declare = |out: &mut String, all: Vec<String>| {
            if !all.is_empty() {
                _ = writeln!(out, "var {};", all.join(";\n    "));
            }
        };
        let top = bodies.remove(&Routine::Top).expect("the top level is always written");
        let globals = code.top().variables.iter().map(|&id| self.declaration(id));
        declare(&mut out, globals.chain(self.extra_globals.clone()).chain(top.temporaries).collect());
        for (routine, Body { statements, temporaries }) in bodies {
            _ = writeln!(out, "\n{}", self.heading(routine));
            let mut locals: BTreeSet<_> =
                self.ops(routine).iter().filter_map(|&op| variable_named(code, op)).collect();
            self.parameters(routine).iter().for_each(|parameter| _ = locals.remove(parameter));
            let locals = locals.into_iter().filter(|&id| !code.variables[id].is_global());
            declare(&mut out, locals.map(|id| self.declaration(id)).chain(temporaries).collect());
            statement::write_block(&mut out, &statements, 0);
            out.push_str(";\n");
        }
        self.extra_routines.iter().for_each(|text| _ = writeln!(out, "\n{text};"));
        let skip = [Stmt::Simple("skip".to_owned())];
        statement::write_all(&mut out, if top.statements.is_empty() { &skip } else { &top.statements }, 0);
        out.trim_start().to_owned() + "\n"
    }
}
