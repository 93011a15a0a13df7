//! Why a packet goes no further.

use router_wire::{Family, ParseError};

use crate::limits::Limit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DropReason {
    #[error("{0}")]
    Parse(#[from] ParseError),
    #[error("it is addressed to another node")]
    NotForUs,
    #[error("its source or destination address cannot be used here")]
    BadAddress,
    #[error("nothing here speaks IP protocol {0}")]
    NoListener(u8),
    #[error("the interface is down")]
    InterfaceDown,
    #[error("there is no route")]
    NoRoute,
    #[error("the next hop does not answer {}", .0.pick("ARP", "neighbor discovery"))]
    Unresolved(Family),
    #[error("its fragments overlap or did not all arrive")]
    Reassembly,
    #[error("TTL {ttl} is not above the threshold of {threshold}")]
    Ttl { ttl: u8, threshold: u8 },
    #[error("it is longer than the MTU of {mtu} and may not be fragmented")]
    TooBig { mtu: usize },
    #[error("{} are never forwarded", .0.pick("groups in 224.0.0.0/24", "link-local addresses"))]
    LinkLocal(Family),
    #[error("no multicast protocol runs on the interface")]
    MulticastOff,
    #[error("the interface does not lead back to the source")]
    WrongInterface,
    #[error("the group is scoped here")]
    Scope,
    #[error("nothing downstream wants it")]
    NoReceivers,
    #[error("it has come another way already")]
    Duplicate,
    #[error("the router has fallen behind, and takes only what is meant for itself")]
    Overload,
    #[error("the sender is not a neighbor")]
    UnknownNeighbor,
    /// A well-formed control message that the protocol's rules discard.
    #[error("{0}")]
    Ignored(&'static str),
    #[error("the table is at its limit of {} rows", .0.size)]
    Limit(Limit),
}

impl DropReason {
    /// Every value of [`Self::name`] that is not a limit's.
    #[rustfmt::skip]
    pub const NAMES: &[&str] = &[
        "bad-checksum", "unsupported", "malformed", "not-for-us", "bad-address", "no-listener",
        "interface-down", "no-route", "arp-timeout", "reassembly", "ttl", "too-big", "link-local",
        "multicast-off", "wrong-interface", "scope", "no-receivers", "unknown-neighbor", "ignored",
        "duplicate", "overload",
    ];

    /// The name of the reason's counter.
    pub fn name(self) -> &'static str {
        match self {
            Self::Parse(ParseError::Checksum(_)) => "bad-checksum",
            Self::Parse(ParseError::Unsupported { .. }) => "unsupported",
            Self::Parse(_) => "malformed",
            Self::NotForUs => "not-for-us",
            Self::BadAddress => "bad-address",
            Self::NoListener(_) => "no-listener",
            Self::InterfaceDown => "interface-down",
            Self::NoRoute => "no-route",
            Self::Unresolved(_) => "arp-timeout",
            Self::Reassembly => "reassembly",
            Self::Ttl { .. } => "ttl",
            Self::TooBig { .. } => "too-big",
            Self::LinkLocal(_) => "link-local",
            Self::MulticastOff => "multicast-off",
            Self::WrongInterface => "wrong-interface",
            Self::Scope => "scope",
            Self::NoReceivers => "no-receivers",
            Self::Duplicate => "duplicate",
            Self::Overload => "overload",
            Self::UnknownNeighbor => "unknown-neighbor",
            Self::Ignored(_) => "ignored",
            Self::Limit(limit) => limit.name,
        }
    }
}
