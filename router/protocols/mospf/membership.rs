//! What the router tells the domain of members: group-membership-LSAs (§10.1) and bit W (§3.1, §4).

use std::collections::BTreeSet;

use router_border::{Context, OwnedInterface, Wildcard};
use router_wire::Group;
use router_wire::ospf::{AreaId, LsaBody, LsaType, Vertex, router_flag};

use super::Mospf;
use crate::ospf::{Link, Node, Ospf};

/// The networks on which this router answers for the members: where it is Designated Router
/// (§2.3.1), or the querier on a network that has none.
pub(super) fn served_links<'a>(
    cx: &'a Context,
) -> impl Iterator<Item = (OwnedInterface, &'a Link)> {
    let links = Ospf::of(cx).active_links().filter(|(_, link)| !link.is_virtual());
    links.filter_map(|(_, link)| {
        let interface = cx.own(link.interface)?;
        let serves = link.is_designated()
            || link.has_no_designated_router() && cx.members().is_querier(interface);
        serves.then_some((interface, link))
    })
}

/// The vertices that an area's group-membership-LSAs label, each with the router that says so.
pub(super) fn labels(
    ospf: &Ospf,
    area: AreaId,
    group: Group,
) -> impl Iterator<Item = (Vertex, std::net::Ipv4Addr)> {
    let lsas = ospf.database().for_group(area, group);
    lsas.flat_map(|lsa| {
        let vertices =
            if let LsaBody::GroupMembership { vertices } = lsa.body { &vertices[..] } else { &[] };
        vertices.iter().map(move |vertex| (*vertex, lsa.id.advertising_router))
    })
}

/// The labelled vertices that the router can reach. What a crashed router said stays in the
/// database for up to an hour, and should draw no traffic meanwhile.
pub(super) fn reachable_members(
    ospf: &Ospf,
    area: AreaId,
    group: Group,
) -> impl Iterator<Item = Vertex> {
    let vertices = labels(ospf, area, group).map(|(vertex, _)| vertex);
    vertices.filter(move |vertex| ospf.table().reaches(area, *vertex))
}

/// The other routers of an area that set bit W, and can be reached.
pub(super) fn wildcard_receivers(ospf: &Ospf, area: AreaId) -> impl Iterator<Item = Node<'_>> {
    ospf.database().all(area, LsaType::ROUTER).filter(move |router| {
        router.has_flag(router_flag::WILDCARD)
            && router.id.link_state_id != ospf.router_id()
            && ospf.table().reaches(area, router.vertex())
    })
}

impl Mospf {
    /// Bit W is set everywhere if and only if another component is a wildcard receiver for
    /// externally-reached sources (interop §4), and by an inter-area forwarder outside the backbone.
    pub(super) fn review_wildcard(&self, cx: &mut Context) {
        let (ospf, for_others) = (Ospf::of(cx), cx.interest().others_want(Wildcard::All));
        let areas = ospf.attached_areas();
        // The RFC summarizes groups to the backbone, but not wildcards. Without this, an inter-AS
        // forwarder inside an area would miss all that starts elsewhere and has no member there.
        let has_inner_wildcard = |area: &AreaId| {
            let is_inner = |it: Node| {
                !it.has_flag(router_flag::AREA_BORDER)
                    || !ospf.table().reaches(AreaId::BACKBONE, it.vertex())
            };
            *area != AreaId::BACKBONE && wildcard_receivers(ospf, *area).any(is_inner)
        };
        let is_wildcard = |area: &AreaId| {
            for_others
                || ospf.is_inter_area_forwarder()
                    && (*area != AreaId::BACKBONE || areas.iter().any(has_inner_wildcard))
        };
        let wildcard_in = areas.iter().copied().filter(is_wildcard).collect();
        Ospf::with(cx, |ospf, _| ospf.set_wildcard(wildcard_in));
    }

    /// §10.1. The router's own programs (§5) are one more component that wants the group.
    pub(super) fn advertise_group(&self, cx: &mut Context, group: Group) {
        let (ospf, itself) = (Ospf::of(cx), Vertex::router(Ospf::of(cx).router_id()));
        let with_members =
            served_links(cx).filter(|(interface, _)| cx.members().exist(*interface, group));
        // Step a.
        let mut labelled: BTreeSet<_> = with_members
            .map(|(_, link)| (link.area, link.transit_vertex().unwrap_or(itself)))
            .collect();
        let areas = ospf.attached_areas();
        // Step b, and interop §4.2.
        if cx.interest().others_want(Wildcard::Group(group)) {
            let listening = areas.iter().filter(|area| !ospf.is_wildcard_in(**area));
            labelled.extend(listening.map(|area| (*area, itself)));
        }
        // Step c.
        let mut others = areas.iter().filter(|area| **area != AreaId::BACKBONE);
        if ospf.is_inter_area_forwarder()
            && areas.contains(&AreaId::BACKBONE)
            && others.any(|area| reachable_members(ospf, *area, group).next().is_some())
        {
            labelled.insert((AreaId::BACKBONE, itself));
        }
        Ospf::with(cx, |ospf, stack| ospf.set_membership(stack, group, &labelled));
    }

    /// Whether a change of the topology could give the router something to do for the group.
    pub(super) fn is_in_use(&self, cx: &Context, group: Group) -> bool {
        let ospf = Ospf::of(cx);
        let mut interfaces = ospf.active_links().filter_map(|(_, link)| cx.own(link.interface));
        cx.interest().others_want(Wildcard::Group(group))
            || interfaces.any(|interface| cx.members().exist(interface, group))
            || ospf.areas().any(|area| labels(ospf, area, group).next().is_some())
    }
}
