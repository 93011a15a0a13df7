//! A lab as a picture. Nodes, networks and tunnels are all vertices, and an edge is an interface.
//!
//! - `regions` gives each domain a rectangle of a grid, with its children along its edge.
//! - `systems` sets the trees of several autonomous systems side by side, with room for peerings.
//! - `place` gives each vertex a cell, so that no two labels can overlap.
//! - `svg` draws that. `text` writes DOT and Mermaid, whose programs do their own layout.

mod place;
mod regions;
mod svg;
mod systems;
mod text;

use labctl_lab::{DomainId, Network, NodeId, Plan, System};
use router_core::config::{Carries, DomainPlan, Protocol};
use router_core::{CATALOG, Name};

pub use svg::svg;
pub use text::{dot, mermaid};

pub struct Graph<'a> {
    plan: &'a Plan,
    /// The nodes by [`NodeId`], then the networks, then the tunnels.
    pub vertices: Vec<Vertex>,
    /// A node, and a network or a tunnel that it is on.
    edges: Vec<(usize, usize)>,
}

pub struct Vertex {
    pub name: Name,
    /// `host`, `router`, `border`, `network` or `tunnel`.
    pub kind: &'static str,
    /// A peering is a network that has none.
    pub domains: Vec<DomainId>,
    /// What the file makes it, such as the RP.
    pub note: String,
}

impl Vertex {
    pub fn is_peering(&self) -> bool {
        self.domains.is_empty()
    }
}

impl<'a> Graph<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        let node = |id| Vertex {
            name: plan.node(id).name.clone(),
            kind: plan.role_name(id),
            domains: plan.domains_of(id),
            note: role_of(plan, id),
        };
        let mut graph =
            Self { plan, vertices: plan.node_ids().map(node).collect(), edges: Vec::new() };
        for network in &plan.networks {
            let note = note_on(plan, network);
            let (name, domains) = (network.name.clone(), Vec::from_iter(network.domain));
            graph.link(Vertex { name, kind: "network", domains, note }, network.nodes());
        }
        for tunnel in &plan.tunnels {
            let (name, domains) = (tunnel.name.clone(), vec![tunnel.domain]);
            let ends = tunnel.ends.iter().map(|(node, _)| *node);
            graph.link(Vertex { name, kind: "tunnel", domains, note: "tunnel".into() }, ends);
        }
        graph
    }

    fn link(&mut self, vertex: Vertex, ends: impl Iterator<Item = NodeId>) {
        let index = self.vertices.len();
        self.edges.extend(ends.map(|node| (node.0, index)));
        self.vertices.push(vertex);
    }
}

fn note_on(plan: &Plan, network: &Network) -> String {
    let siblings = network.domain.map_or(&[][..], |domain| plan.networks_in(domain));
    match network.peering.map(|it| it.carries) {
        Some(Carries::Both) => "peering".into(),
        Some(Carries::Unicast) => "unicast".into(),
        Some(Carries::Multicast) => "multicast".into(),
        None if siblings.iter().all(|it| it.area == network.area) => String::new(),
        None => format!("area {}", network.area.0),
    }
}

pub fn system_title(system: System) -> String {
    format!("AS {}{}", system.number, if system.transit { "" } else { ", no transit" })
}

fn role_of(plan: &Plan, id: NodeId) -> String {
    let center_by = |routers: fn(&dyn DomainPlan) -> Vec<NodeId>| {
        let domains = plan.domains_of(id).into_iter().map(|it| &plan.domains[it.0]);
        let with_it = domains.filter(|it| routers(&*it.own).contains(&id));
        let protocols: Vec<_> = with_it.map(|it| it.config.protocol).collect();
        Some(CATALOG.protocols().find(|it| protocols.contains(it))?.lab.center?.name)
    };
    let center = center_by(|it| it.centers()).map(String::from);
    let candidate = || center_by(|it| it.candidates()).map(|name| format!("C-{name}"));
    let unicast = || (!plan.node(id).does_multicast()).then(|| "unicast".into());
    center.or_else(candidate).or_else(unicast).unwrap_or_default()
}

/// As the specifications write it.
fn title_of(plan: &Plan, protocol: Protocol) -> String {
    let name = protocol.name_in(plan.first_family());
    protocol.lab.title.map_or_else(|| name.to_uppercase(), String::from)
}
