//! The layout of the result.

use anyhow::{Result, ensure};
use detide::WAVES;
use serde_json::{Value, json};

use crate::cube::Cube;
use crate::grid;
use crate::packing::Real;
use crate::plan::Plan;
use crate::writer::{ArrayWriter, Axes, GroupWriter};

const OUR_NAMES: [&str; 6] = ["amplitude", "phase", "mean", "detided", "wave", "speed"];

pub struct Output {
    pub amplitude: ArrayWriter,
    pub phase: ArrayWriter,
    pub mean: ArrayWriter,
    pub detided: ArrayWriter,
}

/// How to read the phases.
pub fn attributes(cube: &Cube) -> Value {
    let tide = match cube.record.nodal {
        Some(_) => "nodal factor * amplitude * cos(speed * t + nodal phase - phase)",
        None => "amplitude * cos(speed * t - phase)",
    };
    let convention =
        format!("tide = sum over the waves of {tide}, with t in hours since the epoch");
    with_text(json!({"epoch": cube.epoch, "convention": convention}), "calendar", &cube.calendar)
}

fn with_text(mut attributes: Value, name: &str, text: &Option<impl AsRef<str>>) -> Value {
    if let Some(text) = text {
        attributes[name] = text.as_ref().into();
    }
    attributes
}

impl Output {
    /// Declares the arrays, and writes the coordinates.
    pub fn create<T: Real>(group: &mut GroupWriter, cube: &Cube, plan: &Plan) -> Result<Self> {
        let (header, time) = (&cube.heights.header, cube.time_axis);
        let all = Axes {
            names: cube.axes.clone(),
            shape: header.shape.clone(),
            chunk: plan.chunk.clone(),
        };
        let space = Axes {
            names: grid::removed(&all.names, time),
            shape: grid::removed(&all.shape, time),
            chunk: grid::removed(&all.chunk, time),
        };
        let waves = Axes {
            names: grid::inserted(&space.names, 0, "wave".to_owned()),
            shape: grid::inserted(&space.shape, 0, WAVES.len()),
            chunk: grid::inserted(&space.chunk, 0, plan.wave_chunk),
        };
        let auxiliary = write_coordinates(group, cube)?;

        let units = header.text("units");
        let height = |name: &str| with_text(json!({"long_name": name}), "units", &units);
        let mut amplitude = height("amplitude of the wave");
        amplitude["coordinates"] = "speed".into();
        let mut phase = attributes(cube);
        phase["long_name"] = "phase lag of the wave behind the epoch".into();
        phase["units"] = "degrees".into();
        phase["coordinates"] = "speed".into();
        let detided = with_text(height("height without its tide"), "coordinates", &auxiliary);
        Ok(Self {
            amplitude: group.floats::<T>("amplitude", &waves, amplitude)?,
            phase: group.floats::<T>("phase", &waves, phase)?,
            mean: group.floats::<T>("mean", &space, height("level about which the tide swings"))?,
            detided: group.floats::<T>("detided", &all, detided)?,
        })
    }
}

/// Gives the names of the coordinates that are not axes, if there are any.
fn write_coordinates(group: &mut GroupWriter, cube: &Cube) -> Result<Option<String>> {
    for name in &cube.axes {
        ensure!(
            !OUR_NAMES.contains(&name.as_str()),
            "the output needs the name of the axis {name:?}"
        );
    }
    group.labels("wave", &WAVES.map(|wave| wave.name))?;
    let speed = json!({"units": "degrees hour-1"});
    let speed = group.floats::<f64>("speed", &Axes::line("wave", WAVES.len()), speed)?;
    speed.write_chunk(&[0], &WAVES.map(|wave| wave.speed)[..])?;

    let mut auxiliary = Vec::new();
    for coordinate in &cube.coordinates {
        let name = &coordinate.header.name;
        if !OUR_NAMES.contains(&name.as_str()) {
            group.copy(coordinate)?;
            auxiliary.extend((!cube.axes.contains(name)).then_some(name.as_str()));
        }
    }
    let time = &cube.axes[cube.time_axis];
    if cube.coordinates.iter().all(|coordinate| coordinate.header.name != *time) {
        let units = json!({"units": format!("hours since {}", cube.epoch)});
        group.coordinate(time, &cube.record.hours, with_text(units, "calendar", &cube.calendar))?;
    }
    Ok((!auxiliary.is_empty()).then(|| auxiliary.join(" ")))
}
