//! What makes a configuration valid.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::{
    LOCAL, Name, StaticRoute, is_group_prefix, is_host_address, is_link_local, is_routable,
    is_unicast,
};
use router_wire::{Family, dvmrp};

use crate::{
    Catalog, Config, Domain, Dwr, FORMAT_VERSION, Interface, MAX_INTERFACES, MAX_LOOPBACKS,
    MAX_TUNNELS, Mode, Runs, Tunnel,
};

/// What is wrong with a configuration.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(pub String);

/// Returns a [`ConfigError`] with the message, unless the condition holds.
#[macro_export]
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err($crate::ConfigError(format!($($message)*)));
        }
    };
}

impl Catalog {
    pub fn check(&self, config: &Config) -> Result<(), ConfigError> {
        config.check_families()?;
        config.families().try_for_each(|family| self.check_part(&config.of_family(family)))
    }

    fn check_part(&self, config: &Config) -> Result<(), ConfigError> {
        config.check_whole()?;
        self.check_timers(&config.timers).map_err(ConfigError)?;
        config.check_interfaces()?;
        for (name, domain) in &config.domains {
            (config.check_domain(name, domain))
                .and_then(|()| self.check_domain(config, name, domain))
                .map_err(|why| ConfigError(format!("domain {name}: {why}")))?;
        }
        config.check_ways_out()
    }

    /// What the protocols have to say of a domain.
    fn check_domain(
        &self,
        config: &Config,
        name: &Name,
        domain: &Domain,
    ) -> Result<(), ConfigError> {
        for &protocol in &self.descriptions {
            if matches!(protocol.runs, Runs::Everywhere(_)) || protocol == domain.protocol {
                (protocol.check)(config, name, domain)?;
            } else if !domain.settings.is_empty() {
                let keys: Vec<_> = (protocol.settings)().into_iter().map(|(key, _)| key).collect();
                let is_given = keys.iter().any(|key| domain.settings.contains_key(key));
                require!(!is_given, "{} for {}", are(&keys), protocol.name);
            }
        }
        Ok(())
    }
}

/// "a is", or "a, b and c are".
fn are(words: &[String]) -> String {
    match words {
        [first @ .., last] if !first.is_empty() => format!("{} and {last} are", first.join(", ")),
        _ => format!("{} is", words.concat()),
    }
}

impl Config {
    fn check_whole(&self) -> Result<(), ConfigError> {
        require!(
            self.version == FORMAT_VERSION,
            "version {} is not known; this router reads version {FORMAT_VERSION}",
            self.version
        );
        require!(
            (1..=MAX_INTERFACES).contains(&self.interfaces.len()),
            "a router has between 1 and {MAX_INTERFACES} interfaces"
        );
        require!(!self.router_id().is_unspecified(), "0.0.0.0 cannot be a router ID");
        require!(self.external_metric >= 1, "external-metric must be at least 1");
        require!(
            self.loopback.len() <= MAX_LOOPBACKS,
            "it has more than {MAX_LOOPBACKS} loopback addresses"
        );
        for address in &self.loopback {
            require!(is_routable(*address), "{address} cannot be a loopback address");
            let is_on = |own: &&Interface| own.address.iter().any(|it| it.contains(address));
            if let Some(Interface { name, .. }) = self.interfaces.iter().find(is_on) {
                return Err(ConfigError(format!(
                    "the loopback address {address} is in the subnet of {name}"
                )));
            }
        }
        Ok(())
    }

    fn check_interfaces(&self) -> Result<(), ConfigError> {
        for (index, interface) in self.interfaces.iter().enumerate() {
            self.check_interface(interface, &self.interfaces[..index])
                .map_err(|why| ConfigError(format!("interface {}: {why}", interface.name)))?;
        }
        Ok(())
    }

    /// The tunnels, the parents and the static routes.
    fn check_ways_out(&self) -> Result<(), ConfigError> {
        let tunnels: Vec<_> = self.tunnels().map(|(_, tunnel)| tunnel).collect();
        for (index, tunnel) in tunnels.iter().enumerate() {
            self.check_tunnel(tunnel, &tunnels[..index])
                .map_err(|why| ConfigError(format!("tunnel {}: {why}", tunnel.name)))?;
        }
        let roots = self.domains.values().filter(|domain| domain.parent.is_none()).count();
        require!(roots == 1, "all domains but one need a parent; {roots} have none");
        for StaticRoute { to, via, interface } in &self.routes {
            require!(
                interface.is_some() || !is_link_local(*via),
                "route to {to}: {via} could be on any link; add `interface`"
            );
            let mut links =
                self.interfaces.iter().filter(|own| interface.iter().all(|it| *it == own.name));
            require!(
                self.family == Family::of(*via) && links.any(|own| own.is_neighbor(*via)),
                "route to {to}: {via} is not a neighbor's address on any interface"
            );
        }
        Ok(())
    }

