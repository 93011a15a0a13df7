//! What can stop a flow, and how grave each is.
//!
//! A reason that a protocol gives for an interface is of one of two kinds. Either the router reaches no root of the
//! shared tree, which the protocol's description says, or it has left the link to another router.

use router_core::CATALOG;
use router_core::explain::Reason;
use serde::{Serialize, Serializer};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fault {
    NotMember,
    Crashed,
    Ttl,
    NotSending,
    Router(Reason),
    /// It keeps a route or the word of a source from a router, which so never asks for the flow.
    Unheard(Reason),
}

impl Serialize for Fault {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(match self {
            Self::NotMember => "not-member",
            Self::Crashed => "crashed",
            Self::Ttl => "ttl",
            Self::NotSending => "not-sending",
            Self::Router(reason) | Self::Unheard(reason) => reason.name,
        })
    }
}

pub(super) fn reason_named(name: &str) -> Reason {
    CATALOG.reason(name).unwrap_or(Reason::NOT_FORWARDER)
}

/// Such as "no RP".
pub(super) fn missing_centers() -> impl Iterator<Item = Reason> {
    CATALOG.protocols().filter_map(|it| Some(it.lab.center?.missing))
}

/// A source-specific group has no shared tree, so a join that names no source has nowhere to go.
pub(super) fn of_ignored_join() -> Reason {
    let center = CATALOG.protocols().filter(|it| it.serves_ssm).find_map(|it| it.lab.center);
    center.map_or(Reason::NOT_JOINED, |it| it.missing)
}

impl Fault {
    /// The gravest has the lowest. Reasons for a missing center rank in the catalog's order.
    pub fn rank(self) -> (u8, Option<usize>) {
        let center = missing_centers().position(|it| self == Self::Router(it));
        let rank = match self {
            Self::NotMember | Self::Router(Reason::LINK_SCOPE) => 0,
            Self::Router(Reason::LINK_DOWN) => 1,
            Self::Crashed => 2,
            Self::Router(Reason::MULTICAST_OFF | Reason::NO_IPV6) => 3,
            Self::Router(Reason::SCOPE) => 4,
            Self::Unheard(Reason::NO_SOURCE) => 9,
            Self::Unheard(_) => 4,
            _ if center.is_some() => 5,
            Self::Ttl => 6,
            Self::Router(Reason::NO_ROUTE) => 7,
            Self::NotSending => 8,
            Self::Router(Reason::RPF_FAILURE) => 9,
            Self::Router(Reason::NOT_FORWARDER) => 11,
            Self::Router(Reason::UPSTREAM) => 12,
            Self::Router(Reason::PRUNED) => 13,
            Self::Router(Reason::NOT_JOINED) => 14,
            Self::Router(Reason::NO_MEMBER) => 15,
            Self::Router(Reason::IDLE) => 16,
            Self::Router(_) => 10,
        };
        (rank, center)
    }

    /// What it adds to the cost of a leg, in the search for the path that has the least wrong.
    pub fn weight(self) -> u64 {
        let Self::Router(reason) = self else { return 30_000 };
        match reason {
            Reason::PRUNED | Reason::NOT_JOINED | Reason::NO_MEMBER | Reason::IDLE => 1_000,
            Reason::SCOPE | Reason::LINK_SCOPE | Reason::NO_ROUTE => 5_000,
            Reason::LINK_DOWN | Reason::MULTICAST_OFF | Reason::NO_IPV6 => 30_000,
            Reason::RPF_FAILURE | Reason::UPSTREAM => 100_000,
            _ if missing_centers().any(|it| it == reason) => 5_000,
            _ => 40_000,
        }
    }
}
