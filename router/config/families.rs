//! A router of both families is two routers, each made from its own part of the configuration.

use std::fmt;
use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::Forwarding;
use router_wire::Family;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Config, ConfigError, Description, Domain, Dwr, one_or_more, require};

/// An address with the length of its subnet, or one for each family. A file has one, or a list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Addresses {
    first: IpNet,
    second: Option<IpNet>,
}

impl Addresses {
    /// `None` unless there is one, or one of each family.
    pub fn new(all: impl IntoIterator<Item = IpNet>) -> Option<Self> {
        let mut all: Vec<_> = all.into_iter().collect();
        all.sort();
        match all[..] {
            [only] => Some(only.into()),
            [first @ IpNet::V4(_), second @ IpNet::V6(_)] => {
                Some(Self { first, second: Some(second) })
            }
            _ => None,
        }
    }

    /// That of IPv4, if there is one.
    pub fn first(self) -> IpNet {
        self.first
    }

    pub fn iter(self) -> impl Iterator<Item = IpNet> + Clone {
        std::iter::once(self.first).chain(self.second)
    }

    pub fn of(self, family: Family) -> Option<IpNet> {
        self.iter().find(|prefix| family.has(prefix))
    }

    pub fn families(self) -> impl Iterator<Item = Family> + Clone {
        self.iter().map(|prefix| Family::of(prefix.addr()))
    }

    pub fn has(self, address: IpAddr) -> bool {
        self.iter().any(|prefix| prefix.addr() == address)
    }
}

impl From<IpNet> for Addresses {
    fn from(first: IpNet) -> Self {
        Self { first, second: None }
    }
}

impl fmt::Display for Addresses {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.first)?;
        self.second.map_or(Ok(()), |second| write!(f, ", {second}"))
    }
}

impl Serialize for Addresses {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        one_or_more::serialize(&Vec::from_iter(self.iter()), serializer)
    }
}

const ONE_OF_EACH: &str = "give one IPv4 address, one IPv6 address, or one of each";

impl<'de> Deserialize<'de> for Addresses {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let expecting = "an address such as 10.0.0.1/24, or a list with one of each family";
        one_or_more::read(deserializer, expecting, |all| Self::new(all).ok_or(ONE_OF_EACH))
    }
}

/// The address that a protocol uses in each family. A file has one, or a list.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct OwnAddresses(#[serde(with = "one_or_more")] pub Vec<IpAddr>);

impl OwnAddresses {
    pub fn of(&self, family: Family) -> Option<IpAddr> {
        self.0.iter().copied().find(|address| Family::of(*address) == family)
    }
}

impl<'de> Deserialize<'de> for OwnAddresses {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        one_or_more::read(
            deserializer,
            "an address, or a list with one of each family",
            |all: Vec<IpAddr>| {
                Addresses::new(all.iter().copied().map(IpNet::from))
                    .map(|_| Self(all))
                    .ok_or(ONE_OF_EACH)
            },
        )
    }
}

impl Config {
    /// Those of its interfaces' addresses, IPv4 first.
    pub fn families(&self) -> impl Iterator<Item = Family> + Clone + use<> {
        self.interfaces.first().map(|it| it.address).unwrap_or_default().families()
    }

    /// What the router for one family is told. A protocol's own settings stay as they are, so it
    /// takes from them those of [`Config::family`].
    pub fn of_family(&self, family: Family) -> Self {
        let mut part = Self { family, ..self.clone() };
        part.lists_of_prefixes().for_each(|list| list.retain(|prefix| family.has(prefix)));
        part.loopback.retain(|address| Family::of(*address) == family);
        part.routes.retain(|route| family.has(&route.to));
        for interface in &mut part.interfaces {
            interface.neighbors.retain(|neighbor| Family::of(neighbor.address) == family);
        }
        let lacks_family = |domain: &Domain| family == Family::V6 && !domain.protocol.has_ipv6;
        for (name, domain) in part.domains.iter_mut().filter(|(_, domain)| lacks_family(domain)) {
            let keys = (domain.protocol.settings)();
            (domain.protocol, domain.dwr) = (&Description::PLAIN, Dwr::Off);
            domain.tunnels.clear();
            domain.settings.retain(|key, _| !keys.contains_key(key));
            for interface in part.interfaces.iter_mut().filter(|it| it.domain == *name) {
                interface.forwarding = Forwarding::default();
                interface.tos_costs.clear();
            }
        }
        part
    }

    fn lists_of_prefixes(&mut self) -> impl Iterator<Item = &mut Vec<IpNet>> {
        let of_domains = self.domains.values_mut().flat_map(|domain| {
            let areas = domain.areas.values_mut().flat_map(|it| [&mut it.ranges, &mut it.hidden]);
            let tunnels = domain.tunnels.iter_mut().map(|it| &mut it.boundary);
            areas.chain(tunnels).chain([&mut domain.scope])
        });
        let of_interfaces = self.interfaces.iter_mut().map(|it| &mut it.boundary);
        of_domains.chain(of_interfaces).chain(self.kernel.as_mut().map(|it| &mut it.routes))
    }

    /// Nothing may be of a family that the router lacks, since neither part would have it.
    pub(crate) fn check_families(&self) -> Result<(), ConfigError> {
        for interface in &self.interfaces {
            require!(
                interface.address.families().eq(self.families()),
                "interface {}: it needs addresses of the same families as {}",
                interface.name,
                self.interfaces[0].name
            );
        }
        let neighbors = self.interfaces.iter().flat_map(|it| &it.neighbors);
        let mut prefixes: Vec<_> = neighbors.map(|it| IpNet::from(it.address)).collect();
        prefixes.extend(self.loopback.iter().copied().map(IpNet::from));
        prefixes.extend(self.routes.iter().map(|route| route.to));
        self.clone().lists_of_prefixes().for_each(|list| prefixes.append(list));
        for prefix in prefixes {
            let family = Family::of(prefix.addr());
            require!(
                self.families().any(|own| own == family),
                "{prefix} is of {family}, and no interface has such an address"
            );
        }
        for (name, Domain { protocol, .. }) in &self.domains {
            require!(
                protocol.has_ipv6 || !self.multicast || !self.families().eq([Family::V6]),
                "domain {name}: {} has no IPv6, so its interfaces need IPv4 addresses",
                protocol.name
            );
        }
        Ok(())
    }
}
