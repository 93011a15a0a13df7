//! One router's configuration. It describes that router alone, never the topology around it.

mod address;
mod cbt;
mod check;
mod domain;
mod interface;
mod ospf;
mod pim;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

pub use address::{is_group_prefix, is_host_address, is_unicast};
pub use cbt::{CbtMode, MAX_CORES, TO_CORE};
pub use check::ConfigError;
pub use domain::{Domain, Dwr, Protocol, Tunnel};
pub use interface::{Interface, Mode, NetworkKind};
pub use ospf::{Area, ExternalType, Forwarding, Neighbor, Tos, VirtualLink};
pub use pim::{ALL_GROUPS, CandidateBsr, CandidateRp, MAX_GROUP_RANGES, REGISTER, Spt};

use crate::{Name, Timers};

pub const FORMAT_VERSION: u32 = 1;
pub const MAX_INTERFACES: usize = 1024;
/// For each domain. With these and the most interfaces, a router-LSA still fits into a packet.
pub const MAX_TUNNELS: usize = 256;
pub const MAX_VIRTUAL_LINKS: usize = 64;
/// The name of the interface to the router's own kernel. No other interface can have it.
pub const LOCAL: &str = "(local)";
/// The name of the oif that takes a domain's reports to the router itself.
pub(crate) const REPORTS: &str = "(reports)";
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
    /// Whether MOSPF builds a tree for each type of service.
    #[serde(default = "yes")]
    pub tos: bool,
    /// Whether MOSPF carries multicast between the router's areas.
    #[serde(default = "yes")]
    pub inter_area_forwarder: bool,
    /// How the networks of a child domain are advertised in OSPF.
    #[serde(default = "one")]
    pub external_metric: u16,
    #[serde(default)]
    pub external_type: ExternalType,
    pub domains: BTreeMap<Name, Domain>,
    pub interfaces: Vec<Interface>,
    #[serde(default)]
    pub routes: Vec<StaticRoute>,
    pub kernel: Option<Kernel>,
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

impl Config {
    /// A router with every default.
    pub fn new(
        timers: Timers,
        domains: BTreeMap<Name, Domain>,
        interfaces: Vec<Interface>,
    ) -> Self {
        Self {
            version: FORMAT_VERSION,
            id: None,
            timers,
            multicast: true,
            tos: true,
            inter_area_forwarder: true,
            external_metric: 1,
            external_type: ExternalType::default(),
            domains,
            interfaces,
            routes: Vec::new(),
            kernel: None,
        }
    }

    /// Each tunnel with its domain. They follow the port to the kernel in the numbering.
    pub(crate) fn tunnels(&self) -> impl Iterator<Item = (&Name, &Tunnel)> {
        self.domains
            .iter()
            .flat_map(|(name, domain)| domain.tunnels.iter().map(move |it| (name, it)))
    }

    pub fn router_id(&self) -> Ipv4Addr {
        let first = self.interfaces.first().map(|interface| interface.address.addr());
        self.id.or(first).unwrap_or(Ipv4Addr::UNSPECIFIED)
    }

    /// The MTU of the port to the kernel.
    pub fn largest_mtu(&self) -> u16 {
        self.interfaces.iter().map(|interface| interface.mtu).max().unwrap_or(ethernet_mtu())
    }
}
