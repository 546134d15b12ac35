//! Gathers output that comes piece by piece into the one `print n` that Dragon needs for a line.

use super::lacks::Lack;
use super::write::Writer;
use crate::code::print::quoted;
use crate::code::{Instr, Service};
use crate::tools::listings::steps::Step;

enum Piece {
    Text(String),
    /// A value that waits in this cell.
    Value(String),
}

/// The pieces of a line that has not ended yet.
#[derive(Default)]
pub struct Line(Vec<Piece>);

impl Line {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add_text(&mut self, text: &str) {
        match self.0.last_mut() {
            Some(Piece::Text(earlier)) => earlier.push_str(text),
            _ if text.is_empty() => {}
            _ => self.0.push(Piece::Text(text.to_owned())),
        }
    }

    pub fn add_value(&mut self, cell: &str) {
        self.0.push(Piece::Value(cell.to_owned()));
    }

    /// The instructions that print the line; `None` if a value has no space beside it.
    fn finish(&mut self) -> Option<Vec<String>> {
        let pieces = std::mem::take(&mut self.0);
        let mut instrs = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            let (is_first, is_last) = (index == 0, index + 1 == pieces.len());
            match piece {
                Piece::Value(_) if !is_first && matches!(pieces[index - 1], Piece::Value(_)) => return None,
                Piece::Value(cell) => instrs.push(format!("valord {cell}")),
                Piece::Text(text) if text == " " && !is_first && !is_last => {}
                Piece::Text(text) => {
                    let text = if is_first { text } else { text.strip_prefix(' ')? };
                    let text = if is_last { text } else { text.strip_suffix(' ')? };
                    instrs.push(format!("metecad {}", quoted(text)));
                }
            }
        }
        instrs.push(if instrs.len() == 1 { "print".to_owned() } else { format!("print {}", instrs.len()) });
        Some(instrs)
    }
}

impl Writer<'_> {
    pub fn serve(&mut self, service: Service) {
        match service {
            Service::Print(_) if self.line.is_empty() => return self.emit("print"),
            Service::Echo(text) | Service::Text(text) => self.line.add_text(&self.code.texts[text]),
            Service::Print(_) | Service::Write(_) => {
                let cell = self.names.new_cell();
                self.pop_into(&cell);
                self.line.add_value(&cell);
            }
            Service::Read(..) => {
                let cell = self.names.new_cell();
                self.emit_all([format!("lee {cell}"), format!("valord {cell}")]);
            }
            _ => {}
        }
        if let Service::Echo(_) | Service::Print(_) = service {
            self.end_line();
        }
    }

    pub fn end_line(&mut self) {
        match self.line.finish() {
            Some(instrs) => self.emit_all(instrs),
            None => self.lacks.note(Lack::PartialLines, self.line_start),
        }
    }
}

/// Whether a line that is begun before `step` cannot be printed after it instead.
pub fn interrupts_line(step: Step) -> bool {
    match step {
        Step::Read(_) | Step::Other(Instr::Label(_) | Instr::Call(_) | Instr::Service(Service::Read(..))) => {
            true
        }
        Step::Other(instr) => instr.ends_block(),
        _ => false,
    }
}
