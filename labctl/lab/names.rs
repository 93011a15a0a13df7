//! Looks up the names that a file or a command line gives, and suggests one for a misspelled name.

use router_core::Name;
use router_keys::{Reader, Yaml};

use crate::{DomainId, NetworkId, NodeId, Plan};

impl Plan {
    /// The node that the file names at `at`.
    pub fn read_node(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId> {
        let (name, names) = (reader.text(at)?, self.nodes.iter().map(|node| &*node.name));
        self.node_named(name)
            .or_else(|| reader.unknown(at, format!("no node is named \"{name}\""), names))
    }

    /// One that runs our router.
    pub fn read_router(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId> {
        let id = self.read_any_router(reader, at)?;
        if self.node(id).runs_our_router() {
            return Some(id);
        }
        let name = &self.node(id).name;
        reader.refuse(at, format!("{name} runs an `image` or a `command`, not labctl's router"))
    }

    pub fn read_any_router(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId> {
        match self.read_node(reader, at)? {
            id if self.node(id).is_router() => Some(id),
            id => reader.refuse(at, format!("{} is a host, not a router", self.node(id).name)),
        }
    }

    /// A router that runs a domain's multicast protocol.
    pub(super) fn read_member(
        &self,
        reader: &mut Reader,
        at: &Yaml,
        domain: DomainId,
    ) -> Option<NodeId> {
        let id = self.read_router(reader, at)?;
        let why = if !self.node(id).does_multicast() {
            "has `multicast: false`".into()
        } else if !self.domains_of(id).contains(&domain) {
            format!("has no network in {}", self.domains[domain.0].name)
        } else {
            return Some(id);
        };
        reader.refuse(at, format!("{} cannot be used here: it {why}", self.node(id).name))
    }

    pub fn read_network(&self, reader: &mut Reader, at: &Yaml) -> Option<NetworkId> {
        let (name, names) = (reader.text(at)?, self.networks.iter().map(|network| &*network.name));
        if self.tunnels.iter().any(|tunnel| *tunnel.name == *name) {
            reader
                .problem(at, format!("{name} is a tunnel, not a network"))
                .hint("name the networks under it");
            return None;
        }
        self.network_named(name)
            .or_else(|| reader.unknown(at, format!("no network is named \"{name}\""), names))
    }

    /// The name of an interface, which is that of its network or its tunnel.
    pub fn read_interface(&self, reader: &mut Reader, at: &Yaml) -> Option<Name> {
        let name = reader.text(at)?;
        if self.domains.iter().any(|it| it.config.protocol.terms.interfaces.contains(&name)) {
            return Some(name.into());
        }
        let tunnel =
            self.tunnels.iter().find(|tunnel| *tunnel.name == *name).map(|it| it.name.clone());
        tunnel.or_else(|| self.read_network(reader, at).map(|id| self.network(id).name.clone()))
    }

    pub fn read_domain(&self, reader: &mut Reader, at: &Yaml) -> Option<DomainId> {
        let (name, names) = (reader.text(at)?, || self.domains.iter().map(|domain| &*domain.name));
        let found = names().position(|other| other == name).map(DomainId);
        found.or_else(|| reader.unknown(at, format!("no domain is named \"{name}\""), names()))
    }
}
