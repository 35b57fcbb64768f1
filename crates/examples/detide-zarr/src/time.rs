//! CF units of time.

use anyhow::{Context, Result, bail, ensure};

/// `UNIT since DATE`. Elapsed time is the same in every calendar, so the date is only carried.
pub struct TimeUnits {
    pub epoch: String,
    unit: &'static str,
    per_hour: f64,
}

impl TimeUnits {
    pub fn parse(text: &str, calendar: Option<&str>) -> Result<Self> {
        let (unit, date) = split(text).filter(|(_, date)| is_date(date)).with_context(|| {
            format!("the time units {text:?} are not of the form \"hours since 2011-09-13\"")
        })?;
        let (word, calendar) = (unit.to_lowercase(), calendar.unwrap_or("").to_lowercase());
        let singular = word.strip_suffix('s').filter(|rest| rest.len() > 1).unwrap_or(&word);
        let (unit, per_hour) = match (singular, calendar.as_str()) {
            // Only in these calendars do years and months have one length.
            ("common_year", "noleap" | "365_day") => ("common_years", 1.0 / (365.0 * 24.0)),
            ("month", "360_day") => ("months", 1.0 / (30.0 * 24.0)),
            ("day" | "d", _) => ("days", 1.0 / 24.0),
            ("hour" | "hr" | "h", _) => ("hours", 1.0),
            ("minute" | "min", _) => ("minutes", 60.0),
            ("second" | "sec" | "s", _) => ("seconds", 3.6e3),
            ("millisecond" | "millisec" | "msec" | "ms", _) => ("milliseconds", 3.6e6),
            ("microsecond" | "microsec" | "us", _) => ("microseconds", 3.6e9),
            ("nanosecond" | "ns", _) => ("nanoseconds", 3.6e12),
            _ => bail!("the time unit {unit:?} is not one of days, hours, ... nanoseconds"),
        };
        Ok(Self { epoch: date.to_owned(), unit, per_hour })
    }

    /// The units, in a spelling that xarray reads.
    pub fn text(&self) -> String {
        format!("{} since {}", self.unit, self.epoch)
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

/// The unit and the date, if `text` has them.
pub fn split(text: &str) -> Option<(&str, &str)> {
    let (unit, rest) = text.trim().split_once(char::is_whitespace)?;
    let (since, date) = rest.trim_start().split_once(char::is_whitespace)?;
    since.eq_ignore_ascii_case("since").then_some((unit, date.trim_start()))
}

/// xarray reads nearly anything that has a year, from `2000` to `1 Jan 2000`. So only the usual
/// form, of year-month-day, is checked further.
fn is_date(text: &str) -> bool {
    let runs: Vec<_> =
        text.split(|c: char| !c.is_ascii_digit()).filter(|s| !s.is_empty()).collect();
    let within = |digits: &str, most: u8| digits.parse().is_ok_and(|n| (1..=most).contains(&n));
    let unsigned = text.trim_start_matches(['+', '-']);
    let date = unsigned.split(|c: char| !c.is_ascii_digit() && c != '-').next().unwrap_or("");
    match (&date.split('-').collect::<Vec<_>>()[..], &runs[..]) {
        ([year, month], _) if year.len() >= 4 && !month.is_empty() => within(month, 12),
        ([_, month, day, ..], _) if day.len() <= 2 => within(month, 12) && within(day, 31),
        _ if runs.iter().any(|run| run.len() >= 4) => true,
        (_, [_, month, day, ..]) => within(month, 12) && within(day, 31),
        _ => false,
    }
}

/// The times of evenly spaced layers.
pub fn steps(layers: usize, step: f64) -> Result<Vec<f64>> {
    ensure!(step.is_finite() && step > 0.0, "--time-step must be positive, not {step}");
    Ok((0..layers).map(|layer| layer as f64 * step).collect())
}
