//! Working on a tracked array part by part: the gradient is right, and its cost near linear.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use super::*;

thread_local! {
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
}

/// Counts the bytes that each thread asks for.
struct Counting;

#[allow(unsafe_code, reason = "an allocator")]
// SAFETY: the system's allocator does all the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get().wrapping_add(layout.size()));
        // SAFETY: the layout is not empty, which is all that either allocator asks.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `alloc` got this pointer from the system's allocator, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn each<X: Namespace>(
    count: usize,
    part: impl Fn(usize) -> Result<Array<X>>,
) -> Result<Vec<Array<X>>> {
    (0..count).map(part).collect()
}

/// Ways to go through the rows of a matrix. Each gives the matrix back, so its gradient is known.
fn round_trips() -> Vec<Case> {
    cases!(|xp, x|
        "apply_along_axis" => xp.apply_along_axis(|lane| xp.positive(lane), 1, x),
        "par_apply_along_axis" => xp.par_apply_along_axis(|lane| xp.positive(lane), 1, x, |_, _| ()),
        "apply_over_margins" => xp.apply_over_margins(|row| Ok(row.clone()), 0, x),
        "vectorize" => xp.vectorize(|rows| Ok((&rows[0] + &rows[1]) / 2.0), "(n),(n)->(n)", [x, x]),
        "unstack" => xp.stack(xp.unstack(x, 0)?, 0),
        "columns" => xp.stack(xp.unstack(x.t()?.copy()?, 1)?, 0),
        "flipped slabs" => {
            let slabs = xp.flip(xp.reshape(x.t()?.copy()?, [8, -1, x.shape()[0] as isize], ())?, [0, 1])?;
            xp.flip(xp.reshape(xp.stack(xp.unstack(slabs, 2)?, 0)?, x.shape(), ())?, 1)
        },
        "uneven pieces" => {
            let cut = |row: usize| row * 5 % 17;
            let left = each(x.shape()[0], |row| x.get(ix![row, ..cut(row)]))?;
            let right = each(x.shape()[0], |row| x.get(ix![row, cut(row)..]))?;
            xp.reshape(xp.concat(left.iter().zip(&right).flat_map(<[_; 2]>::from), ())?, x.shape(), ())
        },
        "empty parts" => xp.apply_along_axis(|lane| Ok(lane + xp.sum(-lane.get(ix![..0])?, ())?), 1, x),
        "to_device" => xp.apply_along_axis(|lane| lane.to_device(Device::CPU)?.to_device(x.device()), 1, x),
    )
}

/// Runs both passes, checks the gradient, and gives the bytes that this thread asked for.
fn bytes_for(case: &Case, xp: &Candle, dtype: DType, rows: usize) -> usize {
    const COLUMNS: usize = 64;
    let values: Vec<_> = (0..rows * COLUMNS).map(|at| (at % 251) as f64).collect();
    let (var, x) = variable_of(xp, dtype, &values, &[rows, COLUMNS]);
    let (weights, before) = (x.detach().unwrap(), ALLOCATED.get());
    let actual = gradient((case.on_candle)(xp, &x).unwrap() * weights, &var);
    let bytes = ALLOCATED.get() - before;
    assert!(doubles(&actual) == values, "{} in {dtype} on {}", case.name, xp.device());
    bytes
}

#[test]
fn eight_times_the_parts_cost_about_eight_times_as_much() {
    let dtypes = [DType::Float64, DType::Float16, DType::Float32];
    let mut steep = Vec::new();
    for (xp, dtype) in namespaces().into_iter().zip(dtypes) {
        for case in round_trips() {
            let [few, many] = [40, 320].map(|rows| bytes_for(&case, &xp, dtype, rows));
            if many > 16 * few {
                steep.push(format!("{} on {}: {few} bytes, then {many}", case.name, xp.device()));
            }
        }
    }
    assert!(steep.is_empty(), "{steep:#?}");
}

/// The tensor has gaps, the views overlap, and graphs that share it are differentiated in turn.
#[test]
fn many_views_reach_their_own_elements_and_their_own_graph() {
    for xp in namespaces() {
        let (var, _) = variable(&xp, &[1.0; 40 * 12], &[40, 12]);
        let x = xp.from_native(var.narrow(1, 1, 10).unwrap().t().unwrap()).unwrap();
        let graph = |seed: usize| {
            let (mut expected, mut parts) = (vec![0.0; 40 * 12], Vec::new());
            for number in 1..200 {
                let (row, start) = (number * seed % 10, number * number % 36);
                let window = x.get(ix![row, start..start + 5]).unwrap();
                let weights = [number as f64, 1.0, -3.0];
                parts.push(
                    window.get(ix![..;-2]).unwrap() * xp.asarray(weights, x.dtype()).unwrap(),
                );
                for (back, weight) in weights.into_iter().enumerate() {
                    expected[(start + 4 - 2 * back) * 12 + row + 1] += weight;
                }
            }
            (xp.concat(parts, ()).unwrap(), expected)
        };
        for (y, expected) in [graph(3), graph(7)] {
            assert_eq!(doubles(&gradient(y.clone(), &var)), expected);
            assert_eq!(doubles(&gradient(y, &var)), expected);
        }
    }
}
