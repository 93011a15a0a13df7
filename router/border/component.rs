//! What a multicast routing protocol is to the border: a [`Component`].

use router_stack::table::Rows;
use router_stack::tcp::{ConnectionId, News};
use router_stack::{DropReason, Expired};
use router_wire::ip::Packet;
use router_wire::{Group, Source};

use crate::{
    Context, Encapsulator, Explainer, Flow, Hop, Injected, Oif, OwnedInterface, SourceNews,
    UnicastNews, Upstream, Watcher,
};

/// One protocol instance in one domain. It knows no other component; it hears of them in alerts.
///
/// Methods that take `&self` answer from the component's present state, and the dispatcher may
/// call them at any time. When an answer would change, say so with [`Context::refresh`].
pub trait Component: Send {
    /// The time to [`Context::claim`] the protocol's packets. Every interface is still down.
    fn start(&mut self, _cx: &mut Context) {}

    /// The router is about to stop cleanly.
    fn stop(&mut self, _cx: &mut Context) {}

    fn changed(&mut self, _cx: &mut Context, _change: Change) {}

    /// Takes a claimed packet. `interface` is `None` if it came in on another component's.
    fn receive(
        &mut self,
        _cx: &mut Context,
        _interface: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<(), DropReason> {
        Err(DropReason::NoListener(packet.protocol()))
    }

    fn timer(&mut self, _cx: &mut Context, _timer: Expired) {}

    fn alert(&mut self, _cx: &mut Context, _alert: Alert) {}

    /// Rule 1: asked of the owner of the route to the source, which may choose any of its own
    /// interfaces. `by_route` is where that route leads.
    fn incoming(&self, _cx: &Context, _flow: Flow, by_route: Hop) -> Option<Hop> {
        Some(by_route)
    }

    /// Asked in its place of the top domain of a system, for a source that no route leads to.
    fn incoming_without_route(&self, _cx: &Context, _flow: Flow) -> Option<Hop> {
        None
    }

    /// Rule 2: asked of the owner of the interface on which a datagram came in.
    fn accept(&self, _cx: &Context, _flow: Flow, arrival: Hop, upstream: Upstream) -> Acceptance {
        if upstream.is_on(arrival) { Acceptance::Accept } else { Acceptance::Reject }
    }

    /// Rule 3: this component's part of the oif list. The border takes scoped interfaces out, and
    /// never sends a datagram back the way it came.
    fn outgoing(&self, cx: &Context, flow: Flow, upstream: Upstream) -> Vec<Oif>;

    /// Whether the protocol has stopped changing its mind.
    fn is_settled(&self, _cx: &Context) -> bool {
        true
    }

    fn tables(&self, _cx: &Context, _rows: &mut Rows) {}

    // A component that has one of the further roles answers `Some(self)`.

    fn as_watcher(&mut self) -> Option<&mut dyn Watcher> {
        None
    }

    fn as_encapsulator(&mut self) -> Option<&mut dyn Encapsulator> {
        None
    }

    fn as_explainer(&self) -> Option<&dyn Explainer> {
        None
    }
}

/// Something that a component can see through its [`Context`] is no longer as it was.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    /// The interface went up or down.
    Interface(OwnedInterface),
    /// The group's members there. Its cache entries are already marked stale.
    Members(OwnedInterface, Group),
    /// The router became the querier on one of the component's interfaces, or ceased to be.
    Querier,
    /// The domain's unicast routing has news.
    Unicast(&'a UnicastNews),
    /// The multicast RIB, in this domain or in another.
    Routes,
    /// The routes that the border offers this domain. They are all given each time.
    Injected(&'a Injected),
    /// A row of the component-group table, whether or not that led to an alert here.
    Interest(Wildcard),
    /// A cache entry was made or deleted, or has another iif or other oifs.
    Entry(Flow),
    /// One of the component's TCP connections.
    Connection(ConnectionId, &'a News),
    /// The domain's protocol tells its assistants of an active source, or one of them tells it.
    Source(&'a SourceNews),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Acceptance {
    Accept,
    Reject,
    /// The interface is in RFC 2715's "WrongIf Alert Mode".
    RejectAndAlert,
    /// Another component owns the iif, and serves the others. This copy is for the owner of the
    /// interface alone, whose tree leads through the router; see [`Watcher::relayed`].
    Relay,
}

/// What a component can want before there is a cache entry: (*,*), (*,G), or an (S,G) of
/// source-specific multicast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Wildcard {
    All,
    Group(Group),
    Channel(Group, Source),
}

impl Wildcard {
    pub(crate) fn source(self) -> Option<Source> {
        if let Self::Channel(_, source) = self { Some(source) } else { None }
    }

    pub fn group(self) -> Option<Group> {
        match self {
            Self::All => None,
            Self::Group(group) | Self::Channel(group, _) => Some(group),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alert {
    /// Rule 1, to the old and the new owner of the iif. They may be the same.
    IifChange(Flow),
    /// Rule 2, to the owner of the interface.
    WrongInterface(Flow, Hop),
    /// Rule 3, to every component, before it is asked for its oifs.
    Creation(Flow),
    /// Rule 4, to the owner of the iif: the oif list is now empty.
    Prune(Flow),
    /// Rule 5, to the owner of the iif: the oif list is no longer empty.
    Join(Flow),
    /// Rule 6 and §2.2: another component now wants these.
    WildcardJoin(Wildcard),
    /// No other component wants these any more.
    WildcardPrune(Wildcard),
}
