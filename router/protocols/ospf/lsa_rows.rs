//! LSAs, as rows of the table `lsdb` and as events.

use router_stack::Stack;
use router_wire::Group;
use router_wire::ospf::v3::prefix_option::{LOCAL_ADDRESS, NO_UNICAST};
use router_wire::ospf::{AreaId, LsaBody, LsaType, RouterLink, Vertex, option, router_flag, v3};

use super::database::{Entry, Scope, Slot};
use super::tables::LsaRow;
use super::{Edge, Link, Node, Ospf, event};

impl Ospf {
    fn link_of(&self, slot: Slot) -> Option<&Link> {
        self.links.iter().find(|link| slot.scope == Scope::Link(link.interface_id))
    }

    fn area_of(&self, slot: Slot) -> Option<AreaId> {
        match slot.scope {
            Scope::Area(area) => Some(area),
            _ => self.link_of(slot).map(|link| link.area),
        }
    }

    pub(super) fn lsa_row(&self, stack: &Stack, slot: Slot, entry: &Entry) -> LsaRow {
        let header = entry.header(stack.env.now());
        let options = header.options.unwrap_or_default().into();
        let lsa = entry.lsa.body().ok().map(|body| Node::new(slot.id, (options, body)));
        let has_flag = |bit| lsa.is_some_and(|lsa| lsa.has_flag(bit));
        let bits = [
            ("mc", lsa.map_or(options & option::MULTICAST != 0, Node::is_for_multicast)),
            ("t", options & option::TOS != 0),
            ("b", has_flag(router_flag::AREA_BORDER)),
            ("e", has_flag(router_flag::AS_BOUNDARY)),
            ("v", has_flag(router_flag::VIRTUAL_LINK)),
            ("w", has_flag(router_flag::WILDCARD)),
        ];
        let (kind, link) = (slot.id.kind, self.link_of(slot));
        let on = link.map(|link| format!("on:{}", stack.interface(link.interface).name));
        let unknown = kind.name().is_none().then(|| format!("type:{:#06x}", kind.number()));
        LsaRow {
            domain: self.domain.clone(),
            area: self.area_of(slot),
            lsa: kind.name().unwrap_or("unknown"),
            id: slot.id.link_state_id,
            origin: slot.id.advertising_router,
            sequence: format!("{:#010x}", header.sequence),
            age: header.age,
            bits: bits.iter().filter(|(_, is_set)| *is_set).map(|(name, _)| *name).collect(),
            prefix: lsa.and_then(Node::network),
            metric: lsa
                .and_then(|lsa| lsa.summary_metric(0).or(lsa.external(0).map(|it| it.metric))),
            content: on
                .into_iter()
                .chain(unknown)
                .chain(lsa.into_iter().flat_map(content))
                .collect(),
        }
    }

    pub(super) fn lsa_event(&self, slot: Slot, entry: &Entry) -> event::LsaInstalled {
        let id = slot.id.link_state_id;
        event::LsaInstalled {
            domain: self.domain.clone(),
            area: self.area_of(slot),
            lsa: slot.id.kind.name().unwrap_or("unknown"),
            id,
            origin: slot.id.advertising_router,
            group: Group::new(id.into()).filter(|_| slot.id.kind == LsaType::GROUP_MEMBERSHIP),
            flushed: entry.is_flushed(),
        }
    }
}

fn content(lsa: Node) -> Vec<String> {
    let mut words = match lsa.body {
        LsaBody::Router { links, .. } => links.iter().map(link_text).collect(),
        LsaBody::Network { .. } | LsaBody::V3(v3::Body::Network { .. }) => {
            lsa.edges().map(|edge| vertex_text(&edge.to)).collect()
        }
        LsaBody::GroupMembership { vertices } => vertices.iter().map(vertex_text).collect(),
        LsaBody::V3(v3::Body::Router { .. }) => lsa.edges().map(edge_text).collect(),
        LsaBody::V3(body) => v3_content(body),
        LsaBody::Summary { .. } | LsaBody::External { .. } => Vec::new(),
    };
    if let Some(external) = lsa.external(0) {
        words.push(if external.type_2 { "type-2" } else { "type-1" }.into());
        words.extend(external.forwarding_address.map(|address| format!("via:{address}")));
    }
    words
}

fn v3_content(body: &v3::Body) -> Vec<String> {
    match body {
        v3::Body::InterAreaRouter { router, .. } => vec![vertex_text(&Vertex::router(*router))],
        v3::Body::Link { address, prefixes, .. } => {
            let prefixes = prefixes.iter().map(|prefix| format!("prefix:{}", prefix.network));
            std::iter::once(format!("address:{address}")).chain(prefixes).collect()
        }
        v3::Body::IntraAreaPrefix { referenced, prefixes } => {
            let (router, id) = (referenced.advertising_router, referenced.link_state_id);
            let vertex = match referenced.kind {
                LsaType::V3_NETWORK => Vertex::network_at(router, id.into()),
                _ => Vertex::router(router),
            };
            let prefixes =
                prefixes.iter().map(|it| format!("prefix:{}={}", it.prefix.network, it.metric));
            std::iter::once(vertex_text(&vertex)).chain(prefixes).collect()
        }
        _ => {
            let options = [("no-unicast", NO_UNICAST), ("local-address", LOCAL_ADDRESS)];
            let is_set = |option| body.prefix().is_some_and(|prefix| prefix.has(option));
            options.iter().filter(|(_, it)| is_set(*it)).map(|(name, _)| (*name).into()).collect()
        }
    }
}

/// A network of version 3 is `network:10.0.0.1#2`, with its Designated Router's Interface ID.
fn vertex_text(vertex: &Vertex) -> String {
    match (vertex.is_router(), vertex.interface_id) {
        (true, _) => format!("router:{}", vertex.id),
        (false, 0) => format!("network:{}", vertex.id),
        (false, interface_id) => format!("network:{}#{interface_id}", vertex.id),
    }
}

fn edge_text(edge: Edge) -> String {
    match edge.is_virtual() {
        true => format!("virtual:{}={}", edge.to.id, edge.cost(0)),
        false => format!("{}={}", vertex_text(&edge.to), edge.cost(0)),
    }
}

/// Such as `stub:10.1.0.0/24=3`.
fn link_text(link: &RouterLink) -> String {
    match (Edge::of_v2(link), link.stub_network()) {
        (Some(edge), _) => edge_text(edge),
        (None, Some(network)) => format!("stub:{network}={}", link.metric),
        (None, None) => format!("stub:{}/{}={}", link.id, link.data, link.metric),
    }
}
