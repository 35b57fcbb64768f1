//! The reference is std's stable sort, with a comparison that knows nothing of keys.

use std::cmp::Ordering;

use array_api_core::{
    Complex64, DType, Element, ErrorKind, Layout, Op, Region, Scalar, Slice, with_element,
};

use super::run;

fn compare<T: Element>(a: T, b: T) -> Ordering {
    if let (Scalar::Int(a), Scalar::Int(b)) = (a.to_scalar(), b.to_scalar()) {
        return a.cmp(&b);
    }
    let parts = |x: T| {
        let Complex64 { re, im } = Complex64::from_scalar(x.to_scalar());
        let number = |part: f64| if part.is_nan() { 0.0 } else { part };
        (re.is_nan(), im.is_nan(), number(re), number(im))
    };
    parts(a).partial_cmp(&parts(b)).unwrap()
}

fn bits<T: Element>(x: T) -> (u64, u64, i64) {
    let z = Complex64::from_scalar(x.to_scalar());
    (z.re.to_bits(), z.im.to_bits(), i64::from_scalar(x.to_scalar()))
}

#[derive(Clone, Copy, Debug)]
enum Pattern {
    Random,
    Special,
    Clustered,
    Falling,
    Greatest,
}

fn sample<T: Element>(len: usize, pattern: Pattern) -> Vec<T> {
    const SPECIAL: [f64; 9] =
        [0.0, -0.0, f64::NAN, -f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1.0, -1.0, 5e-324];
    let mut state = len as u64;
    let mut random = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state ^ (state >> 32)) as i64
    };
    let element = |index: usize| match pattern {
        Pattern::Random if T::DTYPE == DType::Float16 => Scalar::Float(random() as f64 / 1e15),
        Pattern::Random => Scalar::Int(random().into()),
        Pattern::Special => {
            let mut part = || SPECIAL[random() as usize % SPECIAL.len()];
            Scalar::Complex(Complex64::new(part(), part()))
        }
        // Far-apart clusters of near neighbours agree in the leading bits of their keys.
        Pattern::Clustered => Scalar::Int(((random() % 3) * (1 << 61) + random() % 9000).into()),
        Pattern::Falling => Scalar::Int(100 - index as i128),
        Pattern::Greatest => Scalar::Float(f64::INFINITY),
    };
    (0..len).map(element).map(T::from_scalar).collect()
}

/// The elements in row-major order.
fn unrolled<T: Copy>(data: &[T], layout: &Layout) -> Vec<T> {
    let position = |mut index: usize| {
        let axes = layout.shape().iter().zip(layout.strides()).rev();
        axes.fold(layout.offset() as isize, |position, (len, stride)| {
            let along = index % len;
            index /= len;
            position + along as isize * stride
        })
    };
    (0..layout.size()).map(|index| data[position(index) as usize]).collect()
}

fn check_sorts<T: Element>(data: &[T], layout: &Layout, axis: usize, descending: bool) {
    let x = Region::new(data).view(layout).unwrap();
    let by_lanes = |layout: &Layout| layout.clone().with_axis_moved(axis, layout.ndim() - 1);
    let sorted = run(&Op::Sort { axis, descending }, &[x]).unwrap();
    let order = run(&Op::ArgSort { axis, descending }, &[x]).unwrap();
    assert_eq!((sorted.shape(), order.shape()), (x.shape(), x.shape()));
    let sorted = unrolled(&sorted.storage.into_vec::<T>().unwrap(), &by_lanes(&sorted.layout));
    let order = unrolled(&order.storage.into_vec::<i64>().unwrap(), &by_lanes(&order.layout));
    let len = layout.shape()[axis].max(1);
    for (number, lane) in unrolled(data, &by_lanes(layout)).chunks(len).enumerate() {
        let mut expected: Vec<usize> = (0..len).collect();
        let direction = if descending { Ordering::reverse } else { std::convert::identity };
        expected.sort_by(|&i, &j| direction(compare(lane[i], lane[j])));
        for (place, index) in (number * len..).zip(expected) {
            let (found, expected) = ((order[place], sorted[place]), (index as i64, lane[index]));
            assert!(
                (found.0, bits(found.1)) == (expected.0, bits(expected.1)),
                "{} {layout:?}, axis {axis}, place {place}: {found:?}, not {expected:?}",
                T::DTYPE
            );
        }
    }
}

