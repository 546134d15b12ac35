//! From text to a program.

use std::fmt;
use std::sync::Arc;

use super::{CompileError, Type, Value};
use crate::code::effects::Effects;
use crate::code::{Code, Host, InstrId};
use crate::lang::{self, Language, Spec, mapl};
use crate::source::{Diagnostics, Source, decode};

/// A compiled program. It is cheap to clone, and can run many times and on many threads at once.
#[derive(Clone)]
pub struct Program {
    pub(crate) source: Arc<Source>,
    pub(crate) code: Arc<Code>,
    pub(crate) effects: Arc<Effects>,
    language: Language,
    /// For MAPL, if the code is that of [`Program::stepwise`].
    pub(crate) mapl: Option<Arc<mapl::Stepwise>>,
}

impl Program {
    /// Compiles `text` with the default [`Compiler`].
    pub fn compile(name: &str, text: impl AsRef<[u8]>) -> Result<Program, CompileError> {
        Compiler::new().compile(name, text)
    }

    /// The name that it was compiled under.
    pub fn name(&self) -> &str {
        self.source.name()
    }

    /// The language that it was written in.
    pub fn language(&self) -> Language {
        self.language
    }

    pub(crate) fn new(source: Arc<Source>, code: Code, language: Language) -> Program {
        Program { source, effects: Arc::new(Effects::new(&code)), code: Arc::new(code), language, mapl: None }
    }

    /// The same program, in a form whose state can be read after each instruction that its user wrote.
    pub(crate) fn stepwise(&self) -> Result<Program, CompileError> {
        if self.language != Language::Mapl {
            return Ok(self.clone());
        }
        let (source, mut errors) = (Arc::clone(&self.source), Diagnostics::default());
        let (code, stepwise) = mapl::stepwise(mapl::assemble(source.text(), &mut errors), &mut errors);
        if !errors.is_empty() {
            return Err(CompileError::new(source, errors));
        }
        Ok(Program { mapl: Some(Arc::new(stepwise)), ..Program::new(source, code, self.language) })
    }

    /// What messages call the procedure that holds the instruction `at`.
    pub(crate) fn routine_name(&self, at: InstrId) -> String {
        let function = self.mapl.as_ref().and_then(|mapl| {
            let function = mapl.assembly.function_at(mapl.number_before(at))?;
            Some(mapl.assembly.mark_of(function).name.clone())
        });
        function.unwrap_or_else(|| self.code.proc_name(self.code.proc_at(at)))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("name", &self.name())
            .field("language", &self.language)
            .finish_non_exhaustive()
    }
}

/// Compiles text to a [`Program`].
///
/// ```
/// use pila::{Compiler, Config, Machine, Type, Value};
///
/// let program = Compiler::new()
///     .host("hypot", &[Type::Float, Type::Float], Some(Type::Float), |arguments| match *arguments {
///         [Value::Float(a), Value::Float(b)] => Ok(Some(Value::Float(a.hypot(b)))),
///         _ => Err("two floats were declared".to_owned()),
///     })
///     .compile("triangle.pila", "PUSHF 3 PUSHF 4 CALL hypot FPRINT")?;
///
/// let mut output = Vec::new();
/// Machine::new(&program, &Config::new()).run(std::io::empty(), &mut output)?;
/// assert_eq!(output, b"5.0\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Compiler {
    language: Option<Language>,
    pub(crate) options: lang::Options,
}

impl Compiler {
    /// A compiler that tells the language by the name's extension or else by the text.
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// Takes every text to be in `language`.
    pub fn language(mut self, language: Language) -> Compiler {
        self.language = Some(language);
        self
    }

    /// Holds cUNED programs to `spec`. The other languages have no specifications, and ignore it.
    pub fn spec(mut self, spec: Spec) -> Compiler {
        self.options.spec = Some(spec);
        self
    }

    /// Lets stack code reach `body` by `CALL name`, from every tier, unless it defines `name` itself.
    ///
    /// The call pops values of the types in `params`, which lists at most 16, the deepest first, and pushes the
    /// `result`. An `Err`, a result of another type and a panic are faults of the program. However deep
    /// the calls nest, `body` has at least 1 MiB of stack.
    pub fn host(
        mut self,
        name: &str,
        params: &[Type],
        result: Option<Type>,
        body: impl Fn(&[Value]) -> Result<Option<Value>, String> + Send + Sync + 'static,
    ) -> Compiler {
        self.options.hosts.push(Host {
            name: name.to_owned(),
            params: params.iter().map(|ty| ty.inner()).collect(),
            result: result.map(Type::inner),
            body: Arc::new(move |arguments| {
                let arguments: smallvec::SmallVec<[Value; 4]> =
                    arguments.iter().copied().map(Value::from_inner).collect();
                Ok(body(&arguments)?.map(Value::inner))
            }),
        });
        self
    }

    /// Compiles `text`, in UTF-8, UTF-16 or Windows-1252. Messages call it `name`.
    pub fn compile(&self, name: &str, text: impl AsRef<[u8]>) -> Result<Program, CompileError> {
        let source = read(name, text.as_ref())?;
        let (language, outcome) = match self.language {
            Some(language) => (language, lang::compile(&source, language, &self.options)),
            None => lang::compile_as_found(&source, &self.options),
        };
        lang::note_origins(&source, language);
        match outcome {
            Ok(code) => Ok(Program::new(source, code, language)),
            Err(errors) => Err(CompileError::new(source, errors)),
        }
    }

    /// Decodes a file, and tells its language.
    pub(crate) fn read(&self, name: &str, bytes: &[u8]) -> Result<(Arc<Source>, Language), CompileError> {
        let source = read(name, bytes)?;
        let language = self.language.unwrap_or_else(|| lang::compile_as_found(&source, &self.options).0);
        lang::note_origins(&source, language);
        Ok((source, language))
    }
}

fn read(name: &str, bytes: &[u8]) -> Result<Arc<Source>, CompileError> {
    let text = decode(bytes).map_err(|cause| {
        let mut errors = Diagnostics::default();
        errors.error(cause.to_string(), None);
        CompileError::new(Arc::new(Source::new(name, String::new())), errors)
    })?;
    Ok(Arc::new(Source::new(name, text)))
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler").field("language", &self.language).finish_non_exhaustive()
    }
}
