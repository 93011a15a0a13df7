//! The border's state, as rows and names.

use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::table::{InterfaceRow, Rows};
use router_stack::{LOCAL, Name, Stack};
use router_wire::{Group, Source};

use crate::cache::Entry;
use crate::{Hop, Reach, Router, Shared, Wildcard};

router_stack::tables! {
    RibRow "multicast-routes" {
        prefix: IpNet, domain: Name => Domain, interface: Name, neighbor: Option<IpAddr>,
        metric: u32,
    }
    CacheRow "cache" {
        source: Source, group: Group, tos: u8, domain: Option<Name> => Domain, iif: Option<Name>,
        neighbor: Option<IpAddr>, oifs: Vec<Name>, local: bool, packets: u64,
    }
    OifRow "oifs" {
        source: Source, group: Group, tos: u8, interface: Name, neighbor: Option<IpAddr>,
        domain: Name => Domain,
        cause: &'static str => From(Causes),
        hops: Option<u8>,
    }
    ComponentRow "components" {
        domain: Name => Domain, protocol: &'static str => From(Protocols),
        parent: Option<Name> => Domain, interfaces: Vec<Name>, wildcard: bool, scope: Vec<IpNet>,
    }
    ComponentGroupRow "component-groups" {
        source: Option<Source>, group: Option<Group>, domains: Vec<Name> => Domain,
    }
    // For any protocol that has prunes.
    PruneRow "prunes" {
        domain: Name => Domain, source: IpNet, group: Group, interface: Option<Name>,
        neighbor: IpAddr,
        state: &'static str => OneOf(&["received", "sent", "grafting"]), expires: u64,
    }
}

pub(crate) fn hop_name(stack: &Stack, hop: Hop) -> Name {
    match hop {
        Hop::Interface(owned) | Hop::Neighbor(owned, _) => stack.interface(owned.id()).name.clone(),
        Hop::Virtual(via) => {
            via.link.map_or(via.name.into(), |link| hop_name(stack, Hop::Interface(link)))
        }
    }
}

impl Router {
    pub(crate) fn offer_rows(&mut self, rows: &mut Rows) {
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
            domains: ids.keys().map(|id| shared.domains.name(*id)).collect(),
        }));
        shared.membership.iter().flatten().for_each(|it| it.tables(&shared.stack, rows));
        shared.unicast.instances.iter().for_each(|it| it.tables(&shared.stack, rows));
        for id in self.shared.domains.ids() {
            self.call(id, |component, cx| component.tables(cx, rows));
        }
    }
}

impl Shared {
    /// The names of the iif and the oifs. The router's own programs are not among them.
    pub(crate) fn names_in(&self, entry: &Entry) -> (Option<Name>, Vec<Name>) {
        let oifs = entry.oifs.iter().map(|oif| hop_name(&self.stack, oif.hop));
        let mut oifs: Vec<_> = oifs.filter(|name| &**name != LOCAL).collect();
        oifs.sort();
        oifs.dedup();
        (entry.incoming.map(|hop| hop_name(&self.stack, hop)), oifs)
    }

    fn interface_rows(&self) -> impl Iterator<Item = InterfaceRow> {
        self.stack.interfaces().iter().filter(|link| !link.local).map(|link| {
            let querier = self.membership[link.id.0].as_ref().map(|it| it.querier(&self.stack));
            link.row(Some(self.domains.name(self.domains.owned(link.id).owner())), querier)
        })
    }

    fn rib_rows(&self) -> impl Iterator<Item = RibRow> {
        self.domains.ids().flat_map(move |id| {
            self.rib.routes(id).chain(self.rib.exterior_routes(id)).map(move |(prefix, route)| {
                RibRow {
                    prefix,
                    domain: self.domains.name(id),
                    interface: hop_name(&self.stack, Hop::Interface(route.interface)),
                    neighbor: route.neighbor,
                    metric: route.metric,
                }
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
                domain: entry.incoming.map(|hop| self.domains.name(hop.owner())),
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
                domain: self.domains.name(oif.hop.owner()),
                cause: oif.cause.name(),
                hops: Some(oif.threshold).filter(|hops| *hops > 0),
            })
        })
    }

    fn component_rows(&self) -> impl Iterator<Item = ComponentRow> {
        self.domains.ids().filter(|_| self.multicast).filter_map(|id| {
            let domain = self.domains.get(id).filter(|it| !it.is_unicast_only)?;
            let name = |owned: &_| hop_name(&self.stack, Hop::Interface(*owned));
            Some(ComponentRow {
                domain: domain.name.clone(),
                protocol: domain.protocol,
                parent: domain.parent.map(|parent| self.domains.name(parent)),
                interfaces: self.domains.interfaces(id).iter().map(name).collect(),
                wildcard: self.interest.reach(id, Wildcard::All) == Some(Reach::Everywhere),
                scope: domain.scope.clone(),
            })
        })
    }
}
