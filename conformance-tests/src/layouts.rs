//! The same input in different memory layouts, each written as the view that produces it.

use array_api_core::{MAX_RANK, with_element};

use crate::expr::Expr;
use crate::tensor::{MAX_ELEMENTS, Tensor};

/// Fills the memory that a view skips: NaN, `-1`, the largest unsigned integer, or true.
const FILLER: u8 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Contiguous,
    Transposed,
    Stepped,
    Reversed,
    Offset,
    Broadcast,
}

impl Layout {
    pub(crate) const ALL: [Self; 6] = [
        Self::Contiguous,
        Self::Transposed,
        Self::Stepped,
        Self::Reversed,
        Self::Offset,
        Self::Broadcast,
    ];

    /// `call` with its inputs in this layout, or `None` if that changes none of them or would
    /// take too much memory.
    pub(crate) fn apply(self, call: &Expr) -> Option<Expr> {
        let stored = call.tensors().into_iter().map(|x| self.stored_size(x));
        if stored.fold(0, usize::saturating_add) > MAX_ELEMENTS {
            return None;
        }
        let mut changed = self == Self::Contiguous;
        let call = call.map_tensors(&mut |x| {
            let view = self.view(x);
            changed |= view.is_some();
            view.unwrap_or_else(|| x.clone().into())
        });
        changed.then_some(call)
    }

    /// A bound on the elements that are stored to give `x` this layout, and on every stride.
    fn stored_size(self, x: &Tensor) -> usize {
        let (copies, step) = match self {
            Self::Offset => (3, 1),
            Self::Stepped => (1, 2),
            _ => (1, 1),
        };
        x.shape
            .iter()
            .fold(copies, |size, &len| size.saturating_mul(len.max(1)).saturating_mul(step))
    }

    /// An expression that equals `x` and has this layout, if there is one.
    pub(crate) fn view(self, x: &Tensor) -> Option<Expr> {
        let rank = x.shape.len();
        let slices = |ends| Expr::Tuple(vec![Expr::Slice(ends); rank]);
        let lengths =
            |grow: fn(usize) -> usize| x.shape.iter().map(|&n| grow(n)).collect::<Vec<_>>();
        Some(match self {
            Self::Transposed if rank >= 2 => {
                let shape: Vec<_> = x.shape.iter().rev().copied().collect();
                let steps: Vec<_> = strides(&shape).into_iter().rev().collect();
                let axes: Vec<_> = (0..rank).rev().collect();
                Expr::call("permute_dims", [place(x, &shape, 0, &steps), Expr::ints(&axes)])
            }
            Self::Stepped if rank >= 1 => {
                let shape = lengths(|n| 2 * n);
                let steps: Vec<_> = strides(&shape).iter().map(|stride| 2 * stride).collect();
                Expr::call(
                    "__getitem__",
                    [place(x, &shape, 0, &steps), slices([None, None, Some(2)])],
                )
            }
            Self::Reversed if rank >= 1 => {
                let steps: Vec<_> = strides(&x.shape).iter().map(|stride| -stride).collect();
                Expr::call("flip", [place(x, &x.shape, x.size() as isize - 1, &steps)])
            }
            // Still dense, which is when a forgotten offset goes unnoticed.
            Self::Offset if rank < MAX_RANK => {
                let shape = [&[3], &x.shape[..]].concat();
                let stored = place(x, &shape, x.size() as isize, &strides(&x.shape));
                Expr::call(
                    "__getitem__",
                    [stored, Expr::Tuple(vec![Expr::scalar(1), Expr::Ellipsis])],
                )
            }
            Self::Broadcast => {
                Expr::call("broadcast_to", [collapse(x)?.into(), Expr::ints(&x.shape)])
            }
            _ => return None,
        })
    }
}

fn strides(shape: &[usize]) -> Vec<isize> {
    (1..=shape.len()).map(|axis| shape[axis..].iter().product::<usize>() as isize).collect()
}

/// An array of `shape` that has the elements of `x` at `start` and then at these steps per axis.
fn place(x: &Tensor, shape: &[usize], start: isize, steps: &[isize]) -> Expr {
    let mut bytes = vec![FILLER; shape.iter().product::<usize>() * x.dtype.bytes()];
    if x.size() > 0 {
        let from = x.to_bytes();
        with_element!(x.dtype, T => {
            let (from, to) = (from.as_chunks::<{ size_of::<T>() }>().0, bytes.as_chunks_mut().0);
            spread(from, to, start, &x.shape, steps);
        });
    }
    Tensor::from_bytes(x.dtype, shape, bytes).into()
}

fn spread<const WIDTH: usize>(
    from: &[[u8; WIDTH]],
    to: &mut [[u8; WIDTH]],
    start: isize,
    lengths: &[usize],
    steps: &[isize],
) {
    if let [len, _, ..] = *lengths {
        for (index, part) in from.chunks_exact(from.len() / len).enumerate() {
            spread(part, to, start + index as isize * steps[0], &lengths[1..], &steps[1..]);
        }
        return;
    }
    // Iterator adapters cost several times as much in an unoptimized build.
    let (mut index, len, step) = (0, from.len(), steps.first().copied().unwrap_or(0));
    while index < len {
        to[(start + index as isize * step) as usize] = from[index];
        index += 1;
    }
}

/// `x` with length 1 on each axis that it is constant along, if there is any.
fn collapse(x: &Tensor) -> Option<Tensor> {
    let (mut shape, mut bytes) = (x.shape.clone(), x.to_bytes());
    for axis in (0..shape.len()).filter(|_| x.size() > 0) {
        let part = shape[axis + 1..].iter().product::<usize>() * x.dtype.bytes();
        let blocks = bytes.chunks(part * shape[axis]);
        if blocks.clone().all(|block| block.chunks(part).all(|other| *other == block[..part])) {
            bytes = blocks.flat_map(|block| &block[..part]).copied().collect();
            shape[axis] = 1;
        }
    }
    (shape != x.shape).then(|| Tensor::from_bytes(x.dtype, &shape, bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::parse;

    #[test]
    fn each_layout_stores_the_elements_where_its_view_finds_them() {
        let x = parse("int8[2,2]{1 2 1 2}");
        let views = Layout::ALL.map(|layout| layout.apply(&x).unwrap().to_string());
        let expected = [
            "int8[2,2]{1 2 1 2}",
            "permute_dims(int8[2,2]{1 1 2 2}, (1, 0))",
            "__getitem__(int8[4,4]{1 -1 2 -1 -1 -1 -1 -1 1 -1 2 -1 -1 -1 -1 -1}, (::2, ::2))",
            "flip(int8[2,2]{2 1 2 1})",
            "__getitem__(int8[3,2,2]{-1 -1 -1 -1 1 2 1 2 -1 -1 -1 -1}, (1, ...))",
            "broadcast_to(int8[1,2]{1 2}, (2, 2))",
        ];
        assert_eq!(views, expected);
    }
}
