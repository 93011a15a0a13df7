//! From which peer an SA is taken (RFC 3618 §10).

use std::net::{IpAddr, Ipv4Addr};

use router_border::Context;

use super::Msdp;

/// Why an SA is taken from a peer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// §10.2 (i): the peer is in a mesh group with this router, and there is no check.
    MeshGroup,
    /// §10.1.3 (i): the peer is the RP.
    Originator,
    /// (ii), and (iii) for a route inside the system: it is the next hop of the route to the RP.
    NextHop,
    /// (iii): it told this router of that route.
    Advertiser,
    /// (iv): it has the highest address of the peers in the first system on that route's path.
    NearestSystem,
    /// (v): the configuration says so.
    Static,
}

pub(super) const RULES: &[&str] =
    &["mesh-group", "originator", "next-hop", "advertiser", "nearest-system", "static"];

impl Rule {
    pub fn name(self) -> &'static str {
        RULES[self as usize]
    }
}

impl Msdp {
    /// The one peer that leads back to an RP: the first that a rule names, of those that are up.
    pub(super) fn rpf_peer(&self, cx: &Context, rp: Ipv4Addr) -> Option<(IpAddr, Rule)> {
        let rp = IpAddr::V4(rp);
        let if_up = |peer: IpAddr, rule| {
            self.sessions.get(&peer).filter(|it| it.is_established()).map(|_| (peer, rule))
        };
        let highest_first =
            || self.sessions.values().rev().filter(|it| it.is_established()).map(|it| &it.peer);
        let by_route = || {
            let Some((_, route)) = cx.exterior().route_back_to(rp) else {
                return if_up(cx.routes().to(rp)?.1.neighbor?, Rule::NextHop);
            };
            let in_nearest_system = || {
                let system = route.nearest_system?;
                let peer = highest_first().find(|it| it.system == Some(system))?;
                Some((peer.address, Rule::NearestSystem))
            };
            if_up(route.next_hop, Rule::NextHop)
                .or_else(|| if_up(route.advertiser, Rule::Advertiser))
                .or_else(in_nearest_system)
        };
        let configured = || {
            let offers = highest_first().flat_map(|peer| {
                let its = peer.static_rpf.iter().filter(|prefix| prefix.contains(&rp));
                its.map(|prefix| (prefix.prefix_len(), peer.address))
            });
            offers.max().map(|(_, peer)| (peer, Rule::Static))
        };
        if_up(rp, Rule::Originator).or_else(by_route).or_else(configured)
    }

    /// `None` if an SA of that RP's fails the check when it comes from this peer.
    pub(super) fn rule_for(&self, cx: &Context, rp: Ipv4Addr, peer: IpAddr) -> Option<Rule> {
        if self.sessions.get(&peer)?.peer.mesh_group.is_some() {
            return Some(Rule::MeshGroup);
        }
        self.rpf_peer(cx, rp).filter(|(its, _)| *its == peer).map(|(_, rule)| rule)
    }

    /// Whether what came from one peer goes to another. It never goes back, nor to others of the
    /// same mesh group (§10.2). `from` is `None` for the router's own sources.
    pub(super) fn passes(&self, from: Option<IpAddr>, to: IpAddr) -> bool {
        let mesh_of = |peer| self.sessions.get(&peer).and_then(|it| it.peer.mesh_group.as_ref());
        from.is_none_or(|from| {
            from != to && (mesh_of(from).is_none() || mesh_of(from) != mesh_of(to))
        })
    }
}
