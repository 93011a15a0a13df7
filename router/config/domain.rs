//! A domain, as one of its routers is told of it.

use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::Name;
use router_stack::schema::{Row, to_row};
use router_wire::ospf::AreaId;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Area, Description, Protocol, VirtualLink, one};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Domain {
    /// The reader of a file fills in this and `settings`, since it alone knows the protocols.
    #[serde(skip_deserializing, default = "no_protocol")]
    pub protocol: Protocol,
    /// Given only if this router is in the parent too.
    pub parent: Option<Name>,
    /// Groups that never cross the domain's border.
    #[serde(default)]
    pub scope: Vec<IpNet>,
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
    #[serde(default)]
    pub dwr: Dwr,
    /// The keys that protocols add, where they differ from their defaults.
    #[serde(skip_deserializing, flatten)]
    pub settings: Row,
    /// What the protocols of every router name here; see [`Domain::named_addresses`].
    #[serde(skip)]
    pub named: Vec<IpAddr>,
}

fn no_protocol() -> Protocol {
    &Description::PLAIN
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
            dwr: Dwr::default(),
            settings: Row::new(),
            named: Vec::new(),
        }
    }

    /// Whether its protocol was taken away, for lack of the family.
    pub(crate) fn is_unicast_only(&self) -> bool {
        *self.protocol == Description::PLAIN
    }

    /// The protocol's own keys, as the type that declares them.
    pub fn settings<S: DeserializeOwned + Default>(&self) -> S {
        S::deserialize(&self.settings).unwrap_or_default()
    }

    pub fn set_settings<S: Serialize + Default>(&mut self, settings: &S) {
        let defaults = to_row(&S::default());
        self.settings.extend(to_row(settings));
        self.settings.retain(|key, value| defaults.get(key) != Some(value));
    }

    /// The addresses by which routers know each other from afar.
    pub fn named_addresses(&self) -> impl Iterator<Item = IpAddr> {
        let ends = self.tunnels.iter().map(|tunnel| tunnel.local);
        ends.chain((self.protocol.named_addresses)(self)).chain(self.named.iter().copied())
    }
}

/// An IP-in-IP tunnel. To the domain's multicast protocol it is one more interface.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tunnel {
    pub name: Name,
    /// The address of one of the router's interfaces.
    pub local: IpAddr,
    pub remote: IpAddr,
    #[serde(default = "one")]
    pub cost: u16,
    #[serde(default = "one")]
    pub threshold: u8,
    #[serde(default)]
    pub boundary: Vec<IpNet>,
}
