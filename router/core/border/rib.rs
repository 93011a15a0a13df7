//! The multicast RIB: each domain's routes back to sources. It settles who owns an iif
//! (RFC 2715 §3.1).

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use prefix_trie::PrefixMap;
use router_wire::Source;

use super::{ComponentId, Domains, Hop, OwnedInterface};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Route {
    pub interface: OwnedInterface,
    /// `None` if the sources are on the link itself.
    pub neighbor: Option<Ipv4Addr>,
    /// Means something only within its domain.
    pub metric: u32,
}

pub(super) struct Rib {
    /// By component.
    tables: Vec<PrefixMap<Ipv4Net, Route>>,
    /// The components that have a way on, beyond their own links.
    leading_on: BTreeSet<ComponentId>,
    changed: bool,
}

impl Rib {
    pub fn new(components: usize) -> Self {
        Self {
            tables: (0..components).map(|_| PrefixMap::new()).collect(),
            leading_on: BTreeSet::new(),
            changed: false,
        }
    }

    /// Returns whether that changed anything.
    pub fn set(&mut self, id: ComponentId, prefix: Ipv4Net, route: Option<Route>) -> bool {
        let table = &mut self.tables[id.index()];
        let before = match route {
            Some(route) => table.insert(prefix, route),
            None => table.remove(&prefix),
        };
        self.changed |= before != route;
        before != route
    }

    pub fn set_leads_on(&mut self, id: ComponentId, leads_on: bool) {
        self.changed |=
            if leads_on { self.leading_on.insert(id) } else { self.leading_on.remove(&id) };
    }

    pub fn leads_on(&self, id: ComponentId) -> bool {
        self.leading_on.contains(&id)
    }

    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    pub fn routes(&self, id: ComponentId) -> impl Iterator<Item = (Ipv4Net, &Route)> {
        self.tables[id.index()].iter()
    }

    /// The longest match wins. Between equals, the winner is the domain that the route must have
    /// started in: networks are injected upwards, and the default downwards. So no router follows
    /// another border router's injected route while it has the original.
    pub fn lookup(&self, domains: &Domains, source: Source) -> Option<Hop> {
        let matches = domains.ids().filter_map(|id| {
            let (prefix, route) = self.tables[id.index()].get_lpm(&source.0.into())?;
            let depth = domains.lineage(id).count() as isize;
            Some((
                (prefix.prefix_len(), if prefix.prefix_len() == 0 { -depth } else { depth }),
                route,
            ))
        });
        let (_, &Route { interface, neighbor, .. }) = matches.max_by_key(|(rank, _)| *rank)?;
        Some(
            neighbor.map_or(Hop::Interface(interface), |address| Hop::Neighbor(interface, address)),
        )
    }
}
