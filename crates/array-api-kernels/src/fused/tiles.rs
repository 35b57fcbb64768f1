//! A formula's result one tile at a time, for a reduction to fold.

use array_api_core::{DType, Result};

use super::{
    Space,
    machine::Machine,
    program::{Orientation, Program},
};
use crate::engine::{
    copy::copy_block,
    memory::{
        Block, BlockMut,
        fill::{Filler, recast},
    },
    stage::Line,
};

/// The most that a tile may hold.
pub(crate) const TILE_BYTES: usize = 32 << 10;

/// Tiles that all have their rows along one loop of a [`Space`], and their columns along another.
pub(crate) struct Tiles<'a> {
    program: Program<'a>,
    /// Whether the program computes columns, because the inputs lie that way.
    is_transposed: bool,
}

impl<'a> Tiles<'a> {
    /// `loops` has the unit of the loop along a row and a whole tile's extent there, and then the same
    /// for a column. The elements are converted to the first of `dtypes`, and from that to the second.
    pub(crate) fn new(
        space: &Space<'a>,
        mut loops: [(isize, usize); 2],
        is_transposed: bool,
        dtypes: [DType; 2],
    ) -> Result<Self> {
        if is_transposed {
            loops.reverse();
        }
        let orientation = Orientation { across: loops[0].0, down: loops[1].0, cols: loops[0].1 };
        Ok(Self { program: Program::new(space, orientation, dtypes, &[])?, is_transposed })
    }

    /// The cost of all the tiles, as threads are allotted.
    pub(crate) fn work(&self) -> usize {
        self.program.work()
    }

    /// Calls `body` with a reader for this thread.
    pub(crate) fn with_reader<R>(&self, body: impl FnOnce(TileReader<'_>) -> R) -> R {
        let lines = TILE_BYTES / size_of::<Line>();
        let buffers = [lines, if self.is_transposed { lines } else { 0 }].map(Vec::with_capacity);
        let mut registers = Vec::new();
        let machine = Machine::new(&self.program, &mut registers);
        body(TileReader { tiles: self, machine, buffers })
    }
}

/// One thread's means of computing [`Tiles`].
pub(crate) struct TileReader<'a> {
    tiles: &'a Tiles<'a>,
    machine: Machine<'a>,
    /// Room for a tile, and for its transpose.
    buffers: [Vec<Line>; 2],
}

impl TileReader<'_> {
    /// The packed tile that starts at `position`.
    pub(crate) fn read(&mut self, position: isize, cols: usize, rows: usize) -> Block<'_> {
        let (size, is_transposed) = (self.tiles.program.size, self.tiles.is_transposed);
        let [computed, transposed] = &mut self.buffers;
        let extents = if is_transposed { [rows, cols] } else { [cols, rows] };
        let mut filler = Filler::new(recast(computed.spare_capacity_mut()));
        for strip in self.machine.enter(position, extents) {
            filler.next(strip.len() * size, |output| self.machine.run(&strip, output));
        }
        let tile = Block::packed(filler.finish(), size, extents[0], extents[1]);
        if !is_transposed {
            return tile;
        }
        copy_block(
            tile.transposed(),
            BlockMut::packed(transposed.spare_capacity_mut(), size, cols, rows),
        )
    }
}
