use std::time::Duration;

use router_border::{Assembly, ComponentId};
use router_config::{Config, Description, Dwr, Protocol, Runs, Terms};
use router_stack::timers::Rule::{MultipleOf, Shorter};

use super::{MembersAreSenders, Reports, limits, tables, timers};

pub const DWR: Protocol =
    &Description { name: "dwr", runs: Runs::Everywhere(add), terms: &TERMS, ..Description::PLAIN };

fn add(config: &Config, router: &mut Assembly) {
    for (index, domain) in config.domains.values().enumerate() {
        let id = ComponentId(index);
        match domain.dwr {
            _ if !config.multicast || domain.protocol.knows_groups => {}
            Dwr::Off => {}
            Dwr::Reports => router.add_reporter(id, Box::<Reports>::default()),
            Dwr::Senders => router.add_reporter(id, Box::<MembersAreSenders>::default()),
        }
    }
}

static TERMS: Terms = Terms {
    timers: timers::ALL,
    timer_rules: &[
        MultipleOf(timers::QUERY_INTERVAL, Duration::from_secs(10)),
        Shorter(timers::RESPONSE, timers::QUERY_INTERVAL),
    ],
    tables: tables::TABLES,
    limits: limits::ALL,
    messages: &["query", "report", "leave"],
    periodic_messages: &["query", "report"],
    ..Terms::NONE
};
