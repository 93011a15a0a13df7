//! Puts a router together from its configuration and the descriptions.

use router_border::{Assembly, ComponentId, Router, timers};
use router_stack::{Env, Forwarding, Interface, InterfaceId, Name, Stack, Time};
use router_wire::Family;

use crate::{Catalog, Config, Description, Runs, Tunnel};

impl Catalog {
    /// The router for one of the configuration's families, once [`Catalog::check`] has passed it.
    /// Every interface starts down; see [`Router::set_link`].
    pub fn router(&self, config: &Config, family: Family, now: Time, seed: u64) -> Router {
        let mut config = config.of_family(family);
        for domain in config.domains.values_mut().filter(|it| !it.settings.is_empty()) {
            let others =
                self.descriptions.iter().filter(|it| matches!(it.runs, Runs::Everywhere(_)));
            domain.named = others.flat_map(|it| (it.named_addresses)(domain)).collect();
        }
        let config = &config;
        let (interfaces, owners): (_, Vec<_>) = interfaces(config).into_iter().unzip();
        let env = Env::new(now, config.timers.clone(), seed);
        let mut assembly = Assembly::new(Stack::new(env, interfaces, &config.routes));
        assembly.stack.loopbacks = config.loopback.clone();
        for (name, domain) in &config.domains {
            let is_own = |index: &usize| owners[*index] == Some(name);
            let own: Vec<_> = (0..owners.len()).filter(is_own).map(InterfaceId).collect();
            let protocol = if config.multicast { domain.protocol } else { &Description::PLAIN };
            if let Runs::InDomain(make) = protocol.runs {
                assembly.add_domain(at_border(config, name), &own, |own| make(config, domain, own));
            }
        }
        for description in &self.descriptions {
            if let Runs::Everywhere(add) = description.runs {
                add(config, &mut assembly);
            }
        }
        assembly.finish(config.multicast, self.tables)
    }
}

/// The configured ones, the port to the kernel and the tunnels, each with its domain.
fn interfaces(config: &Config) -> Vec<(Interface, Option<&Name>)> {
    let mut all = Vec::new();
    for interface in &config.interfaces {
        let mut built = interface.build(InterfaceId(all.len()), config.family);
        if config.domains[&interface.domain].is_unicast_only() {
            built.forwarding = Forwarding::Disabled;
        }
        if interface.peering {
            built.boundary.extend(&config.domains[&interface.domain].scope);
        }
        all.push((built, Some(&interface.domain)));
    }
    if config.kernel.is_some() {
        all.push((Interface::local(InterfaceId(all.len()), config.family), None));
    }
    for (domain, tunnel) in config.tunnels() {
        let Tunnel { name, local, remote, cost, threshold, boundary } = tunnel.clone();
        let plain = Interface::tunnel(InterfaceId(all.len()), name, local, remote);
        all.push((Interface { cost, threshold, boundary, ..plain }, Some(domain)));
    }
    all
}

fn at_border(config: &Config, name: &Name) -> router_border::Domain {
    let domain = &config.domains[name];
    let parent = config.domains.keys().position(|other| Some(other) == domain.parent.as_ref());
    router_border::Domain {
        name: name.clone(),
        protocol: domain.protocol.name_in(config.family),
        is_unicast_only: domain.is_unicast_only(),
        parent: parent.map(ComponentId),
        scope: domain.scope.clone(),
        fallback_metric: domain.fallback_metric,
        start_delay: config.timers.length(timers::START_DELAY),
        has_silent_routers: domain.protocol.is_one_link,
    }
}