#[test]
fn every_dtype_sorts_stably_in_both_directions() {
    use Pattern::*;
    for &dtype in DType::ALL.iter() {
        for len in [0, 1, 2, 3, 4, 5, 6, 9, 17, 33, 100, 256, 257, 1500] {
            let layout = Layout::row_major(&[2, len]).unwrap();
            for pattern in [Random, Special, Clustered, Falling, Greatest] {
                with_element!(dtype, T => for descending in [false, true] {
                    check_sorts(&sample::<T>(2 * len, pattern), &layout, 1, descending);
                });
            }
        }
    }
}

#[test]
fn every_length_around_the_networks_sorts() {
    for len in 0..600 {
        let layout = Layout::row_major(&[len]).unwrap();
        check_sorts(&sample::<i32>(len, Pattern::Random), &layout, 0, false);
        check_sorts(&sample::<u64>(len, Pattern::Random), &layout, 0, false);
    }
}

#[test]
fn any_layout_sorts_along_any_axis() {
    let data = sample::<f32>(6 * 70 * 300, Pattern::Random);
    let whole = Layout::row_major(&[6, 70, 300]).unwrap();
    let layouts = [
        whole.permuted(&[2, 0, 1]),
        whole.clone().sliced(2, Slice::reversed(20)).sliced(1, Slice::range(1..68)),
        whole.clone().sliced(2, Slice::range(3..290)).sliced(1, Slice::reversed(3)),
        Layout::row_major(&[11, 1]).unwrap().broadcast(&[3, 11, 12]).unwrap(),
        Layout::row_major(&[40]).unwrap().windows(0, 10).unwrap(),
        Layout::row_major(&[1 << 40, 0]).unwrap(),
    ];
    for layout in &layouts {
        (0..layout.ndim()).for_each(|axis| check_sorts(&data, layout, axis, axis == 1));
    }
}

#[test]
fn one_long_lane_sorts_on_several_threads() {
    let layout = Layout::row_major(&[270_001]).unwrap();
    check_sorts(&sample::<f32>(layout.size(), Pattern::Special), &layout, 0, true);
    check_sorts(&sample::<i64>(layout.size(), Pattern::Clustered), &layout, 0, false);
}

/// Both kinds of partition of each row must hold the row's own elements, with those of the stable
/// order at `places`, and each other one between the right two of them.
fn check_partitions<T: Element>(data: &[T], len: usize, places: &[usize]) {
    let layout = Layout::row_major(&[data.len() / len, len]).unwrap();
    let (x, place) = (Region::new(data).view(&layout).unwrap(), places[0]);
    let parted = run(&Op::Partition { axis: 1, places }, &[x]).unwrap();
    let order = run(&Op::ArgPartition { axis: 1, place }, &[x]).unwrap();
    let parted = parted.storage.into_vec::<T>().unwrap();
    let order = order.storage.into_vec::<i64>().unwrap();
    let context = format!("{} of {len} at {places:?}", T::DTYPE);
    for ((lane, parted), order) in data.chunks(len).zip(parted.chunks(len)).zip(order.chunks(len)) {
        let mut ranked: Vec<usize> = (0..len).collect();
        ranked.sort_by(|&i, &j| compare(lane[i], lane[j]));

        let mut order: Vec<_> = order.iter().map(|&index| index as usize).collect();
        let stably = |i: &usize, j: &usize| compare(lane[*i], lane[*j]).then(i.cmp(j));
        order[..place].sort_by(stably);
        order[place + 1..].sort_by(stably);
        assert!(order == ranked, "{context}");

        let (mut parted, mut start) = (parted.to_vec(), 0);
        for &end in places.iter().chain([&len]) {
            parted[start..end].sort_by(|&a, &b| compare(a, b));
            start = end + 1;
        }
        let mut found: Vec<_> = parted.iter().map(|&x| bits(x)).collect();
        let mut expected: Vec<_> = ranked.iter().map(|&index| bits(lane[index])).collect();
        assert!(places.iter().all(|&place| found[place] == expected[place]), "{context}");
        assert!(parted.is_sorted_by(|&a, &b| compare(a, b).is_le()), "{context}");
        found.sort_unstable();
        expected.sort_unstable();
        assert!(found == expected, "{context}");
    }
}

