//! What a router has heard from its peers about a flow, and what it passes on to them.
//!
//! Between autonomous systems a stream seldom stops where the fault is. It is never asked for,
//! because a route or the word of its source did not get through. Each router tells only of its own
//! sessions, and `why` puts their accounts together.

use std::net::IpAddr;

use router_stack::Name;
use serde::{Deserialize, Serialize};

use crate::Reason;

/// What goes from peer to peer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    /// The route that unicast takes to the flow's source.
    Route,
    /// The route that joins take to it.
    RouteBack,
    /// That it is sending to the group.
    Source,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Account {
    pub subject: Subject,
    pub domain: Name,
    pub is_known: bool,
    /// Given if the router is a root of the group's shared tree.
    pub root: Option<Root>,
    /// Those that the router would ever tell, whether or not it has anything to tell.
    pub peers: Vec<PeerAccount>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Root {
    /// Other routers may have the same.
    pub address: IpAddr,
    /// Whether it would join a source that it heard of.
    pub has_members: bool,
}

/// With no finding, what the router knows goes to the peer, and it believes what the peer says.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PeerAccount {
    pub address: IpAddr,
    /// Nothing passes either way.
    pub down: Option<Finding>,
    /// The router does not tell the peer.
    pub withheld: Option<Finding>,
    /// The peer has told the router, in vain.
    pub refused: Option<Finding>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// The name of a [`Reason`].
    pub reason: Name,
    /// It has the blanks of [`Reason::detail`]. An address in braces stands for its router's name.
    pub detail: String,
}

impl Account {
    pub fn new(subject: Subject, domain: Name, is_known: bool) -> Self {
        Self { subject, domain, is_known, root: None, peers: Vec::new() }
    }
}

impl PeerAccount {
    pub fn open(address: IpAddr) -> Self {
        Self { address, down: None, withheld: None, refused: None }
    }
}

impl Finding {
    /// Fills in a blank that only the reason's protocol knows of.
    pub fn with(self, blank: &str, words: impl std::fmt::Display) -> Self {
        Self { detail: self.detail.replace(&format!("{{{blank}}}"), &words.to_string()), ..self }
    }

    /// The same, with the router that has an address.
    pub fn naming(self, blank: &str, address: IpAddr) -> Self {
        self.with(blank, format_args!("{{{address}}}"))
    }

    /// Fills in `{peer}`, with its autonomous system if that is another.
    pub fn of_peer(self, address: IpAddr, system: Option<u32>) -> Self {
        let system = system.map(|number| format!(" of AS {number}")).unwrap_or_default();
        self.with("peer", format_args!("{{{address}}}{system}"))
    }
}

impl From<Reason> for Finding {
    fn from(reason: Reason) -> Self {
        Self { reason: reason.name.into(), detail: reason.detail.into() }
    }
}
