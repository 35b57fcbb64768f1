use array_api_core::{Complex64, DType, Kind, Op, Scalar, Slice};
use array_api_kernels::Output;

use crate::support::{FLOATS, apply, array, assert_near, epsilon, noise, random, scalars, values};

/// Small integers, whose products are exact in every floating dtype but the halves.
fn whole(dtype: DType, shape: &[usize]) -> Output {
    array(dtype, shape, |at| match dtype {
        DType::Bool => Scalar::Bool(noise(at) > 0.8),
        _ if dtype.is(Kind::INTEGRAL) => Scalar::Int((noise(at) * 1e18) as i128),
        _ => Complex64::new((noise(at) * 4.0).round(), (noise(at + 7) * 4.0).round()).into(),
    })
}

/// A stack of three matrices, laid out in one of several ways.
fn stack(dtype: DType, [rows, columns]: [usize; 2], way: usize) -> Output {
    let (x, layout) = match way % 5 {
        0 => return whole(dtype, &[3, rows, columns]),
        1 => {
            let x = whole(dtype, &[3, columns, rows]);
            (x.clone(), x.layout.permuted(&[0, 2, 1]))
        }
        2 => {
            let x = whole(dtype, &[3, rows, 2 * columns + 1]);
            let stepped = x.layout.clone().sliced(2, Slice { start: 1, len: columns, step: 2 });
            (x, stepped.sliced(1, Slice::reversed(rows)))
        }
        way => {
            let x = whole(dtype, &[if way == 3 { rows } else { 1 }, columns]);
            (x.clone(), x.layout.broadcast(&[3, rows, columns]).unwrap())
        }
    };
    x.with_layout(layout)
}

fn by_definition(left: &Output, right: &Output) -> Output {
    let (&[count, m, k], &[_, _, n]) = (left.shape(), right.shape()) else { panic!("not stacks") };
    let (a, b) = (scalars(left), scalars(right));
    array(left.dtype, &[count, m, n], |at| {
        let terms =
            (0..k).map(|step| (a[at / n * k + step], b[(at / (m * n) * k + step) * n + at % n]));
        let (mut integer, mut complex) = (0i128, Complex64::ZERO);
        for pair in terms {
            match pair {
                (Scalar::Bool(a), Scalar::Bool(b)) => integer |= i128::from(a & b),
                (Scalar::Int(a), Scalar::Int(b)) => {
                    integer = integer.wrapping_add(a.wrapping_mul(b))
                }
                (Scalar::Float(a), Scalar::Float(b)) => complex += a * b,
                (Scalar::Complex(a), Scalar::Complex(b)) => complex += a * b,
                other => panic!("{other:?} mixes kinds"),
            }
        }
        if left.dtype.is(Kind::FLOATING) { complex.into() } else { Scalar::Int(integer) }
    })
}

#[test]
fn products_match_the_definition_in_every_dtype_and_layout() {
    let shapes = [
        [2, 0, 3],
        [0, 2, 3],
        [3, 3, 3],
        [2, 5, 15],
        [70, 3, 2],
        [1, 1100, 1],
        [1, 70, 530],
        [9, 1100, 1],
        [9, 1, 70],
        [5, 260, 7],
        [131, 9, 67],
    ];
    for (place, &dtype) in DType::ALL.iter().enumerate() {
        for [m, k, n] in shapes {
            for way in 0..5 {
                let (left, right) = (stack(dtype, [m, k], way), stack(dtype, [k, n], way + place));
                let product = apply(Op::Matmul, &[&left, &right]).unwrap().remove(0);
                assert_eq!(product.shape(), [3, m, n]);
                let expected = scalars(&by_definition(&left, &right));
                assert!(scalars(&product) == expected, "{dtype} {m}×{k}×{n}, way {way}");
            }
        }
    }
}

#[test]
fn a_product_of_bools_finds_its_one_true_term() {
    for place in [0, 63, 64, 1023, 1024, 2099] {
        let vector = array(DType::Bool, &[1, 2100], |_| true);
        let rows = array(DType::Bool, &[9, 2100], |at| at == 4 * 2100 + place);
        let columns = array(DType::Bool, &[2100, 9], |at| at == place * 9 + 4);
        let expected: Vec<Scalar> = (0..9).map(|at| (at == 4).into()).collect();
        for matrix in [rows.with_layout(rows.layout.permuted(&[1, 0])), columns] {
            assert_eq!(scalars(&apply(Op::Matmul, &[&vector, &matrix]).unwrap()[0]), expected);
        }
    }
}

#[test]
fn large_complex_terms_that_cancel_do_not_overflow() {
    let large =
        |at: usize| if at % 64 < 32 { Complex64::ONE } else { Complex64::I } * 2f64.powi(63);
    let [row, column] = [[1, 256], [256, 1]].map(|shape| array(DType::Complex64, &shape, large));
    let product = apply(Op::Matmul, &[&row, &column]).unwrap().remove(0);
    assert_eq!(scalars(&product), [Complex64::ZERO.into()]);
}

#[test]
fn products_that_take_threads_match_the_definition() {
    let shapes = [
        [1, 170, 150, 170],
        [20000, 3, 3, 3],
        [1, 600, 600, 1],
        [1, 1, 600, 600],
        [1, 1, 75, 4101],
        [1, 40000, 3, 3],
    ];
    for dtype in [DType::Int32, DType::Float64] {
        for [count, m, k, n] in shapes {
            let (left, right) = (whole(dtype, &[count, m, k]), whole(dtype, &[count, k, n]));
            let product = apply(Op::Matmul, &[&left, &right]).unwrap().remove(0);
            assert!(
                scalars(&product) == scalars(&by_definition(&left, &right)),
                "{dtype} {m}×{k}×{n}"
            );
        }
    }
}

#[test]
fn a_matrix_times_a_vector_has_the_same_bits_on_any_number_of_threads() {
    for [depth, columns] in [[3001, 301], [203, 4101]] {
        let left = random(DType::Float32, &[1, depth]);
        let right = random(DType::Float32, &[depth, columns]);
        let [alone, shared] = [1, 5].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| values(&apply(Op::Matmul, &[&left, &right]).unwrap()[0]))
        });
        assert_eq!(alone, shared, "{depth}×{columns}");
    }
}

#[test]
fn long_sums_do_not_drift() {
    const LEN: usize = 1 << 19;
    for dtype in FLOATS {
        let tenth = array(dtype, &[], |_| 0.1);
        let expected = values(&tenth)[0] * LEN as f64;
        let ones = array(dtype, &[1, LEN], |_| 1.0);
        for columns in [1, 4] {
            let right = tenth.with_layout(tenth.layout.broadcast(&[LEN, columns]).unwrap());
            let right = apply(Op::Pack, &[&right]).unwrap().remove(0);
            let product = values(&apply(Op::Matmul, &[&ones, &right]).unwrap()[0]);
            let tolerance = 16.0 * epsilon(dtype) * expected.re;
            assert_near(&product, &vec![expected; columns], tolerance, dtype.name());
        }
    }
}
