//! Copies a heap to the machine of a program that has gained classes.

use super::{Heap, Pool, Slab};
use crate::layout::HEAP;
use crate::{Address, Cell, Fault, Layout, Memory};

impl Heap {
    /// Gives this empty heap the objects of `old`, at the same addresses. It must have a pool for each
    /// size that `old` has. `retag` gives the new first cell of each object, free ones too.
    pub fn transplant(
        &mut self,
        memory: &mut Memory,
        (old, old_memory): (&Heap, &Memory),
        retag: impl Fn(Cell) -> Cell,
    ) -> Result<(), Fault> {
        let cells = old_memory.heap_cells();
        if cells == 0 {
            return Ok(());
        }
        memory.grow_heap(cells)?;
        memory.cells_mut(HEAP, cells).copy_from_slice(old_memory.cells(HEAP, cells));

        let mut successors = Vec::new();
        for (old_pool, state) in (0..).map(Pool).zip(&old.pools) {
            let index = self.pools.iter().position(|pool| pool.size == state.size).expect("no size is lost");
            let pool = Pool(index as u32);
            self.pools[index].unswept.clone_from(&state.unswept);
            for cell_of in [Layout::pool_cursor, Layout::pool_end] {
                memory.set(cell_of(pool), old_memory.get(cell_of(old_pool)));
            }
            successors.push(pool);
        }
        let moved = |slab: Slab| Slab { pool: slab.pool.map(|pool| successors[pool.0 as usize]), ..slab };
        self.chunks = old.chunks.iter().map(|chunk| chunk.map(moved)).collect();
        (self.marks, self.budget) = (old.marks.clone(), old.budget);

        let slabs = self.chunks.iter().enumerate();
        for slab in slabs.filter_map(|(chunk, slab)| slab.filter(|slab| slab.chunks().start == chunk)) {
            for object in slab.objects().step_by(slab.size as usize).map(|cell| HEAP + cell as Address) {
                memory.set(object, retag(memory.get(object)));
            }
        }
        Ok(())
    }

    /// Keeps the objects that `roots` refer to, even after the program has let go of them.
    pub fn pin(&mut self, roots: Vec<Cell>) {
        self.pinned = roots;
    }
}
