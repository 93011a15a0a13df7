//! Multicast forwarding, and the rules that join protocols at a border
//! (draft-thaler-multicast-interop-01, and RFC 2715 where the two differ).
//!
//! Every router is a border router; an interior one has a single component. A component never
//! edits the shared cache. It says which entries are stale, and the dispatcher asks each
//! component for its part of them again. So the six rules live in one place each:
//!
//! | Rule | Where |
//! |---|---|
//! | 1, one owner of the iif | `rib`, `dispatcher` |
//! | 2, the owner accepts | `forward` |
//! | 3, 4 and 5, the Creation, Prune and Join alerts | `dispatcher` |
//! | 6, wildcard receivers | `interest` |

mod cache;
mod component;
mod context;
mod dispatcher;
mod domains;
mod exchange;
mod explain;
mod forward;
mod hop;
mod interest;
mod rib;
mod tables;
mod unicast;

use std::collections::VecDeque;

use router_wire::ipv4::{OwnedPacket, Packet};

pub(crate) use cache::{Flow, Stale};
pub(crate) use component::{Acceptance, Alert, Component, ComponentId, Wildcard};
pub(crate) use context::{Context, EntryView};
pub(crate) use exchange::{FRESH_METRIC, Injected};
pub use hop::Cause;
pub(crate) use hop::{Hop, Oif, OwnedInterface, Upstream, VirtualInterface};
pub(crate) use interest::Reach;
pub(crate) use rib::Route;

use crate::InterfaceId;
use crate::config::Config;
use crate::drops::DropReason;
use crate::protocols::igmp::{self, Applications, Igmp};
use crate::protocols::{self, ProtocolTimer};
use crate::stack::Stack;
use crate::throttle::Throttle;
use domains::Domains;

const WRONG_INTERFACE_ALERTS_PER_SECOND: usize = 4096;

pub(crate) struct Border {
    /// Indexed by [`ComponentId`].
    components: Vec<Box<dyn Component>>,
    shared: Shared,
}

/// What the components share. They reach it only through a [`Context`].
struct Shared {
    stack: Stack,
    domains: Domains,
    multicast: bool,
    unicast: unicast::Unicast,
    /// By interface: `None` where it is down or does no multicast.
    igmp: Vec<Option<Igmp>>,
    cache: cache::Cache,
    rib: rib::Rib,
    interest: interest::ComponentGroupTable,
    injected: Vec<Injected>,
    /// The TOS bits that some component builds separate trees for.
    tos_mask: u8,
    alerts: VecDeque<(ComponentId, Alert)>,
    changed_wishes: VecDeque<Wildcard>,
    decapsulated: VecDeque<(Hop, OwnedPacket)>,
    /// Flows that a component knows to be active, though no datagram has come.
    announced: VecDeque<(Flow, u8)>,
    /// One alert a second for a flow on an interface (RFC 2715 §2).
    wrong_interface: Throttle<(Flow, Hop)>,
}

impl Border {
    pub fn new(config: &Config, stack: Stack) -> Self {
        Self::with_components(config, stack, |domain, interfaces| {
            match config.domains.get(domain) {
                Some(domain) => protocols::component(config, domain, interfaces),
                None => Box::new(Applications(interfaces[0])),
            }
        })
    }

    fn with_components(
        config: &Config,
        stack: Stack,
        mut make: impl FnMut(&str, &[OwnedInterface]) -> Box<dyn Component>,
    ) -> Self {
        let domains = Domains::new(config);
        let component = |(_, domain): (_, &domains::Domain)| match domain.serves {
            Some(_) => protocols::reports(config.domains[&domain.name].dwr),
            None => make(&domain.name, &domain.interfaces),
        };
        let components: Vec<_> = domains.iter().map(component).collect();
        let shared = Shared {
            igmp: stack.interfaces().iter().map(|_| None).collect(),
            multicast: config.multicast,
            unicast: unicast::Unicast::new(config, &domains, stack.env.now()),
            stack,
            domains,
            cache: cache::Cache::default(),
            rib: rib::Rib::new(components.len()),
            interest: interest::ComponentGroupTable::default(),
            injected: vec![Injected::new(); components.len()],
            tos_mask: components.iter().fold(0, |mask, component| mask | component.tos_mask()),
            alerts: VecDeque::new(),
            changed_wishes: VecDeque::new(),
            decapsulated: VecDeque::new(),
            announced: VecDeque::new(),
            wrong_interface: Throttle::new(WRONG_INTERFACE_ALERTS_PER_SECOND),
        };
        let mut border = Self { components, shared };
        border.start_gathering();
        for id in border.shared.domains.ids() {
            border.call(id, |component, cx| component.start(cx));
        }
        border
    }

    pub fn stack(&self) -> &Stack {
        &self.shared.stack
    }

    pub fn stack_mut(&mut self) -> &mut Stack {
        &mut self.shared.stack
    }

