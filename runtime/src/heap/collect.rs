//! Marks the objects that the roots lead to, and frees the slabs that have none.

use super::{CHUNK, Heap, MIN_BUDGET, Pool};
use crate::layout::{FRAMES, HEAP, OPERAND_DEPTH, ROOT_TOP};
use crate::{Address, Cell, Layout, Link, Memory};

impl Heap {
    pub(super) fn collect(&mut self, memory: &mut Memory, link: Link, more_roots: &[Cell]) {
        let layout = *memory.layout();
        let variables = [memory.cells(0, layout.memory_cells), memory.cells(FRAMES, link.frame_end() as u32)];
        let pinned = self.pinned.clone();
        let held = [
            memory.cells(layout.operands, 2 * memory.get(OPERAND_DEPTH) as u32),
            memory.cells(layout.roots, (memory.get(ROOT_TOP) - layout.roots) as u32),
            more_roots,
            &pinned,
        ];
        self.marks.fill(0);
        let mut scanned = 0;
        let mut pending = [&variables[..], &held].concat();
        while let Some(cells) = pending.pop() {
            scanned += cells.len() as u64;
            for &cell in cells.iter().rev() {
                if let Some((object, size)) = self.mark(cell) {
                    pending.push(memory.cells(object, size));
                }
            }
        }
        // Each tier holds its values in its own way. Unless they are most of the work they do not
        // count, so that all tiers collect at the same allocations.
        let held: u64 = held.iter().map(|cells| cells.len() as u64).sum();
        self.budget = (scanned - held).max(held).max(MIN_BUDGET);
        self.collections += 1;
        self.release_empty_slabs();
        for pool in (0..self.pools.len() as u32).map(Pool) {
            memory.set(Layout::pool_cursor(pool), 0);
            memory.set(Layout::pool_end(pool), 0);
        }
    }

    /// Marks the object that `cell` points into, and returns its place and size if it was unmarked.
    #[inline]
    fn mark(&mut self, cell: Cell) -> Option<(Address, u32)> {
        let offset = cell.wrapping_sub(HEAP) as u32;
        let slab = (*self.chunks.get((offset / CHUNK) as usize)?)?;
        let object = offset - (offset - slab.start) % slab.size;
        if slab.pool.is_none() && object != slab.start {
            return None;
        }
        let (word, bit) = (&mut self.marks[object as usize / 64], 1 << (object % 64));
        if *word & bit != 0 {
            return None;
        }
        *word |= bit;
        Some((HEAP + object as Address, slab.size))
    }

    fn release_empty_slabs(&mut self) {
        self.pools.iter_mut().for_each(|pool| pool.unswept.clear());
        self.first_free = 0;
        // Backwards, so that the lowest slab is swept first and the heap stays dense.
        for (chunk, marks) in self.marks.chunks(CHUNK as usize / 64).enumerate().rev() {
            let Some(slab) = self.chunks[chunk].filter(|slab| slab.chunks().start == chunk) else { continue };
            if marks.iter().all(|&word| word == 0) {
                self.chunks[slab.chunks()].fill(None);
            } else if let Some(pool) = slab.pool {
                self.pools[pool.0 as usize].unswept.push(slab.objects());
            }
        }
    }
}
