//! Divides the memory budget. A *column* is the pixels of one output chunk, at all times.

use std::iter::{successors, zip};

use anyhow::{Result, bail, ensure};
use detide::WAVES;

use crate::fit::RESULT_ROWS;
use crate::grid;

const MIB: usize = 1 << 20;
/// The program's code, its small tables, and the picture.
const PROGRAM: usize = 40 * MIB;
/// A thread's stack, its codec's state, and the workspace of its matrix products.
const THREAD: usize = 8 * MIB;
/// What `detide::fit` needs for each layer and each pixel, beside its result.
const FIT_PER_LAYER: usize = 5000;
const FIT_PER_PIXEL: usize = 500 + 3 * RESULT_ROWS * 8;
/// Chunks with fewer pixels or values than these are merged in the output.
const FEWEST_PIXELS: usize = 512;
const FEWEST_VALUES: usize = 1 << 16;

/// What the plan needs to know of a cube.
pub struct Geometry {
    pub shape: Vec<usize>,
    pub chunk: Vec<usize>,
    pub time_axis: usize,
    /// The size of a height in memory.
    pub item_bytes: usize,
    /// The memory that reading a chunk takes: of the heights, and of any coordinate.
    pub reading: usize,
    pub copying: usize,
}

pub struct Plan {
    /// The output's chunks. Each is a whole number of the input's, unless it spans its axis.
    pub chunk: Vec<usize>,
    /// The length of the chunks of amplitude and phase along their wave axis.
    pub wave_chunk: usize,
    /// How many columns are worked on at once, and by how many threads each.
    pub columns: usize,
    pub threads: usize,
    /// Whether a column is kept in a scratch file.
    pub on_disk: bool,
    /// The size of a column with its results, in bytes.
    pub column_bytes: usize,
    pub slab_layers: usize,
    pub tile_pixels: usize,
    /// The length of a buffer that holds a slab or a tile.
    pub buffer: usize,
}

/// Checks the budget for what comes before the plan: the times, and a chunk of a table.
pub fn check_preparation(layers: usize, reading: usize, budget: usize) -> Result<()> {
    let needed = sum([layers.saturating_mul(FIT_PER_LAYER), reading]);
    // A budget that is merely too small gets the plan's exact figure instead.
    ensure!(
        needed <= budget.max(256 * MIB),
        "--memory is too small: the time axis alone needs more than {}MiB",
        needed / MIB
    );
    Ok(())
}

fn sum<const N: usize>(terms: [usize; N]) -> usize {
    terms.into_iter().fold(0, usize::saturating_add)
}

impl Geometry {
    fn output_chunk(&self) -> Vec<usize> {
        let mut chunk: Vec<usize> = zip(&self.chunk, &self.shape).map(|(a, b)| *a.min(b)).collect();
        let mut grow = |axis: usize, factor: &dyn Fn(&[usize]) -> usize| {
            chunk[axis] = self.shape[axis].min(chunk[axis] * factor(&chunk));
        };
        for axis in (0..self.shape.len()).rev().filter(|axis| *axis != self.time_axis) {
            grow(axis, &|chunk| FEWEST_PIXELS.div_ceil(grid::size(chunk) / chunk[self.time_axis]));
        }
        grow(self.time_axis, &|chunk| FEWEST_VALUES.div_ceil(grid::size(chunk)));
        chunk
    }

    /// A plan whose slabs and tiles have about `working` bytes, and the memory that it takes.
    fn candidate(
        &self,
        columns: usize,
        threads: usize,
        on_disk: bool,
        working: usize,
    ) -> (Plan, usize) {
        let chunk = self.output_chunk();
        let (layers, chunk_layers) = (self.shape[self.time_axis], chunk[self.time_axis]);
        let (values, item) = (grid::size(&chunk), self.item_bytes);
        let pixels = values / chunk_layers;
        let slab_layers = layers.min((working / item / values).max(1) * chunk_layers);
        let tiles = pixels.div_ceil((working / item / layers).max(1));
        let tile_pixels = pixels.div_ceil(tiles);
        let buffer = (slab_layers * pixels).max(layers * tile_pixels);
        let column_bytes = (layers + RESULT_ROWS) * pixels * item;

        // The steps take turns, but an allocator may keep what one frees while the next asks for
        // more, so they are added up.
        let thread = sum([
            THREAD,
            buffer * item,
            self.reading,
            3 * values * item,
            layers.saturating_mul(FIT_PER_LAYER),
            tile_pixels.saturating_mul(2 * layers * item + FIT_PER_PIXEL),
        ]);
        let column = sum([thread.saturating_mul(threads), if on_disk { 0 } else { column_bytes }]);
        let memory = sum([PROGRAM, self.copying.saturating_mul(2), column.saturating_mul(columns)]);
        let plan = Plan {
            wave_chunk: if chunk_layers < WAVES.len() { 1 } else { WAVES.len() },
            chunk,
            columns,
            threads,
            on_disk,
            column_bytes,
            slab_layers,
            tile_pixels,
            buffer,
        };
        (plan, memory)
    }

    /// The plan with the most threads that fits the budget; in memory if it can be.
    pub fn plan(&self, budget: usize, cores: usize) -> Result<Plan> {
        let column_bytes = self.candidate(1, 1, true, 0).0.column_bytes;
        let chunk = grid::removed(&self.output_chunk(), self.time_axis);
        let space = grid::Region::whole(&grid::removed(&self.shape, self.time_axis));
        // Slabs and tiles of W bytes cross in pieces of W² / column_bytes.
        let for_pieces_of = |bytes: usize| column_bytes.isqrt() * bytes.isqrt();

        // Columns at once, threads to each, whether on disk, and the smallest tile worth having.
        // Every call of the fit has a fixed cost, so tiles shrink only after threads have gone.
        let mut ways = Vec::new();
        for cores in (1..=cores).rev() {
            let columns = (1..=cores.min(space.count(&chunk))).rev().filter(|n| cores % n == 0);
            ways.extend(columns.map(|columns| (columns, cores / columns, false, 8 * MIB)));
            ways.push((1, cores, true, 8 * MIB));
        }
        ways.push((1, 1, true, MIB));

        let mut least = usize::MAX;
        for (columns, threads, on_disk, smallest) in ways {
            let smallest = smallest.max(for_pieces_of(4096));
            if smallest * (threads - 1) >= column_bytes {
                // A thread would have no tile.
                continue;
            }
            let largest = if on_disk { for_pieces_of(MIB) } else { 0 }.max(32 * MIB);
            let first = largest.min(column_bytes / threads).max(smallest);
            let shrink = |bytes: &usize| (*bytes > smallest).then(|| smallest.max(bytes / 4 * 3));
            for working in successors(Some(first), shrink) {
                let (plan, memory) = self.candidate(columns, threads, on_disk, working);
                if memory <= budget {
                    return Ok(plan);
                }
                least = least.min(memory);
            }
        }
        bail!(
            "--memory is too small: {} layers in chunks of {} need at least {}MiB",
            self.shape[self.time_axis],
            grid::show(&self.chunk),
            least.div_ceil(MIB)
        )
    }
}
