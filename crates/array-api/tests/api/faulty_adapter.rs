//! An adapter whose outputs are of the wrong dtype, shape or number gets an error that says so.

use array_api::adapter::{Backend, Buffer, Layout, Op, Outcome, Shared, Stored, with_element};
use array_api::{Array, DType, ErrorKind, NamespaceOf, Result, prelude::*};

type Form = (DType, &'static [usize]);
type Report = fn(Vec<Stored<Shared>>) -> Outcome<Shared>;

/// Answers every operation with zeros in the same forms.
#[derive(Clone, Debug)]
struct Stubborn(&'static [Form], Report);

impl Backend for Stubborn {
    type Storage = Shared;

    fn name(&self) -> &'static str {
        "stubborn"
    }

    fn wrap(&self, buffer: Buffer) -> Result<Shared> {
        Ok(Shared::new(buffer))
    }

    fn run(&self, _: &Op<'_>, _: &[&Stored<Shared>]) -> Result<Outcome<Shared>> {
        let zeros = |&(dtype, shape): &Form| {
            let layout = Layout::row_major(shape)?;
            let buffer = with_element!(dtype, T => Buffer::from(vec![T::default(); layout.size()]));
            Ok(Stored { storage: Shared::new(buffer), dtype, layout })
        };
        self.0.iter().map(zeros).collect::<Result<_>>().map(self.1)
    }
}

/// A 2 by 2 `float64` matrix on a backend that answers with `forms`.
fn matrix(forms: &'static [Form], report: Report) -> Array<NamespaceOf<Stubborn>> {
    NamespaceOf::new(Stubborn(forms, report)).asarray([[1.0, 2.0], [3.0, 4.0]], ()).unwrap()
}

const RIGHT: Form = (DType::Float64, &[2, 2]);

#[test]
fn the_error_names_the_backend_the_operation_and_both_forms() {
    let cases: [(&[Form], &str); 5] = [
        (&[(DType::Float32, &[2, 2])], "float32 of shape [2, 2]"),
        (&[(DType::Float64, &[2, 3])], "float64 of shape [2, 3]"),
        (&[(DType::Float64, &[4])], "float64 of shape [4]"),
        (&[], "no output"),
        (&[RIGHT, RIGHT], "float64 of shape [2, 2] and float64 of shape [2, 2]"),
    ];
    for report in [Outcome::Native, Outcome::Composed, Outcome::Kernel] {
        let x = matrix(&[RIGHT], report);
        assert_eq!(x.namespace().sqrt(&x).unwrap().to_vec::<f64>().unwrap(), [0.0; 4]);
        for (forms, given) in cases {
            let x = matrix(forms, report);
            let error = x.namespace().sqrt(&x).unwrap_err();
            let expected = format!(
                "sqrt: the stubborn backend gave {given} for Unary {{ op: Sqrt, dtype: Float64 }}, \
                 which must give float64 of shape [2, 2]"
            );
            assert_eq!((error.kind(), error.to_string()), (ErrorKind::Other, expected));
        }
    }
}

#[test]
fn each_of_several_outputs_is_checked() {
    const VALUES: Form = (DType::Float64, &[2]);
    let eigh = |forms| {
        let x = matrix(forms, Outcome::Native);
        x.namespace().eigh(&x).map(drop).map_err(|error| error.to_string())
    };
    assert_eq!(eigh(&[VALUES, RIGHT]), Ok(()));
    for forms in [&[RIGHT, VALUES][..], &[VALUES, (DType::Complex128, &[2, 2])], &[VALUES]] {
        let message = eigh(forms).unwrap_err();
        let wanted = "which must give float64 of shape [2] and float64 of shape [2, 2]";
        assert!(message.ends_with(wanted), "{message}");
    }
}

#[test]
fn a_length_that_depends_on_the_data_is_held_to_its_bound() {
    let nonzero = |forms| {
        let xp = NamespaceOf::new(Stubborn(forms, Outcome::Native));
        xp.nonzero(xp.asarray([true, false, true], ())?).map(|indices| indices[0].size())
    };
    assert_eq!(nonzero(&[(DType::Int64, &[2])]).unwrap(), 2);
    let message = nonzero(&[(DType::Int64, &[4])]).unwrap_err().to_string();
    assert!(message.ends_with("which must give int64 of shape [at most 3]"), "{message}");
}

#[test]
fn a_wrong_output_does_not_replace_the_target_of_a_write() -> Result<()> {
    let mut x = matrix(&[(DType::Float64, &[2])], Outcome::Native);
    assert_eq!(x.update(array_api::BinaryOp::Add, 1.0).unwrap_err().kind(), ErrorKind::Other);
    assert_eq!(x.set(ix![0, 0], 7.0).unwrap_err().kind(), ErrorKind::Other);
    assert_eq!(x.to_vec::<f64>()?, [1.0, 2.0, 3.0, 4.0]);
    Ok(())
}

#[test]
fn only_a_backend_without_int64_may_give_indices_as_int32() -> Result<()> {
    #[derive(Clone, Debug)]
    struct Narrow(Stubborn);

    impl Backend for Narrow {
        type Storage = Shared;

        fn name(&self) -> &'static str {
            "narrow"
        }

        fn wrap(&self, buffer: Buffer) -> Result<Shared> {
            self.0.wrap(buffer)
        }

        fn supports(&self, dtype: DType) -> bool {
            dtype.to_real().bits() < 64
        }

        fn run(&self, op: &Op<'_>, inputs: &[&Stored<Shared>]) -> Result<Outcome<Shared>> {
            self.0.run(op, inputs)
        }
    }

    let backend = Stubborn(&[(DType::Int32, &[2])], Outcome::Native);
    let (wide, narrow) = (NamespaceOf::new(backend.clone()), NamespaceOf::new(Narrow(backend)));
    assert_eq!(narrow.argsort(narrow.asarray([2f32, 1.0], ())?, ())?.dtype(), DType::Int32);
    let refusal = wide.argsort(wide.asarray([2f32, 1.0], ())?, ()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Other);
    Ok(())
}
