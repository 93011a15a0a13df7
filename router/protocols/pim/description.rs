use router_border::{Cause, Reason};
use router_config::{Description, Protocol, Runs, Terms};
use router_stack::schema::to_row;
use router_stack::timers::Rule::{Shorter, WholeSeconds};

use super::config::{self, REGISTER, Settings};
use super::{Dense, Sparse, event, lab, limits, tables, timers};

pub const PIM_DM: Protocol = &Description {
    name: "pim-dm",
    runs: Runs::InDomain(|_, _, _| Box::new(Dense::new())),
    terms: &TERMS,
    lab: lab::DENSE,
    has_ipv6: true,
    ..Description::PLAIN
};

pub const PIM_SM: Protocol = &Description {
    name: "pim-sm",
    runs: Runs::InDomain(|config, domain, _| {
        Box::new(Sparse::new(&domain.settings(), config.family))
    }),
    terms: &TERMS,
    lab: lab::SPARSE,
    settings: || to_row(&Settings::default()),
    check: config::check,
    named_addresses: |domain| {
        let settings: Settings = domain.settings();
        let rps = settings.rps.values().chain(&settings.border_routers).copied();
        let anycast = settings.anycast_rps.iter().flat_map(|(rp, set)| set.iter().chain([rp]));
        rps.chain(settings.candidate_addresses()).chain(anycast.copied()).collect()
    },
    serves_ssm: true,
    shares_sources: true,
    has_ipv6: true,
    ..Description::PLAIN
};

/// The RP has yet to say that it needs no more Registers.
pub(super) const REGISTERS: Cause = Cause::new(&["register", "Registers to the RP"]);
pub(super) const NO_RP: Reason = Reason::new("no-rp", "no RP", "{router} reaches none for {group}");
pub(super) const LOST_ASSERT: Reason =
    Reason::new("lost-assert", "lost assert", "{router} leaves {link} to another router");

static TERMS: Terms = Terms {
    timers: timers::ALL,
    timer_rules: &[
        WholeSeconds(timers::STATE_REFRESH_INTERVAL),
        Shorter(timers::ASSERT_OVERRIDE, timers::ASSERT_TIME),
        Shorter(timers::REGISTER_PROBE, timers::REGISTER_SUPPRESSION),
        Shorter(timers::BOOTSTRAP_PERIOD, timers::BOOTSTRAP_TIMEOUT),
    ],
    settling_time: |all| {
        all.length(timers::TRIGGERED_HELLO_DELAY) * 4 + timers::bootstrap_time(|it| all.length(it))
    },
    tables: tables::TABLES,
    events: event::EVENTS,
    limits: limits::ALL,
    messages: MESSAGES,
    periodic_messages: &["hello", "state-refresh"],
    interfaces: &[REGISTER],
    causes: &[REGISTERS],
    reasons: &[NO_RP, LOST_ASSERT],
    ..Terms::NONE
};

#[rustfmt::skip]
const MESSAGES: &[&str] = &[
    "hello", "join", "prune", "join-rpt", "prune-rpt", "graft", "graft-ack", "assert",
    "state-refresh", "register", "null-register", "register-stop", "bootstrap", "candidate-rp",
];
