//! Maps of M2's amplitude and phase, side by side, in a PNG of bounded size.

use std::iter::zip;

use anyhow::Result;
use colorous::{Color, Gradient};
use font8x8::legacy::BASIC_LEGACY;

use crate::grid::{self, Region};
use crate::variable::Variable;

/// The longer side of a map, and the least that its shorter side is stretched to.
const SIDE: usize = 600;
const THINNEST: usize = 60;
const MOST_FACES: usize = 64;
const MARGIN: usize = 24;
const LETTER: usize = 16;
const INK: Color = Color { r: 20, g: 20, b: 20 };
const LAND: Color = Color { r: 190, g: 190, b: 190 };

/// Where the pixels of a grid go in a map. The last two axes are y, upwards, and x. Any others
/// are faces, which are set in rows.
struct Layout {
    /// The lengths of y and x, in the grid and on the map.
    grid: [usize; 2],
    face: [usize; 2],
    faces: usize,
    shown: usize,
    across: usize,
}

impl Layout {
    const GUTTER: usize = 4;

    fn new(space: &[usize]) -> Self {
        let padded = [&[1, 1], space].concat();
        let (faces, grid) = padded.split_last_chunk::<2>().expect("two lengths were added");
        let faces = grid::size(faces);
        let shown = faces.min(MOST_FACES);
        let across = (shown - 1).isqrt() + 1;
        let side = (SIDE + Self::GUTTER) / across - Self::GUTTER;
        let face = grid.map(|n| {
            let length = side as f64 * n as f64 / grid[0].max(grid[1]) as f64;
            (length as usize).max(THINNEST / across)
        });
        Self { grid: *grid, face, faces, shown, across }
    }

    fn height(&self) -> usize {
        self.shown.div_ceil(self.across) * (self.face[0] + Self::GUTTER) - Self::GUTTER
    }

    /// The points along one side of a face whose nearest cell of the grid is `cell`.
    fn points(&self, axis: usize, cell: usize) -> std::ops::Range<usize> {
        let first =
            |cell: usize| (cell as f64 * self.face[axis] as f64 / self.grid[axis] as f64).round();
        first(cell) as usize..first(cell + 1) as usize
    }

    /// M2's value at each point of the map, chunk by chunk; `None` between the faces.
    fn sample(&self, array: &Variable) -> Result<Vec<Option<f32>>> {
        let mut map = vec![None; SIDE * self.height()];
        let strides = grid::strides(&array.header.shape);
        let m2 = Region::whole(&array.header.shape[1..]).with_axis(0, 0, 1);
        for part in m2.cells(&array.chunks.shape) {
            let mut values = array.read::<f32>(&part)?.into_iter();
            part.for_each_index(|index| {
                let value = values.next();
                let pixel: usize = zip(index, &strides).map(|(i, stride)| i * stride).sum();
                let (row, x) = (pixel / self.grid[1], pixel % self.grid[1]);
                let (face, y) = (row / self.grid[0], row % self.grid[0]);
                if face < self.shown {
                    let top = face / self.across * (self.face[0] + Self::GUTTER);
                    let left = face % self.across * (self.face[1] + Self::GUTTER);
                    for up in self.points(0, y) {
                        let line = &mut map[(top + self.face[0] - 1 - up) * SIDE + left..];
                        line[self.points(1, x)].fill(value);
                    }
                }
            });
        }
        Ok(map)
    }
}

struct Canvas {
    width: usize,
    pixels: Vec<[u8; 3]>,
}

impl Canvas {
    fn rectangle(&mut self, [left, top]: [usize; 2], [width, height]: [usize; 2], color: Color) {
        for y in top..top + height {
            self.pixels[y * self.width + left..][..width].fill(color.as_array());
        }
    }

    /// Writes as much of `text` as fits in `room`.
    fn text(&mut self, [left, top]: [usize; 2], room: usize, text: &str) {
        for (place, letter) in text.chars().take(room / LETTER).enumerate() {
            let glyph = BASIC_LEGACY[if letter.is_ascii() { letter } else { '?' } as usize];
            for (y, x) in (0..64).map(|n| (n / 8, n % 8)).filter(|(y, x)| glyph[*y] >> x & 1 == 1) {
                self.rectangle([left + place * LETTER + 2 * x, top + 2 * y], [2, 2], INK);
            }
        }
    }

