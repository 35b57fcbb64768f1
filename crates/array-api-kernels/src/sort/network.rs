//! A bitonic sorting network held in vector registers.
//!
//! While it runs, consecutive keys lie in the same lane of consecutive registers. Most comparisons
//! are then between whole registers and need no shuffle. One transposition at the end undoes this.

use super::vector::Vector;

/// The most registers that a network uses.
pub(super) const REGISTERS: usize = 16;

/// Sorts at most `REGISTERS` vectors of keys. `padding` holds the greatest key in each lane.
#[inline(always)]
pub(super) fn sort<V: Vector>(keys: &mut [V::Key], padding: V) {
    match keys.len().div_ceil(V::LANES) {
        0..=1 => sort_in::<V, 1>(keys, padding),
        2 => sort_in::<V, 2>(keys, padding),
        3..=4 => sort_in::<V, 4>(keys, padding),
        5..=8 => sort_in::<V, 8>(keys, padding),
        _ => sort_in::<V, REGISTERS>(keys, padding),
    }
}

/// Repeats a statement for each register. A loop that the compiler kept would put them in memory.
macro_rules! each {
    ($index:ident < $count:expr => $body:block) => {
        each!(@ $index, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@ $index:ident, $count:expr, $body:block, $($value:literal)*) => {{
        // The first test keeps dead steps from being compiled, and the second from being linted.
        $(let $index: usize = $value; if const { $value < $count } && $index < $count $body)*
    }};
}

pub(super) use each;

#[inline(always)]
pub(super) fn sort_in<V: Vector, const N: usize>(keys: &mut [V::Key], padding: V) {
    let len = keys.len();
    let start = |index: usize| len.min(index * V::LANES);
    let mut rows = [padding; N];
    each!(i < N => {
        rows[i] = padding.load_first(&keys[start(i)..]);
    });
    merge_rows::<V, N, 2>(&mut rows);
    merge_rows::<V, N, 4>(&mut rows);
    merge_rows::<V, N, 8>(&mut rows);
    merge_rows::<V, N, 16>(&mut rows);
    merge_lanes::<V, N, 2>(&mut rows);
    merge_lanes::<V, N, 4>(&mut rows);
    merge_lanes::<V, N, 8>(&mut rows);
    merge_lanes::<V, N, 16>(&mut rows);
    for _ in 0..N.ilog2() {
        let before = rows;
        each!(i < N / 2 => {
            (rows[2 * i], rows[2 * i + 1]) = before[i].interleaved(before[i + N / 2]);
        });
    }
    each!(i < N => {
        rows[i].store_first(&mut keys[start(i)..]);
    });
}

/// Merges sorted runs into runs of `SPAN` rows, within each lane.
#[inline(always)]
fn merge_rows<V: Vector, const N: usize, const SPAN: usize>(rows: &mut [V; N]) {
    if const { SPAN <= N } {
        order_rows(rows, SPAN - 1);
        finish_rows(rows, SPAN / 2);
    }
}

/// Merges sorted runs into runs of `SPAN` whole lanes.
#[inline(always)]
fn merge_lanes<V: Vector, const N: usize, const SPAN: usize>(rows: &mut [V; N]) {
    if const { SPAN <= V::LANES } {
        each!(i < N.div_ceil(2) => {
            let (low, high) = rows[i].ordered(rows[N - 1 - i].exchanged(SPAN - 1));
            rows[N - 1 - i] = high.blended(low, SPAN / 2).exchanged(SPAN - 1);
            rows[i] = low.blended(high, SPAN / 2);
        });
        if const { SPAN > 8 } {
            order_lanes(rows, 4);
        }
        if const { SPAN > 4 } {
            order_lanes(rows, 2);
        }
        if const { SPAN > 2 } {
            order_lanes(rows, 1);
        }
        finish_rows(rows, N);
    }
}

/// Sorts bitonic runs of `span` rows.
#[inline(always)]
fn finish_rows<V: Vector, const N: usize>(rows: &mut [V; N], span: usize) {
    if span > 8 {
        order_rows(rows, 8);
    }
    if span > 4 {
        order_rows(rows, 4);
    }
    if span > 2 {
        order_rows(rows, 2);
    }
    if span > 1 {
        order_rows(rows, 1);
    }
}

/// Orders each row `i` with row `i ^ mask`.
#[inline(always)]
fn order_rows<V: Vector, const N: usize>(rows: &mut [V; N], mask: usize) {
    each!(i < N => {
        if i < i ^ mask {
            (rows[i], rows[i ^ mask]) = rows[i].ordered(rows[i ^ mask]);
        }
    });
}

/// Orders each lane `i` with lane `i ^ bit`.
#[inline(always)]
fn order_lanes<V: Vector, const N: usize>(rows: &mut [V; N], bit: usize) {
    each!(i < N => {
        let (low, high) = rows[i].ordered(rows[i].exchanged(bit));
        rows[i] = low.blended(high, bit);
    });
}
