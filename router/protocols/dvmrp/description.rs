use router_border::Responder;
use router_config::{Description, InLab, Protocol, Runs, Terms};
use router_stack::timers::Rule::Shorter;
use router_wire::dvmrp::{IGMP_TYPE, INFINITY};
use router_wire::{Family, ip};

use super::{Dvmrp, event, limits, mapping, tables, timers};

pub const DVMRP: Protocol = &Description {
    name: "dvmrp",
    runs: Runs::InDomain(|_, _, interfaces| Box::new(Dvmrp::new(interfaces))),
    terms: &TERMS,
    lab: LAB,
    max_cost: INFINITY as u16 - 1,
    has_tunnels: true,
    follows_unicast: false,
    ..Description::PLAIN
};

/// The answers to `mrinfo`, which every router gives in IPv4.
pub const MAPPING: Protocol = &Description {
    name: "dvmrp",
    runs: Runs::Everywhere(|config, router| {
        if config.family == Family::V4 {
            let (is_question, answer) = (mapping::is_request, mapping::answer);
            router.add_responder(Responder { is_question, answer });
        }
    }),
    terms: &TERMS,
    ..Description::PLAIN
};

const LAB: InLab = InLab {
    color: Some("#e6f0fa"),
    group_tables: &["prunes"],
    is_message: |it| it.protocol() == ip::IGMP && it.payload().first() == Some(&IGMP_TYPE),
    infinity: Some(INFINITY as u16),
    // A prune outlasts any wait for a flow, so that a missed graft shows, but lets the state drain.
    explored_timers: &[(timers::PRUNE_LIFETIME, "90s", "30m")],
    floods_and_prunes: true,
    ..InLab::PLAIN
};

static TERMS: Terms = Terms {
    timers: timers::ALL,
    timer_rules: &[
        Shorter(timers::PROBE_INTERVAL, timers::NEIGHBOR_TIMEOUT),
        Shorter(timers::REPORT_INTERVAL, timers::ROUTE_EXPIRY),
    ],
    settling_time: |all| {
        let round = all.length(timers::HOLD_DOWN) + all.length(timers::PROBE_INTERVAL);
        round * 4 + all.length(timers::FLASH_INTERVAL) * 64
    },
    tables: tables::TABLES,
    events: event::EVENTS,
    limits: limits::ALL,
    messages: MESSAGES,
    periodic_messages: &["probe", "report"],
    ..Terms::NONE
};

#[rustfmt::skip]
const MESSAGES: &[&str] = &[
    "probe", "report", "prune", "graft", "graft-ack", "ask-neighbors", "neighbors",
    "old-ask-neighbors", "old-neighbors",
];
