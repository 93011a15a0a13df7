mod exchange;
mod floods;
mod rules;
mod seams;

use crate::bench::*;
use crate::config::{Config, Protocol};

/// A DVMRP parent on net0, a DVMRP child on net1 and an IGMP-only stub on net2.
fn border() -> Config {
    config(&[
        ("parent", Protocol::Dvmrp, None, 1),
        ("child", Protocol::Dvmrp, Some("parent"), 1),
        ("stub", Protocol::Igmp, Some("parent"), 1),
    ])
}

fn alerts(bench: &mut Bench) -> Vec<String> {
    bench.take_events("alert", &["domain", "alert", "source", "group"])
}
