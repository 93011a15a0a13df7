use std::net::IpAddr;

use router_border::{Assembly, ComponentId};
use router_config::{Config, Description, Protocol, Runs, Terms};
use router_stack::schema::to_row;
use router_stack::timers::Rule::Shorter;
use router_wire::Family;

use super::config::{self, Settings, Speaker};
use super::{Msdp, event, limits, tables, timers};

pub const MSDP: Protocol = &Description {
    name: "msdp",
    runs: Runs::Everywhere(add),
    terms: &TERMS,
    lab: super::lab::LAB,
    settings: || to_row(&Settings::default()),
    check: config::check,
    named_addresses: |domain| {
        Vec::from_iter(domain.settings::<Settings>().msdp.map(|it| it.address))
    },
    ..Description::PLAIN
};

fn add(config: &Config, router: &mut Assembly) {
    let domains = config.domains.values().enumerate();
    for (index, domain) in domains.filter(|_| config.multicast && config.family == Family::V4) {
        if let Some(Speaker { address: IpAddr::V4(address), peers }) =
            domain.settings::<Settings>().msdp
        {
            router.add_assistant(ComponentId(index), Box::new(Msdp::new(address, peers)));
        }
    }
}

static TERMS: Terms = Terms {
    timers: timers::ALL,
    timer_rules: &[
        Shorter(timers::KEEPALIVE, timers::HOLD_TIME),
        Shorter(timers::ADVERTISEMENT_PERIOD, timers::STATE_PERIOD),
    ],
    tables: tables::TABLES,
    events: event::EVENTS,
    limits: limits::ALL,
    messages: &["source-active", "keepalive"],
    periodic_messages: &["source-active", "keepalive"],
    reasons: super::explain::REASONS,
    ..Terms::NONE
};
