//! Objects and their collector: conservative, non-moving mark and lazy sweep.
//!
//! A reference is an integer that programs may keep anywhere, and an address into an object keeps
//! it alive too. So every cell that could be one is taken for one, and objects never move.
//!
//! The heap is a row of chunks, each holding objects of one size. A pool hands them out by moving a
//! cursor through a run of free objects; native code does that inline and calls here for a new run.

mod collect;
mod size_class;
mod transplant;

use std::ops::Range;

pub use size_class::SizeClass;

use crate::layout::HEAP;
use crate::{Address, Cell, Fault, Layout, Link, Memory, reserve};

/// Cells in a chunk (32 KiB).
const CHUNK: u32 = 8192;

/// The least that is allocated between two collections. It fits a second-level cache.
const MIN_BUDGET: u64 = 1 << 17;

/// Identifies the objects of one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pool(pub u32);

/// When the collector runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Collection {
    /// When as much has been allocated as the last collection had to scan.
    #[default]
    WhenDue,
    /// Before every allocation, so that a missing root shows at once.
    Always,
}

/// Consecutive chunks that hold objects of one pool. Only a large object needs more than one.
#[derive(Clone, Copy)]
struct Slab {
    /// `None` for one large array.
    pool: Option<Pool>,
    /// The first cell, counted from the start of the heap.
    start: u32,
    /// The size of each object.
    size: u32,
}

impl Slab {
    fn chunks(self) -> Range<usize> {
        let first = (self.start / CHUNK) as usize;
        first..first + self.size.div_ceil(CHUNK) as usize
    }

    /// The cells that whole objects fill.
    fn objects(self) -> Range<u32> {
        self.start..self.start + (CHUNK / self.size).max(1) * self.size
    }
}

struct PoolState {
    size: u32,
    /// Stretches that have not been searched for free objects since the last collection.
    unswept: Vec<Range<u32>>,
}

/// The allocator and collector of one machine.
pub struct Heap {
    pools: Vec<PoolState>,
    /// The slab that each chunk is part of, or `None` while it is free.
    chunks: Vec<Option<Slab>>,
    /// No chunk before this one is free.
    first_free: usize,
    /// The system has given the pages of every large array that ends before this cell of the heap.
    end_of_arrays: u32,
    /// A bit for each cell, set at the start of each object that the last collection reached.
    marks: Vec<u64>,
    /// How many cells may still be handed out before the next collection.
    budget: u64,
    schedule: Collection,
    collections: u64,
    /// Roots that lie outside the machine.
    pinned: Vec<Cell>,
}

impl Heap {
    /// An empty heap with a pool for each of `pool_sizes`.
    pub fn new(pool_sizes: &[u32], schedule: Collection) -> Heap {
        Heap {
            pools: pool_sizes.iter().map(|&size| PoolState { size, unswept: Vec::new() }).collect(),
            chunks: Vec::new(),
            first_free: 0,
            end_of_arrays: 0,
            marks: Vec::new(),
            budget: MIN_BUDGET,
            schedule,
            collections: 0,
            pinned: Vec::new(),
        }
    }

    /// How many times the collector has run.
    pub fn collections(&self) -> u64 {
        self.collections
    }

    /// Takes an object from `pool`, leaving its cells as they were.
    ///
    /// The roots are memory, the locals up to `link`, and the operand stack. What a tier keeps of those
    /// outside the machine's cells, native code has put on the root stack and `more_roots` gives.
    #[inline]
    pub fn allocate(
        &mut self,
        memory: &mut Memory,
        pool: Pool,
        link: Link,
        more_roots: impl FnOnce(&Memory) -> Vec<Cell>,
    ) -> Result<Address, Fault> {
        let cursor = Layout::pool_cursor(pool);
        if memory.get(cursor) == memory.get(Layout::pool_end(pool)) {
            let run =
                self.with_collection(memory, link, more_roots, |heap, memory| heap.next_run(memory, pool))?;
            memory.set(cursor, HEAP + run.start as Address);
            memory.set(Layout::pool_end(pool), HEAP + run.end as Address);
        }
        let object = memory.get(cursor);
        memory.set(cursor, object + self.pools[pool.0 as usize].size as Address);
        Ok(object)
    }

    /// As [`Heap::allocate`], for an array that is too large for any pool.
    pub fn allocate_large(
        &mut self,
        memory: &mut Memory,
        cells: u32,
        link: Link,
        more_roots: impl FnOnce(&Memory) -> Vec<Cell>,
    ) -> Result<Address, Fault> {
        let slab = self
            .with_collection(memory, link, more_roots, |heap, memory| heap.new_slab(memory, None, cells))?;
        self.budget = self.budget.saturating_sub(cells.into());
        let start = HEAP + slab.start as Address;
        if slab.start + cells > self.end_of_arrays {
            memory.expect_use(start, cells);
            self.end_of_arrays = (slab.start + cells).next_multiple_of(CHUNK);
        }
        Ok(start)
    }

