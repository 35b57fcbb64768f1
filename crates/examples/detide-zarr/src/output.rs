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

/// Whether a coordinate can keep its name.
pub fn check_name(name: &str) -> Result<()> {
    ensure!(!OUR_NAMES.contains(&name), "the output needs its name");
    Ok(())
}

pub fn group_attributes(cube: &Cube) -> Value {
    with_coordinates(phase_attributes(cube), &cube.coordinates.auxiliary(&cube.axes, false))
}

/// How to read the phases.
fn phase_attributes(cube: &Cube) -> Value {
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

fn with_coordinates(attributes: Value, names: &[&str]) -> Value {
    with_text(attributes, "coordinates", &(!names.is_empty()).then(|| names.join(" ")))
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
        write_coordinates(group, cube)?;

        let height = |name| with_text(json!({"long_name": name}), "units", &header.text("units"));
        let mut phase = phase_attributes(cube);
        phase["long_name"] = "phase lag of the wave behind the epoch".into();
        phase["units"] = "degrees".into();
        let mut add = |name, axes: &Axes, ours: &[&str], attributes| {
            let names = [ours, &cube.coordinates.auxiliary(&axes.names, true)].concat();
            let attributes = with_text(attributes, "grid_mapping", &header.text("grid_mapping"));
            group.floats::<T>(name, axes, with_coordinates(attributes, &names))
        };
        Ok(Self {
            amplitude: add("amplitude", &waves, &["speed"], height("amplitude of the wave"))?,
            phase: add("phase", &waves, &["speed"], phase)?,
            mean: add("mean", &space, &[], height("level about which the tide swings"))?,
            detided: add("detided", &all, &[], height("height without its tide"))?,
        })
    }
}

fn write_coordinates(group: &mut GroupWriter, cube: &Cube) -> Result<()> {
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

    if let Some((times, units)) = &cube.steps {
        let attributes = with_text(json!({"units": units}), "calendar", &cube.calendar);
        group.coordinate(&cube.axes[cube.time_axis], times, attributes)?;
    }
    cube.coordinates.arrays.iter().try_for_each(|coordinate| group.copy(coordinate))
}
