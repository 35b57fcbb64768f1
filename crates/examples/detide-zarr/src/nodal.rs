//! Reads nodal corrections from the user's group.

use anyhow::{Context, Result, bail, ensure};
use detide::WAVES;
use ndarray::Array2;
use zarrs::array::ArrayBytes;
use zarrs::plugin::ExtensionName;

use crate::group::Group;
use crate::variable::{Header, describe};

/// Each array has a row for each wave and a column for each time. The phase is in degrees.
pub struct Corrections {
    pub factor: Array2<f64>,
    pub phase: Array2<f64>,
}

/// `names` are those of the factor and of the phase.
pub fn read(group: &Group, names: &[String], layers: usize) -> Result<Corrections> {
    let (factor, phase) = (group.require(&names[0])?, group.require(&names[1])?);
    let degrees = match phase.text("units") {
        Some("degrees" | "degree" | "deg") => 1.0,
        Some("radians" | "radian" | "rad") => 1.0_f64.to_degrees(),
        _ => bail!("{} needs a units attribute of degrees or radians", describe(&phase.name)),
    };
    let by_wave = |header: &Header| {
        by_wave(group, header, layers)
            .with_context(|| format!("cannot take nodal corrections from {:?}", header.name))
    };
    Ok(Corrections { factor: by_wave(factor)?, phase: by_wave(phase)? * degrees })
}

fn by_wave(group: &Group, header: &Header, layers: usize) -> Result<Array2<f64>> {
    let (wave_axis, count) = match header.shape[..] {
        [times, count] if times == layers => (1, count),
        [count, times] if times == layers => (0, count),
        _ => bail!("its shape is {:?}, not {layers} times by the waves", header.shape),
    };
    let wanted = WAVES.map(|wave| wave.name);
    let labels = match header.dimensions.as_ref().and_then(|names| group.get(&names[wave_axis])) {
        Some(coordinate) if coordinate.shape == [count] => labels(group, coordinate)?,
        _ => None,
    };
    ensure!(
        labels.is_some() || count == wanted.len(),
        "it has {count} waves and no coordinate that names them, so it must have {wanted:?}"
    );
    let labels = labels.unwrap_or_else(|| wanted.map(str::to_owned).to_vec());
    let places = wanted.iter().map(|name| {
        let place = labels.iter().position(|label| label.trim().eq_ignore_ascii_case(name));
        place.with_context(|| format!("its waves {labels:?} lack {name}"))
    });
    let places = places.collect::<Result<Vec<_>>>()?;
    let values = group.table(header)?;
    let (by_wave, by_time) = if wave_axis == 0 { (layers, 1) } else { (1, count) };
    let value = |(wave, layer): (usize, usize)| values[places[wave] * by_wave + layer * by_time];
    Ok(Array2::from_shape_fn((wanted.len(), layers), value))
}

/// The strings in a coordinate, or `None` if it holds numbers.
fn labels(group: &Group, coordinate: &Header) -> Result<Option<Vec<String>>> {
    let read = || -> Result<_> {
        let array = coordinate.array(&group.store)?;
        let all = array.subset_all();
        if let Some(length) = coordinate.byte_string {
            let bytes = array.retrieve_array_subset::<ArrayBytes>(&all)?.into_fixed()?;
            let label = |item| String::from_utf8_lossy(item).trim_end_matches('\0').to_owned();
            return Ok(Some(bytes.chunks(length as usize).map(label).collect()));
        }
        Ok(match array.data_type().name_v3().as_deref() {
            Some("string") => Some(array.retrieve_array_subset::<Vec<String>>(&all)?),
            Some("bytes") => {
                let labels = array.retrieve_array_subset::<Vec<Vec<u8>>>(&all)?;
                Some(labels.iter().map(|label| String::from_utf8_lossy(label).into()).collect())
            }
            Some("fixed_length_utf32") => {
                let labels = array.retrieve_array_subset::<Vec<Vec<char>>>(&all)?;
                Some(labels.iter().map(String::from_iter).collect())
            }
            _ => None,
        })
    };
    read().with_context(|| format!("cannot read the names of the waves in {:?}", coordinate.name))
}
