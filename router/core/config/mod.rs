//! One router's configuration. It describes that router alone, never the topology around it.

mod cbt;
mod check;
mod ospf;
mod pim;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::ospf::AreaId;
use router_wire::{dvmrp, igmp};
use serde::{Deserialize, Serialize};

pub use cbt::{CbtMode, MAX_CORES, TO_CORE};
pub use check::ConfigError;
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
    /// Only areas that differ from the default need be here.
    #[serde(default)]
    pub areas: BTreeMap<AreaId, Area>,
    #[serde(default)]
    pub virtual_links: Vec<VirtualLink>,
    #[serde(default)]
    pub tunnels: Vec<Tunnel>,
    /// PIM-SM: the RP of each range of groups, unless Bootstrap messages name one.
    #[serde(default)]
    pub rps: BTreeMap<Ipv4Net, Ipv4Addr>,
    pub candidate_bsr: Option<CandidateBsr>,
    pub candidate_rp: Option<CandidateRp>,
    /// PIM-SM: when a router with members leaves the shared tree for a source's.
    #[serde(default)]
    pub spt: Spt,
    /// PIM-SM: when an RP joins a source's tree, and so ends its Registers.
    #[serde(default)]
    pub rp_spt: Spt,
    /// CBT: the primary first.
    #[serde(default)]
    pub cores: Vec<Ipv4Addr>,
    #[serde(default)]
    pub mode: CbtMode,
    /// CBT: for a core, the interfaces and tunnels to try before the unicast route, best first.
    #[serde(default)]
    pub backups: BTreeMap<Ipv4Addr, Vec<Name>>,
    #[serde(default)]
    pub dwr: Dwr,
}

/// How the border routers learn a domain's groups, if its protocol does not tell them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dwr {
    /// They do not, and so ask for everything.
    #[default]
    Off,
    Reports,
    /// They take each group that has a sender in the domain to have a member too.
    Senders,
}

impl Domain {
    /// A root domain with every default.
    pub fn new(protocol: Protocol) -> Self {
        Self {
            protocol,
            parent: None,
            scope: Vec::new(),
            fallback_metric: 1,
            areas: BTreeMap::new(),
            virtual_links: Vec::new(),
            tunnels: Vec::new(),
            rps: BTreeMap::new(),
            candidate_bsr: None,
            candidate_rp: None,
            spt: Spt::default(),
            rp_spt: Spt::default(),
            cores: Vec::new(),
            mode: CbtMode::default(),
            backups: BTreeMap::new(),
            dwr: Dwr::default(),
        }
    }

    pub(crate) fn needs_reports(&self) -> bool {
        self.dwr != Dwr::Off && !self.protocol.knows_groups()
    }

    /// The addresses by which routers know each other from afar.
    pub(crate) fn named_addresses(&self) -> impl Iterator<Item = Ipv4Addr> {
        let ends = self.tunnels.iter().map(|tunnel| tunnel.local);
        ends.chain(self.rps.values().chain(&self.cores).copied()).chain(self.candidate_addresses())
    }

    fn candidate_addresses(&self) -> impl Iterator<Item = Ipv4Addr> {
        let bsr = self.candidate_bsr.iter().map(|candidate| candidate.address);
        bsr.chain(self.candidate_rp.iter().map(|candidate| candidate.address))
    }
}

/// An IP-in-IP tunnel. To the domain's multicast protocol it is one more interface.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tunnel {
    pub name: Name,
    /// The address of one of the router's interfaces.
    pub local: Ipv4Addr,
    pub remote: Ipv4Addr,
    #[serde(default = "one")]
    pub cost: u16,
    #[serde(default = "one")]
    pub threshold: u8,
    #[serde(default)]
    pub boundary: Vec<Ipv4Net>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    Cbt,
    Dvmrp,
    Igmp,
    Mospf,
    PimDm,
    PimSm,
    Flooding,
    SpanningTree,
    Rpb,
    Trpb,
}

impl Protocol {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cbt => "cbt",
            Self::Dvmrp => "dvmrp",
            Self::Igmp => "igmp",
            Self::Mospf => "mospf",
            Self::PimDm => "pim-dm",
            Self::PimSm => "pim-sm",
            Self::Flooding => "flooding",
            Self::SpanningTree => "spanning-tree",
            Self::Rpb => "rpb",
            Self::Trpb => "trpb",
        }
    }

    /// Whether it is one of the teaching algorithms, which know no borders and no areas.
    pub fn is_simple(self) -> bool {
        matches!(self, Self::Flooding | Self::SpanningTree | Self::Rpb | Self::Trpb)
    }

    pub fn has_tunnels(self) -> bool {
        matches!(self, Self::Cbt | Self::Dvmrp)
    }

    /// Whether its border routers know which groups have members, with no domain-wide reports.
    pub fn knows_groups(self) -> bool {
        matches!(self, Self::Igmp | Self::Mospf)
    }

    /// Whether it finds the way back to a source in OSPF's routes.
    pub fn follows_ospf(self) -> bool {
        !matches!(self, Self::Dvmrp | Self::Igmp)
    }

    /// The highest cost that an interface can have.
    pub fn max_cost(self) -> u16 {
        match self {
            Self::Dvmrp => u16::from(dvmrp::INFINITY) - 1,
            _ => u16::MAX,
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
    #[serde(default)]
    pub area: AreaId,
    /// In the election of the Designated Router. With 0 the router never wins.
    #[serde(default = "one")]
    pub priority: u8,
    /// OSPF advertises the network, but neither sends nor listens on it.
    #[serde(default)]
    pub passive: bool,
    /// The other routers on an NBMA network.
    #[serde(default)]
    pub neighbors: Vec<Neighbor>,
    #[serde(default)]
    pub forwarding: Forwarding,
    #[serde(default)]
    pub tos_costs: BTreeMap<Tos, u16>,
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
            area: AreaId::BACKBONE,
            priority: 1,
            passive: false,
            neighbors: Vec::new(),
            forwarding: Forwarding::default(),
            tos_costs: BTreeMap::new(),
            device: None,
            attach: None,
            bridge: false,
        }
    }

    pub fn network_kind(&self) -> NetworkKind {
        if self.mode == Mode::Tun { NetworkKind::PointToPoint } else { self.kind }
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
    /// Many routers, but no frame that reaches more than one of them.
    Nbma,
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
