//! The fit recovers planted tides, on every backend and in strict mode.

use array_api::prelude::*;
use array_api::{Array, DType, ErrorKind, Result};
use detide::{Nodal, Tides, WAVES, fit};

const LAYERS: usize = 7566;

fn hourly(layers: usize) -> Vec<f64> {
    (0..layers).map(|layer| layer as f64).collect()
}

fn amplitude(wave: usize, pixel: usize) -> f64 {
    0.2 + 0.1 * wave as f64 + 0.01 * pixel as f64
}

fn phase(wave: usize, pixel: usize) -> f64 {
    ((5 + 61 * wave + 37 * pixel) % 359) as f64 + 0.5
}

fn mean(pixel: usize) -> f64 {
    pixel as f64 / 10.0 - 1.0
}

/// A pixel's height, given each wave's nodal factor and phase.
fn height(hour: f64, pixel: usize, nodal: impl Fn(usize) -> (f64, f64)) -> f64 {
    let tide = WAVES.iter().enumerate().map(|(wave, constituent)| {
        let (factor, shift) = nodal(wave);
        let angle = constituent.speed * hour + shift - phase(wave, pixel);
        factor * amplitude(wave, pixel) * angle.to_radians().cos()
    });
    mean(pixel) + tide.sum::<f64>()
}

/// Planted heights, which `spoil(layer, pixel)` may replace.
fn planted<X: Namespace>(
    xp: &X,
    hours: &[f64],
    batch: &[usize],
    spoil: impl Fn(usize, usize) -> Option<f64>,
) -> Result<Array<X>> {
    let pixels: usize = batch.iter().product();
    let value = |n: usize| {
        let (layer, pixel) = (n / pixels, n % pixels);
        spoil(layer, pixel).unwrap_or_else(|| height(hours[layer], pixel, |_| (1.0, 0.0)))
    };
    let values: Vec<f64> = (0..hours.len() * pixels).map(value).collect();
    xp.reshape(xp.asarray(values, ())?, [&[hours.len()], batch].concat(), ())
}

fn values<X: Namespace>(x: &Array<X>) -> Result<Vec<f64>> {
    x.namespace().astype(x, DType::Float64)?.to_vec()
}

/// Asserts that the pixels in `lost` are NaN throughout, and that the rest are as planted.
fn check<X: Namespace>(heights: &Array<X>, tides: &Tides<X>, lost: &[usize]) -> Result<()> {
    let tolerance = if heights.dtype() == DType::Float32 { 1e-5 } else { 1e-8 };
    let (batch, pixels) = (&heights.shape()[1..], tides.mean.size());
    let compare =
        |name: &str, x: &Array<X>, shape: &[usize], scale, want: &dyn Fn(usize) -> f64| {
            assert_eq!((x.shape(), x.dtype()), (shape, heights.dtype()), "{name}");
            for (n, got) in values(x)?.into_iter().enumerate() {
                let want = if lost.contains(&(n % pixels)) { f64::NAN } else { want(n) };
                let same = got == want || (got.is_nan() && want.is_nan());
                assert!(
                    same || (got - want).abs() < tolerance * scale,
                    "{name} {n}: {got}, not {want}"
                );
            }
            Result::Ok(())
        };
    let (by_wave, given) = ([&[WAVES.len()], batch].concat(), values(heights)?);
    compare("amplitude", &tides.amplitude, &by_wave, 1.0, &|n| amplitude(n / pixels, n % pixels))?;
    compare("phase", &tides.phase, &by_wave, 100.0, &|n| phase(n / pixels, n % pixels))?;
    compare("mean", &tides.mean, batch, 1.0, &mean)?;
    let level = |n: usize| if given[n].is_finite() { mean(n % pixels) } else { given[n] };
    compare("detided", &tides.detided, heights.shape(), 1.0, &level)
}

fn recovers_tides_in_any_batch<X: Namespace>(xp: &X) -> Result<()> {
    let hours = hourly(LAYERS);
    for batch in [&[][..], &[1], &[2, 1, 3], &[0], &[3, 0]] {
        let heights = planted(xp, &hours, batch, |_, _| None)?;
        check(&heights, &fit(&heights, &hours, None)?, &[])?;
    }
    Ok(())
}

fn takes_late_uneven_unsorted_times_in_float32<X: Namespace>(xp: &X) -> Result<()> {
    let hours: Vec<_> = (0..900).map(|n| 1.1e6 + f64::from(n * n * 1009 % 90_001) / 10.0).collect();
    let gap = |layer, pixel| (pixel == 1 && layer % 5 == 0).then_some(f64::NAN);
    let heights = xp.astype(planted(xp, &hours, &[3], gap)?, DType::Float32)?;
    check(&heights, &fit(&heights, &hours, None)?, &[])
}

fn keeps_each_pixels_trouble_to_itself<X: Namespace>(xp: &X) -> Result<()> {
    let hours = hourly(LAYERS);
    let spoil = |layer: usize, pixel| match pixel {
        0 => Some(f64::NAN),
        2 => (layer % 7 == 3).then_some(f64::NAN),
        3 => (2000..3500).contains(&layer).then_some(f64::NAN),
        4 => (layer == 0).then_some(f64::INFINITY),
        5 => (layer >= 720).then_some(f64::NAN),
        6 => (!layer.is_multiple_of(24)).then_some(f64::NAN),
        7 => (layer != 9).then_some(f64::NAN),
        8 => Some(f64::NEG_INFINITY),
        _ => None,
    };
    for dtype in [DType::Float32, DType::Float64] {
        let heights = xp.astype(planted(xp, &hours, &[2, 5], spoil)?, dtype)?;
        check(&heights, &fit(&heights, &hours, None)?, &[0, 5, 6, 7, 8])?;
    }
    let land = planted(xp, &hours, &[], spoil)?;
    check(&land, &fit(&land, &hours, None)?, &[0])
}

