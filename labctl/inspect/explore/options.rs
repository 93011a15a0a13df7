//! Random values for the keys of routers, interfaces, networks, areas and domains.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use router_core::config::Dice;
use serde_json::{Value, json};

use super::topology::Builder;

/// What only some labs have. One that has an extra has much of it, so that its uses meet.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extra {
    UnicastRouters,
    /// Thresholds too.
    Boundaries,
    /// Router IDs and subnets.
    Addresses,
    ExternalMetrics,
    NeverDesignated,
    SmallMtus,
    Delays,
    TypesOfService,
}

impl Extra {
    pub fn draw(rng: &mut ChaCha8Rng) -> Vec<Self> {
        use Extra::*;
        #[rustfmt::skip]
        let all = [
            UnicastRouters, Boundaries, Addresses, ExternalMetrics, NeverDesignated, SmallMtus, Delays,
            TypesOfService,
        ];
        all.into_iter().filter(|_| rng.random_bool(0.15)).collect()
    }
}

impl Builder<'_> {
    pub fn sometimes(&mut self, extra: Extra, probability: f64) -> bool {
        self.extras.contains(&extra) && self.chance(probability)
    }

    pub fn router_options(&mut self, number: usize) -> Value {
        let mut options = json!({});
        if self.sometimes(Extra::Addresses, 0.4) {
            let first = self.one_of(&[1, 192]);
            options["id"] = format!("{first}.0.{}.{}", number / 200, number % 200 + 1).into();
        }
        if self.sometimes(Extra::ExternalMetrics, 0.5) {
            options["external-metric"] = self.number(1..=20).into();
            options["external-type"] = self.number(1..=2).into();
        }
        if self.sometimes(Extra::TypesOfService, 0.1) {
            options["tos"] = false.into();
        }
        options
    }

    pub fn interface_options(&mut self) -> Value {
        let mut options = json!({});
        for (key, values) in [("cost", 1..=6), ("priority", 1..=3)] {
            if !self.protocol.is_one_link && self.chance(0.08) {
                options[key] = self.number(values).into();
            }
        }
        if self.sometimes(Extra::NeverDesignated, 0.2) {
            options["priority"] = 0.into();
        }
        self.threshold_and_boundary(&mut options);
        options
    }

    /// A story's datagrams pass the lower thresholds, and never the highest.
    pub fn threshold_and_boundary(&mut self, options: &mut Value) {
        if self.sometimes(Extra::Boundaries, 0.15) {
            options["threshold"] = self.one_of(&[2, 8, 16, 16, 64]).into();
        }
        if self.sometimes(Extra::Boundaries, 0.08) {
            options["boundary"] = json!(["239.0.0.0/8"]);
        }
    }

    pub fn network_options(&mut self, area: u8, body: &mut Value) {
        if !self.protocol.is_one_link && self.chance(0.5) {
            body["cost"] = self.number(2..=3).into();
        }
        if area > 0 {
            body["area"] = area.into();
        }
        if area > 0 || self.sometimes(Extra::Addresses, 0.5) {
            let (third, length) = (area * 64 + self.networks.len() as u8, self.number(24..=28));
            body["subnet"] = format!("100.{}.{third}.0/{length}", 64 + self.index).into();
        }
        self.mtu_and_delay(body);
        if self.protocol.extends_ospf && self.sometimes(Extra::TypesOfService, 0.6) {
            body["tos-costs"] = json!({ "delay": self.number(1..=9) });
        }
    }

    pub fn mtu_and_delay(&mut self, body: &mut Value) {
        if self.sometimes(Extra::SmallMtus, 0.4) {
            body["mtu"] = self.one_of(&[128, 296, 576, 9000]).into();
        }
        if self.sometimes(Extra::Delays, 0.4) {
            body["delay"] = format!("{}ms", self.number(1..=20)).into();
            let (key, value) = self.one_of(&[("jitter", "1ms"), ("rate", "10mbit")]);
            body[key] = value.into();
        }
    }

    pub fn area_options(&mut self, area: u8, has_ranges: bool) -> Value {
        let mut options = json!({});
        if self.chance(0.3) {
            options = json!({ "stub": true, "default-cost": self.one_of(&[1, 1, 5]) });
        }
        if has_ranges && self.chance(0.3) {
            options["ranges"] = json!([format!("100.{}.{}.0/18", 64 + self.index, area * 64)]);
        }
        options
    }

    pub fn tunnel(&mut self, ends: Vec<String>) -> Value {
        let mut body = json!({ "between": ends, "cost": self.one_of(&[1, 1, 3]) });
        self.threshold_and_boundary(&mut body);
        body
    }
}
