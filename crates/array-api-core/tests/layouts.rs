//! Views against the plain list of positions that they should name.

use array_api_core::{Cut, Layout, Slice};
use proptest::prelude::*;

fn positions(layout: &Layout) -> Vec<isize> {
    let axes = layout.shape().iter().zip(layout.strides());
    axes.fold(vec![layout.offset() as isize], |outer, (&len, &stride)| {
        outer.iter().flat_map(|base| (0..len as isize).map(move |i| base + i * stride)).collect()
    })
}

/// The positions that a cut names, whose block must lie in a buffer of `len` elements.
fn cut_positions(cut: &Cut, len: usize) -> Vec<isize> {
    let block = Layout::row_major(&cut.block).unwrap();
    assert!(cut.start + block.size() <= len);
    let block = Layout::new(block.shape(), block.strides(), cut.start).unwrap();
    let sliced = cut.slices.iter().enumerate().fold(block, |x, (axis, &s)| x.sliced(axis, s));
    positions(&sliced.permuted(&cut.order))
}

/// A sliced and permuted view of a row-major buffer, with the buffer's length.
fn views() -> impl Strategy<Value = (Layout, usize)> {
    let axis = (1..6usize, 0..5usize, 1..6usize, prop_oneof![-3..0isize, 1..4isize]);
    prop::collection::vec(axis, 0..5).prop_flat_map(|axes| {
        let shape: Vec<_> = axes.iter().map(|axis| axis.0).collect();
        let mut layout = Layout::row_major(&shape).unwrap();
        let len = layout.size();
        for (axis, &(len, start, count, step)) in axes.iter().enumerate() {
            let start = start % len;
            let room = if step > 0 { len - 1 - start } else { start } / step.unsigned_abs() + 1;
            layout = layout.sliced(axis, Slice { start, len: count.min(room), step });
        }
        let order = Just((0..axes.len()).collect::<Vec<_>>()).prop_shuffle();
        order.prop_map(move |order| (layout.permuted(&order), len))
    })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(2000))]

    #[test]
    fn a_slice_of_a_buffer_can_be_cut_from_it((layout, len) in views()) {
        let cut = layout.as_cut(len).expect("it was made by slicing");
        prop_assert_eq!(cut_positions(&cut, len), positions(&layout));
    }

    #[test]
    fn a_cut_never_leaves_a_buffer_that_ends_with_the_view((layout, _) in views()) {
        let len = layout.span().end;
        if let Some(cut) = layout.as_cut(len) {
            prop_assert_eq!(cut_positions(&cut, len), positions(&layout));
        }
    }

    #[test]
    fn flattening_is_a_view_exactly_when_positions_are_evenly_spaced((layout, _) in views()) {
        let listed = positions(&layout);
        let even = listed.windows(3).all(|three| three[1] - three[0] == three[2] - three[1]);
        let flat = layout.reshaped(&[layout.size()]);
        prop_assert_eq!(flat.map(|flat| positions(&flat)), even.then_some(listed));
    }

    #[test]
    fn a_reshaped_view_keeps_the_order((layout, _) in views(), first in 1..7usize, second in 1..7usize) {
        let shape = [first, 1, second, layout.size() / (first * second)];
        if let Some(reshaped) = layout.reshaped(&shape) {
            prop_assert_eq!(positions(&reshaped), positions(&layout));
        }
    }

    #[test]
    fn a_view_that_is_carried_over_picks_the_same_indices(
        (other, _) in views(),
        (shape, strides, offset) in (1..4usize).prop_flat_map(|rank| {
            (prop::collection::vec(1..4usize, rank), prop::collection::vec(-7..8isize, rank), 0..12usize)
        }),
    ) {
        let (dense, listed) = (Layout::row_major(other.shape()).unwrap(), positions(&other));
        if let Ok(view) = Layout::new(&shape, &strides, offset)
            && let Some(carried) = other.viewed_as(&dense, &view)
        {
            let picked: Vec<_> = positions(&view).iter().map(|&at| listed[at as usize]).collect();
            prop_assert_eq!(positions(&carried), picked);
        }
    }

    #[test]
    fn slices_and_permutations_are_always_carried_over((other, _) in views()) {
        let cut = |layout: &Layout| {
            let reversed: Vec<_> = (0..layout.ndim()).rev().collect();
            let backwards = |x: Layout, axis| {
                let len = x.shape()[axis];
                x.sliced(axis, Slice { start: len - 1, len: len.div_ceil(2), step: -2 })
            };
            (0..layout.ndim()).fold(layout.permuted(&reversed), backwards)
        };
        let dense = Layout::dense(other.shape(), other.memory_order().into_iter()).unwrap();
        let carried = other.viewed_as(&dense, &cut(&dense));
        prop_assert_eq!(carried.as_ref().map(positions), Some(positions(&cut(&other))));
    }

    #[test]
    fn span_and_density_describe_the_positions((layout, _) in views()) {
        let listed = positions(&layout);
        let (low, high) = (*listed.iter().min().unwrap(), *listed.iter().max().unwrap());
        prop_assert_eq!(layout.span(), low as usize..high as usize + 1);
        prop_assert_eq!(layout.is_dense(), (high - low + 1) as usize == listed.len());
        prop_assert_eq!(layout.is_row_major(), listed.windows(2).all(|two| two[1] == two[0] + 1));
        let reversed: Vec<_> = (0..layout.ndim()).rev().collect();
        prop_assert_eq!(layout.permuted(&reversed).is_column_major(), layout.is_row_major());
        prop_assert!(!layout.may_overlap());
    }
}

#[test]
fn strides_that_leave_the_address_space_are_refused() {
    assert!(Layout::new(&[3], &[-1], 1).is_err());
    assert!(Layout::new(&[3], &[isize::MAX / 2 + 1], 0).is_err());
    assert!(Layout::new(&[3, 1], &[1], 0).is_err());
    assert!(Layout::new(&[3], &[-1], 2).is_ok());
}

#[test]
fn broadcasts_and_windows_overlap() {
    let row = Layout::row_major(&[4]).unwrap();
    assert!(row.broadcast(&[2, 4]).unwrap().may_overlap());
    let windows = row.windows(0, 3).unwrap();
    assert!(windows.may_overlap() && windows.as_cut(4).is_none());
    assert_eq!(positions(&windows), [0, 1, 2, 1, 2, 3]);
}

#[test]
fn an_empty_layout_is_in_both_orders_and_is_no_cut() {
    let empty = Layout::new(&[2, 0, 3], &[7, 1, 2], 0).unwrap();
    assert!(empty.is_row_major() && empty.is_column_major());
    assert!(empty.as_cut(20).is_none());
}

#[test]
fn a_size_has_to_fit_a_signed_integer() {
    assert!(Layout::row_major(&[isize::MAX as usize]).is_ok());
    assert!(array_api_core::element_count(&[1 << 62, 2]).is_err());
}

#[test]
#[should_panic(expected = "assertion failed")]
fn a_slice_cannot_step_past_the_end() {
    let _ = Layout::row_major(&[4]).unwrap().sliced(0, Slice { start: 0, len: 3, step: 2 });
}

#[test]
fn a_slice_of_one_element_may_have_any_step() {
    let slice = Slice { start: 1, len: 1, step: isize::MAX };
    assert_eq!(positions(&Layout::row_major(&[2, 3]).unwrap().sliced(0, slice)), [3, 4, 5]);
}
