//! What is wrong with a network, as the lab file and the step `impair` say it.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Fields, Reader, Yaml};

const LONGEST_DELAY: Duration = Duration::from_secs(10);
const RATES: std::ops::RangeInclusive<f64> = 1e3..=1e11;
const RATE_UNITS: [(&str, f64); 4] = [("kbit", 1e3), ("mbit", 1e6), ("gbit", 1e9), ("bit", 1.0)];

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Impairment {
    pub delay: Duration,
    /// Each frame's delay differs by up to this much, either way.
    pub jitter: Duration,
    /// From 0 to 1, for each node that would receive a frame.
    pub loss: f64,
    /// The same, for the messages of IGMP and the routing protocols alone.
    pub control_loss: f64,
    /// Bits a second, for each node that sends.
    pub rate: Option<f64>,
}

impl Impairment {
    pub const KEYS: [&str; 5] = ["delay", "jitter", "loss", "control-loss", "rate"];

    pub fn read(reader: &mut Reader, fields: &Fields) -> Self {
        let [delay, jitter] = ["delay", "jitter"].map(|key| read_delay(reader, fields.get(key)?));
        let [loss, control_loss] =
            ["loss", "control-loss"].map(|key| read_loss(reader, fields.get(key)?));
        Self {
            delay: delay.unwrap_or_default(),
            jitter: jitter.unwrap_or_default(),
            loss: loss.unwrap_or_default(),
            control_loss: control_loss.unwrap_or_default(),
            rate: fields.get("rate").and_then(|at| reader.bit_rate(at)),
        }
    }
}

fn read_delay(reader: &mut Reader, at: &Yaml) -> Option<Duration> {
    match reader.duration(at)? {
        delay if delay <= LONGEST_DELAY => Some(delay),
        _ => reader.refuse(at, "a network can hold a frame up for 10s at the most"),
    }
}

/// A bare number could be a share or a percentage, so only 0 needs no sign.
fn read_loss(reader: &mut Reader, at: &Yaml) -> Option<f64> {
    let text = reader.text(at)?;
    let percent = text.strip_suffix('%').or((text == "0").then_some(text));
    match percent.and_then(|number| number.trim().parse::<f64>().ok()) {
        Some(percent) if (0.0..=100.0).contains(&percent) => Some(percent / 100.0),
        _ => reader.refuse(at, format!("a loss is a percentage such as 2%, not \"{text}\"")),
    }
}

impl Reader {
    /// Bits a second, written like `64kbit` or `1.5mbit`.
    pub fn bit_rate(&mut self, at: &Yaml) -> Option<f64> {
        let text = self.text(at)?;
        let word = text.to_lowercase().replace("bps", "bit");
        let in_unit = |(unit, factor): &(&str, f64)| {
            Some(
                word.trim_end_matches("/s").strip_suffix(unit)?.trim().parse::<f64>().ok()?
                    * factor,
            )
        };
        let rate = RATE_UNITS.iter().find_map(in_unit).filter(|rate| RATES.contains(rate));
        rate.or_else(|| self.refuse(at, format!("a rate is from 1kbit to 100gbit, not \"{text}\"")))
    }
}