    /// Runs `take`, after a collection if one is due or it fails without.
    #[inline]
    fn with_collection<T>(
        &mut self,
        memory: &mut Memory,
        link: Link,
        more_roots: impl FnOnce(&Memory) -> Vec<Cell>,
        take: impl Fn(&mut Heap, &mut Memory) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if self.budget > 0
            && self.schedule == Collection::WhenDue
            && let Ok(taken) = take(self, memory)
        {
            return Ok(taken);
        }
        self.collect(memory, link, &more_roots(memory));
        take(self, memory)
    }

    /// The next run of free objects of `pool`, from a swept slab or else a new one.
    fn next_run(&mut self, memory: &mut Memory, pool: Pool) -> Result<Range<u32>, Fault> {
        let size = self.pools[pool.0 as usize].size;
        let mut run = match self.sweep(pool) {
            Some(run) => run,
            None => self.new_slab(memory, Some(pool), size)?.objects(),
        };
        if self.schedule == Collection::Always {
            run.end = run.start + size;
        }
        self.budget = self.budget.saturating_sub(run.len() as u64);
        Ok(run)
    }

    fn sweep(&mut self, pool: Pool) -> Option<Range<u32>> {
        let PoolState { size, unswept } = &mut self.pools[pool.0 as usize];
        let is_marked = |cell: u32| self.marks[cell as usize / 64] >> (cell % 64) & 1 != 0;
        while let Some(stretch) = unswept.pop() {
            let mut objects = stretch.clone().step_by(*size as usize);
            if let Some(start) = objects.find(|&object| !is_marked(object)) {
                let end = objects.find(|&object| is_marked(object)).unwrap_or(stretch.end);
                unswept.push(end..stretch.end);
                return Some(start..end);
            }
        }
        None
    }

    fn new_slab(&mut self, memory: &mut Memory, pool: Option<Pool>, size: u32) -> Result<Slab, Fault> {
        let wanted = size.div_ceil(CHUNK) as usize;
        self.first_free += self.chunks[self.first_free..].iter().take_while(|chunk| chunk.is_some()).count();
        let mut first = self.first_free;
        while let Some(used) = self.chunks[first..].iter().take(wanted).rposition(Option::is_some) {
            first += used + 1;
        }
        if first + wanted > self.chunks.len() {
            self.grow(memory, first + wanted)?;
        }
        let slab = Slab { pool, start: first as u32 * CHUNK, size };
        self.chunks[slab.chunks()].fill(Some(slab));
        Ok(slab)
    }

    fn grow(&mut self, memory: &mut Memory, needed: usize) -> Result<(), Fault> {
        let limit = memory.layout().heap_limit;
        let most = (limit / CHUNK) as usize;
        if needed > most {
            return Err(Fault::HeapFull { limit_bytes: u64::from(limit) * 4 });
        }
        self.grow_to(memory, (needed + needed / 4 + 16).min(most)).or_else(|_| self.grow_to(memory, needed))
    }

    fn grow_to(&mut self, memory: &mut Memory, chunks: usize) -> Result<(), Fault> {
        let words = chunks * CHUNK as usize / 64;
        let more = words - self.marks.len();
        reserve(&mut self.marks, more)?;
        memory.grow_heap(chunks as u32 * CHUNK)?;
        self.chunks.resize(chunks, None);
        self.marks.resize(words, 0);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Demand;

    fn machine(pool_sizes: &[u32], heap_bytes: u64) -> (Memory, Heap) {
        let demand =
            Demand { memory_cells: 8, pool_sizes: pool_sizes.to_vec(), heap_bytes, ..Demand::default() };
        (Memory::new(Layout::new(&demand)).unwrap(), Heap::new(pool_sizes, Collection::WhenDue))
    }

    fn allocate(memory: &mut Memory, heap: &mut Heap, pool: u32) -> Result<Address, Fault> {
        heap.allocate(memory, Pool(pool), Link::default(), |_| Vec::new())
    }

    #[test]
    fn an_address_inside_an_object_keeps_it() {
        let (mut memory, mut heap) = machine(&[3], 1 << 20);
        let kept = allocate(&mut memory, &mut heap, 0).unwrap();
        memory.set(0, kept + 2);
        for _ in 0..500_000 {
            assert_ne!(allocate(&mut memory, &mut heap, 0).unwrap(), kept);
        }
        assert!(heap.collections() > 5);
    }

    #[test]
    fn chunks_of_small_garbage_serve_large_objects() {
        let (mut memory, mut heap) = machine(&[2, 100_000], 1 << 20);
        for round in 0..200_000 {
            assert!(allocate(&mut memory, &mut heap, u32::from(round % 40_000 == 0)).is_ok());
        }
    }

    #[test]
    fn a_full_heap_is_a_fault() {
        let (mut memory, mut heap) = machine(&[2], 1 << 20);
        let mut objects = 0;
        while let Ok(object) = allocate(&mut memory, &mut heap, 0) {
            memory.set(object + 1, memory.get(0));
            memory.set(0, object);
            objects += 1;
        }
        assert_eq!(objects, (1 << 20) / 8);
    }
}
