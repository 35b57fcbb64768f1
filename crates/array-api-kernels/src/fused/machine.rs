//! One thread's registers, and the running of a program on the strips of a tile.

use std::{mem::MaybeUninit, ops::Range};

use array_api_core::Dims;

use super::program::{Input, Instruction, Program};
use crate::engine::{
    copy::{copy_block, copy_wrapping},
    memory::{Block, BlockMut, Plane, Registers, fill::recast},
    stage::Line,
};

/// Some rows and columns of a tile, which follow each other if the tile is packed.
#[derive(Clone)]
pub(super) struct Strip {
    pub(super) rows: Range<usize>,
    pub(super) cols: Range<usize>,
}

impl Strip {
    pub(super) fn len(&self) -> usize {
        self.rows.len() * self.cols.len()
    }
}

pub(super) struct Machine<'a> {
    program: &'a Program<'a>,
    registers: Registers<'a>,
    /// For each input, the whole plane that the current tile lies in, and the row and column where it starts.
    tiles: Vec<(Block<'a>, [usize; 2])>,
    /// The part of each input that its register holds a copy of.
    copies: Vec<Option<Plane>>,
}

impl<'a> Machine<'a> {
    /// The registers go in the spare capacity of `memory`.
    pub(super) fn new(program: &'a Program<'a>, memory: &'a mut Vec<Line>) -> Self {
        // The spare lines keep loads from being taken for recent stores at the same place in a page.
        let lines = (program.strip * program.widest).div_ceil(size_of::<Line>()) + 5;
        memory.reserve_exact(lines * program.slots);
        let memory = recast(&mut memory.spare_capacity_mut()[..lines * program.slots]);
        let (registers, count) =
            (Registers::new(memory, lines * size_of::<Line>()), program.inputs.len());
        Self { program, registers, tiles: Vec::with_capacity(count), copies: vec![None; count] }
    }

    /// Turns to the tile that starts at `position`, and gives its strips in row-major order.
    #[allow(unsafe_code)]
    pub(super) fn enter(
        &mut self,
        position: isize,
        [cols, rows]: [usize; 2],
    ) -> impl Iterator<Item = Strip> + use<> {
        let Program { lens, places, inputs, strip, by_rows, .. } = self.program;
        let mut rest = position as usize;
        let digit = |&len: &usize| {
            let index;
            (rest, index) = if rest < len { (0, rest) } else { (rest / len, rest % len) };
            index
        };
        let indices: Dims = lens.iter().map(digit).collect();
        let fits = |place: Option<usize>, extent: usize| {
            (1..=place.map_or(1, |at| lens[at] - indices[at])).contains(&extent)
        };
        assert!(rest == 0 && fits(places[0], cols) && fits(places[1], rows));
        self.tiles.clear();
        for &Input { start, ref strides, ref shifts, size, .. } in inputs {
            let own_index = |at: usize| wrapped(indices[at] + lens[at] - shifts[at], lens[at]);
            let others = (0..lens.len()).filter(|&at| !places.contains(&Some(at)));
            let start = start.offset(others.map(|at| own_index(at) as isize * strides[at]).sum());
            let [(cols, across, left), (rows, down, top)] = places
                .map(|place| place.map_or((1, 0, 0), |at| (lens[at], strides[at], own_index(at))));
            // SAFETY: these are two whole loops at one step of each other loop, over which an input's strides
            // name only its own elements. The program borrows or owns them.
            let plane = unsafe { Block::new(Plane { start, size, cols, rows, across, down }) };
            self.tiles.push((plane, [top, left]));
        }
        let (width, height) = if *by_rows { (*strip, 1) } else { (cols, strip / cols) };
        (0..rows).step_by(height).flat_map(move |top| {
            (0..cols).step_by(width).map(move |left| Strip {
                rows: top..rows.min(top + height),
                cols: left..cols.min(left + width),
            })
        })
    }

    /// Writes the result for a strip of the current tile to the start of `output`, and returns it.
    pub(super) fn run<'o>(&mut self, strip: &Strip, output: &'o mut [MaybeUninit<u8>]) -> &'o [u8] {
        self.load(strip);
        let (last, others) = self.program.instructions.split_last().expect("there is a result");
        for &Instruction { ref action, reads, writes } in others {
            self.registers.write(writes, reads, |inputs, output| action.run(inputs, output));
        }
        let read = |operand: usize| self.registers.get(last.reads[operand]);
        last.action.run(&[read(0), read(1), read(2)], output)
    }

    /// What the last run, which was on `strip`, gave for each of the program's kept terms.
    pub(super) fn kept(&self, strip: &Strip) -> impl Iterator<Item = Block<'_>> {
        let (cols, rows) = (strip.cols.len(), strip.rows.len());
        let block = move |&(slot, size): &(usize, usize)| {
            Block::packed(self.registers.get(slot), size, cols, rows)
        };
        self.program.kept.iter().map(block)
    }

    /// Makes each input's part of the strip contiguous.
    #[inline(always)]
    fn load(&mut self, Strip { rows, cols }: &Strip) {
        for (slot, (input, (plane, corner))) in
            self.program.inputs.iter().zip(&self.tiles).enumerate()
        {
            let (width, height) = if input.is_scalar { (1, 1) } else { (cols.len(), rows.len()) };
            let (top, left) = (
                wrapped(corner[0] + rows.start, plane.rows),
                wrapped(corner[1] + cols.start, plane.cols),
            );
            if top + height > plane.rows || left + width > plane.cols {
                self.registers.write(slot, [], |_, memory| {
                    let to = BlockMut::packed(memory, plane.size, width, height);
                    copy_wrapping(*plane, [top, left], to).runs(true).get(0)
                });
                self.copies[slot] = None;
                continue;
            }
            let part = plane.part(top..top + height, left..left + width);
            if part.is_packed() {
                self.registers.point(slot, part.runs(true).get(0));
            } else if self.copies[slot].as_ref().is_some_and(|held| starts_with(held, &part)) {
                self.registers.recall(slot, width * height * part.size);
            } else {
                let part = plane.part(top..top + height, left..left + width);
                self.registers.write(slot, [], |_, memory| {
                    copy_block(part, BlockMut::packed(memory, part.size, width, height))
                        .runs(true)
                        .get(0)
                });
                self.copies[slot] = Some(*part);
            }
        }
    }
}

/// An index that is less than twice `len`, brought into `0..len`.
#[inline(always)]
fn wrapped(index: usize, len: usize) -> usize {
    if index < len { index } else { index - len }
}

/// Whether the elements of `held` begin with those of `wanted`, which has the same steps.
#[inline(always)]
fn starts_with(held: &Plane, wanted: &Plane) -> bool {
    let is_prefix = match wanted.rows {
        1 => wanted.cols <= held.cols,
        _ => wanted.cols == held.cols && wanted.rows <= held.rows,
    };
    held.start == wanted.start && is_prefix
}
