//! What a router says about itself: each state change, alert, control message and drop.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::ospf::{AreaId, LsaType};
use router_wire::{Group, Source};
use serde::Serialize;

use crate::drops::REASONS;
use crate::schema::Kind::{Domain, OneOf};
use crate::schema::{Schema, schema};
use crate::{Name, Time};

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Record {
    pub time: Time,
    #[serde(flatten)]
    pub event: Event,
}

/// Declares the events together with [`KINDS`], so that the two cannot differ.
macro_rules! events {
    ($(
        $(#[$doc:meta])*
        $variant:ident $kind:literal { $($field:ident: $type:ty $(=> $holds:expr)?),* $(,)? }
    )*) => {
        #[derive(Clone, Debug, PartialEq, Serialize)]
        #[serde(tag = "kind")]
        #[non_exhaustive]
        pub enum Event {
            $($(#[$doc])* #[serde(rename = $kind)] $variant { $($field: $type),* },)*
        }

        impl Event {
            pub fn kind(&self) -> &'static str {
                match self { $(Self::$variant { .. } => $kind,)* }
            }
        }

        /// Every kind of event, with its fields.
        pub const KINDS: &[Schema] = &[$(schema!($kind { $($field: $type $(=> $holds)?),* })),*];
    };
}

#[rustfmt::skip]
pub(crate) const PROTOCOLS: &[&str] = &[
    "cbt", "dvmrp", "dwr", "igmp", "mospf", "ospf", "pim-dm", "pim-sm",
    "flooding", "spanning-tree", "rpb", "trpb",
];
#[rustfmt::skip]
pub(crate) const NEIGHBOR_STATES: &[&str] = &[
    "down", "attempt", "init", "one-way", "two-way", "exstart", "exchange", "loading", "full",
];
pub(crate) const OSPF_INTERFACE_STATES: &[&str] =
    &["down", "waiting", "point-to-point", "dr-other", "backup", "dr"];
pub(crate) const MODES: &[&str] = &["include", "exclude"];
#[rustfmt::skip]
const MESSAGES: &[&str] = &[
    "query", "v1-report", "v2-report", "v3-report", "leave",
    "router-advertisement", "router-solicitation", "router-termination",
    "probe", "report", "prune", "graft", "graft-ack", "ask-neighbors", "neighbors",
    "old-ask-neighbors", "old-neighbors",
    "hello", "database-description", "ls-request", "ls-update", "ls-ack",
    "join", "join-rpt", "prune-rpt", "assert", "state-refresh", "register", "null-register",
    "register-stop", "bootstrap", "candidate-rp",
    "active-join", "rejoin-active", "rejoin-nactive", "join-ack", "primary-rejoin-ack",
    "primary-nactive-ack", "join-nack", "quit-request", "quit-ack", "flush-tree", "echo-request",
    "echo-reply", "group-dr",
];
#[rustfmt::skip]
pub(crate) const CBT_ROLES: &[&str] = &[
    "off-tree", "root", "pending", "parent", "resting", "child", "waiting", "group-dr", "child-gone",
    "loop",
];
#[rustfmt::skip]
pub(crate) const PIM_MACHINES: &[&str] = &[
    "upstream", "downstream", "upstream-rpt", "downstream-rpt", "assert", "register", "spt-bit",
    "keepalive", "originator", "border-router",
];
#[rustfmt::skip]
pub(crate) const PIM_STATES: &[&str] = &[
    "no-info", "not-joined", "joined", "join-pending", "prune-pending", "pruned", "not-pruned",
    "forwarding", "ack-pending", "winner", "loser", "on", "off",
];
pub(crate) const BSR_STATES: &[&str] =
    &["accept-any", "accept-preferred", "candidate", "pending", "elected"];

events! {
    InterfaceUp "interface-up" { interface: Name }
    InterfaceDown "interface-down" { interface: Name }
    /// A control message. An IGMPv3 report gives one event for each group record.
    Sent "sent" {
        interface: Name, protocol: &'static str => OneOf(PROTOCOLS),
        message: &'static str => OneOf(MESSAGES), to: Ipv4Addr, source: Option<Source>,
        group: Option<Group>,
    }
    Received "received" {
        interface: Name, protocol: &'static str => OneOf(PROTOCOLS),
        message: &'static str => OneOf(MESSAGES), sender: Ipv4Addr, source: Option<Source>,
        group: Option<Group>,
    }
    /// At most one a second for the same reason, interface and addresses.
    Dropped "dropped" {
        interface: Name, reason: &'static str => OneOf(REASONS), source: Option<Ipv4Addr>,
        destination: Option<Ipv4Addr>, group: Option<Group>, detail: String,
    }
    QuerierChanged "querier-changed" { interface: Name, querier: Ipv4Addr }
    /// A router on the link speaks an older IGMP, and this one now does the same.
    OlderQuerier "older-querier" { interface: Name, sender: Ipv4Addr, version: u8 }
    /// The group gained its first member on the interface, or its source filter changed.
    MemberJoined "member-joined" {
        interface: Name, group: Group, mode: &'static str => OneOf(MODES), sources: Vec<Source>,
    }
    MemberLeft "member-left" { interface: Name, group: Group }
    NeighborUp "neighbor-up" {
        domain: Name => Domain, protocol: &'static str => OneOf(PROTOCOLS), interface: Name,
        neighbor: Ipv4Addr,
    }
    NeighborDown "neighbor-down" {
        domain: Name => Domain, protocol: &'static str => OneOf(PROTOCOLS), interface: Name,
        neighbor: Ipv4Addr,
        reason: &'static str => OneOf(&["timeout", "interface-down", "one-way", "goodbye"]),
    }
    NeighborRestarted "neighbor-restarted" {
        domain: Name => Domain, protocol: &'static str => OneOf(PROTOCOLS), interface: Name,
        neighbor: Ipv4Addr,
    }
    OspfNeighbor "ospf-neighbor" {
        domain: Name => Domain, interface: Name, neighbor: Ipv4Addr, id: Option<Ipv4Addr>,
        state: &'static str => OneOf(NEIGHBOR_STATES),
    }
    /// Its state, its Designated Router or its backup changed.
    OspfInterface "ospf-interface" {
        domain: Name => Domain, interface: Option<Name>, area: AreaId,
        state: &'static str => OneOf(OSPF_INTERFACE_STATES), dr: Option<Ipv4Addr>,
        backup: Option<Ipv4Addr>, peer: Option<Ipv4Addr>,
    }
    LsaInstalled "lsa-installed" {
        domain: Name => Domain, area: Option<AreaId>, lsa: &'static str => OneOf(LsaType::NAMES),
        id: Ipv4Addr, origin: Ipv4Addr, group: Option<Group>, flushed: bool,
    }
    UnicastRouteChanged "unicast-route-changed" {
        domain: Name => Domain, prefix: Ipv4Net, interface: Name, neighbor: Option<Ipv4Addr>,
        metric: u32,
    }
    UnicastRouteLost "unicast-route-lost" { domain: Name => Domain, prefix: Ipv4Net }
    RouteChanged "route-changed" {
        domain: Name => Domain, prefix: Ipv4Net, interface: Name, neighbor: Option<Ipv4Addr>,
        metric: u32,
    }
    RouteLost "route-lost" { domain: Name => Domain, prefix: Ipv4Net }
    HoldDownStarted "hold-down-started" { domain: Name => Domain, prefix: Ipv4Net }
    HoldDownEnded "hold-down-ended" { domain: Name => Domain, prefix: Ipv4Net }
    /// The border offers `domain` a route from outside it.
    RouteInjected "route-injected" { domain: Name => Domain, prefix: Ipv4Net, metric: u8 }
    RouteWithdrawn "route-withdrawn" { domain: Name => Domain, prefix: Ipv4Net }
    /// A downstream neighbor's prune took effect. `source` is the prefix that it covers.
    Pruned "pruned" {
        domain: Name => Domain, interface: Name, neighbor: Ipv4Addr, source: Ipv4Net, group: Group,
    }
    Unpruned "unpruned" {
        domain: Name => Domain, interface: Name, neighbor: Ipv4Addr, source: Ipv4Net, group: Group,
        reason: &'static str => OneOf(&["graft", "expired", "not-dependent"]),
    }
    /// PIM's Designated Router.
    DrChanged "dr-changed" { domain: Name => Domain, interface: Name, dr: Ipv4Addr }
    /// One of PIM's state machines moved. A missing source or group is `*`.
    PimState "pim-state" {
        domain: Name => Domain, machine: &'static str => OneOf(PIM_MACHINES),
        source: Option<Source>, group: Option<Group>, rp: Option<Ipv4Addr>,
        interface: Option<Name>, neighbor: Option<Ipv4Addr>,
        state: &'static str => OneOf(PIM_STATES),
    }
    BsrChanged "bsr-changed" {
        domain: Name => Domain, state: &'static str => OneOf(BSR_STATES), bsr: Option<Ipv4Addr>,
    }
    /// A group that the router has state for has another RP, or none.
    RpChanged "rp-changed" { domain: Name => Domain, group: Group, rp: Option<Ipv4Addr> }
    /// A CBT router aims for another core, or gets to it another way.
    CoreChanged "core-changed" {
        domain: Name => Domain, core: Option<Ipv4Addr>, interface: Option<Name>,
        neighbor: Option<Ipv4Addr>,
    }
    /// A missing group is (*,core).
    CbtTree "cbt-tree" {
        domain: Name => Domain, group: Option<Group>, role: &'static str => OneOf(CBT_ROLES),
        interface: Option<Name>, neighbor: Option<Ipv4Addr>,
    }
    CacheCreated "cache-created" {
        source: Source, group: Group, iif: Option<Name>, oifs: Vec<Name>,
    }
    CacheChanged "cache-changed" {
        source: Source, group: Group, iif: Option<Name>, oifs: Vec<Name>,
    }
    CacheDeleted "cache-deleted" { source: Source, group: Group }
    /// The dispatcher alerted the component of `domain`. A missing source or group is `*`.
    Alert "alert" {
        domain: Name => Domain,
        alert: &'static str
            => OneOf(&["iif-change", "wrong-interface", "creation", "prune", "join"]),
        source: Option<Source>, group: Option<Group>, rule: u8,
    }
}

/// What an event tells of a control message.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    pub protocol: &'static str,
    pub message: &'static str,
    pub source: Option<Source>,
    pub group: Option<Group>,
}

impl Summary {
    pub fn sent(self, interface: Name, to: Ipv4Addr) -> Event {
        let Self { protocol, message, source, group } = self;
        Event::Sent { interface, protocol, message, to, source, group }
    }

    pub fn received(self, interface: Name, sender: Ipv4Addr) -> Event {
        let Self { protocol, message, source, group } = self;
        Event::Received { interface, protocol, message, sender, source, group }
    }
}
