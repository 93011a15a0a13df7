//! What makes a configuration valid.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::ospf::AreaId;
use router_wire::{dvmrp, ipv4};

use super::*;

/// What is wrong with a configuration.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(String);

macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err(ConfigError(format!($($message)*)));
        }
    };
}

impl Config {
    pub fn check(&self) -> Result<(), ConfigError> {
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
        self.timers.check().map_err(ConfigError)?;
        for (index, interface) in self.interfaces.iter().enumerate() {
            self.check_interface(interface, &self.interfaces[..index])
                .map_err(|why| ConfigError(format!("interface {}: {why}", interface.name)))?;
        }
        for (name, domain) in &self.domains {
            self.check_domain(name, domain)
                .map_err(|why| ConfigError(format!("domain {name}: {why}")))?;
        }
        let tunnels: Vec<_> = self.tunnels().map(|(_, tunnel)| tunnel).collect();
        for (index, tunnel) in tunnels.iter().enumerate() {
            self.check_tunnel(tunnel, &tunnels[..index])
                .map_err(|why| ConfigError(format!("tunnel {}: {why}", tunnel.name)))?;
        }
        let roots = self.domains.values().filter(|domain| domain.parent.is_none()).count();
        require!(roots == 1, "all domains but one need a parent; {roots} have none");
        for StaticRoute { to, via } in &self.routes {
            require!(
                self.interfaces.iter().any(|own| own.is_neighbor(*via)),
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
        let Interface { name, address, domain, .. } = interface;
        require!(!name.is_empty() && &**name != LOCAL, "that name cannot be used");
        require!(is_host_address(*address, address.addr()), "{address} is not a host's address");
        require!(address.prefix_len() >= dvmrp::SHORTEST_PREFIX, "{address} is wider than a /8");
        for other in earlier {
            require!(other.name != *name, "the name is used twice");
            let overlap = other.address.contains(address) || address.contains(&other.address);
            require!(!overlap, "{address} overlaps the subnet of {}", other.name);
        }
        let Some(Domain { protocol, .. }) = self.domains.get(domain) else {
            return Err(ConfigError(format!("no domain is named \"{domain}\"")));
        };
        let max_cost = protocol.max_cost();
        require!((1..=max_cost).contains(&interface.cost), "cost must be between 1 and {max_cost}");
        require!(usize::from(interface.mtu) >= ipv4::MIN_MTU, "mtu must be at least 68");
        require!(interface.threshold >= 1, "threshold must be at least 1");
        require!(
            interface.attach.is_none() || interface.mode == Mode::Tap,
            "attach needs mode tap"
        );
        check_ospf_interface(interface, *protocol)?;
        check_group_prefixes(&interface.boundary)
    }

    fn check_tunnel(&self, tunnel: &Tunnel, earlier: &[&Tunnel]) -> Result<(), ConfigError> {
        let Tunnel { name, local, remote, .. } = tunnel;
        let is_own =
            |address: &Ipv4Addr| self.interfaces.iter().any(|own| own.address.addr() == *address);
        let mut names =
            self.interfaces.iter().map(|own| &own.name).chain(earlier.iter().map(|it| &it.name));
        require!(!name.is_empty() && &**name != LOCAL, "that name cannot be used");
        require!(names.all(|other| other != name), "the name is used twice");
        require!(is_own(local), "{local} is not the address of an interface");
        require!(is_unicast(*remote) && !is_own(remote), "{remote} cannot be its far end");
        require!(
            earlier.iter().all(|other| (other.local, other.remote) != (*local, *remote)),
            "another tunnel has the same two ends"
        );
        require!(tunnel.threshold >= 1, "threshold must be at least 1");
        check_group_prefixes(&tunnel.boundary)
    }

    fn check_areas(&self, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
        let own = self.interfaces.iter().filter(|own| own.domain == *name);
        let areas: BTreeSet<_> = own.map(|own| own.area).collect();
        let is_stub = |area: &AreaId| domain.areas.get(area).is_some_and(|area| area.stub);
        require!(!is_stub(&AreaId::BACKBONE), "the backbone cannot be a stub area");
        require!(
            self.domains.len() == 1 || !areas.iter().all(is_stub),
            "a border router needs an interface outside the stub areas, to inject routes there"
        );
        // RFC 1584 §14.11. Another forwarder would repeat a border router's wishes as a member's.
        require!(
            self.inter_area_forwarder
                || domain.protocol != Protocol::Mospf
                || domain.virtual_links.is_empty() && (self.domains.len() == 1 || areas.len() == 1),
            "the end of a virtual link, or a border router in two areas, must be an inter-area forwarder"
        );
        require!(
            domain.virtual_links.len() <= MAX_VIRTUAL_LINKS,
            "it has more than {MAX_VIRTUAL_LINKS} virtual links"
        );
        for (index, link) in domain.virtual_links.iter().enumerate() {
            let VirtualLink { to, area } = link;
            require!(*to != self.router_id(), "a virtual link leads to this router itself");
            require!(areas.contains(area), "virtual link to {to}: no interface is in area {area}");
            require!(
                *area != AreaId::BACKBONE && !is_stub(area),
                "virtual link to {to}: it cannot cross the backbone or a stub area"
            );
            require!(
                !domain.virtual_links[..index].contains(link),
                "virtual link to {to}: it is given twice"
            );
        }
        Ok(())
    }

    fn check_rps(&self, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
        let is_plain = domain.rps.is_empty()
            && domain.candidate_addresses().next().is_none()
            && [domain.spt, domain.rp_spt] == [Spt::default(); 2];
        require!(
            domain.protocol == Protocol::PimSm || is_plain,
            "rps, candidate-bsr, candidate-rp, spt and rp-spt are for pim-sm"
        );
        require!(domain.protocol == Protocol::Igmp || domain.ssm.is_none(), "ssm is for igmp");
        for address in domain.candidate_addresses() {
            require!(
                self.interfaces
                    .iter()
                    .any(|own| own.domain == *name && own.address.addr() == address),
                "a candidate's address, {address}, must be that of an interface in the domain"
            );
        }
        for rp in domain.rps.values() {
            require!(is_unicast(*rp), "{rp} cannot be an RP");
        }
        let offered = domain.candidate_rp.as_ref().map(|candidate| candidate.groups.clone());
        require!(
            offered.as_ref().is_none_or(|groups| (1..=MAX_GROUP_RANGES).contains(&groups.len())),
            "a candidate RP has between 1 and {MAX_GROUP_RANGES} ranges of groups"
        );
        check_group_prefixes(&offered.unwrap_or_default())?;
        check_group_prefixes(&domain.rps.keys().copied().collect::<Vec<_>>())
    }

    fn check_cores(&self, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
        let Domain { cores, backups, .. } = domain;
        if domain.protocol != Protocol::Cbt {
            let is_plain =
                cores.is_empty() && backups.is_empty() && domain.mode == CbtMode::default();
            require!(is_plain, "cores, mode and backups are for cbt");
            return Ok(());
        }
        require!(
            cores.len() <= MAX_CORES && (!cores.is_empty() || !self.multicast),
            "it needs between 1 and {MAX_CORES} cores"
        );
        for (index, core) in cores.iter().enumerate() {
            require!(is_unicast(*core), "{core} cannot be a core");
            require!(!cores[..index].contains(core), "the core {core} is given twice");
        }
        let own = self.interfaces.iter().filter(|own| own.domain == *name).map(|own| &own.name);
        let names: Vec<_> = own.chain(domain.tunnels.iter().map(|tunnel| &tunnel.name)).collect();
        for (core, ranked) in backups {
            require!(cores.contains(core), "backups: {core} is not one of the cores");
            for name in ranked {
                require!(
                    names.contains(&name),
                    "backups: it has no interface or tunnel named {name}"
                );
            }
        }
        Ok(())
    }

    fn check_domain(&self, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
        let interfaces = self.interfaces.iter().filter(|own| own.domain == *name).count();
        require!(interfaces > 0, "no interface is in it");
        require!(
            domain.protocol != Protocol::Igmp || interfaces == 1,
            "an IGMP-only domain has exactly one interface"
        );
        let is_alone = self.domains.len() == 1
            && domain.dwr == super::Dwr::Off
            && self.interfaces.windows(2).all(|it| it[0].area == it[1].area);
        require!(
            is_alone || !domain.protocol.is_simple(),
            "{} is for a router with one domain, one area and no reports",
            domain.protocol.name()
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
        require!(
            protocol.has_tunnels() || tunnels.is_empty(),
            "{} has no tunnels",
            protocol.name()
        );
        require!(tunnels.len() <= MAX_TUNNELS, "it has more than {MAX_TUNNELS} tunnels");
        require!(
            tunnels.iter().all(|tunnel| (1..=protocol.max_cost()).contains(&tunnel.cost)),
            "the cost of a tunnel must be between 1 and {}",
            protocol.max_cost()
        );
        self.check_areas(name, domain)?;
        self.check_rps(name, domain)?;
        self.check_cores(name, domain)?;
        check_group_prefixes(&domain.scope)
    }
}

fn check_ospf_interface(interface: &Interface, protocol: Protocol) -> Result<(), ConfigError> {
    let kind = interface.network_kind();
    require!(
        kind == NetworkKind::Nbma || interface.neighbors.is_empty(),
        "neighbors needs type nbma"
    );
    for Neighbor { address, .. } in &interface.neighbors {
        require!(interface.is_neighbor(*address), "{address} cannot be a neighbor on its subnet");
    }
    let is_plain = interface.forwarding == Forwarding::Multicast;
    require!(
        protocol == Protocol::Mospf || is_plain && interface.tos_costs.is_empty(),
        "forwarding and tos-costs are for mospf"
    );
    require!(
        is_plain || kind != NetworkKind::PointToPoint,
        "forwarding cannot be set on a point-to-point network"
    );
    require!(
        interface.tos_costs.values().all(|cost| *cost >= 1),
        "each of tos-costs must be at least 1"
    );
    Ok(())
}

fn check_group_prefixes(prefixes: &[Ipv4Net]) -> Result<(), ConfigError> {
    for prefix in prefixes {
        require!(is_group_prefix(*prefix), "{prefix} is not inside 224.0.0.0/4");
    }
    Ok(())
}
