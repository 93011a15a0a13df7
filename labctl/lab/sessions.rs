//! Tells the protocols which routers one router could have sessions with.

use std::collections::BTreeSet;
use std::time::Duration;

use router_core::CATALOG;
use router_core::config::{self, Insider, Outsider, OwnAddresses, Peers};

use crate::{DomainId, NodeId, Plan, Port};

impl Plan {
    /// A bound on the time that the routers take to settle after they start.
    pub fn settling_time(&self) -> Duration {
        let (systems, timers) = (self.systems().count() as u32, &self.timers);
        let has_sessions =
            systems > 0 || self.domains.iter().any(|it| !it.own.sharing_sources().is_empty());
        let protocols = CATALOG.descriptions().filter(|_| has_sessions);
        let of_sessions = protocols.map(|it| (it.lab.session_time)(timers, systems));
        CATALOG.settling_time(timers) + of_sessions.sum()
    }

    pub(super) fn set_sessions(&self, router: NodeId, id: DomainId, config: &mut config::Domain) {
        let domain = &self.domains[id.0];
        let sharing = domain.own.sharing_sources();
        if domain.system.is_none() && sharing.is_empty() {
            return;
        }
        let centers = [domain.own.centers(), domain.own.candidates()].concat();
        let ports_of = |node| self.node(node).ports.iter().filter(|port| port.domain == id);
        let insider = |node| Insider {
            addresses: ports_of(node).next().map(addresses).unwrap_or_default(),
            does_multicast: self.node(node).may_route_multicast(),
            is_on_peering: ports_of(node).any(|port| port.interface.peering),
            is_center: centers.contains(&node),
            shares_sources: sharing.contains(&node),
        };
        let nodes = self.networks_in(id).iter().flat_map(|network| network.nodes());
        let others: BTreeSet<_> =
            nodes.filter(|it| *it != router && self.node(*it).is_router()).collect();
        let own = insider(router);
        let peers = Peers {
            domain: domain.name.clone(),
            system: domain.system,
            spare: if own.is_on_peering { self.spare_addresses(id) } else { Vec::new() },
            own,
            inside: others.into_iter().map(insider).collect(),
            outside: ports_of(router).flat_map(|port| self.across(port)).collect(),
        };
        CATALOG.descriptions().for_each(|protocol| (protocol.lab.set_sessions)(&peers, config));
    }

    /// The routers of other systems on a port's network.
    fn across(&self, near: &Port) -> impl Iterator<Item = Outsider> {
        let network = self.network(near.network);
        network.attached.iter().filter_map(move |(id, interface)| {
            let (carries, router) = (network.peering?.carries, self.node(*id));
            let far = Some(&router.ports[interface.0]).filter(|far| far.domain != near.domain)?;
            Some(Outsider {
                addresses: addresses(far),
                does_multicast: router.may_route_multicast(),
                system: self.domains[far.domain.0].system?.number,
                carries,
                preference: near.preference,
            })
        })
    }
}

fn addresses(port: &Port) -> OwnAddresses {
    OwnAddresses(port.interface.address.iter().map(|it| it.addr()).collect())
}
