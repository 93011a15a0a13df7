//! Which groups the domain wants from the router's other domains (interop §4.1).
//!
//! A border router advertises here the groups that its other domains want, and asks those domains
//! for the groups that are advertised here. Two border routers between the same domains would each
//! take the other's request for a member's, and keep the group alive after its last member had
//! left. So a border router to the parent domain, which is known by its default route, does not ask
//! the parent for what another such router advertises. That router asks the parent itself.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use router_border::{Context, Reach, Wildcard};
use router_wire::ospf::{AreaId, Vertex, router_flag};
use router_wire::{Family, Group};

use super::Mospf;
use super::membership::{reachable_members, served_links, wildcard_receivers};
use super::source::multicast_externals;
use crate::ospf::Ospf;

/// The other routers whose default route is as good as ours, so that trees start at them too.
fn other_borders(ospf: &Ospf) -> BTreeSet<Ipv4Addr> {
    let defaults = || multicast_externals(ospf, Family::V4.everything(), 0);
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
        self.other_borders = other_borders(ospf);
        let areas = ospf.attached_areas();
        let on_backbone =
            areas.contains(&AreaId::BACKBONE) && ospf.is_adjacent_in(AreaId::BACKBONE);
        // Bit W stands for a domain that reports no groups. Off the backbone it is also all that
        // the router learns of other areas.
        let wildcards = areas.iter().flat_map(|area| {
            wildcard_receivers(ospf, *area).filter(move |router| {
                let is_summarized = on_backbone
                    && *area != AreaId::BACKBONE
                    && router.has_flag(router_flag::AREA_BORDER)
                    && ospf.table().reaches(AreaId::BACKBONE, router.vertex());
                !is_summarized
            })
        });
        // The groups of a border router outside the backbone come here in the LSAs of an inter-area
        // forwarder, where they cannot be told from those of members.
        let is_off_backbone = |border: &Ipv4Addr| {
            on_backbone && !ospf.table().reaches(AreaId::BACKBONE, Vertex::router(*border))
        };
        let off_backbone =
            self.other_borders.iter().any(is_off_backbone).then_some(Reach::Everywhere);
        let reach =
            wildcards.map(|router| self.reach_of(router.vertex())).chain(off_backbone).max();
        cx.interest_mut().want_within(Wildcard::All, reach);
    }

    fn reach_of(&self, vertex: Vertex) -> Reach {
        let is_other_border = vertex.is_router() && self.other_borders.contains(&vertex.id);
        if is_other_border { Reach::Below } else { Reach::Everywhere }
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
