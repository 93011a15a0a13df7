//! What is wrong with a network, as the lab file and the step `impair` say it.

use std::time::Duration;

use router_keys::kind::{bit_rate, duration};
use router_keys::{Kind, Reader, Shape, Yaml, keys};
use serde::{Deserialize, Serialize};

const LONGEST_DELAY: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Impairment {
    pub delay: Duration,
    /// Each frame's delay differs by up to this much, either way.
    pub jitter: Duration,
    /// From 0 to 1, for each node that would receive a frame.
    pub loss: f64,
    /// The same, for the messages of IGMP, MLD and the routing protocols alone.
    pub control_loss: f64,
    /// Bits a second, for each node that sends.
    pub rate: Option<f64>,
}

keys! {
    pub struct ImpairmentKeys for "a network" {
        /// How long each frame is held up.
        delay: Duration = delay(),
        /// By how much that varies, either way.
        jitter: Duration = delay(),
        /// The share of frames that are lost.
        loss: f64 = loss(),
        /// The same, for the messages of IGMP, MLD and the routing protocols alone.
        control_loss: f64 = loss(),
        /// The bits a second that each node may send.
        rate: f64 = bit_rate(),
    }
}

impl Impairment {
    pub fn read(reader: &mut Reader, map: &Yaml) -> Self {
        let keys = ImpairmentKeys::within(map);
        Self {
            delay: keys.delay.read(reader).unwrap_or_default(),
            jitter: keys.jitter.read(reader).unwrap_or_default(),
            loss: keys.loss.read(reader).unwrap_or_default(),
            control_loss: keys.control_loss.read(reader).unwrap_or_default(),
            rate: keys.rate.read(reader),
        }
    }
}

fn delay() -> Kind<Duration> {
    duration().only(|it| *it <= LONGEST_DELAY, "a network can hold a frame up for 10s at the most")
}

/// A bare number could be a share or a percentage, so only 0 needs no sign.
fn loss() -> Kind<f64> {
    Kind::new(Shape::Text(&["2%"]), |reader, at| {
        let text = reader.text(at)?;
        let percent = text.strip_suffix('%').or((text == "0").then_some(text));
        match percent.and_then(|number| number.trim().parse::<f64>().ok()) {
            Some(percent) if (0.0..=100.0).contains(&percent) => Some(percent / 100.0),
            _ => reader.refuse(at, format!("a loss is a percentage such as 2%, not \"{text}\"")),
        }
    })
}
