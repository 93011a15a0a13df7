//! Whether OSPF can still route between the areas of a piece.

use std::collections::BTreeSet;

use labctl_lab::NodeId;
use router_wire::ospf::AreaId;

use super::pieces::{Piece, Pieces};

impl Pieces<'_> {
    /// OSPF needs the backbone in one piece and every border router on it, and with ranges or
    /// virtual links each other area in one piece too.
    pub fn areas_hold(&self, piece: &Piece) -> bool {
        let it = &self.plan.domains[piece.domain.0];
        let areas: BTreeSet<_> =
            self.plan.networks_in(piece.domain).iter().map(|network| network.area).collect();
        areas.len() == 1
            || !it.config.protocol.follows_unicast
            || areas.iter().all(|area| self.is_whole(piece, *area))
    }

    fn is_whole(&self, Piece { domain, routers, .. }: &Piece, area: AreaId) -> bool {
        let plan = self.plan;
        let counts =
            |network| plan.network(network).is_in(*domain) && plan.network(network).area == area;
        let links =
            plan.domains[domain.0].virtual_links.iter().filter(|_| area == AreaId::BACKBONE);
        let is_inside = |router: &NodeId| {
            plan.node(*router).ports.iter().any(|port| counts(port.network))
                || links.clone().any(|link| link.ends.contains(router))
        };
        let inside: BTreeSet<_> = routers.iter().copied().filter(is_inside).collect();
        let (mut reached, mut frontier) =
            (BTreeSet::new(), Vec::from_iter(inside.first().copied()));
        while let Some(router) = frontier.pop() {
            reached.extend(self.faults.spread(plan, router, counts).0);
            let crossed =
                links.clone().filter(|it| it.ends.iter().any(|end| reached.contains(end)));
            let ends = crossed.flat_map(|link| link.ends);
            frontier.extend(ends.filter(|end| inside.contains(end) && !reached.contains(end)));
        }
        reached == inside
    }
}
