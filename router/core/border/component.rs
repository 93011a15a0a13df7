//! What a multicast routing protocol is to the border: a [`Component`].

use std::net::Ipv4Addr;

use router_wire::ipv4::Packet;
use router_wire::{Group, Source};

use super::{Context, Flow, Hop, Injected, Oif, OwnedInterface, Upstream, VirtualInterface};
use crate::drops::DropReason;
use crate::explain::Reason;
use crate::protocols::ProtocolTimer;
use crate::protocols::ospf::News;
use crate::table::Rows;

/// One protocol instance in one domain. It knows no other component; it hears of them in alerts.
///
/// Methods that take `&self` answer from the component's present state, and the dispatcher may
/// call them at any time. When an answer would change, say so with [`Context::refresh`].
pub(crate) trait Component: Send {
    /// Every interface is still down.
    fn start(&mut self, _cx: &mut Context) {}

    /// The router is about to stop cleanly.
    fn stop(&mut self, _cx: &mut Context) {}

    /// The interface went up or down.
    fn interface_changed(&mut self, _cx: &mut Context, _interface: OwnedInterface) {}

    /// IGMP's members of the group changed. The group's cache entries are already marked stale.
    fn membership_changed(&mut self, _cx: &mut Context, _interface: OwnedInterface, _group: Group) {
    }

    /// The router became IGMP's querier on one of the component's interfaces, or ceased to be.
    fn querier_changed(&mut self, _cx: &mut Context) {}

    /// The routes that the border offers this domain changed. They are all given each time.
    fn routes_injected(&mut self, _cx: &mut Context, _routes: &Injected) {}

    /// The multicast RIB changed, in this domain or in another.
    fn routes_changed(&mut self, _cx: &mut Context) {}

    /// A row of the component-group table changed, whether or not that led to an alert here.
    fn wish_changed(&mut self, _cx: &mut Context, _wildcard: Wildcard) {}

    /// A cache entry was made or deleted, or has another iif or other oifs.
    fn entry_changed(&mut self, _cx: &mut Context, _flow: Flow) {}

    /// The domain's OSPF instance has new routes, or new group-membership-LSAs.
    fn ospf_changed(&mut self, _cx: &mut Context, _news: &News) {}

    /// Whether a packet that is addressed to this router belongs to this protocol.
    fn claims(&self, _packet: Packet) -> bool {
        false
    }

    /// Takes a claimed packet. `interface` is `None` if it came in on another component's.
    fn receive(
        &mut self,
        _cx: &mut Context,
        _interface: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<(), DropReason> {
        Err(DropReason::NoListener(packet.protocol()))
    }

    fn timer(&mut self, _cx: &mut Context, _timer: ProtocolTimer) {}

    fn alert(&mut self, _cx: &mut Context, _alert: Alert) {}

    /// The TOS bits that the protocol builds separate trees for, as MOSPF may.
    fn tos_mask(&self) -> u8 {
        0
    }

    /// Rule 1: asked of the owner of the route to the source, which may choose any of its own
    /// interfaces. `by_route` is where that route leads.
    fn incoming(&self, _cx: &Context, _flow: Flow, by_route: Hop) -> Option<Hop> {
        Some(by_route)
    }

    /// Asked of the owner of the iif. Unless it watches a flow, datagrams that come in there are
    /// accepted without a call to [`Component::observe`] or [`Component::accept`].
    fn watches(&self, _cx: &Context, _flow: Flow) -> bool {
        false
    }

    /// Shows a datagram to the owner of the interface. What it changes counts for this datagram.
    fn observe(
        &mut self,
        _cx: &mut Context,
        _flow: Flow,
        _arrival: Hop,
        _packet: Packet,
    ) -> Result<(), DropReason> {
        Ok(())
    }

    /// Rule 2: asked of the owner of the interface on which a datagram came in.
    fn accept(&self, _cx: &Context, _flow: Flow, arrival: Hop, upstream: Upstream) -> Acceptance {
        if upstream.is_on(arrival) { Acceptance::Accept } else { Acceptance::Reject }
    }

    /// Rule 3: this component's part of the oif list. The border takes scoped interfaces out, and
    /// never sends a datagram back the way it came.
    fn outgoing(&self, cx: &Context, flow: Flow, upstream: Upstream) -> Vec<Oif>;

    /// Where a datagram goes that this component has accepted with [`Acceptance::Relay`].
    fn relayed(&self, _cx: &Context, _flow: Flow) -> Vec<Oif> {
        Vec::new()
    }

    /// For `why`: the reason that a datagram which came in on the link would be refused.
    fn refuses(
        &self,
        cx: &Context,
        flow: Flow,
        link: OwnedInterface,
        upstream: Upstream,
    ) -> Option<Reason> {
        let acceptance = self.accept(cx, flow, Hop::Interface(link), upstream);
        (acceptance != Acceptance::Accept).then_some(Reason::RpfFailure)
    }

    /// For `why`: the reason that the link is not among [`Component::outgoing`].
    fn withholds(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
        if cx.members_want(link, flow) { Reason::NotForwarder } else { Reason::NoMember }
    }

    /// The root of the group's shared tree.
    fn center(&self, _group: Group) -> Option<Ipv4Addr> {
        None
    }

    /// A datagram that this component accepted had nowhere to go.
    fn unwanted(&mut self, _cx: &mut Context, _flow: Flow) {}

    /// Sends a datagram out of a virtual interface. Its TTL is already lowered.
    fn encapsulate(
        &mut self,
        _cx: &mut Context,
        _via: VirtualInterface,
        _packet: Packet,
    ) -> Result<(), DropReason> {
        Ok(())
    }

    /// The Deletion alert of §2.1: an idle entry goes only if every component agrees.
    fn may_delete(&self, _cx: &Context, _flow: Flow) -> bool {
        true
    }

    /// Whether the protocol has stopped changing its mind.
    fn is_settled(&self, _cx: &Context) -> bool {
        true
    }

    fn tables(&self, _cx: &Context, _rows: &mut Rows) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ComponentId(usize);

impl ComponentId {
    pub(super) fn new(index: usize) -> Self {
        Self(index)
    }

    pub(super) fn index(self) -> usize {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Acceptance {
    Accept,
    Reject,
    /// The interface is in RFC 2715's "WrongIf Alert Mode".
    RejectAndAlert,
    /// Another component owns the iif, and serves the others. This copy is for the owner of the
    /// interface alone, whose tree leads through the router.
    Relay,
}

/// What a component can want before there is a cache entry: (*,*), (*,G), or an (S,G) of
/// source-specific multicast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Wildcard {
    All,
    Group(Group),
    Channel(Group, Source),
}

impl Wildcard {
    pub(super) fn source(self) -> Option<Source> {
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
pub(crate) enum Alert {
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
