//! The static inputs, and the reads that take them.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};
use std::str::FromStr;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use pila_runtime::text::is_blank;
use pila_runtime::{Console, Format, Value};

use crate::Program;
use crate::code::{Callee, Code, Instr, InstrId, Place, ProcId, Service, ids};
use crate::lang::{Language, imp};
use crate::source::{Span, decode, nearest};

/// How many names an error offers.
const NAMES_OFFERED: usize = 8;

ids! {
    /// One `--static` name.
    InputId = "input";
}

/// The values for the reads into one variable, or from one file of Imp. As text it is `NAME=V1,V2,...`.
#[derive(Clone, Debug)]
pub struct StaticInput {
    name: String,
    words: Vec<String>,
}

impl StaticInput {
    /// The values are the words of `bytes`.
    pub fn from_file(name: &str, bytes: Vec<u8>) -> Result<StaticInput, String> {
        let text = decode(&bytes).map_err(|error| error.to_string())?;
        let words = text.split(is_blank).filter(|word| !word.is_empty());
        Ok(StaticInput { name: name.to_owned(), words: words.map(str::to_owned).collect() })
    }
}

impl FromStr for StaticInput {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, mut rest) = (text.split_once('=').filter(|(name, _)| !name.trim().is_empty()))
            .ok_or("expected NAME=V1,V2,..., such as a=5,12,7,-1")?;
        let mut words = Vec::new();
        while !rest.is_empty() {
            let quoted = if rest.starts_with("','") { 3 } else { 0 };
            let end = rest[quoted..].find(',').map_or(rest.len(), |comma| quoted + comma);
            words.push(rest[..end].trim().to_owned());
            rest = rest.get(end + 1..).unwrap_or("");
        }
        Ok(StaticInput { name: name.trim().to_owned(), words })
    }
}

