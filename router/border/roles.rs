//! What only some protocols do.

use std::net::IpAddr;

use router_stack::table::Rows;
use router_stack::{DropReason, Expired, Stack};
use router_wire::Group;
use router_wire::ip::Packet;

use crate::{
    Acceptance, Account, Component, Context, Flow, Hop, Oif, OwnedInterface, Reason, Upstream,
    VirtualInterface,
};

/// A component whose state follows the datagrams themselves.
pub trait Watcher {
    /// Asked of the owner of the iif. Unless it watches a flow, datagrams that come in there are
    /// accepted without a call to [`Watcher::observe`] or [`Component::accept`].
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

    /// Where a datagram goes that this component has accepted with [`Acceptance::Relay`].
    fn relayed(&self, _cx: &Context, _flow: Flow) -> Vec<Oif> {
        Vec::new()
    }

    /// A datagram that this component accepted had nowhere to go.
    fn unwanted(&mut self, _cx: &mut Context, _flow: Flow) {}

    /// The Deletion alert of §2.1: an idle entry goes only if every component agrees.
    fn may_delete(&self, _cx: &Context, _flow: Flow) -> bool {
        true
    }
}

/// A component with a [`VirtualInterface`] among its oifs.
pub trait Encapsulator {
    /// Sends a datagram out of it. Its TTL is already lowered.
    fn encapsulate(
        &mut self,
        cx: &mut Context,
        via: VirtualInterface,
        packet: Packet,
    ) -> Result<(), DropReason>;
}

/// A component that gives `why` reasons of its own.
pub trait Explainer: Component {
    /// Why a link is not among [`Component::outgoing`].
    fn why_not_forwarded(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
        by_members(cx, flow, link)
    }

    /// Why a datagram that came in on a link would be refused.
    fn why_refused(
        &self,
        cx: &Context,
        flow: Flow,
        link: OwnedInterface,
        upstream: Upstream,
    ) -> Option<Reason> {
        self.accept(cx, flow, Hop::Interface(link), upstream).reason()
    }

    /// The root of the group's shared tree.
    fn center(&self, _group: Group) -> Option<IpAddr> {
        None
    }

    /// What it has heard from its peers that the flow depends on, and what it tells them.
    fn accounts(&self, _cx: &Context, _flow: Flow) -> Vec<Account> {
        Vec::new()
    }
}

/// Why a link is no oif, for a component that gives no reasons.
pub(crate) fn by_members(cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
    if cx.members().want(link, flow) { Reason::NOT_FORWARDER } else { Reason::NO_MEMBER }
}

impl Acceptance {
    pub(crate) fn reason(self) -> Option<Reason> {
        (self != Self::Accept).then_some(Reason::RPF_FAILURE)
    }
}

/// A component that works below the multicast protocols, straight on the stack: unicast routing,
/// or the membership of a link.
pub trait Service: Send {
    fn receive(
        &mut self,
        stack: &mut Stack,
        interface: OwnedInterface,
        packet: Packet,
    ) -> Result<(), DropReason>;

    fn timer(&mut self, stack: &mut Stack, timer: Expired);

    /// The router is about to stop cleanly.
    fn stop(&mut self, stack: &mut Stack);

    fn is_settled(&self, stack: &Stack) -> bool;

    fn tables(&self, stack: &Stack, rows: &mut Rows);
}
