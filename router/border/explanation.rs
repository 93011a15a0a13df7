//! A router's own account of what it does with one flow, interface by interface.

use std::net::IpAddr;

use router_stack::Name;
use router_wire::{Group, Source};
use serde::{Deserialize, Serialize};

pub use crate::account::{Account, Finding, PeerAccount, Root, Subject};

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
    pub neighbor: Option<IpAddr>,
    /// Where the route back to the source leads. On a shared tree that may be another neighbor.
    pub way_back: Option<IpAddr>,
    /// Every interface, and then the virtual ones that are in use. One with copies for several
    /// neighbors comes once for each.
    pub ports: Vec<Port>,
    /// At a border: what the owner of the iif has been told.
    pub alerts: Vec<AlertInForce>,
    /// The root of the group's shared tree in each domain that has one, with the domain's protocol.
    pub centers: Vec<(Name, IpAddr)>,
    pub accounts: Vec<Account>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Port {
    pub interface: Name,
    pub domain: Name,
    /// `None` for the router's own programs.
    pub protocol: Option<Name>,
    /// Why a datagram that came in here would be refused: the name of a [`Reason`].
    pub refuses: Option<Name>,
    /// The [`Cause`] for which datagrams go out here, or the [`Reason`] that they do not, by name.
    pub sends: Result<Name, Name>,
    /// The one router that the copy is for.
    pub neighbor: Option<IpAddr>,
    /// A datagram's TTL must be above this.
    pub threshold: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AlertInForce {
    /// The domain that wants the datagrams. The dispatcher's own alerts have none.
    pub from: Option<Name>,
    pub to: Name,
    /// Such as "(S,G) Join".
    pub alert: String,
    pub rule: u8,
}

/// Why an interface is an outgoing one. A protocol can add its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cause(&'static [&'static str; 2]);

impl Cause {
    /// A member has been heard there.
    pub const MEMBER: Self = Self::new(&["member", "a member"]);
    /// A downstream router has not pruned.
    pub const FLOOD: Self = Self::new(&["flood", "an unpruned flood"]);
    /// The shortest-path tree leads that way to a member.
    pub const TREE: Self = Self::new(&["tree", "the tree to a member"]);
    /// A downstream router has joined.
    pub const JOIN: Self = Self::new(&["join", "a join"]);
    /// It leads to a router that wants every group.
    pub const WILDCARD: Self = Self::new(&["wildcard", "a wildcard receiver"]);

    /// Of several causes, the first here is told.
    pub const COMMON: &[Self] =
        &[Self::MEMBER, Self::FLOOD, Self::TREE, Self::JOIN, Self::WILDCARD];

    /// From its name in tables, and its words in a sentence.
    pub const fn new(name_and_words: &'static [&'static str; 2]) -> Self {
        Self(name_and_words)
    }

    pub fn name(self) -> &'static str {
        self.0[0]
    }

    pub fn words(self) -> &'static str {
        self.0[1]
    }
}

/// Why a flow does not pass an interface. A protocol can add its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reason {
    pub name: &'static str,
    pub summary: &'static str,
    /// `why` fills in `{router}`, `{link}`, `{iif}`, `{sender}`, `{group}`, and the link's
    /// `{domain}` and `{protocol}`.
    pub detail: &'static str,
}

impl Reason {
    pub const LINK_DOWN: Self =
        Self::new("link-down", "link down", "{router} is cut off from {link}");
    pub const MULTICAST_OFF: Self =
        Self::new("multicast-off", "multicast is off", "{router} forwards no multicast there");
    pub const NO_IPV6: Self = Self::new(
        "no-ipv6",
        "no IPv6 multicast",
        "the domain {domain} runs {protocol}, which has no IPv6, so it routes IPv6 unicast only",
    );
    pub const LINK_SCOPE: Self = Self::new(
        "link-scope",
        "of one link",
        "the scope field of {group} keeps it on the sender's link, so no router forwards it",
    );
    pub const SCOPE: Self = Self::new(
        "scope",
        "out of scope",
        "a boundary or a domain's scope keeps {group} from passing {router}",
    );
    pub const NO_ROUTE: Self =
        Self::new("no-route", "no route", "{router} has none that leads back to {sender}");
    pub const RPF_FAILURE: Self =
        Self::new("rpf-failure", "RPF failure", "{router} expects them on {iif}");
    pub const UPSTREAM: Self = Self::new("upstream", "incoming", "{router} expects them on {iif}");
    pub const NOT_FORWARDER: Self =
        Self::new("not-forwarder", "not the forwarder", "{router} leaves {link} to another router");
    pub const PRUNED: Self =
        Self::new("pruned", "pruned", "the routers on {link} have said that they do not want them");
    pub const NOT_JOINED: Self =
        Self::new("not-joined", "not on the tree", "nothing on {link} has joined");
    pub const NO_MEMBER: Self = Self::new(
        "no-member",
        "no member",
        "{router} has heard no report on {link}, and no router there depends on it",
    );
    pub const IDLE: Self = Self::new("idle", "no datagram has come", "{router} would forward them");
    pub const SESSION_DOWN: Self = Self::new(
        "session-down",
        "session down",
        "{router} has no {session} session with {peer}, since {end}",
    );
    pub const NO_SOURCE: Self = Self::new(
        "no-source",
        "unknown source",
        "{router} is the RP of {group}, and has not heard that {sender} is sending",
    );
    pub const ROOTS_APART: Self = Self::new(
        "rps-apart",
        "the RPs do not hear each other",
        "{router} and {peer} both have the RP's address, but only {peer} knows of {sender}; \
         name both under `anycast-rp`",
    );
    pub const NO_EMBEDDED_ROOT: Self = Self::new(
        "no-embedded-rp",
        "each system has its own RP",
        "in IPv6 nothing tells {router} of the sources at {peer}; use a group in ff3x::/32 and \
         join with `from`, or one in ff70::/12 that names one RP for all",
    );

    #[rustfmt::skip]
    pub const COMMON: &[Self] = &[
        Self::LINK_DOWN, Self::MULTICAST_OFF, Self::SCOPE, Self::NO_ROUTE, Self::RPF_FAILURE,
        Self::UPSTREAM, Self::NOT_FORWARDER, Self::PRUNED, Self::NOT_JOINED, Self::NO_MEMBER,
        Self::IDLE, Self::NO_IPV6, Self::LINK_SCOPE, Self::SESSION_DOWN, Self::NO_SOURCE,
        Self::ROOTS_APART, Self::NO_EMBEDDED_ROOT,
    ];

    pub const fn new(name: &'static str, summary: &'static str, detail: &'static str) -> Self {
        Self { name, summary, detail }
    }
}
