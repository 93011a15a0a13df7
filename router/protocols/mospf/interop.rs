//! What the domain wants from the router's other domains (interop §4.1).
//!
//! Each border router repeats in one domain what it hears in the other. Two of them between the
//! same domains would so keep each other's wishes alive after the last member had left. The loop is
//! cut on the way up: a router that is a way out of the domain, as its default route shows, does
//! not pass up what another such router wants for itself. That one fetches it on its own.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_border::{Context, Reach, Wildcard};
use router_wire::Group;
use router_wire::ospf::{AreaId, Vertex, router_flag};

use super::Mospf;
use super::membership::{reachable_members, served_links, wildcard_receivers};
use super::source::multicast_externals;
use crate::ospf::Ospf;

/// The other routers whose default route is as good as ours, so that trees start at them too.
fn peers(ospf: &Ospf) -> BTreeSet<Ipv4Addr> {
    let defaults = || multicast_externals(ospf, Ipv4Net::default(), 0);
    let Some((_, own)) = defaults().find(|(router, _)| *router == ospf.router_id()) else {
        return BTreeSet::new();
    };
    let as_good =
        defaults().filter(|(_, its)| (its.type_2, its.metric) <= (own.type_2, own.metric));
    as_good.map(|(router, _)| router).filter(|router| *router != ospf.router_id()).collect()
}

impl Mospf {
    /// The domain is a wildcard receiver for externally-reached sources only if this router cannot
    /// tell which groups are wanted in it.
    pub(super) fn review_borders(&mut self, cx: &mut Context) {
        if !cx.is_border() {
            return;
        }
        let ospf = Ospf::of(cx);
        self.peers = peers(ospf);
        let areas = ospf.attached_areas();
        let on_backbone =
            areas.contains(&AreaId::BACKBONE) && ospf.is_adjacent_in(AreaId::BACKBONE);
        // Bit W stands for a domain that reports no groups. Off the backbone it is also all that
        // the router learns of other areas.
        let hiding = areas.iter().flat_map(|area| {
            wildcard_receivers(ospf, *area).filter(move |router| {
                let is_summarized = on_backbone
                    && *area != AreaId::BACKBONE
                    && router.has_flag(router_flag::AREA_BORDER)
                    && ospf.table().reaches(AreaId::BACKBONE, router.vertex());
                !is_summarized
            })
        });
        // An inter-area forwarder repeats a peer's wishes as its own.
        let is_hidden = |peer: &Ipv4Addr| {
            on_backbone && !ospf.table().reaches(AreaId::BACKBONE, Vertex::router(*peer))
        };
        let hidden = self.peers.iter().any(is_hidden).then_some(Reach::Everywhere);
        let reach = hiding.map(|router| self.reach_of(router.vertex())).chain(hidden).max();
        cx.interest_mut().want_within(Wildcard::All, reach);
    }

    fn reach_of(&self, vertex: Vertex) -> Reach {
        let is_peer = vertex.is_router() && self.peers.contains(&vertex.id);
        if is_peer { Reach::Below } else { Reach::Everywhere }
    }

    pub(super) fn ask_for_group(&self, cx: &mut Context, group: Group) {
        if !cx.is_border() {
            return;
        }
        let (ospf, itself) = (Ospf::of(cx), Vertex::router(Ospf::of(cx).router_id()));
        let is_local = served_links(cx).any(|(interface, _)| cx.members().exist(interface, group));
        let members = ospf.areas().flat_map(|area| reachable_members(ospf, area, group));
        let others = members.filter(|vertex| *vertex != itself).map(|vertex| self.reach_of(vertex));
        let reach = others.chain(is_local.then_some(Reach::Everywhere)).max();
        cx.interest_mut().want_within(Wildcard::Group(group), reach);
    }
}
