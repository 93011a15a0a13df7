//! All that a component can see of the router, and all that it can do.
//!
//! Here is what every protocol needs: its interfaces, time, and sending. The rest is in a view for
//! each subject, such as `cx.members()`; one whose name ends in `_mut` can change things.

mod cache;
mod exterior;
mod interest;
mod members;
mod routes;
mod sources;
mod tcp;
mod time;
mod tunnels;

use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::event::Event;
use router_stack::{DropReason, Interface, InterfaceId, LOCAL, Name};
use router_wire::{Family, ip};

pub use self::cache::EntryView;
pub use self::time::TimerKey;
use crate::{Claim, ComponentId, OwnedInterface, Shared, Stale};

pub struct Context<'a> {
    /// Whose interfaces and routes it shows. For an assistant that is its domain.
    id: ComponentId,
    /// Whose timers, packets and connections.
    own_id: ComponentId,
    shared: &'a mut Shared,
}

/// Declares a view, and the method of [`Context`] that gives it.
macro_rules! view {
    ($(#[$doc:meta])* $view:ident, $method:ident(&$($mut:ident)?)) => {
        $(#[$doc])*
        #[allow(dead_code, reason = "not every view needs both")]
        pub struct $view<'a> {
            id: $crate::ComponentId,
            shared: &'a $($mut)? $crate::Shared,
        }

        impl $crate::Context<'_> {
            $(#[$doc])*
            pub fn $method(&$($mut)? self) -> $view<'_> {
                $view { id: self.id, shared: self.shared }
            }
        }
    };
}
use view;

impl<'a> Context<'a> {
    pub(crate) fn new(id: ComponentId, shared: &'a mut Shared) -> Self {
        Self { id: shared.domains.works_in(id), own_id: id, shared }
    }

    /// A component works in one family. A router of both has two of each.
    pub fn family(&self) -> Family {
        self.shared.stack.family()
    }

    pub fn domain(&self) -> Name {
        self.shared.domains.name(self.id)
    }

    /// Whether the router is in another domain too.
    pub fn is_border(&self) -> bool {
        self.shared.domains.is_border()
    }

    /// Whether this domain is the parent of another on this router.
    pub fn is_parent(&self) -> bool {
        self.shared.domains.children(self.id).next().is_some()
    }

    /// The groups that never cross the domain's border.
    pub fn scope(&self) -> &[IpNet] {
        self.shared.domains.scope(self.id)
    }

    /// For a component that reports a domain's groups: what the domain's own component sees.
    pub fn served(&mut self) -> Context<'_> {
        Context::new(self.shared.domains.served_by(self.id).unwrap_or(self.id), self.shared)
    }

    /// The interfaces that this component owns, up or down.
    pub fn interfaces(&self) -> impl Iterator<Item = OwnedInterface> {
        self.shared.domains.interfaces(self.id).iter().copied()
    }

    pub fn interface(&self, interface: OwnedInterface) -> &Interface {
        self.shared.stack.interface(interface.id())
    }

    /// `None` if the interface is another component's.
    pub fn own(&self, interface: InterfaceId) -> Option<OwnedInterface> {
        self.shared.domains.own(self.id, interface)
    }

    /// Whether the address is the router's, in any domain.
    pub fn is_own_address(&self, address: IpAddr) -> bool {
        let stack = &self.shared.stack;
        stack.interfaces().iter().any(|it| it.has(address)) || stack.loopbacks.contains(&address)
    }

    /// Has these packets given to [`crate::Component::receive`].
    pub fn claim(&mut self, claim: Claim) {
        self.shared.claims.components.push((self.own_id, claim));
    }

    /// Sends to a group or a neighbor on one interface.
    pub fn send_on(&mut self, interface: OwnedInterface, header: ip::Header, payload: &[u8]) {
        self.shared.stack.send_on(interface.id(), header, payload);
    }

    /// Sends along the unicast routing table, and returns the name of the interface it left by.
    pub fn send_routed(&mut self, header: ip::Header, payload: &[u8]) -> Result<Name, DropReason> {
        let id = self.shared.stack.send_routed(header, payload)?;
        Ok(self.shared.stack.interface(id).name.clone())
    }

    /// Has the dispatcher work out these cache entries again, once the present call returns.
    pub fn refresh(&mut self, stale: Stale) {
        self.shared.cache.mark(stale);
    }

    pub fn emit(&mut self, event: impl Into<Event>) {
        self.shared.stack.env.emit(event);
    }

    /// Counts something that the protocol gives up on outside [`crate::Component::receive`].
    pub fn discard(&mut self, interface: OwnedInterface, reason: DropReason) {
        self.shared.stack.discard(interface.id(), None, reason);
    }

    /// The same, for what came from a peer by no one interface.
    pub fn discard_from(&mut self, peer: IpAddr, reason: DropReason) {
        let stack = &mut self.shared.stack;
        let name =
            stack.next_hop(peer).map_or(LOCAL.into(), |(id, _)| stack.interface(id).name.clone());
        stack.env.record_drop(&name, None, reason);
    }
}