    /// A title, a map, and its scale from 0 to `top`.
    fn panel(&mut self, left: usize, title: &str, map: &[Option<f32>], colors: Gradient, top: f64) {
        self.text([left, MARGIN], SIDE, title);
        let palette: Vec<_> = (0..256).map(|n| colors.eval_rational(n, 256)).collect();
        let color = |fraction: f64| palette[((fraction * 256.0) as usize).min(255)];
        let map_top = MARGIN + 2 * LETTER;
        for (at, value) in map.iter().enumerate() {
            if let Some(value) = *value {
                let color = if value.is_nan() { LAND } else { color(f64::from(value) / top) };
                self.pixels[(map_top + at / SIDE) * self.width + left + at % SIDE] =
                    color.as_array();
            }
        }
        let bar = map_top + map.len() / SIDE + LETTER;
        for x in 0..SIDE {
            self.rectangle([left + x, bar], [1, LETTER], color(x as f64 / SIDE as f64));
        }
        for tick in 0..=4 {
            let (x, value) = (tick * (SIDE - 2) / 4, (top * tick as f64 / 4.0) as f32);
            let plain = value.to_string();
            let label = if plain.len() <= 6 { plain } else { format!("{value:e}") };
            let width = LETTER * label.len().min(7);
            self.rectangle([left + x, bar + LETTER], [2, 6], INK);
            let start = x.saturating_sub(width / 2).min(SIDE - width);
            self.text([left + start, bar + LETTER + 10], width, &label);
        }
    }
}

/// A round number that all but the highest hundredth of the amplitudes lie below.
fn top_of_scale(map: &[Option<f32>]) -> f64 {
    let mut values: Vec<f32> = map.iter().flatten().copied().filter(|x| x.is_finite()).collect();
    let place = values.len() * 99 / 100;
    if values.is_empty() {
        return 1.0;
    }
    let high = f64::from(*values.select_nth_unstable_by(place, f32::total_cmp).1);
    let decade = 10f64.powf(high.log10().floor());
    let round = [1.0, 1.2, 1.6, 2.0, 2.4, 3.2, 4.0, 6.0, 8.0, 10.0].map(|n| n * decade);
    round.into_iter().find(|top| *top >= high && *top > 0.0).unwrap_or(1.0)
}

/// The bytes of the PNG.
pub fn draw(amplitude: &Variable, phase: &Variable, epoch: &str) -> Result<Vec<u8>> {
    let layout = Layout::new(&amplitude.header.shape[1..]);
    let (width, height) = (2 * SIDE + 4 * MARGIN, layout.height() + 2 * MARGIN + 10 * LETTER);
    let mut canvas = Canvas { width, pixels: vec![[255; 3]; width * height] };

    let map = layout.sample(amplitude)?;
    let units = amplitude.header.text("units").map_or(String::new(), |units| format!(" ({units})"));
    let title = format!("M2 amplitude{units}");
    canvas.panel(MARGIN, &title, &map, colorous::VIRIDIS, top_of_scale(&map));
    drop(map);
    let map = layout.sample(phase)?;
    canvas.panel(SIDE + 3 * MARGIN, "M2 phase lag (degrees)", &map, colorous::RAINBOW, 360.0);

    let (line, room) = (height - MARGIN - 3 * LETTER + 8, width - 2 * MARGIN);
    canvas.rectangle([MARGIN, line], [LETTER, LETTER], LAND);
    let legend = format!("land or no fit   epoch {epoch}");
    canvas.text([MARGIN + 2 * LETTER, line], room - 2 * LETTER, &legend);
    let names = &amplitude.header.dimensions.as_deref().unwrap_or_default()[1..];
    let sides = zip(names.iter().rev(), zip(layout.grid.iter().rev(), ["across", "up"]));
    let mut notes: Vec<_> = sides.map(|(name, (n, way))| format!("{name}: {n} {way}")).collect();
    if layout.faces > 1 {
        notes.push(format!("{} of {} faces, row by row", layout.shown, layout.faces));
    }
    canvas.text([MARGIN, line + LETTER + 8], room, &notes.join("   "));

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(canvas.pixels.as_flattened())?;
    writer.finish()?;
    Ok(file)
}
