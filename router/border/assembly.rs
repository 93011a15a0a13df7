//! Makes a [`Router`] of its components.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use router_stack::schema::Schema;
use router_stack::{InterfaceId, LOCAL, Name, Stack, Throttle};

use crate::domains::{Role, Seat};
use crate::rib::Rib;
use crate::sort::Claims;
use crate::unicast::Unicast;
use crate::{
    Claim, Component, ComponentId, Domain, Domains, Injected, OwnedInterface, Responder, Router,
    Shared, StartMembership, UnicastRouting,
};

const WRONG_INTERFACE_ALERTS_PER_SECOND: usize = 4096;

/// Add the domains first, and give each interface to one component.
pub struct Assembly {
    pub stack: Stack,
    domains: Domains,
    components: Vec<Box<dyn Component>>,
    claims: Claims,
    unicast: Vec<Box<dyn UnicastRouting>>,
    start_membership: Option<StartMembership>,
}

impl Assembly {
    pub fn new(mut stack: Stack) -> Self {
        stack.is_router = true;
        let (domains, claims) = Default::default();
        let (components, unicast) = Default::default();
        Self { stack, domains, components, claims, unicast, start_membership: None }
    }

    fn seat(&mut self, name: Name, role: Role, ids: &[InterfaceId]) -> &[OwnedInterface] {
        let owner = ComponentId(self.domains.seats.len());
        let interfaces: Vec<_> = ids.iter().map(|id| OwnedInterface::new(*id, owner)).collect();
        self.domains.by_interface.extend(&interfaces);
        let seat = Seat { name, role, interfaces, reporter: None, assistants: Vec::new() };
        &self.domains.seats.push_mut(seat).interfaces
    }

    pub fn add_domain(
        &mut self,
        domain: Domain,
        interfaces: &[InterfaceId],
        make: impl FnOnce(&[OwnedInterface]) -> Box<dyn Component>,
    ) {
        let component = make(self.seat(domain.name.clone(), Role::Routing(domain), interfaces));
        self.components.push(component);
    }

    /// The component for the programs on the router, which own the port to its kernel.
    pub fn add_programs(&mut self, make: impl FnOnce(OwnedInterface) -> Box<dyn Component>) {
        if let Some(kernel) = self.stack.kernel() {
            let component = make(self.seat(LOCAL.into(), Role::Programs, &[kernel])[0]);
            self.components.push(component);
        }
    }

    /// A component that learns a domain's groups, and speaks for it in the component-group table.
    pub fn add_reporter(&mut self, domain: ComponentId, component: Box<dyn Component>) {
        self.domains.seats[domain.0].reporter = Some(ComponentId(self.components.len()));
        self.seat(self.domains.name(domain), Role::ReporterFor(domain), &[]);
        self.components.push(component);
    }

    /// A component that works beside a domain's protocol. Its [`crate::Context`] shows it that
    /// domain, and it hears of the domain's interfaces and unicast routes. It forwards nothing.
    pub fn add_assistant(&mut self, domain: ComponentId, component: Box<dyn Component>) {
        self.domains.seats[domain.0].assistants.push(ComponentId(self.components.len()));
        self.seat(self.domains.name(domain), Role::AssistantIn(domain), &[]);
        self.components.push(component);
    }

    /// Gives a domain's routes longer to gather: see [`Domain::start_delay`].
    pub fn delay_start(&mut self, domain: ComponentId, by: Duration) {
        if let Role::Routing(domain) = &mut self.domains.seats[domain.0].role {
            domain.start_delay += by;
        }
    }

    /// One instance for each domain, in their order.
    pub fn set_unicast_routing(&mut self, claim: Claim, instances: Vec<Box<dyn UnicastRouting>>) {
        (self.claims.unicast, self.unicast) = (Some(claim), instances);
    }

    pub fn set_membership(&mut self, claim: Claim, start: StartMembership) {
        (self.claims.membership, self.start_membership) = (Some(claim), Some(start));
    }

    pub fn add_responder(&mut self, responder: Responder) {
        self.claims.responders.push(responder);
    }

    /// Every interface starts down; see [`Router::set_link`].
    pub fn finish(self, multicast: bool, tables: &'static [Schema]) -> Router {
        let Self { stack, mut domains, components, claims, unicast, start_membership } = self;
        domains.by_interface.sort();
        let count = components.len();
        let shared = Shared {
            membership: stack.interfaces().iter().map(|_| None).collect(),
            stack,
            domains,
            multicast,
            claims,
            unicast: Unicast { instances: unicast, rib: Rib::new(count), touched: BTreeSet::new() },
            cache: Default::default(),
            rib: Rib::new(count),
            interest: Default::default(),
            injected: vec![Injected::new(); count],
            sources: Default::default(),
            tos_mask: 0,
            alerts: VecDeque::new(),
            changed_interests: VecDeque::new(),
            decapsulated: VecDeque::new(),
            announced: VecDeque::new(),
            wrong_interface: Throttle::new(WRONG_INTERFACE_ALERTS_PER_SECOND),
        };
        Router { components, shared, start_membership, tables, is_behind: false }.started()
    }
}
