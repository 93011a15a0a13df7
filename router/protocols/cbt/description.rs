use router_border::{Cause, Reason};
use router_config::{Description, Protocol, Runs, Terms};
use router_stack::schema::to_row;
use router_stack::timers::Rule::Shorter;

use super::config::{self, Settings, TO_CORE};
use super::{Cbt, event, lab, limits, tables, timers};

pub const CBT: Protocol = &Description {
    name: "cbt",
    runs: Runs::InDomain(|_, domain, _| Box::new(Cbt::new(domain.settings()))),
    terms: &TERMS,
    lab: lab::LAB,
    settings: || to_row(&Settings::default()),
    check: config::check,
    named_addresses: |domain| domain.settings::<Settings>().cores,
    has_tunnels: true,
    needs_host_routes: true,
    ..Description::PLAIN
};

/// It leads to the core, beyond which there may be members.
pub(super) const TOWARDS_CORE: Cause = Cause::new(&["core", "the route to the core"]);
pub(super) const NO_CORE: Reason = Reason::new("no-core", "no core", "{router} reaches none");

static TERMS: Terms = Terms {
    timers: timers::ALL,
    timer_rules: &[
        Shorter(timers::ECHO_INTERVAL, timers::ECHO_TIMEOUT),
        Shorter(timers::ECHO_INTERVAL, timers::CHILD_EXPIRE),
        Shorter(timers::PEND_JOIN_INTERVAL, timers::EXPIRE_PENDING_JOIN),
    ],
    tables: tables::TABLES,
    events: event::EVENTS,
    limits: limits::ALL,
    messages: MESSAGES,
    periodic_messages: &["hello", "echo-request", "echo-reply"],
    interfaces: &[TO_CORE],
    causes: &[TOWARDS_CORE],
    reasons: &[NO_CORE],
    ..Terms::NONE
};

#[rustfmt::skip]
const MESSAGES: &[&str] = &[
    "active-join", "rejoin-active", "rejoin-nactive", "join-ack", "primary-rejoin-ack",
    "primary-nactive-ack", "join-nack", "quit-request", "quit-ack", "flush-tree", "echo-request",
    "echo-reply", "group-dr", "hello",
];
