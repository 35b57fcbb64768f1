//! A cube with known tides: a channel with a Kelvin wave along each shore, islands and sea ice.
//!
//! Every value depends on its index alone, so the cube is the same in any chunking.

use std::f64::consts::TAU;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use detide::WAVES;
use serde_json::json;

use crate::fit::Record;
use crate::grid::{self, Region};
use crate::options::Options;
use crate::plan::{self, Geometry};
use crate::staging::Staging;
use crate::variable::Variable;
use crate::writer::{Axes, GroupWriter};
use crate::{cube, lanes, time};

/// The standard deviation of the noise, in metres.
const NOISE: f64 = 0.05;
/// For each wave: its amplitude in metres, its lag in degrees, and its cycles in a day.
const PLANTED: [(f64, f64, usize); WAVES.len()] = [
    (1.0, 40.0, 2),
    (0.35, 110.0, 1),
    (0.25, 200.0, 1),
    (0.12, 290.0, 1),
    (0.03, 10.0, 1),
    (0.4, 75.0, 2),
];

pub struct Synthetic {
    axes: Axes,
    hours: Vec<f64>,
}

/// A line of constant y. The height along it is `even · cos kx + odd · sin kx`, for each wave.
struct Row {
    y: f64,
    even: f64,
    odd: f64,
}

impl Synthetic {
    /// Checks the record and the budget, and writes nothing.
    pub fn new(options: &Options, cores: usize) -> Result<Self> {
        let shape = options.shape.clone();
        ensure!(
            shape.len() >= 3 && (1..1 << 56).contains(&grid::size(&shape)),
            "--shape needs positive lengths for time, y and x, of a size that can be stored"
        );
        let layer = [vec![1; shape.len() - 2], shape[shape.len() - 2..].to_vec()].concat();
        let chunk = options.chunks.clone().unwrap_or(layer);
        ensure!(
            chunk.len() == shape.len() && !chunk.contains(&0),
            "--chunks needs a positive length for each of the {} axes",
            shape.len()
        );
        let chunk: Vec<_> = chunk.iter().zip(&shape).map(|(a, b)| *a.min(b)).collect();
        plan::check_preparation(shape[0], 0, options.budget())?;
        let hours = time::steps(shape[0], options.time_step.unwrap_or(1.0))?;
        let hours = Record::new(hours, None)?.hours;
        let names = grid::inserted(&cube::space_names(shape.len() - 1), 0, "time".to_owned());
        let synthetic = Self { axes: Axes { names, shape, chunk }, hours };
        synthetic.geometry().plan(options.budget(), cores)?;
        Ok(synthetic)
    }

    pub fn geometry(&self) -> Geometry {
        let Axes { shape, chunk, .. } = self.axes.clone();
        let (reading, copying) = (3 * 4 * grid::size(&chunk), 3 * 8 * shape[0]);
        Geometry { shape, chunk, time_axis: 0, item_bytes: 4, reading, copying }
    }

    /// Writes the cube, `threads` chunks at a time.
    pub fn write(&self, destination: &Path, threads: usize) -> Result<PathBuf> {
        let staging = Staging::begin(destination, None)?;
        let mut group = GroupWriter::new(&staging.folder());
        group.coordinate("time", &self.hours, json!({"units": "hours since 2011-09-13"}))?;
        let attributes = json!({"long_name": "sea-surface height", "units": "m"});
        let heights = group.floats::<f32>("height", &self.axes, attributes)?;
        let (whole, chunk) = (Region::whole(&self.axes.shape), &self.axes.chunk);
        let progress = lanes::progress_bar("Making the cube", whole.count(chunk))?;
        lanes::share(&mut vec![Vec::new(); threads], whole.count(chunk), |values, number| {
            let region = whole.cell(chunk, number);
            self.fill(&region, values);
            progress.inc(1);
            heights.write(&region, values, &grid::strides(&region.shape))
        })?;
        group.finish(json!({"title": "Synthetic sea-surface height"}))?;
        staging.publish()
    }

    /// The middle of a cell as a fraction of an axis, counted from the end: 1 is x, and 2 is y.
    fn fraction(&self, from_end: usize, index: usize) -> f64 {
        (index as f64 + 0.5) / self.axes.shape[self.axes.shape.len() - from_end] as f64
    }

    fn row(&self, y: usize) -> Row {
        let y = self.fraction(2, y);
        let (eastward, westward) = ((-2.0 * y).exp(), 0.8 * (-2.0 * (1.0 - y)).exp());
        Row { y, even: eastward + westward, odd: eastward - westward }
    }

    /// `cos kx` and `sin kx` for the daily and the twice-daily waves.
    fn along(&self, x: usize) -> [[f64; 2]; 2] {
        [0.55, 1.1].map(|cycles| {
            let (sin, cos) = (TAU * cycles * self.fraction(1, x)).sin_cos();
            [cos, sin]
        })
    }

    /// A wave's lag on a face, in degrees.
    fn lag(wave: usize, face: &[usize]) -> f64 {
        PLANTED[wave].1 + 50.0 * face.iter().sum::<usize>() as f64
    }

