use router_border::{Assembly, ComponentId};
use router_config::{Config, Description, Protocol, Runs, Terms};
use router_stack::schema::to_row;
use router_stack::timers::Rule::WholeSeconds;

use super::config::{self, Settings};
use super::{Bgp, ROUTE_ORIGIN, event, limits, tables, timers};

pub const BGP: Protocol = &Description {
    name: "bgp",
    runs: Runs::Everywhere(add),
    terms: &TERMS,
    lab: super::lab::LAB,
    settings: || to_row(&Settings::default()),
    check: config::check,
    named_addresses: |domain| {
        config::speaker(domain).and_then(|it| it.address).map(|it| it.0).unwrap_or_default()
    },
    ..Description::PLAIN
};

fn add(config: &Config, router: &mut Assembly) {
    for (index, domain) in config.domains.values().enumerate() {
        if let Some(bgp) = config::speaker(domain).and_then(|it| Bgp::new(config, it)) {
            router.add_assistant(ComponentId(index), Box::new(bgp));
        }
    }
}

static TERMS: Terms = Terms {
    timers: timers::ALL,
    timer_rules: &[WholeSeconds(timers::HOLD_TIME), WholeSeconds(timers::INTERNAL_HOLD_TIME)],
    tables: tables::TABLES,
    events: event::EVENTS,
    limits: limits::ALL,
    messages: &["open", "update", "notification", "keepalive"],
    periodic_messages: &["keepalive"],
    route_origins: &[ROUTE_ORIGIN],
    reasons: super::explain::REASONS,
    ..Terms::NONE
};
