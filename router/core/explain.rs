//! A router's own account of what it does with one flow, interface by interface.

use std::net::Ipv4Addr;

use router_wire::{Group, Source};
use serde::{Deserialize, Serialize};

use crate::Name;
pub use crate::border::Cause;
use crate::config::Protocol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Question {
    pub source: Source,
    pub group: Group,
    pub tos: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Explanation {
    /// Without a cache entry, the rest is what the router would do with a first datagram.
    pub cached: bool,
    pub iif: Option<Name>,
    pub neighbor: Option<Ipv4Addr>,
    /// Every interface, and then the virtual ones that are in use. One with copies for several
    /// neighbors comes once for each.
    pub ports: Vec<Port>,
    /// At a border: what the owner of the iif has been told.
    pub alerts: Vec<AlertInForce>,
    /// The RP or the core of the group, in each domain that has one.
    pub centers: Vec<(Protocol, Ipv4Addr)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Port {
    pub interface: Name,
    pub domain: Name,
    /// `None` for the router's own programs.
    pub protocol: Option<Protocol>,
    /// Why a datagram that came in here would be refused.
    pub refuses: Option<Reason>,
    /// Why datagrams go out here, or why they do not.
    pub sends: Result<Cause, Reason>,
    /// The one router that the copy is for.
    pub neighbor: Option<Ipv4Addr>,
    /// A datagram's TTL must be above this.
    pub threshold: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AlertInForce {
    /// The domain whose wish it is. The dispatcher's own alerts have none.
    pub from: Option<Name>,
    pub to: Name,
    /// Such as "(S,G) Join".
    pub alert: String,
    pub rule: u8,
}

/// Why a flow does not pass an interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    LinkDown,
    MulticastOff,
    Scope,
    NoRoute,
    NoRp,
    NoCore,
    /// It is not the interface that leads back to the source, or to the RP.
    RpfFailure,
    LostAssert,
    /// Another router on the link is the one to forward.
    NotForwarder,
    Pruned,
    /// No router there has joined, or has put itself on the tree in the protocol's own way.
    NotJoined,
    /// No member has reported there, and no router depends on this one.
    NoMember,
    /// It is the incoming interface.
    Upstream,
    /// It is on the tree, but no datagram has come.
    Idle,
}
