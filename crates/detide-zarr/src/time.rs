//! CF units of time.

use anyhow::{Context, Result, bail, ensure};

/// `UNIT since DATE`. Elapsed time is the same in every calendar, so the date is only carried.
pub struct TimeUnits {
    pub epoch: String,
    per_hour: f64,
}

impl TimeUnits {
    pub fn parse(text: &str) -> Result<Self> {
        let parts = text.split_once(" since ").map(|(unit, date)| (unit.trim(), date.trim()));
        let (unit, date) = parts.filter(|(_, date)| is_date(date)).with_context(|| {
            format!("the time units {text:?} are not of the form \"hours since 2011-09-13\"")
        })?;
        let per_hour = match unit.to_lowercase().as_str() {
            "days" | "day" | "d" => 1.0 / 24.0,
            "hours" | "hour" | "hrs" | "hr" | "h" => 1.0,
            "minutes" | "minute" | "mins" | "min" => 60.0,
            "seconds" | "second" | "secs" | "sec" | "s" => 3.6e3,
            "milliseconds" | "millisecond" | "ms" => 3.6e6,
            "microseconds" | "microsecond" | "us" => 3.6e9,
            "nanoseconds" | "nanosecond" | "ns" => 3.6e12,
            _ => bail!("the time unit {unit:?} is not one of days, hours, ... nanoseconds"),
        };
        Ok(Self { epoch: date.to_owned(), per_hour })
    }

    /// The hours since the epoch. As CF requires, the times must rise or fall throughout.
    pub fn hours(&self, times: &[f64]) -> Result<Vec<f64>> {
        if let Some(layer) = times.iter().position(|time| !time.is_finite()) {
            bail!("the time of layer {layer} is missing");
        }
        let direction = (times[times.len() - 1] - times[0]).signum();
        for (layer, pair) in times.windows(2).enumerate() {
            ensure!(
                (pair[1] - pair[0]) * direction > 0.0,
                "time must be strictly monotonic, but goes from {} to {} after layer {layer}",
                pair[0],
                pair[1]
            );
        }
        Ok(times.iter().map(|time| time / self.per_hour).collect())
    }
}

fn is_date(text: &str) -> bool {
    let mut fields = text.trim_start_matches('-').split(['-', ' ', 'T', 'Z']);
    let mut field = |range: std::ops::RangeInclusive<u32>| {
        fields.next().and_then(|field| field.parse().ok()).is_some_and(|n| range.contains(&n))
    };
    field(0..=u32::MAX) && field(1..=12) && field(1..=31)
}

/// The times of evenly spaced layers.
pub fn steps(layers: usize, step: f64) -> Result<Vec<f64>> {
    ensure!(step.is_finite() && step > 0.0, "--time-step must be positive, not {step}");
    Ok((0..layers).map(|layer| layer as f64 * step).collect())
}
