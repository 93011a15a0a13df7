//! The border's state, as rows and names.

use super::cache::Entry;
use super::{Border, ComponentId, Hop, Shared};
use crate::Name;
use crate::config::LOCAL;
use crate::stack::Stack;
use crate::table::{CacheRow, ComponentGroupRow, ComponentRow, InterfaceRow, OifRow, RibRow, Rows};

pub(super) fn hop_name(stack: &Stack, hop: Hop) -> Name {
    match hop {
        Hop::Interface(owned) | Hop::Neighbor(owned, _) => stack.interface(owned.id()).name.clone(),
        Hop::Virtual(via) => {
            via.link.map_or(via.name.into(), |link| hop_name(stack, Hop::Interface(link)))
        }
    }
}

impl Border {
    pub fn tables(&mut self, rows: &mut Rows) {
        let shared = &self.shared;
        shared.stack.tables(rows);
        rows.offer(shared.interface_rows());
        rows.offer(shared.rib_rows());
        rows.offer(shared.cache_rows());
        rows.offer(shared.oif_rows());
        rows.offer(shared.component_rows());
        rows.offer(shared.interest.rows().map(|(wildcard, ids)| ComponentGroupRow {
            source: wildcard.source(),
            group: wildcard.group(),
            domains: ids.keys().map(|id| shared.domain_name(*id)).collect(),
        }));
        rows.offer(shared.igmp.iter().flatten().flat_map(|igmp| igmp.querier.rows(&shared.stack)));
        shared.unicast.instances.iter().for_each(|ospf| ospf.tables(&shared.stack, rows));
        for id in self.shared.domains.ids() {
            self.call(id, |component, cx| component.tables(cx, rows));
        }
    }
}

impl Shared {
    fn domain_name(&self, id: ComponentId) -> Name {
        self.domains.get(id).name.clone()
    }

    /// The names of the iif and the oifs. The router's own programs are not among them.
    pub(super) fn names_in(&self, entry: &Entry) -> (Option<Name>, Vec<Name>) {
        let oifs = entry.oifs.iter().map(|oif| hop_name(&self.stack, oif.hop));
        let mut oifs: Vec<_> = oifs.filter(|name| &**name != LOCAL).collect();
        oifs.sort();
        oifs.dedup();
        (entry.incoming.map(|hop| hop_name(&self.stack, hop)), oifs)
    }

    fn interface_rows(&self) -> impl Iterator<Item = InterfaceRow> {
        self.stack.interfaces().iter().filter(|link| !link.local).map(|link| {
            let election = self.igmp[link.id.0].as_ref().map(|igmp| &igmp.querier.election);
            InterfaceRow {
                interface: link.name.clone(),
                address: link.prefix,
                state: if link.up { "up" } else { "down" },
                domain: self.domains.owned(link.id).map(|owned| self.domain_name(owned.owner())),
                mtu: link.mtu,
                cost: link.cost,
                threshold: link.threshold,
                boundary: link.boundary.clone(),
                querier: election.map(|election| election.querier(&self.stack)),
                igmp: election.map(|election| election.version(&self.stack).into()),
            }
        })
    }

    fn rib_rows(&self) -> impl Iterator<Item = RibRow> {
        self.domains.ids().flat_map(move |id| {
            self.rib.routes(id).map(move |(prefix, route)| RibRow {
                prefix,
                domain: self.domain_name(id),
                interface: hop_name(&self.stack, Hop::Interface(route.interface)),
                neighbor: route.neighbor,
                metric: route.metric,
            })
        })
    }

    fn cache_rows(&self) -> impl Iterator<Item = CacheRow> {
        self.cache.entries().map(|(flow, entry)| {
            let (iif, oifs) = self.names_in(entry);
            CacheRow {
                source: flow.source,
                group: flow.group,
                tos: flow.tos,
                domain: entry.incoming.map(|hop| self.domain_name(hop.owner())),
                iif,
                neighbor: entry.incoming.and_then(Hop::neighbor),
                oifs,
                local: entry.oifs.iter().any(|oif| &*hop_name(&self.stack, oif.hop) == LOCAL),
                packets: entry.packets,
            }
        })
    }

    fn oif_rows(&self) -> impl Iterator<Item = OifRow> {
        self.cache.entries().flat_map(move |(flow, entry)| {
            entry.oifs.iter().map(move |oif| OifRow {
                source: flow.source,
                group: flow.group,
                tos: flow.tos,
                interface: hop_name(&self.stack, oif.hop),
                neighbor: oif.hop.neighbor(),
                domain: self.domain_name(oif.hop.owner()),
                cause: oif.cause.name(),
                hops: Some(oif.threshold).filter(|hops| *hops > 0),
            })
        })
    }

    fn component_rows(&self) -> impl Iterator<Item = ComponentRow> {
        self.domains.iter().filter(|_| self.multicast).filter_map(|(id, domain)| {
            let name = |owned: &_| hop_name(&self.stack, Hop::Interface(*owned));
            Some(ComponentRow {
                domain: domain.name.clone(),
                protocol: domain.config.as_ref()?.protocol.name(),
                parent: domain.parent.map(|parent| self.domain_name(parent)),
                interfaces: domain.interfaces.iter().map(name).collect(),
                wildcard: self.interest.reach(id, super::Wildcard::All)
                    == Some(super::Reach::Everywhere),
                scope: domain.scope().to_vec(),
            })
        })
    }
}
