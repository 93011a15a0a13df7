//! One router's configuration. It describes that router alone, never the topology around it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::{dvmrp, igmp, ipv4};
use serde::{Deserialize, Serialize};

use crate::{Name, Timers};

pub const FORMAT_VERSION: u32 = 1;
pub const MAX_INTERFACES: usize = 1024;
/// The name of the interface to the router's own kernel. No other interface can have it.
pub const LOCAL: &str = "(local)";
/// The router's address on that interface. The kernel holds the addresses of the real interfaces,
/// and would refuse a packet that came from one of them.
pub const LOCAL_ADDRESS: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(169, 254, 0, 1), 32);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    #[serde(default = "one")]
    pub version: u32,
    /// The router ID. The first interface's address by default.
    pub id: Option<Ipv4Addr>,
    #[serde(default)]
    pub timers: Timers,
    #[serde(default = "yes")]
    pub multicast: bool,
    pub domains: BTreeMap<Name, Domain>,
    pub interfaces: Vec<Interface>,
    #[serde(default)]
    pub routes: Vec<StaticRoute>,
    pub kernel: Option<Kernel>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Domain {
    pub protocol: Protocol,
    /// Given only if this router is in the parent too.
    pub parent: Option<Name>,
    /// Groups that never cross the domain's border.
    #[serde(default)]
    pub scope: Vec<Ipv4Net>,
    /// The metric of the default route that this router injects while it hears no router in the
    /// parent. A high one lets another border router take over.
    #[serde(default = "one")]
    pub fallback_metric: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    Dvmrp,
    Igmp,
}

impl Protocol {
    pub fn name(self) -> &'static str {
        match self {
            Self::Dvmrp => "dvmrp",
            Self::Igmp => "igmp",
        }
    }

    /// The highest cost that an interface can have.
    pub fn max_cost(self) -> u16 {
        match self {
            Self::Dvmrp => u16::from(dvmrp::INFINITY) - 1,
            Self::Igmp => u16::MAX,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Interface {
    pub name: Name,
    pub address: Ipv4Net,
    pub domain: Name,
    #[serde(default)]
    pub mode: Mode,
    /// A TUN interface is point-to-point whatever this says.
    #[serde(default, rename = "type")]
    pub kind: NetworkKind,
    #[serde(default = "ethernet_mtu")]
    pub mtu: u16,
    #[serde(default = "one")]
    pub cost: u16,
    /// Multicast leaves here only if its TTL is above this.
    #[serde(default = "one")]
    pub threshold: u8,
    /// Groups that pass in neither direction.
    #[serde(default)]
    pub boundary: Vec<Ipv4Net>,
    #[serde(default)]
    pub igmp: igmp::Version,
    /// For the daemon: the TUN or TAP device to create. The interface's name by default.
    pub device: Option<String>,
    /// For the daemon: an existing Ethernet device to join the TAP device to.
    pub attach: Option<String>,
    /// For the daemon: join the two with a bridge even if the kernel has tc mirred.
    #[serde(default)]
    pub bridge: bool,
}

impl Interface {
    /// An Ethernet interface with every default.
    pub fn new(name: Name, address: Ipv4Net, domain: Name) -> Self {
        Self {
            name,
            address,
            domain,
            mode: Mode::default(),
            kind: NetworkKind::default(),
            mtu: ethernet_mtu(),
            cost: 1,
            threshold: 1,
            boundary: Vec::new(),
            igmp: igmp::Version::default(),
            device: None,
            attach: None,
            bridge: false,
        }
    }

    /// Whether another node on this interface's subnet could have the address.
    pub fn is_neighbor(&self, address: Ipv4Addr) -> bool {
        is_host_address(self.address, address) && address != self.address.addr()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// Ethernet frames.
    #[default]
    Tap,
    /// Bare IP packets.
    Tun,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NetworkKind {
    #[default]
    Broadcast,
    PointToPoint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StaticRoute {
    pub to: Ipv4Net,
    pub via: Ipv4Addr,
}

/// The TUN port to the router's own kernel. It follows the configured interfaces in the numbering.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Kernel {
    pub device: String,
    /// For the daemon: the prefixes that the kernel is to send through the router.
    #[serde(default)]
    pub routes: Vec<Ipv4Net>,
}

fn one<T: From<u8>>() -> T {
    T::from(1)
}

fn yes() -> bool {
    true
}

fn ethernet_mtu() -> u16 {
    1500
}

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

/// Whether a node on `subnet` can have `address`: not the subnet's own, nor its broadcast address.
pub fn is_host_address(subnet: Ipv4Net, address: Ipv4Addr) -> bool {
    let reserved =
        subnet.prefix_len() < 31 && [subnet.network(), subnet.broadcast()].contains(&address);
    subnet.contains(&address) && !reserved && is_unicast(address)
}

/// Whether an address lies outside 0/8, 127/8 and everything from 224/4 up.
pub fn is_unicast(address: Ipv4Addr) -> bool {
    matches!(address.octets()[0], 1..=126 | 128..=223)
}

pub fn is_group_prefix(prefix: Ipv4Net) -> bool {
    prefix.prefix_len() >= 4 && prefix.network().is_multicast()
}

impl Config {
    pub fn router_id(&self) -> Ipv4Addr {
        let first = self.interfaces.first().map(|interface| interface.address.addr());
        self.id.or(first).unwrap_or(Ipv4Addr::UNSPECIFIED)
    }

    /// The MTU of the port to the kernel.
    pub fn largest_mtu(&self) -> u16 {
        self.interfaces.iter().map(|interface| interface.mtu).max().unwrap_or(ethernet_mtu())
    }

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
        self.timers.check().map_err(ConfigError)?;
        for (index, interface) in self.interfaces.iter().enumerate() {
            self.check_interface(interface, &self.interfaces[..index])
                .map_err(|why| ConfigError(format!("interface {}: {why}", interface.name)))?;
        }
        for (name, domain) in &self.domains {
            self.check_domain(name, domain)
                .map_err(|why| ConfigError(format!("domain {name}: {why}")))?;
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
        check_group_prefixes(&interface.boundary)
    }

    fn check_domain(&self, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
        let interfaces = self.interfaces.iter().filter(|own| own.domain == *name).count();
        require!(interfaces > 0, "no interface is in it");
        require!(
            domain.protocol != Protocol::Igmp || interfaces == 1,
            "an IGMP-only domain has exactly one interface"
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
        check_group_prefixes(&domain.scope)
    }
}

fn check_group_prefixes(prefixes: &[Ipv4Net]) -> Result<(), ConfigError> {
    for prefix in prefixes {
        require!(is_group_prefix(*prefix), "{prefix} is not inside 224.0.0.0/4");
    }
    Ok(())
}
