//! A domain, as one of its routers is told of it.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::dvmrp;
use router_wire::ospf::AreaId;
use serde::{Deserialize, Serialize};

use super::{Area, CandidateBsr, CandidateRp, CbtMode, Config, Spt, VirtualLink, one};
use crate::Name;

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
    /// An IGMP-only link: whether a group in 232.0.0.0/8 is joined only for named sources.
    pub ssm: Option<bool>,
}

impl Config {
    /// PIM-SM always does. Unless it is told, an IGMP-only link does on a router that has PIM-SM or
    /// is nothing but a proxy (RFC 4605 §4.3). To the other protocols those groups are like any.
    pub(crate) fn serves_ssm(&self, domain: &Domain) -> bool {
        let mut protocols = self.domains.values().map(|it| it.protocol);
        domain.ssm.unwrap_or_else(|| {
            protocols.clone().any(|it| it == Protocol::PimSm)
                || protocols.all(|it| it == Protocol::Igmp)
        })
    }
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
            ssm: None,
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

    pub(super) fn candidate_addresses(&self) -> impl Iterator<Item = Ipv4Addr> {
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

    /// Whether its routers must see in OSPF's database which of the others forward multicast.
    pub fn builds_trees_from_lsas(self) -> bool {
        matches!(self, Self::Mospf | Self::SpanningTree | Self::Rpb | Self::Trpb)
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
