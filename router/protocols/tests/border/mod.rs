mod exchange;
mod floods;
mod rules;
mod seams;

use router_config::Config;

use crate::bench::*;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;

/// A DVMRP parent on net0, a DVMRP child on net1 and an IGMP-only stub on net2.
fn border() -> Config {
    config(&[
        ("parent", DVMRP, None, 1),
        ("child", DVMRP, Some("parent"), 1),
        ("stub", IGMP_ONLY, Some("parent"), 1),
    ])
}

fn alerts(bench: &mut Bench) -> Vec<String> {
    bench.take_events("alert", &["domain", "alert", "source", "group"])
}
