//! Looping a function with core axes over a batch.

use array_api_core::{Dims, Result, ensure, error};

use super::collector::{Applied, Collector, entry};
use crate::{
    Array, NamespaceBase,
    call::{Call, Raw},
    shapes,
};

mod sealed {
    use crate::{Array, NamespaceBase};

    pub trait Outputs<X: NamespaceBase> {
        fn into_list(self) -> Vec<Array<X>>;

        /// `list` is as long as those that `into_list` gave.
        fn from_list(list: Vec<Array<X>>) -> Self;
    }
}

/// What a function given to `vectorize` returns: an array, or a `Vec` of them.
pub trait Outputs<X: NamespaceBase>: sealed::Outputs<X> {}

impl<X: NamespaceBase> Outputs<X> for Array<X> {}
impl<X: NamespaceBase> sealed::Outputs<X> for Array<X> {
    fn into_list(self) -> Vec<Self> {
        vec![self]
    }

    fn from_list(mut list: Vec<Self>) -> Self {
        list.swap_remove(0)
    }
}

impl<X: NamespaceBase> Outputs<X> for Vec<Array<X>> {}
impl<X: NamespaceBase> sealed::Outputs<X> for Vec<Array<X>> {
    fn into_list(self) -> Self {
        self
    }

    fn from_list(list: Self) -> Self {
        list
    }
}

/// The names of one operand's core axes.
type Core = Vec<String>;

fn parse(signature: &str) -> Option<(Vec<Core>, Vec<Core>)> {
    let name = |name: &str| {
        // A number that is too large for a length must not pass for a name, which fits any.
        let valid = if name.bytes().all(|byte| byte.is_ascii_digit()) {
            name.parse::<usize>().is_ok()
        } else {
            name.chars().all(|c| c.is_alphanumeric() || c == '_')
        };
        valid.then(|| name.to_owned())
    };
    let core = |names: &str| match names {
        "" => Some(Core::new()),
        _ => names.split(',').map(name).collect(),
    };
    let side = |side: &str| -> Option<Vec<Core>> {
        side.strip_prefix('(')?.strip_suffix(')')?.split("),(").map(core).collect()
    };
    let signature: String = signature.split_whitespace().collect();
    let (inputs, outputs) = signature.split_once("->")?;
    Some((side(inputs)?, side(outputs)?))
}

/// The length that each named axis has turned out to have.
#[derive(Default)]
struct Lengths(Vec<(String, usize)>);

impl Lengths {
    /// Matches the last axes of `shape` to `core`, and gives the axes before them.
    fn bind<'s>(&mut self, core: &Core, shape: &'s [usize]) -> Result<&'s [usize]> {
        let misfit = |why| error!(Shape, "shape {shape:?} does not fit ({}){why}", core.join(","));
        let batch = shape.len().checked_sub(core.len()).ok_or_else(|| misfit(String::new()))?;
        for (name, &len) in core.iter().zip(&shape[batch..]) {
            let bound = self.0.iter().find(|(known, _)| known == name).map(|&(_, len)| len);
            match bound.or(name.parse().ok()) {
                Some(known) if known != len => {
                    return Err(misfit(format!(", where {name} is {known}")));
                }
                Some(_) => {}
                None => self.0.push((name.clone(), len)),
            }
        }
        Ok(&shape[..batch])
    }
}

type Function<'f, X> = dyn FnMut(&[Array<X>]) -> Result<Vec<Array<X>>> + 'f;

pub(super) fn run<X: NamespaceBase>(
    c: &Call<'_, X>,
    function: &mut Function<'_, X>,
    signature: &str,
    arrays: &[&Raw<X>],
) -> Applied<Vec<Array<X>>> {
    let malformed = || error!(Value, "{signature:?} is not a signature like \"(m,n),(n)->(m)\"");
    let (inputs, outputs) = parse(signature).ok_or_else(malformed)?;
    let check_count = |what, named: usize, given: usize| {
        ensure!(named == given, Value, "{signature:?} names {named} {what}, but there are {given}");
        Ok(())
    };
    check_count("inputs", inputs.len(), arrays.len())?;
    let mut lengths = Lengths::default();
    let batches = inputs.iter().zip(arrays).map(|(core, x)| lengths.bind(core, x.shape()));
    let batch = shapes::broadcast(&batches.collect::<Result<Vec<_>>>()?)?;
    ensure!(!batch.contains(&0), Shape, "the batch, of shape {:?}, is empty", &batch[..]);
    let spread = |(core, x): (&Core, &&Raw<X>)| {
        let shape: Dims = shapes::spliced(x.shape(), 0..x.ndim() - core.len(), &batch);
        x.layout.broadcast(&shape)
    };
    let layouts: Vec<_> = inputs.iter().zip(arrays).map(spread).collect::<Result<_>>()?;

    let mut point: Vec<_> = arrays.iter().map(|&x| c.output(x.clone())).collect();
    let mut collectors: Vec<_> = outputs.iter().map(|_| Collector::new(&batch)).collect();
    for index in 0..batch.iter().product() {
        for (part, layout) in point.iter_mut().zip(&layouts) {
            part.raw.layout = entry(layout, batch.len(), index);
        }
        let results = match function(&point) {
            Ok(results) => results,
            Err(error) => return Ok(Err(error)),
        };
        check_count("outputs", outputs.len(), results.len())?;
        for ((result, core), collector) in results.into_iter().zip(&outputs).zip(&mut collectors) {
            let exact = lengths.bind(core, result.shape())?.is_empty();
            ensure!(
                exact,
                Shape,
                "the function gave shape {:?} for ({})",
                result.shape(),
                core.join(",")
            );
            collector.push(c, result)?;
        }
    }
    let joined = collectors.into_iter().map(|results| Ok(c.output(results.finish(c)?)));
    joined.collect::<Result<_>>().map(Ok)
}
