//! The variables of a MAPL program, as its directives describe them, and its two registers.

use super::cells::Cells;
use super::command::unknown;
use super::variables::Scope;

type Named<'s> = (&'s str, Cells);

impl<'s> Scope<'s, '_, '_> {
    pub(super) fn described_locals(&self) -> Vec<Named<'s>> {
        let (Some(mapl), Some(call)) = (&self.program.mapl, self.call) else { return Vec::new() };
        let frame = mapl.assembly.declarations.frame(&mapl.assembly.mark_of(call.function).name);
        let variables = frame.into_iter().flat_map(|frame| frame.variables());
        variables.map(|datum| (&*datum.name, Cells::packed(call.bp, datum))).collect()
    }

    pub(super) fn described_globals(&self) -> Vec<Named<'s>> {
        let globals = self.program.mapl.iter().flat_map(|mapl| &mapl.assembly.declarations.globals);
        globals.map(|datum| (&*datum.name, Cells::packed(0, datum))).collect()
    }

    pub(super) fn described(&self, name: &str) -> Result<Cells, String> {
        let visible = [self.described_locals(), self.described_globals()].concat();
        let found = visible.iter().find(|&&(known, _)| known == name).map(|&(_, cells)| cells);
        let cells =
            found.ok_or_else(|| unknown("variable", name, visible.iter().map(|&(known, _)| known)))?;
        self.reader().at(cells.address, cells.form)
    }

    /// `bp` is that of the selected call. A variable may hide `sp`.
    pub(super) fn register(&self, name: &str) -> Option<i32> {
        let view = self.reader().mapl.filter(|_| self.described(name).is_err())?;
        match name {
            "sp" => Some(view.sp),
            "bp" => Some(self.call.map_or(view.assembly.memory_bytes, |call| call.bp)),
            _ => None,
        }
    }

    /// Each of `variables` on a line, which the `directives` have described.
    pub(super) fn list(&self, variables: Vec<Named>, directives: &str) -> String {
        if variables.is_empty() {
            return format!("No {directives} describes any\n");
        }
        let line = |(name, cells): Named| {
            let text = self
                .reader()
                .at(cells.address, cells.form)
                .map_or("?".to_owned(), |cells| self.reader().text(cells));
            format!("{name} = {text}\n")
        };
        variables.into_iter().map(line).collect()
    }
}