    fn check_interface(
        &self,
        interface: &Interface,
        earlier: &[Interface],
    ) -> Result<(), ConfigError> {
        let Interface { name, domain, .. } = interface;
        let (family, min_mtu) = (self.family, self.family.min_mtu());
        let address = interface.address.of(family).unwrap_or_default();
        require!(!name.is_empty() && &**name != LOCAL, "that name cannot be used");
        require!(is_host_address(address, address.addr()), "{address} is not a host's address");
        require!(
            !is_link_local(address.addr()),
            "{address} is link-local; give a routable address, and the router makes the other from it"
        );
        require!(address.prefix_len() >= dvmrp::SHORTEST_PREFIX, "{address} is wider than a /8");
        for other in earlier {
            require!(other.name != *name, "the name is used twice");
            let overlap =
                other.address.iter().any(|its| its.contains(&address) || address.contains(&its));
            require!(!overlap, "{address} overlaps the subnet of {}", other.name);
        }
        let Some(Domain { protocol, .. }) = self.domains.get(domain) else {
            return Err(ConfigError(format!("no domain is named \"{domain}\"")));
        };
        require!(
            !interface.peering || self.domains[domain].parent.is_none(),
            "a peering belongs to the top domain, and {domain} has a parent"
        );
        let max_cost = protocol.max_cost;
        require!((1..=max_cost).contains(&interface.cost), "cost must be between 1 and {max_cost}");
        require!(usize::from(interface.mtu) >= min_mtu, "mtu must be at least {min_mtu}");
        require!(interface.threshold >= 1, "threshold must be at least 1");
        require!(
            interface.attach.is_none() || interface.mode == Mode::Tap,
            "attach needs mode tap"
        );
        interface.check_unicast(protocol)?;
        check_group_prefixes(&interface.boundary)
    }

    fn check_tunnel(&self, tunnel: &Tunnel, earlier: &[&Tunnel]) -> Result<(), ConfigError> {
        let Tunnel { name, local, remote, .. } = tunnel;
        let is_own = |address: &IpAddr| self.interfaces.iter().any(|own| own.address.has(*address));
        let mut names =
            self.interfaces.iter().map(|own| &own.name).chain(earlier.iter().map(|it| &it.name));
        require!(!name.is_empty() && &**name != LOCAL, "that name cannot be used");
        require!(names.all(|other| other != name), "the name is used twice");
        require!(local.is_ipv4() && remote.is_ipv4(), "its ends must be IPv4 addresses");
        require!(is_own(local), "{local} is not the address of an interface");
        require!(is_unicast(*remote) && !is_own(remote), "{remote} cannot be its far end");
        require!(
            earlier.iter().all(|other| (other.local, other.remote) != (*local, *remote)),
            "another tunnel has the same two ends"
        );
        require!(tunnel.threshold >= 1, "threshold must be at least 1");
        check_group_prefixes(&tunnel.boundary)
    }

    fn check_domain(&self, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
        require!(self.interfaces_in(name).next().is_some(), "no interface is in it");
        let is_alone = self.domains.len() == 1
            && domain.dwr == Dwr::Off
            && self.interfaces.windows(2).all(|it| it[0].area == it[1].area);
        require!(
            is_alone || !domain.protocol.is_simple,
            "{} is for a router with one domain, one area and no reports",
            domain.protocol.name
        );
        require!(
            (1..dvmrp::INFINITY).contains(&domain.fallback_metric),
            "fallback-metric must be between 1 and 31"
        );
        let (mut seen, mut next) = (BTreeSet::from([name]), &domain.parent);
        while let Some(parent) = next {
            require!(seen.insert(parent), "its parents form a cycle");
            require!(self.domains.contains_key(parent), "no domain is named \"{parent}\"");
            next = &self.domains[parent].parent;
        }
        let (protocol, tunnels) = (domain.protocol, &domain.tunnels);
        require!(protocol.has_tunnels || tunnels.is_empty(), "{} has no tunnels", protocol.name);
        require!(tunnels.len() <= MAX_TUNNELS, "it has more than {MAX_TUNNELS} tunnels");
        require!(
            tunnels.iter().all(|tunnel| (1..=protocol.max_cost).contains(&tunnel.cost)),
            "the cost of a tunnel must be between 1 and {}",
            protocol.max_cost
        );
        check_group_prefixes(&domain.scope)
    }
}

pub fn check_group_prefixes(prefixes: &[IpNet]) -> Result<(), ConfigError> {
    for prefix in prefixes {
        let all = Family::of(prefix.addr()).all_groups();
        require!(is_group_prefix(*prefix), "{prefix} is not inside {all}");
    }
    Ok(())
}
