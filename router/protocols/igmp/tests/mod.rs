//! What IGMP and MLD share is tested in both, by a function that takes the family.

/// Makes two tests of each such function.
macro_rules! in_both_families {
    ($($test:ident),* $(,)?) => {
        mod ipv4 {
            $(#[test] fn $test() { super::$test(router_wire::Family::V4) })*
        }
        mod ipv6 {
            $(#[test] fn $test() { super::$test(router_wire::Family::V6) })*
        }
    };
}

mod host_side;
mod mld;
mod reports;
mod router_side;
mod source_specific;

use router_wire::Family;
use router_wire::igmp::{Message, Query};

use crate::bench::*;
use crate::dvmrp::DVMRP;
use crate::pim::PIM_DM;

/// A router that floods. Members are on net1, and sources on net0.
fn flooding(family: Family) -> router_config::Config {
    config_in(family, &[("only", family.pick(DVMRP, PIM_DM), None, 2)])
}

/// Those that were sent on net1.
fn queries(bench: &mut Bench) -> Vec<(Sent, Query)> {
    let all = bench
        .take_igmp(|message| if let Message::Query(query) = message { Some(query) } else { None });
    all.into_iter().filter(|(sent, _)| sent.net == 1).collect()
}
