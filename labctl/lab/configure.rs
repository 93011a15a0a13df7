//! All that a router is told: its own interfaces, the domains that they are in, and what an
//! administrator would have to give it by hand, such as the far end of a tunnel.

use router_core::config::{self, Config, NetworkKind};
use router_wire::Family;

use super::plan::{DomainId, Port, Role};
use super::{NodeId, Plan, areas};

/// With a second border router to fall back on, a default route that may lead nowhere is made to
/// lose against it, while half of DVMRP's metrics are left for the domain itself.
const STANDBY_METRIC: u8 = 16;

/// The device through which programs on a node reach the lab. Only a foreign router has several.
pub fn device_name(interface: usize) -> String {
    format!("lab{interface}")
}

impl Plan {
    /// `None` for a host, and for a foreign router.
    pub fn router_config(&self, router: NodeId) -> Option<Config> {
        let node = self.node(router);
        let (Role::Router(options), None) = (&node.role, &node.program) else { return None };
        let own = self.domains_of(router);
        let domain = |id: &DomainId| {
            (self.domains[id.0].name.clone(), self.domain_config(router, *id, &own))
        };
        let routes = self.families.iter().map(|family| family.everything()).collect();
        Some(Config {
            timers: self.timers.clone(),
            domains: own.iter().map(domain).collect(),
            interfaces: node.ports.iter().map(|port| self.interface_config(router, port)).collect(),
            kernel: Some(config::Kernel { device: device_name(0), routes }),
            ..Config::clone(options)
        })
    }

    fn domain_config(&self, router: NodeId, id: DomainId, own: &[DomainId]) -> config::Domain {
        let (domain, areas) = (&self.domains[id.0], areas::areas_of(self, router, id));
        let mut config = domain.config.clone();
        let parent = domain.parent.filter(|parent| own.contains(parent));
        config.parent = parent.map(|parent| self.domains[parent.0].name.clone());
        config.fallback_metric = if domain.border_routers > 1 { STANDBY_METRIC } else { 1 };
        domain.own.configure(
            router,
            &|node, family| self.address_in(node, id, family),
            &mut config,
        );
        (config.protocol.lab.set_ssm)(&mut config, domain.serves_ssm);
        self.set_sessions(router, id, &mut config);
        config.areas.retain(|area, _| areas.contains(area));
        for link in domain.virtual_links.iter().filter(|link| link.ends.contains(&router)) {
            let others = link.ends.iter().filter(|end| **end != router);
            let to = |end: &NodeId| config::VirtualLink {
                to: self.node(*end).router_id(),
                area: link.area,
            };
            config.virtual_links.extend(others.map(to));
        }
        for tunnel in
            self.tunnels.iter().filter(|tunnel| tunnel.domain == id && tunnel.ends_at(router))
        {
            let near = usize::from(tunnel.ends[1].0 == router);
            // Only protocols of IPv4 have tunnels.
            let address = |end| self.address_in(end, id, Family::V4);
            let ends = address(router).zip(address(tunnel.ends[1 - near].0));
            let addressed =
                |(local, remote)| config::Tunnel { local, remote, ..tunnel.ends[near].1.clone() };
            config.tunnels.extend(ends.map(addressed));
        }
        config
    }

    fn interface_config(&self, router: NodeId, port: &Port) -> config::Interface {
        let (network, mut config) = (self.network(port.network), port.interface.clone());
        if network.kind == NetworkKind::Nbma {
            let others = network
                .attached
                .iter()
                .filter(|(node, _)| *node != router && self.node(*node).is_router());
            let interfaces =
                others.map(|(node, interface)| &self.node(*node).ports[interface.0].interface);
            let in_each_family = |its: &config::Interface| {
                let eligible = its.priority > 0;
                its.address.iter().map(move |it| config::Neighbor { address: it.addr(), eligible })
            };
            config.neighbors = interfaces.flat_map(in_each_family).collect();
        }
        config
    }
}
