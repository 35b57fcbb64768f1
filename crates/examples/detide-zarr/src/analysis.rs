//! The three passes over each column: read its chunks, fit its series, write its chunks.
//!
//! The first and the last go by slabs of time and the second by tiles of pixels, so every chunk is
//! read once and written once, whatever its shape.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Context, Result};
use detide::WAVES;
use indicatif::ProgressBar;

use crate::chunks::ShardIndex;
use crate::cube::Cube;
use crate::fit::RESULT_ROWS;
use crate::grid::{self, Region};
use crate::lanes;
use crate::output::Output;
use crate::packing::Real;
use crate::plan::Plan;
use crate::sheet::{Bands, Sheet, Space, allocate};

#[derive(Default)]
pub struct Counts {
    /// The chunks of the input that the store held.
    pub chunks: AtomicUsize,
    /// The pixels that have a fit.
    pub fitted: AtomicUsize,
}

/// What one thread keeps from task to task.
struct Lane<T> {
    buffer: Vec<T>,
    index: ShardIndex,
}

impl<T: Real> Lane<T> {
    fn parts(&mut self, length: usize) -> (&mut [T], &mut ShardIndex) {
        if self.buffer.len() < length {
            self.buffer.resize(length, T::NAN);
        }
        (&mut self.buffer[..length], &mut self.index)
    }
}

/// What one column at a time is worked on with.
struct Bench<T> {
    series: Space,
    results: Space,
    lanes: Vec<Lane<T>>,
}

impl<T> Bench<T> {
    fn new(plan: &Plan, layers: usize, scratch: &Path) -> Result<Self> {
        let space = |rows: usize| match plan.on_disk {
            true => Space::on_disk(scratch),
            false => Space::in_memory(plan.column_bytes / (layers + RESULT_ROWS) * rows),
        };
        let lane = |_| Ok(Lane { buffer: allocate(plan.buffer)?, index: ShardIndex::default() });
        let lanes = (0..plan.threads).map(lane).collect::<Result<_>>()?;
        Ok(Self { series: space(layers)?, results: space(RESULT_ROWS)?, lanes })
    }
}

struct Analysis<'a> {
    cube: &'a Cube,
    plan: &'a Plan,
    output: &'a Output,
    progress: ProgressBar,
    counts: Counts,
}

pub fn run<T: Real>(cube: &Cube, plan: &Plan, output: &Output, scratch: &Path) -> Result<Counts> {
    let shape = &cube.heights.header.shape;
    let progress = lanes::progress_bar("Fitting", 3 * grid::size(shape))?;
    let analysis = Analysis { cube, plan, output, progress, counts: Counts::default() };
    let space = Region::whole(&grid::removed(shape, cube.time_axis));
    let chunk = grid::removed(&plan.chunk, cube.time_axis);
    let benches = (0..plan.columns).map(|_| Bench::<T>::new(plan, shape[cube.time_axis], scratch));
    let mut benches = benches.collect::<Result<Vec<_>>>()?;
    lanes::share(&mut benches, space.count(&chunk), |bench, number| {
        analysis.column(bench, &space.cell(&chunk, number))
    })?;
    Ok(analysis.counts)
}

impl Analysis<'_> {
    fn column<T: Real>(&self, bench: &mut Bench<T>, pixels: &Region) -> Result<()> {
        let Self { cube, plan, output, progress, counts } = self;
        let slabs = Bands { length: cube.record.hours.len(), band: plan.slab_layers };
        let tiles = Bands { length: pixels.size(), band: plan.tile_pixels };
        let series = Sheet { space: &bench.series, slabs, tiles };
        let result_slabs = Bands { length: RESULT_ROWS, band: plan.wave_chunk };
        let results = Sheet { space: &bench.results, slabs: result_slabs, tiles };
        // In a slab time comes first, wherever the cube has it.
        let strides = grid::inserted(&grid::strides(&pixels.shape), cube.time_axis, tiles.length);
        let region = |rows: &Range<usize>| pixels.with_axis(cube.time_axis, rows.start, rows.len());

        lanes::share(&mut bench.lanes, slabs.count(), |lane, number| {
            let rows = slabs.get(number);
            let (slab, index) = lane.parts(rows.len() * tiles.length);
            let found = cube.heights.read_into(&region(&rows), slab, &strides, index)?;
            counts.chunks.fetch_add(found, Relaxed);
            progress.inc(slab.len() as u64);
            series.write_slab(&rows, slab)
        })?;
        lanes::share(&mut bench.lanes, tiles.count(), |lane, number| {
            let columns = tiles.get(number);
            let (tile, _) = lane.parts(slabs.length * columns.len());
            series.read_tile(&columns, tile)?;
            progress.inc(tile.len() as u64);
            if tile.iter().all(|height| (*height).into().is_nan()) {
                return results.write_tile(&columns, &tile[..RESULT_ROWS * columns.len()]);
            }
            let (detided, rows) = cube.record.fit(tile)?;
            let fitted = rows[..columns.len()].iter().filter(|m2| !(**m2).into().is_nan());
            counts.fitted.fetch_add(fitted.count(), Relaxed);
            let detided = detided.as_standard_layout();
            series.write_tile(&columns, detided.as_slice().context("the fit is not row-major")?)?;
            results.write_tile(&columns, &rows)
        })?;
        lanes::share(&mut bench.lanes, slabs.count(), |lane, number| {
            let rows = slabs.get(number);
            let (slab, _) = lane.parts(rows.len() * tiles.length);
            series.read_slab(&rows, slab)?;
            progress.inc(slab.len() as u64);
            output.detided.write(&region(&rows), slab, &strides)
        })?;
        lanes::share(&mut bench.lanes, result_slabs.count(), |lane, number| {
            let rows = result_slabs.get(number);
            let (slab, _) = lane.parts(rows.len() * tiles.length);
            results.read_slab(&rows, slab)?;
            let waves = pixels.with_axis(0, rows.start % WAVES.len(), rows.len());
            let (array, region) = match rows.start / WAVES.len() {
                0 => (&output.amplitude, &waves),
                1 => (&output.phase, &waves),
                _ => (&output.mean, pixels),
            };
            array.write(region, slab, &grid::strides(&region.shape))
        })
    }
}
