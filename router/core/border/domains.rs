//! The domains that this router is in: their interfaces, and their part of the tree.

use ipnet::Ipv4Net;
use router_wire::Group;

use super::{ComponentId, OwnedInterface};
use crate::config::{self, Config};
use crate::{InterfaceId, Name};

pub(super) struct Domain {
    pub name: Name,
    /// `None` for the router's own applications and for a domain's reports, which stand outside
    /// the tree.
    pub config: Option<config::Domain>,
    pub parent: Option<ComponentId>,
    pub interfaces: Vec<OwnedInterface>,
    /// The component that learns this domain's groups, and for that component the domain.
    pub reports: Option<ComponentId>,
    pub serves: Option<ComponentId>,
}

impl Domain {
    pub fn scope(&self) -> &[Ipv4Net] {
        self.config.as_ref().map_or(&[], |config| &config.scope)
    }
}

/// There is one for each component.
pub(super) struct Domains {
    domains: Vec<Domain>,
    by_interface: Vec<OwnedInterface>,
}

impl Domains {
    pub fn new(config: &Config) -> Self {
        let local = config.kernel.as_ref().map(|_| Name::from(config::LOCAL));
        let names: Vec<&Name> = config.domains.keys().chain(&local).collect();
        let id_of =
            |name: &Name| names.iter().position(|other| *other == name).map(ComponentId::new);
        let owners = config.interfaces.iter().map(|interface| &interface.domain).chain(&local);
        let owners = owners.chain(config.tunnels().map(|(domain, _)| domain));
        let by_interface: Vec<_> = (owners.filter_map(id_of).enumerate())
            .map(|(index, owner)| OwnedInterface::new(InterfaceId(index), owner))
            .collect();
        let domain = |(index, name): (usize, &&Name)| {
            let config = config.domains.get(*name).cloned();
            let own = |interface: &OwnedInterface| interface.owner().index() == index;
            Domain {
                name: Name::clone(name),
                parent: config.as_ref().and_then(|config| id_of(config.parent.as_ref()?)),
                config,
                interfaces: by_interface.iter().copied().filter(own).collect(),
                reports: None,
                serves: None,
            }
        };
        let mut domains: Vec<_> = names.iter().enumerate().map(domain).collect();
        for (index, (name, domain)) in config.domains.iter().enumerate() {
            if config.multicast && domain.needs_reports() {
                domains[index].reports = Some(ComponentId::new(domains.len()));
                domains.push(Domain {
                    name: name.clone(),
                    config: None,
                    parent: None,
                    interfaces: Vec::new(),
                    reports: None,
                    serves: Some(ComponentId::new(index)),
                });
            }
        }
        Self { domains, by_interface }
    }

    pub fn get(&self, id: ComponentId) -> &Domain {
        &self.domains[id.index()]
    }

    pub fn ids(&self) -> impl Iterator<Item = ComponentId> + use<> {
        (0..self.domains.len()).map(ComponentId::new)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ComponentId, &Domain)> {
        self.ids().zip(&self.domains)
    }

    pub fn owned(&self, interface: InterfaceId) -> Option<OwnedInterface> {
        self.by_interface.get(interface.0).copied()
    }

    pub fn children(&self, id: ComponentId) -> impl Iterator<Item = ComponentId> {
        self.ids().filter(move |child| self.get(*child).parent == Some(id))
    }

    /// The domain itself, then its parent, and so on up.
    pub fn lineage(&self, id: ComponentId) -> impl Iterator<Item = ComponentId> {
        std::iter::successors(Some(id), |id| self.get(*id).parent)
    }

    /// Whether the way through the tree between two domains crosses a border that the group must
    /// not. Two siblings are joined through their parent, so its scope counts too.
    pub fn scope_divides(&self, a: ComponentId, b: ComponentId, group: Group) -> bool {
        if group.is_domain_scoped() {
            let [a, b] = [a, b].map(|id| self.get(id).serves.unwrap_or(id));
            if self.get(a).reports.or(self.get(b).reports).is_some() {
                return a != b;
            }
        }
        let Some(top) = self.lineage(a).find(|id| self.lineage(b).any(|other| other == *id)) else {
            return false;
        };
        let below_top = |from| self.lineage(from).take_while(move |id| *id != top);
        let is_scoped =
            |id| self.get(id).scope().iter().any(|scope| scope.contains(&group.address()));
        a != b && below_top(a).chain(below_top(b)).chain([top]).any(is_scoped)
    }
}
