//! The domains that this router is in: their interfaces, and their part of the tree.

use std::time::Duration;

use ipnet::IpNet;
use router_stack::{InterfaceId, Name};
use router_wire::Group;

use crate::OwnedInterface;

/// A component's place in the order in which they were added, from zero. Domains come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ComponentId(pub usize);

/// All that the border needs to know of a domain.
pub struct Domain {
    pub name: Name,
    pub protocol: &'static str,
    /// Its protocol does not exist in this family.
    pub is_unicast_only: bool,
    /// Given only if this router is in the parent too.
    pub parent: Option<ComponentId>,
    /// Groups that never cross the domain's border.
    pub scope: Vec<IpNet>,
    /// The metric of the default route that it is offered while no router is heard in its parent.
    pub fallback_metric: u8,
    /// How long a new router lets the domain's routes gather before it passes them up.
    pub start_delay: Duration,
    /// It leads somewhere even if no router is heard in it, as a link to a provider does.
    pub has_silent_routers: bool,
}

/// What a component stands for.
pub(crate) enum Role {
    Routing(Domain),
    /// The programs on the router itself.
    Programs,
    /// It learns the groups of a domain whose own protocol does not know them.
    ReporterFor(ComponentId),
    /// It works beside a domain's own protocol, and sees all that that sees.
    AssistantIn(ComponentId),
}

pub(crate) struct Seat {
    pub name: Name,
    pub role: Role,
    pub interfaces: Vec<OwnedInterface>,
    pub reporter: Option<ComponentId>,
    pub assistants: Vec<ComponentId>,
}

#[derive(Default)]
pub(crate) struct Domains {
    /// One for each component.
    pub seats: Vec<Seat>,
    pub by_interface: Vec<OwnedInterface>,
}

impl Domains {
    pub fn ids(&self) -> impl Iterator<Item = ComponentId> + use<> {
        (0..self.seats.len()).map(ComponentId)
    }

    /// The top domain, if it has assistants. Policy can keep another system's routes from it while
    /// datagrams still come, so it owns the sources that no route leads to.
    pub fn owner_of_unrouted(&self) -> Option<ComponentId> {
        let is_top = |id: ComponentId| self.get(id).is_some_and(|it| it.parent.is_none());
        self.ids().find(|id| !self.seats[id.0].assistants.is_empty() && is_top(*id))
    }

    /// `None` for a component that stands outside the tree of domains.
    pub fn get(&self, id: ComponentId) -> Option<&Domain> {
        if let Role::Routing(domain) = &self.seats[id.0].role { Some(domain) } else { None }
    }

    pub fn name(&self, id: ComponentId) -> Name {
        self.seats[id.0].name.clone()
    }

    pub fn interfaces(&self, id: ComponentId) -> &[OwnedInterface] {
        &self.seats[id.0].interfaces
    }

    pub fn owned(&self, interface: InterfaceId) -> OwnedInterface {
        self.by_interface[interface.0]
    }

    /// `None` if the interface is another component's.
    pub fn own(&self, id: ComponentId, interface: InterfaceId) -> Option<OwnedInterface> {
        Some(self.owned(interface)).filter(|owned| owned.owner() == id)
    }

    pub fn is_border(&self) -> bool {
        self.seats.get(1).is_some_and(|second| matches!(second.role, Role::Routing(_)))
    }

    pub fn reporter_for(&self, id: ComponentId) -> Option<ComponentId> {
        self.seats[id.0].reporter
    }

    /// The domain that a component reports for.
    pub fn served_by(&self, id: ComponentId) -> Option<ComponentId> {
        if let Role::ReporterFor(domain) = self.seats[id.0].role { Some(domain) } else { None }
    }

    /// The component whose interfaces and routes this one has: as a rule, itself.
    pub fn works_in(&self, id: ComponentId) -> ComponentId {
        if let Role::AssistantIn(domain) = self.seats[id.0].role { domain } else { id }
    }

    pub fn scope(&self, id: ComponentId) -> &[IpNet] {
        self.get(id).map_or(&[], |domain| &domain.scope)
    }

    pub fn children(&self, id: ComponentId) -> impl Iterator<Item = ComponentId> {
        self.ids().filter(move |child| self.get(*child).is_some_and(|it| it.parent == Some(id)))
    }

    /// The domain itself, then its parent, and so on up.
    pub fn lineage(&self, id: ComponentId) -> impl Iterator<Item = ComponentId> {
        std::iter::successors(Some(id), |id| self.get(*id)?.parent)
    }

    /// Whether the way through the tree between two domains crosses a border that the group must
    /// not. Two siblings are joined through their parent, so its scope counts too.
    pub fn scope_divides(&self, a: ComponentId, b: ComponentId, group: Group) -> bool {
        if group.is_domain_scoped() {
            let [a, b] = [a, b].map(|id| self.served_by(id).unwrap_or(id));
            if self.reporter_for(a).or(self.reporter_for(b)).is_some() {
                return a != b;
            }
        }
        let Some(top) = self.lineage(a).find(|id| self.lineage(b).any(|other| other == *id)) else {
            return false;
        };
        let below_top = |from| self.lineage(from).take_while(move |id| *id != top);
        let is_scoped = |id| self.scope(id).iter().any(|scope| scope.contains(&group.address()));
        a != b && below_top(a).chain(below_top(b)).chain([top]).any(is_scoped)
    }
}