/// Why what is asked for does not suit the program.
#[derive(Debug, thiserror::Error)]
pub enum StaticError {
    #[error("the program never reads `{name}`; {hint}")]
    NeverRead { name: String, hint: String },
    #[error("`{name}` is read as {wanted}, and `{word}` is not one")]
    BadValue { name: String, word: String, wanted: &'static str },
    #[error("`{0}` cannot be static: its type depends on the class of the object")]
    MixedTypes(String),
    #[error("the residual program cannot be written in Imp, because {0}; use `--emit stack`")]
    NotImp(&'static str),
}

/// The values of one input as one kind of read sees them.
pub type Source = (InputId, Format);

pub struct Statics<'a> {
    pub code: &'a Code,
    pub names: PrimaryMap<InputId, &'a str>,
    ids: HashMap<&'a str, InputId>,
    /// The reads that name a file.
    files: Vec<(Span, &'a str)>,
    values: HashMap<Source, Vec<Value>>,
    /// The procedures during whose calls a static read can happen.
    readers: EntitySet<ProcId>,
}

impl<'a> Statics<'a> {
    pub fn new(program: &'a Program, inputs: &'a [StaticInput]) -> Result<Self, StaticError> {
        let files = if program.language() == Language::Imp {
            imp::file_reads(program.source.text())
        } else {
            Vec::new()
        };
        let code = &*program.code;
        let (names, ids, values, readers) = Default::default();
        let mut statics = Statics { code, names, ids, files, values, readers };
        let mut words: SecondaryMap<InputId, Vec<&str>> = SecondaryMap::new();
        for StaticInput { name, words: more } in inputs {
            let id = *statics.ids.entry(name).or_insert_with(|| statics.names.push(name));
            words[id].extend(more.iter().map(String::as_str));
        }
        let mut read_names: BTreeSet<_> = statics.files.iter().map(|&(_, file)| file).collect();
        for at in code.instrs.keys() {
            let Some((name, format)) = statics.read_at(at) else { continue };
            read_names.insert(name);
            let Some(&id) = statics.ids.get(name) else { continue };
            let format = format.ok_or_else(|| StaticError::MixedTypes(name.to_owned()))?;
            if let Entry::Vacant(unparsed) = statics.values.entry((id, format)) {
                let values = words[id].iter().map(|word| parse(name, word, format));
                unparsed.insert(values.collect::<Result<_, _>>()?);
            }
        }
        if let Some(name) = statics.names.values().find(|name| !read_names.contains(**name)) {
            return Err(never_read(name, &read_names));
        }
        statics.find_readers();
        Ok(statics)
    }

    fn file_at(&self, at: InstrId) -> Option<&'a str> {
        let start = self.code.spans[at].start;
        let &(read, file) =
            self.files[..self.files.partition_point(|(read, _)| read.start <= start)].last()?;
        (start < read.end).then_some(file)
    }

    /// As [`read_by`], but that a file which is static gives its own name.
    fn read_at(&self, at: InstrId) -> Option<(&'a str, Option<Format>)> {
        let (name, format) = read_by(self.code, self.code.instrs[at])?;
        Some((self.file_at(at).filter(|file| self.ids.contains_key(file)).unwrap_or(name), format))
    }

    /// For the name of each read that stays, the file that all such reads name.
    pub fn dynamic_files(&self) -> HashMap<&'a str, Option<&'a str>> {
        let mut files = HashMap::new();
        for at in self.code.instrs.keys().filter(|&at| self.source_of(at).is_none()) {
            let Some((name, _)) = self.read_at(at) else { continue };
            let file = files.entry(name).or_insert(self.file_at(at));
            *file = file.filter(|&file| Some(file) == self.file_at(at));
        }
        files
    }

    /// Where the instruction `at` gets its value, if it is a static read.
    pub fn source_of(&self, at: InstrId) -> Option<Source> {
        let (name, format) = self.read_at(at)?;
        Some((*self.ids.get(name)?, format?))
    }

    pub fn values(&self, source: Source) -> &[Value] {
        &self.values[&source]
    }

    pub fn value_count(&self) -> usize {
        self.values.values().map(Vec::len).sum()
    }

    /// Whether a static read can happen during this call.
    pub fn is_read_in(&self, callee: Callee) -> bool {
        match callee {
            Callee::Proc(proc) | Callee::Super(_, proc) | Callee::Main(_, proc) => {
                self.readers.contains(proc)
            }
            Callee::Method(_) | Callee::Indirect => !self.readers.is_empty(),
        }
    }

    fn find_readers(&mut self) {
        let mut callers: SecondaryMap<ProcId, Vec<ProcId>> = SecondaryMap::new();
        let (mut found, mut calling_any) = (Vec::new(), Vec::new());
        for (id, proc) in self.code.procs.iter().skip(1) {
            for at in proc.instrs() {
                match self.code.instrs[at] {
                    Instr::Call(Callee::Proc(callee)) => callers[callee].push(id),
                    Instr::Call(_) => calling_any.push(id),
                    _ => found.extend(self.source_of(at).map(|_| id)),
                }
            }
        }
        if !found.is_empty() {
            found.append(&mut calling_any);
        }
        while let Some(proc) = found.pop() {
            self.readers.insert(proc);
            found.append(&mut callers[proc]);
        }
    }
}

/// The name in the prompt of a read, and its format unless that differs from class to class.
fn read_by(code: &Code, instr: Instr) -> Option<(&str, Option<Format>)> {
    Some(match instr {
        Instr::Service(Service::Read(format, name)) => (&code.texts[name], Some(format)),
        Instr::Input(Place::Variable(variable)) => {
            (&code.variables[variable].name, Some(code.variables[variable].shape.format()))
        }
        Instr::Input(Place::Field(path)) => {
            let path = &code.paths[path];
            let fields = &code.classes.members[path.member].fields.0;
            let mut formats = fields.iter().map(|(_, field)| field.shape.format());
            (&code.texts[path.text], formats.next().filter(|&first| formats.all(|other| other == first)))
        }
        _ => return None,
    })
}

/// Reads `word` as the running program would, and insists that it is one whole value.
fn parse(name: &str, word: &str, format: Format) -> Result<Value, StaticError> {
    let unquoted = word.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    let text = unquoted.filter(|_| format == Format::Char).unwrap_or(word);
    let (mut input, mut output) = (text.as_bytes(), std::io::sink());
    let mut console = Console::new(&mut input, &mut output, Default::default(), 0);
    let value = console.read(name, format).ok();
    let is_whole = !text.contains(is_blank) && console.read(name, Format::Char).is_err();
    value.filter(|_| is_whole).ok_or_else(|| StaticError::BadValue {
        name: name.to_owned(),
        word: word.to_owned(),
        wanted: match format {
            Format::Int => "a 32-bit integer",
            Format::Char => "a character",
            Format::Float => "a number",
        },
    })
}

fn never_read(name: &str, read_names: &BTreeSet<&str>) -> StaticError {
    let offered: Vec<_> = read_names.iter().take(NAMES_OFFERED).map(|name| format!("`{name}`")).collect();
    let hint = match nearest(name, read_names.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None if offered.is_empty() => "it reads nothing".to_owned(),
        None if offered.len() < read_names.len() => format!("it reads {} and more", offered.join(", ")),
        None => format!("it reads {}", offered.join(", ")),
    };
    StaticError::NeverRead { name: name.to_owned(), hint }
}
