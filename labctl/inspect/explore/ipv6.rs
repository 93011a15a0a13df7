//! What only IPv6 puts in a stream's way: a domain that routes none of its multicast, the scope
//! field of the group, and an RP that the group itself names.

use labctl_lab::{DomainId, NodeId};
use router_wire::{Family, Group};

use super::pieces::{Limit, Piece, Pieces, Promise};

/// In IPv6, whether no router forwards the group.
pub(super) fn is_for_one_link(group: Group) -> bool {
    group.family() == Family::V6 && group.is_link_local()
}

impl Pieces<'_> {
    /// The first domain of a path that would have to carry the group and cannot, and what that
    /// leaves of the promise. A router that is on both sides of it needs none of its links.
    pub fn gap_in(
        &self,
        path: &[&Piece],
        member: NodeId,
        group: Group,
    ) -> Option<(DomainId, Promise)> {
        let (plan, limited) = (self.plan, Promise::Limited(Limit::NoIpv6));
        let carries = |piece: &&&Piece| plan.routes_multicast(piece.domain, group.family());
        let gap = |(index, piece): (usize, &&Piece)| {
            let sides = path[..index].iter().rfind(carries).zip(path[index..].iter().find(carries));
            let Some((before, after)) = sides else {
                // A router's own programs listen on the link itself.
                let promise = if plan.node(member).is_router() { limited } else { Promise::Never };
                return Some((piece.domain, promise));
            };
            let is_in =
                |router: &NodeId, side: &Piece| plan.domains_of(*router).contains(&side.domain);
            if !plan.routers().any(|router| is_in(&router, before) && is_in(&router, after)) {
                return Some((piece.domain, Promise::Never));
            }
            // Unicast routes may lead to a border router that is on one side only.
            let mut routers = piece.routers.iter();
            let is_bridged =
                routers.all(|it| before.routers.contains(it) == after.routers.contains(it));
            (!is_bridged).then_some((piece.domain, limited))
        };
        let gaps = path.iter().enumerate().filter(|(_, piece)| !carries(piece)).filter_map(gap);
        gaps.min_by_key(|(_, promise)| *promise != Promise::Never)
    }

    /// Whether a piece has the RP that the group names. For one in another domain, its own border
    /// routers stand in.
    pub fn has_embedded_rp(&self, piece: &Piece, group: Group) -> bool {
        let plan = self.plan;
        let Some((rp, network)) = plan.embedded_rp(group) else { return false };
        if plan.system_of(rp).is_some_and(|top| top != plan.top_of(piece.domain)) {
            return self.leads_out(piece);
        }
        let Some(network) = network else {
            // A loopback is there for as long as its router is.
            let mut its = plan.node(rp).ports.iter().map(|port| port.network);
            let is_reached = match plan.domains_of(rp).contains(&piece.domain) {
                true => piece.routers.contains(&rp),
                false => its.any(|it| {
                    self.faults.on(plan, it).any(|node| node == rp) && self.are_joined(piece, it)
                }),
            };
            return is_reached && plan.node(rp).does_multicast();
        };
        if !plan.network(network).is_in(piece.domain) {
            return self.are_joined(piece, network);
        }
        piece.networks.contains(&network)
            && self.faults.on(plan, network).any(|node| node == rp)
            && plan.node(rp).does_multicast()
            && !self.is_split(network)
    }
}
