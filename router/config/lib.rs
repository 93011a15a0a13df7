//! One router's configuration, which describes that router alone and never the topology around it.
//!
//! What is true of single protocols is not here. Each gives a [`Description`] of itself, and a
//! [`Catalog`] of those checks a configuration and puts a router together from it.

#![forbid(unsafe_code)]

mod assemble;
mod catalog;
mod check;
mod description;
mod domain;
mod families;
mod interface;
mod lab;
pub mod one_or_more;
mod peers;
mod system;
mod unicast;

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_stack::timers::Timers;
use router_stack::{Name, StaticRoute};
use router_wire::{Family, short_id};
use serde::{Deserialize, Serialize};

pub use self::catalog::Catalog;
pub use self::check::{ConfigError, check_group_prefixes};
pub use self::description::{Description, Protocol, Runs, Terms};
pub use self::domain::{Domain, Dwr, Tunnel};
pub use self::families::{Addresses, OwnAddresses};
pub use self::interface::{Interface, Mode, NetworkKind};
pub use self::lab::{AddressOf, Center, Dice, DomainPlan, InLab};
pub use self::peers::{Insider, Outsider, Peers};
pub use self::system::{Carries, Preference, System};
pub use self::unicast::{Area, ExternalType, Neighbor, Tos, VirtualLink};

pub const FORMAT_VERSION: u32 = 1;
pub const MAX_INTERFACES: usize = 1024;
/// For each domain. With these and the most interfaces, a router-LSA still fits into a packet.
pub const MAX_TUNNELS: usize = 256;
pub const MAX_LOOPBACKS: usize = 64;
pub const MAX_VIRTUAL_LINKS: usize = 64;

/// Only a reader that knows the protocols can read domains and timers, so it has types of its own
/// for those, and [`Config::map`]s them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config<D = Domain, T = Timers> {
    #[serde(default = "one")]
    pub version: u32,
    /// The router ID. By default it is made from the first interface's address.
    pub id: Option<Ipv4Addr>,
    #[serde(default)]
    pub timers: T,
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
    pub domains: BTreeMap<Name, D>,
    pub interfaces: Vec<Interface>,
    /// Addresses that belong to no interface. Other routers may have the same.
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "one_or_more")]
    pub loopback: Vec<IpAddr>,
    #[serde(default)]
    pub routes: Vec<StaticRoute>,
    pub kernel: Option<Kernel>,
    /// Set by [`Config::of_family`], whose result is what protocols are given.
    #[serde(skip)]
    pub family: Family,
}

/// The TUN port to the router's own kernel. It follows the configured interfaces in the numbering.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Kernel {
    pub device: String,
    /// For the daemon: the prefixes that the kernel is to send through the router.
    #[serde(default)]
    pub routes: Vec<IpNet>,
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

impl<D, T> Config<D, T> {
    pub fn map(self, domain: impl Fn(D) -> Domain, timers: impl Fn(T) -> Timers) -> Config {
        Config {
            timers: timers(self.timers),
            domains: self.domains.into_iter().map(|(name, it)| (name, domain(it))).collect(),
            version: self.version,
            id: self.id,
            multicast: self.multicast,
            tos: self.tos,
            inter_area_forwarder: self.inter_area_forwarder,
            external_metric: self.external_metric,
            external_type: self.external_type,
            interfaces: self.interfaces,
            loopback: self.loopback,
            routes: self.routes,
            kernel: self.kernel,
            family: self.family,
        }
    }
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
            loopback: Vec::new(),
            routes: Vec::new(),
            kernel: None,
            family: Family::default(),
        }
    }

    /// Each tunnel with its domain. They follow the port to the kernel in the numbering.
    pub(crate) fn tunnels(&self) -> impl Iterator<Item = (&Name, &Tunnel)> {
        self.domains
            .iter()
            .flat_map(|(name, domain)| domain.tunnels.iter().map(move |it| (name, it)))
    }

    pub fn interfaces_in(&self, domain: &Name) -> impl Iterator<Item = &Interface> {
        self.interfaces.iter().filter(move |interface| interface.domain == *domain)
    }

    /// Whether a protocol of the domain can call the address this router's.
    pub fn has_in(&self, domain: &Name, address: IpAddr) -> bool {
        self.loopback.contains(&address)
            || self.interfaces_in(domain).any(|it| it.address.has(address))
    }

    pub fn router_id(&self) -> Ipv4Addr {
        let first = self.interfaces.first().map(|it| short_id(it.address.first().addr()));
        self.id.or(first).unwrap_or(Ipv4Addr::UNSPECIFIED)
    }

    /// The MTU of the port to the kernel.
    pub fn largest_mtu(&self) -> u16 {
        self.interfaces.iter().map(|interface| interface.mtu).max().unwrap_or(ethernet_mtu())
    }
}