    fn call<T>(
        &mut self,
        id: ComponentId,
        call: impl FnOnce(&mut dyn Component, &mut Context) -> T,
    ) -> T {
        call(&mut *self.components[id.index()], &mut Context::new(id, &mut self.shared))
    }

    pub fn set_link(&mut self, id: InterfaceId, up: bool) {
        self.set_interface(id, up);
        self.follow_tunnel_routes();
    }

    fn set_interface(&mut self, id: InterfaceId, up: bool) {
        if !self.shared.stack.set_up(id, up) {
            return;
        }
        let Some(interface) = self.shared.domains.owned(id) else { return };
        self.with_igmp(id, |igmp, stack| igmp.querier.clear(stack));
        self.shared.with_ospf(interface.owner(), |ospf, stack| ospf.interface_changed(stack, id));
        let has_igmp = up && self.shared.multicast && self.shared.stack.interface(id).has_hosts();
        self.shared.igmp[id.0] = has_igmp.then(|| Igmp::start(&mut self.shared.stack, id));
        self.call(interface.owner(), |component, cx| component.interface_changed(cx, interface));
        self.shared.cache.mark(Stale::All);
    }

    /// Runs IGMP on an interface, and tells its owner what that changed.
    fn with_igmp<T>(
        &mut self,
        id: InterfaceId,
        run: impl FnOnce(&mut Igmp, &mut Stack) -> T,
    ) -> Option<T> {
        let (interface, igmp) = (self.shared.domains.owned(id)?, self.shared.igmp[id.0].as_mut()?);
        let was_querier = igmp.querier.election.is_querier();
        let result = run(igmp, &mut self.shared.stack);
        let is_querier = igmp.querier.election.is_querier();
        let (owner, reports) =
            (interface.owner(), self.shared.domains.get(interface.owner()).reports);
        for group in igmp.querier.take_changes() {
            self.shared.cache.mark(Stale::Group(group));
            for id in [owner].into_iter().chain(reports) {
                self.call(id, |component, cx| component.membership_changed(cx, interface, group));
            }
        }
        if is_querier != was_querier {
            self.call(owner, |owner, cx| owner.querier_changed(cx));
        }
        Some(result)
    }

    pub fn receive_igmp(&mut self, id: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        self.with_igmp(id, |igmp, stack| igmp.receive(stack, packet))
            .ok_or(DropReason::MulticastOff)?
    }

    /// Gives a control packet to the component that claims it, asking first the owner of the
    /// tunnel that it came beside, and then the interface's. `None` if no component does.
    pub fn receive_control(
        &mut self,
        id: InterfaceId,
        packet: Packet,
    ) -> Option<Result<(), DropReason>> {
        let owned = self.shared.domains.owned(id);
        let tunnel = self.shared.stack.tunnel_beside(id, packet);
        let nearest = tunnel.and_then(|id| self.shared.domains.owned(id)).into_iter().chain(owned);
        let mut candidates = nearest.map(OwnedInterface::owner).chain(self.shared.domains.ids());
        let claimant = candidates.find(|id| self.components[id.index()].claims(packet))?;
        let interface = owned.filter(|interface| interface.owner() == claimant);
        Some(self.call(claimant, |component, cx| component.receive(cx, interface, packet)))
    }

    /// Whether a packet to a group is, for the interface's owner, the wrapping of a datagram.
    pub fn unwraps(&self, id: InterfaceId, packet: Packet) -> bool {
        packet.ttl() == 1
            && packet.protocol() != router_wire::ipv4::UDP
            && self
                .shared
                .domains
                .owned(id)
                .is_some_and(|it| self.components[it.owner().index()].claims(packet))
    }

    pub fn igmp_timer(&mut self, id: InterfaceId, timer: igmp::Timer) {
        self.with_igmp(id, |igmp, stack| igmp.timer(stack, timer));
    }

    pub fn component_timer(&mut self, id: ComponentId, timer: ProtocolTimer) {
        self.call(id, |component, cx| component.timer(cx, timer));
    }

    pub fn is_settled(&mut self) -> bool {
        !self.shared.domains.ids().any(|id| self.is_gathering(id))
            && self.shared.unicast.instances.iter().all(|ospf| ospf.is_settled(&self.shared.stack))
            && self.shared.igmp.iter().flatten().all(|igmp| igmp.is_settled(&self.shared.stack))
            && self
                .shared
                .domains
                .ids()
                .all(|id| self.call(id, |component, cx| component.is_settled(cx)))
    }

    pub fn say_goodbye(&mut self) {
        for id in self.shared.domains.ids() {
            self.call(id, |component, cx| component.stop(cx));
        }
        for ospf in &mut self.shared.unicast.instances {
            ospf.say_goodbye(&mut self.shared.stack);
        }
        for igmp in self.shared.igmp.iter_mut().flatten() {
            igmp.say_goodbye(&mut self.shared.stack);
        }
    }
}

#[cfg(test)]
mod tests;