fn fits_many_pixels_with_different_gaps<X: Namespace>(xp: &X) -> Result<()> {
    let hours: Vec<_> = (0..200).map(|n| f64::from(n * n * 7919 % 8761)).collect();
    let gap = |layer, pixel| (pixel % 9 != 0 && (layer + pixel) % 11 == 0).then_some(f64::NAN);
    let heights = planted(xp, &hours, &[250], gap)?;
    check(&heights, &fit(&heights, &hours, None)?, &[])
}

fn applies_nodal_corrections<X: Namespace>(xp: &X) -> Result<()> {
    let hours = hourly(LAYERS);
    let factor = |wave: usize, hour: f64| 0.9 + 0.03 * wave as f64 + 1e-5 * hour;
    let shift = |wave: usize, hour: f64| 8.0 - 3.0 * wave as f64 + 4e-4 * hour;
    let table = |f: &dyn Fn(usize, f64) -> f64| {
        let rows = (0..WAVES.len()).flat_map(|wave| hours.iter().map(move |&hour| f(wave, hour)));
        xp.reshape(xp.asarray(rows.collect::<Vec<_>>(), ())?, [WAVES.len(), LAYERS], ())
    };
    let nodal = Nodal { factor: table(&factor)?, phase: table(&shift)? };
    let heights = planted(xp, &hours, &[2], |layer, pixel| {
        let hour = hours[layer];
        let corrected = height(hour, pixel, |wave| (factor(wave, hour), shift(wave, hour)));
        Some(if pixel == 1 && layer % 3 == 0 { f64::NAN } else { corrected })
    })?;
    check(&heights, &fit(&heights, &hours, Some(&nodal))?, &[])
}

fn refuses_records_that_cannot_separate_the_waves<X: Namespace>(xp: &X) -> Result<()> {
    let attempt = |hours: &[f64]| fit(&xp.zeros([hours.len(), 0], ())?, hours, None);
    let every = |step: f64| hourly(LAYERS).iter().map(|hour| hour * step).collect();
    let short = [0, 12, 720, 3050].map(hourly);
    for hours in short.into_iter().chain([0.0, 6.0, 24.0].map(every)) {
        let error = attempt(&hours).expect_err("the record is refused");
        assert_eq!(error.kind(), ErrorKind::Value);
        let message = error.to_string();
        assert!(message.contains(&format!("of {} samples", hours.len())), "{message}");
        assert!(message.contains("too short"), "{message}");
    }
    attempt(&hourly(3100))?;
    attempt(&every(3.0)).map(drop)
}

fn refuses_bad_arguments<X: Namespace>(xp: &X) -> Result<()> {
    let (mut hours, heights) = (hourly(LAYERS), xp.zeros([LAYERS], ())?);
    let refused = |outcome: Result<Tides<X>>, kind, words: &str| {
        let error = outcome.expect_err("the call is refused");
        assert_eq!(error.kind(), kind);
        assert!(error.to_string().contains(words), "{error}");
    };
    refused(fit(&heights, &hours[1..], None), ErrorKind::Shape, "[7566] need a first axis of 7565");
    refused(fit(&xp.asarray(1.0, ())?, &hours, None), ErrorKind::Shape, "shape []");
    refused(fit(&xp.zeros([LAYERS], DType::Int16)?, &hours, None), ErrorKind::DType, "int16");

    let ones = xp.ones([WAVES.len(), LAYERS], ())?;
    let nodal = Nodal { factor: ones.t()?, phase: ones.clone() };
    refused(fit(&heights, &hours, Some(&nodal)), ErrorKind::Shape, "factor has shape [7566, 6]");
    let nodal = Nodal { phase: &ones * f64::NAN, factor: ones };
    refused(fit(&heights, &hours, Some(&nodal)), ErrorKind::Value, "phase holds a NaN");

    hours[4] = f64::NAN;
    refused(fit(&heights, &hours, None), ErrorKind::Value, "layer 4 is NaN");
    Ok(())
}

macro_rules! on_every_backend {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            use super::*;

            #[test]
            fn ndarray() -> Result<()> {
                $test(&NdArray::default())
            }

            #[test]
            fn nalgebra() -> Result<()> {
                $test(&Nalgebra::default())
            }

            #[test]
            fn candle() -> Result<()> {
                $test(&Candle::default())
            }

            #[test]
            fn strict() -> Result<()> {
                $test(&NdArray::default().strict())
            }
        }
    )*};
}
on_every_backend!(
    recovers_tides_in_any_batch,
    takes_late_uneven_unsorted_times_in_float32,
    keeps_each_pixels_trouble_to_itself,
    fits_many_pixels_with_different_gaps,
    applies_nodal_corrections,
    refuses_records_that_cannot_separate_the_waves,
    refuses_bad_arguments,
);
