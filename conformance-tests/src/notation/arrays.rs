//! Reads a written-out array, such as `int8[2,2]{1 2 3 4}`.

use array_api_core::{Complex64, DType, Kind, MAX_RANK, Scalar};

use super::{Parsed, Parser, excerpt, number};
use crate::tensor::{MAX_ELEMENTS, Tensor, integer_range, size_of_shape};

impl Parser<'_> {
    /// Reads on from the opening bracket.
    pub(super) fn array(&mut self, dtype: &str) -> Parsed<Tensor> {
        let dtype: DType = number(dtype, "a dtype")?;
        let lengths = self.until(']')?.trim().split_terminator(',');
        let shape: Vec<usize> =
            lengths.map(|len| number(len.trim(), "a length")).collect::<Parsed<_>>()?;
        if shape.len() > MAX_RANK {
            return Err(format!("an array has at most {MAX_RANK} axes, not {}", shape.len()));
        }
        let size = size_of_shape(&shape);
        self.elements_left = self.elements_left.checked_sub(size).ok_or_else(|| {
            format!("the shape {shape:?} is too large: a line may hold {MAX_ELEMENTS} elements")
        })?;

        self.expect("{")?;
        let body = self.until('}')?.trim();
        if body.contains(',') {
            return Err(
                "elements are parted by spaces, and a fraction is written with `.`".to_owned()
            );
        }
        if let Some(recipe) = body.strip_prefix('~') {
            return noise(dtype, &shape, recipe);
        }
        let words = body.split_whitespace().map(|word| element(dtype, word));
        let elements: Vec<Scalar> = words.collect::<Parsed<_>>()?;
        if elements.len() > size || elements.is_empty() != (size == 0) {
            return Err(format!("{} values do not fit the shape {shape:?}", elements.len()));
        }
        Ok(Tensor::new(dtype, &shape, elements))
    }
}

fn noise(dtype: DType, shape: &[usize], recipe: &str) -> Parsed<Tensor> {
    let [seed, low, high] = recipe.split_whitespace().collect::<Vec<_>>()[..] else {
        return Err(format!("{} is not `seed low high`", excerpt(recipe)));
    };
    // The draws pass through `f64`, which holds every integer of 32 bits.
    let end = |text| {
        element(dtype, text).and(number::<i32>(text, "an integer of 32 bits")).map(i64::from)
    };
    let (low, high) = (end(low)?, end(high)?);
    if low > high {
        return Err(format!("there is no integer from {low} to {high}"));
    }
    Ok(Tensor::noise(dtype, shape, number(seed, "a seed")?, low, high))
}

fn element(dtype: DType, word: &str) -> Parsed<Scalar> {
    // Going through f64 would round twice.
    let real = |text: &str| match dtype.to_real() {
        DType::Float64 => text.parse().ok(),
        _ => text.parse::<f32>().ok().map(f64::from),
    };
    let value = match word.split_once(':') {
        Some((re, im)) if dtype.is(Kind::COMPLEX_FLOATING) => {
            real(re).zip(real(im)).map(|(re, im)| Complex64::new(re, im).into())
        }
        _ if dtype.is(Kind::FLOATING) => real(word).map(Scalar::Float),
        _ if dtype == DType::Bool && matches!(word, "True" | "False") => {
            Some((word == "True").into())
        }
        _ => {
            word.parse().ok().filter(|value| integer_range(dtype).contains(value)).map(Scalar::Int)
        }
    };
    value.ok_or_else(|| format!("{} is not a value of {dtype}", excerpt(word)))
}
