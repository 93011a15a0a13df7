use router_config::{Description, InLab, Protocol, Runs, Terms};
use router_stack::schema::to_row;
use router_stack::timers::Rule::Shorter;

use super::config::{self, Settings, serves_ssm};
use super::{Applications, Igmp, IgmpOnly, claim, event, limits, tables, timers};

/// IGMP or MLD on every link that can have members, and towards the router's own programs.
pub const IGMP: Protocol = &Description {
    name: "igmp",
    ipv6_name: Some("mld"),
    runs: Runs::Everywhere(|config, router| {
        router.set_membership(claim(config.family), |it, id| Box::new(Igmp::start(it, id)));
        router.add_programs(|port| Box::new(Applications(port)));
    }),
    terms: &TERMS,
    ..Description::PLAIN
};

/// A domain of one link, with no routing protocol.
pub const IGMP_ONLY: Protocol = &Description {
    name: "igmp",
    ipv6_name: Some("mld"),
    runs: Runs::InDomain(|config, domain, interfaces| {
        Box::new(IgmpOnly::new(interfaces[0], serves_ssm(config, domain)))
    }),
    terms: &TERMS,
    lab: InLab {
        set_ssm: |domain, ssm| domain.set_settings(&Settings { ssm: Some(ssm) }),
        ..InLab::PLAIN
    },
    settings: || to_row(&Settings::default()),
    check: config::check,
    has_ipv6: true,
    knows_groups: true,
    follows_unicast: false,
    is_one_link: true,
    ..Description::PLAIN
};

static TERMS: Terms = Terms {
    timers: timers::ALL,
    timer_rules: &[Shorter(timers::QUERY_RESPONSE, timers::QUERY_INTERVAL)],
    settling_time: |all| {
        all.length(timers::LAST_MEMBER_INTERVAL) * 4 + all.length(timers::MRD_INITIAL_INTERVAL)
    },
    tables: tables::TABLES,
    events: event::EVENTS,
    limits: limits::ALL,
    messages: MESSAGES,
    periodic_messages: &["query", "router-advertisement"],
    ..Terms::NONE
};

#[rustfmt::skip]
const MESSAGES: &[&str] = &[
    "query", "v1-report", "v2-report", "v3-report", "leave", "router-advertisement",
    "router-solicitation", "router-termination", "done",
];
