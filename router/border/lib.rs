//! Multicast forwarding, and the rules that join protocols at a border
//! (draft-thaler-multicast-interop-01, and RFC 2715 where the two differ). It names no protocol.
//!
//! To write a protocol, read these two:
//!
//! - `component`: what the border asks of a protocol. Few need the further `roles`.
//! - `context`: what a protocol can see of the router, and what it can do.
//!
//! Every router is a border router; an interior one has a single domain. A component never edits
//! the shared cache. It says which entries are stale, and the dispatcher asks each component for
//! its part of them again. So the six rules live in one place each:
//!
//! | Rule | Where |
//! |---|---|
//! | 1, one owner of the iif | `rib`, `dispatcher` |
//! | 2, the owner accepts | `forward` |
//! | 3, 4 and 5, the Creation, Prune and Join alerts | `dispatcher` |
//! | 6, wildcard receivers | `interest` |
//!
//! Two kinds of component work below the multicast protocols, and tell them of the network:
//! `unicast` routing fills the RIBs, and `membership` knows the members on a link. `sort` finds
//! the one that a packet is for, and `assembly` makes a [`Router`] of them all.

#![forbid(unsafe_code)]

mod account;
mod assembly;
mod cache;
mod component;
mod context;
mod dispatcher;
mod domains;
pub mod event;
mod exchange;
mod explain;
pub mod explanation;
mod filter;
mod forward;
mod hop;
mod interest;
pub mod limits;
mod membership;
mod rib;
mod roles;
mod router;
mod sort;
mod sources;
pub mod tables;
pub mod timers;
mod unicast;

use std::collections::VecDeque;

use router_stack::{Owner, Stack, Throttle};
use router_wire::ip::OwnedPacket;

pub use self::account::{Account, Finding, PeerAccount, Root, Subject};
pub use self::assembly::Assembly;
pub use self::cache::{Flow, Stale};
pub use self::component::{Acceptance, Alert, Change, Component, Wildcard};
pub use self::context::{Context, EntryView, TimerKey};
use self::domains::Domains;
pub use self::domains::{ComponentId, Domain};
pub use self::exchange::{FRESH_METRIC, Injected};
pub use self::explanation::{Cause, Reason};
pub use self::filter::Filter;
pub use self::hop::{Hop, Oif, OwnedInterface, Upstream, VirtualInterface};
pub use self::interest::Reach;
pub use self::membership::{Membership, StartMembership};
pub use self::rib::{ExteriorRoute, Route};
pub use self::roles::{Encapsulator, Explainer, Service, Watcher};
pub use self::router::Router;
pub use self::sort::{Claim, Responder};
pub use self::sources::SourceNews;
pub use self::unicast::{BorderRoute, UnicastNews, UnicastRoute, UnicastRouting, UnicastView};

/// What the components share. They reach it only through a [`Context`].
struct Shared {
    stack: Stack,
    domains: Domains,
    multicast: bool,
    claims: sort::Claims,
    unicast: unicast::Unicast,
    /// By interface: `None` where it is down or does no multicast.
    membership: Vec<Option<Box<dyn Membership>>>,
    cache: cache::Cache,
    rib: rib::Rib,
    interest: interest::ComponentGroupTable,
    injected: Vec<Injected>,
    sources: sources::ActiveSources,
    /// The TOS bits that some component builds separate trees for.
    tos_mask: u8,
    alerts: VecDeque<(ComponentId, Alert)>,
    changed_interests: VecDeque<Wildcard>,
    decapsulated: VecDeque<(Hop, OwnedPacket)>,
    /// Flows that a component knows to be active, though no datagram has come.
    announced: VecDeque<(Flow, u8)>,
    /// One alert a second for a flow on an interface (RFC 2715 §2).
    wrong_interface: Throttle<(Flow, Hop)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Timer {
    CacheEntry(Flow),
    /// A new border router stops waiting for this child's routes.
    Gathering(ComponentId),
}

impl Timer {
    fn key(self) -> (Owner, Self) {
        (Owner::Border, self)
    }
}