    fn fill(&self, region: &Region, values: &mut Vec<f32>) {
        let (x_axis, y_axis) = (region.shape.len() - 1, region.shape.len() - 2);
        let range = |axis: usize| region.start[axis]..region.start[axis] + region.shape[axis];
        let strides = grid::strides(&self.axes.shape);
        let (start, shape) = (region.start[..y_axis].to_vec(), region.shape[..y_axis].to_vec());
        let rows: Vec<_> = range(y_axis).map(|y| (y, self.row(y))).collect();
        let points: Vec<_> =
            range(x_axis).map(|x| (x, self.fraction(1, x), self.along(x))).collect();
        values.clear();
        values.reserve_exact(region.size());
        Region { start, shape }.for_each_index(|index| {
            let mut swing = [[0.0; 2]; 2];
            for (wave, (amplitude, _, cycles)) in PLANTED.into_iter().enumerate() {
                let angle = WAVES[wave].speed * self.hours[index[0]] - Self::lag(wave, &index[1..]);
                swing[cycles - 1][0] += amplitude * angle.to_radians().cos();
                swing[cycles - 1][1] += amplitude * angle.to_radians().sin();
            }
            let first: usize = index.iter().zip(&strides).map(|(i, stride)| i * stride).sum();
            let season = index[0] as f64 / self.hours.len() as f64;
            for (y, row) in &rows {
                let iced = row.y > 0.85 && (season - 0.45).abs() < 0.7 * (row.y - 0.85);
                let [[a, b], [c, d]] = swing.map(|[cos, sin]| [cos * row.even, sin * row.odd]);
                values.extend(points.iter().map(|(x, across, [daily, twice])| {
                    if iced || is_land(*across, row.y) {
                        return f32::NAN;
                    }
                    let seed = (first + y * strides[y_axis] + x) as u64;
                    let noise =
                        fastrand::Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)).f32();
                    let tide = a * daily[0] + b * daily[1] + c * twice[0] + d * twice[1];
                    (0.3 - 0.5 * row.y + tide + NOISE * 12f64.sqrt() * (f64::from(noise) - 0.5))
                        as f32
                }));
            }
        });
    }

    /// The amplitude and the phase that were planted at `[wave, .., y, x]`; `None` on land.
    fn planted(&self, index: &[usize]) -> Option<(f64, f64)> {
        let &[wave, ref face @ .., y, x] = index else { return None };
        let ((amplitude, _, cycles), row) = (PLANTED[wave], self.row(y));
        let [cos, sin] = self.along(x)[cycles - 1];
        let (real, imaginary) = (row.even * cos, row.odd * sin);
        let phase = Self::lag(wave, face) + imaginary.atan2(real).to_degrees();
        (!is_land(self.fraction(1, x), row.y)).then(|| (amplitude * real.hypot(imaginary), phase))
    }

    /// Prints how far the fit is from what was planted, as root mean squares over the sea.
    pub fn compare(
        &self,
        amplitude: &Variable,
        phase: &Variable,
        out: &mut dyn Write,
    ) -> Result<()> {
        // For each wave: pixels, and sums of squares of amplitudes and of both errors.
        let mut sums = [[0.0; 4]; WAVES.len()];
        let mut misplaced = 0;
        for part in amplitude.whole().cells(&amplitude.chunks.shape) {
            let (amplitudes, phases) = (amplitude.read::<f32>(&part)?, phase.read::<f32>(&part)?);
            let mut at = 0;
            part.for_each_index(|index| {
                let (found, lag) = (f64::from(amplitudes[at]), f64::from(phases[at]));
                at += 1;
                match (self.planted(index), found.is_nan()) {
                    (Some((amplitude, phase)), false) => {
                        let turn = (lag - phase + 180.0).rem_euclid(360.0) - 180.0;
                        let terms = [1.0, amplitude, found - amplitude, turn * amplitude];
                        sums[index[0]].iter_mut().zip(terms).for_each(|(sum, x)| *sum += x * x);
                    }
                    (None, true) => {}
                    _ => misplaced += usize::from(index[0] == 0),
                }
            });
        }
        writeln!(out, "\nPlanted tides, and the errors of the fit under {NOISE} m of noise")?;
        writeln!(out, "(root mean squares over the sea; phases weighted by amplitude)")?;
        writeln!(out, "wave  amplitude (m)  error (m)  phase error (degrees)")?;
        for (wave, [pixels, planted, error, turn]) in WAVES.iter().zip(sums) {
            let [amplitude, error, turn] =
                [planted / pixels, error / pixels, turn / planted].map(f64::sqrt);
            writeln!(out, "{:4}  {amplitude:13.4}  {error:9.4}  {turn:21.2}", wave.name)?;
        }
        Ok(writeln!(out, "Pixels of sea without a fit, or of land with one: {misplaced}\n")?)
    }
}

fn is_land(x: f64, y: f64) -> bool {
    let within = |cx: f64, cy: f64, rx: f64, ry: f64| {
        (x - cx) * (x - cx) / (rx * rx) + (y - cy) * (y - cy) / (ry * ry) < 1.0
    };
    within(0.0, 1.0, 0.16, 0.3) || within(0.47, 0.3, 0.07, 0.1) || within(0.95, 0.0, 0.22, 0.16)
}
