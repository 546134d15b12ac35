//! A program whose run is known in full, for the tests of the tools that describe runs.

/// Reads `n`, goes round the loop on line 4 that often, and prints the sum of 1 to `n`.
/// The loop on line 9 goes round twice.
pub const SUM: &str = "\
INT n  INT sum  INT twice
INPUT n
PUSHA sum PUSHC 0 STORE  PUSHA twice PUSHC 2 STORE
LABEL hot
  PUSHA sum  PUSHA sum LOAD PUSHA n LOAD ADD  STORE
  PUSHA n  PUSHC 1 PUSHA n LOAD SUB  STORE
  PUSHA n LOAD JMPGZ hot
OUTPUT sum
LABEL cold
  PUSHA twice  PUSHC 1 PUSHA twice LOAD SUB  STORE
  PUSHA twice LOAD JMPGZ cold
";

/// Prints a line, and then divides by zero in the fiftieth round of a loop.
pub const LATE_FAULT: &str = "\
INT n  PUSHA n PUSHC 50 STORE  OUTPUT n
LABEL again
  PUSHA n  PUSHC 1 PUSHA n LOAD SUB  STORE
  PUSHA n LOAD PUSHC 1 DIV POP
  GOTO again
";

/// A temporary folder with one program in it, where `pila` is run.
pub struct Folder(tempfile::TempDir);

impl Folder {
    /// The program is called `p.pila`.
    pub fn with(program: &str) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("p.pila", program);
        folder
    }

    pub fn path(&self) -> &std::path::Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = super::command(arguments);
        command.current_dir(self.path());
        command
    }

    pub fn pila(&self, arguments: &str, input: &str) -> super::Outcome {
        super::finish(&mut self.command(arguments), input)
    }
}