#[test]
fn every_dtype_is_partitioned_as_a_stable_sort_would() {
    use Pattern::*;
    for &dtype in DType::ALL.iter() {
        for len in [4, 100, 129, 257, 1500] {
            let several = [len / 4, len / 2, len - 1];
            for places in [&[0][..], &[len / 3], &[len - 1], &several] {
                for pattern in [Random, Special, Clustered, Falling, Greatest] {
                    with_element!(dtype, T => {
                        check_partitions(&sample::<T>(2 * len, pattern), len, places)
                    });
                }
            }
        }
    }
}

#[test]
fn one_long_lane_is_partitioned_on_several_threads() {
    let len = 300_001;
    let places: Vec<_> = (1..40).map(|part| part * len / 40).collect();
    check_partitions(&sample::<i64>(len, Pattern::Clustered), len, &places);
}

fn check_search<T: Element>(len: usize, count: usize, pattern: Pattern) {
    // The entries are stored backwards.
    let (mut entries, values) = (sample::<T>(len, pattern), sample::<T>(2 * count, pattern));
    entries.sort_by(|&a, &b| compare(b, a));
    let backwards = Layout::row_major(&[len]).unwrap().sliced(0, Slice::reversed(len));
    let transposed = Layout::row_major(&[2, count]).unwrap().permuted(&[1, 0]);
    let sorted = Region::new(&entries).view(&backwards).unwrap();
    let inputs = [sorted, Region::new(&values).view(&transposed).unwrap()];
    for right in [false, true] {
        let found = run(&Op::SearchSorted { right }, &inputs).unwrap();
        let found = unrolled(&found.storage.into_vec::<i64>().unwrap(), &found.layout);
        let limit = if right { Ordering::Equal } else { Ordering::Less };
        let count = |value| entries.iter().filter(|&&x| compare(x, value) <= limit).count() as i64;
        let expected: Vec<_> = unrolled(&values, &transposed).into_iter().map(count).collect();
        assert_eq!(found, expected, "{} {pattern:?}", T::DTYPE);
    }
}

#[test]
fn a_search_counts_the_entries_before_each_value() {
    for &dtype in DType::ALL.iter() {
        for (len, count) in [(0, 3), (1, 3), (2, 0), (38, 19), (200, 9)] {
            for pattern in [Pattern::Random, Pattern::Special] {
                with_element!(dtype, T => check_search::<T>(len, count, pattern));
            }
        }
    }
}

#[test]
fn bad_arguments_are_errors() {
    let scalar = Layout::scalar();
    let (one, huge) = (scalar.broadcast(&[1]).unwrap(), scalar.broadcast(&[1 << 61]).unwrap());
    let floats = |layout| Region::new(&[1f64]).view(layout).unwrap();
    let bytes = Region::new(&[1u8]).view(&one).unwrap();
    let (sort, search) =
        (Op::Sort { axis: 0, descending: false }, Op::SearchSorted { right: true });
    let kind = |op, inputs: &[_]| run(op, inputs).err().map(|error| error.kind());
    assert_eq!(kind(&sort, &[floats(&scalar)]), Some(ErrorKind::Axis));
    assert_eq!(kind(&sort, &[floats(&huge)]), Some(ErrorKind::Memory));
    assert_eq!(kind(&sort, &[]), Some(ErrorKind::Unsupported));
    assert_eq!(kind(&search, &[floats(&scalar), floats(&one)]), Some(ErrorKind::Shape));
    assert_eq!(kind(&search, &[floats(&one), bytes]), Some(ErrorKind::DType));
    let found = run(&search, &[floats(&huge), floats(&scalar)]).unwrap();
    assert_eq!(found.storage.into_vec::<i64>().unwrap(), [1 << 61]);
}
