//! Holding a backend's own outputs to what the operation gives. Nothing here is generic.

use array_api_core::{DType, Op, OutputForm, Result, error};

/// The dtype and shape of each of some arrays.
type Arrays<'i, 'x> = &'i mut dyn Iterator<Item = (DType, &'x [usize])>;

/// Fails unless the `outputs` that `backend` gave are as many as `op` has, and of the right forms.
/// A backend without `int64` may give its indices as `int32`.
pub(super) fn check_outputs(
    backend: &str,
    has_int64: bool,
    op: &Op<'_>,
    inputs: Arrays<'_, '_>,
    outputs: Arrays<'_, '_>,
) -> Result<()> {
    let expected = op.output_forms(inputs)?;
    let given: smallvec::SmallVec<[_; 3]> = outputs.collect();
    let fits = |(form, &(dtype, shape)): (&OutputForm, &(DType, &[usize]))| {
        let stands_in = dtype == DType::Int32 && !has_int64;
        form.admits(dtype, shape) || (stands_in && form.admits(DType::Int64, shape))
    };
    if given.len() == expected.len() && expected.iter().zip(&given).all(fits) {
        return Ok(());
    }
    let given: Vec<_> = given.iter().map(|&(dtype, shape)| OutputForm::new(dtype, shape)).collect();
    let (given, expected) = (listed(&given), listed(&expected));
    Err(error!(Other, "the {backend} backend gave {given} for {op:?}, which must give {expected}"))
}

fn listed(forms: &[OutputForm]) -> String {
    let forms: Vec<_> = forms.iter().map(OutputForm::to_string).collect();
    if forms.is_empty() { "no output".to_owned() } else { forms.join(" and ") }
}
