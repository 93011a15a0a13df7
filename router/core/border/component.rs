//! What a multicast routing protocol is to the border: a [`Component`].

use std::net::Ipv4Addr;

use router_wire::ipv4::Packet;
use router_wire::{Group, Source};
use serde::{Deserialize, Serialize};

use super::{Context, Flow, Injected};
use crate::InterfaceId;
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

/// The right to act on an interface. Only the border makes one, and it hands each component none
/// but its own, so a component cannot even name an interface that it does not own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct OwnedInterface {
    id: InterfaceId,
    owner: ComponentId,
}

impl OwnedInterface {
    pub(super) fn new(id: InterfaceId, owner: ComponentId) -> Self {
        Self { id, owner }
    }

    pub(super) fn id(self) -> InterfaceId {
        self.id
    }

    pub(super) fn owner(self) -> ComponentId {
        self.owner
    }
}

/// An interface that exists only inside its component, such as PIM's Register tunnel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct VirtualInterface {
    pub name: &'static str,
    /// The far end.
    pub peer: Ipv4Addr,
    /// The interface that it runs over, if it goes just one hop. It then has that one's name,
    /// threshold and boundary.
    pub link: Option<OwnedInterface>,
    pub(super) owner: ComponentId,
}

/// A way in or out for datagrams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Hop {
    Interface(OwnedInterface),
    /// On the way in, the upstream neighbor. On the way out, a copy for that neighbor alone.
    Neighbor(OwnedInterface, Ipv4Addr),
    Virtual(VirtualInterface),
}

impl Hop {
    pub fn interface(self) -> Option<OwnedInterface> {
        match self {
            Self::Interface(interface) | Self::Neighbor(interface, _) => Some(interface),
            Self::Virtual(_) => None,
        }
    }

    /// The interface, or the one that a virtual interface runs over.
    pub fn link(self) -> Option<OwnedInterface> {
        if let Self::Virtual(via) = self { via.link } else { self.interface() }
    }

    pub(super) fn neighbor(self) -> Option<Ipv4Addr> {
        match self {
            Self::Interface(_) => None,
            Self::Neighbor(_, address) | Self::Virtual(VirtualInterface { peer: address, .. }) => {
                Some(address)
            }
        }
    }

    pub(super) fn owner(self) -> ComponentId {
        match self {
            Self::Interface(interface) | Self::Neighbor(interface, _) => interface.owner,
            Self::Virtual(interface) => interface.owner,
        }
    }
}

/// An entry's incoming side, as one component may see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Upstream {
    /// The source is internally reached: this component owns the iif.
    Internal(Hop),
    /// Another component owns the iif, or the router has no route to the source.
    External,
}

impl Upstream {
    pub(super) fn seen_by(id: ComponentId, incoming: Option<Hop>) -> Self {
        incoming.filter(|hop| hop.owner() == id).map_or(Self::External, Self::Internal)
    }

    /// Whether `arrival` is the incoming interface.
    pub fn is_on(self, arrival: Hop) -> bool {
        let Self::Internal(iif) = self else { return false };
        iif == arrival || iif.interface().map(Hop::Interface) == Some(arrival)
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

/// An outgoing interface of a cache entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Oif {
    pub hop: Hop,
    pub cause: Cause,
    /// A datagram's TTL must be above this, and above the interface's own threshold.
    pub threshold: u8,
    /// The copy leaves with a TTL of 1.
    pub last_hop: bool,
}

impl Oif {
    pub fn new(hop: Hop, cause: Cause) -> Self {
        Self { hop, cause, threshold: 0, last_hop: false }
    }
}

/// Why an outgoing interface is in the list. Of several causes, the first here is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    /// IGMP has heard a member there.
    Member,
    /// A downstream router has not pruned.
    Flood,
    /// The shortest-path tree leads that way to a member.
    Tree,
    /// A downstream router has joined.
    Join,
    /// It leads to a router that wants every group.
    Wildcard,
    /// The RP has yet to say that it needs no more Registers.
    Register,
    /// It leads to the core, beyond which there may be members.
    Core,
}

impl Cause {
    pub fn name(self) -> &'static str {
        match self {
            Self::Member => "member",
            Self::Flood => "flood",
            Self::Tree => "tree",
            Self::Join => "join",
            Self::Wildcard => "wildcard",
            Self::Register => "register",
            Self::Core => "core",
        }
    }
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
