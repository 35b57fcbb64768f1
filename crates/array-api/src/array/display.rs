//! Printing arrays as NumPy's `str` does.

mod numbers;

use std::fmt;

use array_api_core::{DType, Dims, Result, Scalar};

use crate::{Array, NamespaceBase, call::call_with, host};

/// Arrays with more elements than this show only the ends of each long axis.
const THRESHOLD: usize = 1000;
const EDGE_ITEMS: usize = 3;
const LINE_WIDTH: usize = 75;
/// With many axes even the ends are too many to print.
const MOST_SHOWN: usize = 1 << 20;

/// Prints as NumPy does, eliding the middle of large arrays. A precision, as in `{:.3}`, limits the
/// digits after the point; the default is 8.
impl<X: NamespaceBase> fmt::Display for Array<X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shown() {
            Ok(Some(shown)) => {
                f.write_str(&render(&shown, self.shape(), self.dtype(), f.precision()))
            }
            _ => write!(
                f,
                "<{} array of shape {:?} on {}>",
                self.dtype(),
                self.shape(),
                self.device()
            ),
        }
    }
}

impl<X: NamespaceBase> fmt::Debug for Array<X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shape, dtype, backend) = (self.shape(), self.dtype(), self.xp.backend_name());
        let elements = self.to_string().replace('\n', "\n      ");
        write!(
            f,
            "Array({elements}, shape={shape:?}, dtype={dtype}, {backend} on {})",
            self.device()
        )
    }
}

fn is_elided(shape: &[usize], axis: usize) -> bool {
    shape.iter().product::<usize>() > THRESHOLD && shape[axis] > 2 * EDGE_ITEMS
}

fn shown_len(shape: &[usize], axis: usize) -> usize {
    if is_elided(shape, axis) { 2 * EDGE_ITEMS } else { shape[axis] }
}

impl<X: NamespaceBase> Array<X> {
    /// The elements that are printed, in row-major order.
    fn shown(&self) -> Result<Option<Vec<Scalar>>> {
        self.check_readable()?;
        let shape = self.shape();
        let lens: Dims = (0..shape.len()).map(|axis| shown_len(shape, axis)).collect();
        if lens.iter().product::<usize>() > MOST_SHOWN {
            return Ok(None);
        }
        // Each long axis becomes two: which end, and where in it.
        let mut layout = self.raw.layout.clone();
        for axis in (0..shape.len()).rev() {
            if is_elided(shape, axis) {
                let step = (shape[axis] - EDGE_ITEMS) as isize;
                let ends = array_api_core::Slice { start: 0, len: 2, step };
                layout = layout.windows(axis, EDGE_ITEMS)?.sliced(axis, ends);
                layout = layout.clone().with_axis_moved(layout.ndim() - 1, axis + 1);
            }
        }
        let quiet = crate::namespace::adjusted(&self.xp, |settings| settings.counter = None);
        call_with(&quiet, "to_string", |c| {
            host::to_scalars(c.read(&self.raw.with_layout(layout))?.view()?).map(Some)
        })
    }
}

fn render(shown: &[Scalar], shape: &[usize], dtype: DType, precision: Option<usize>) -> String {
    match shown {
        [] => "[]".into(),
        &[value] if shape.is_empty() => numbers::lone(value, dtype, precision),
        _ => block(&numbers::aligned(shown, dtype, precision.unwrap_or(8)), shape, 0),
    }
}

/// One bracketed entry of axis `axis - 1`, whose elements are `words`.
fn block(words: &[String], shape: &[usize], axis: usize) -> String {
    let (len, inner_axes) = (shown_len(shape, axis), shape.len() - axis - 1);
    let mut items: Vec<_> = match inner_axes {
        0 => words.to_vec(),
        _ => words.chunks(words.len() / len).map(|words| block(words, shape, axis + 1)).collect(),
    };
    if is_elided(shape, axis) {
        items.insert(EDGE_ITEMS, "...".into());
    }
    let indent = " ".repeat(axis + 1);
    if inner_axes > 0 {
        return format!("[{}]", items.join(&("\n".repeat(inner_axes) + &indent)));
    }
    // Each open bracket needs room to close.
    let room = LINE_WIDTH.saturating_sub(axis + 1);
    let (mut text, mut column) = (String::from("["), indent.len());
    for (index, item) in items.iter().enumerate() {
        if index > 0 && column + 1 + item.len() > room {
            text.truncate(text.trim_end().len());
            text = text + "\n" + &indent;
            column = indent.len();
        } else if index > 0 {
            text.push(' ');
            column += 1;
        }
        text += item;
        column += item.len();
    }
    text + "]"
}
