//! The MRIB's answer for a source or an RP, and the assert metric that follows from it (§4.6.3).

use std::cmp::Reverse;
use std::net::IpAddr;

use ipnet::IpNet;
use router_border::{Context, Hop, OwnedInterface};
use router_wire::pim::Metric;
use router_wire::{Family, Group, Source};

use super::neighbor::NeighborId;

/// The metric preference that most routers give a static route.
const STATIC: u32 = 1;
const NEAREST: Metric = Metric { rpt: false, preference: 0, metric: 0 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rpf {
    Unreachable,
    /// The router is the RP, or it reaches the source through another component.
    Here,
    /// The source is on this link.
    Connected(OwnedInterface),
    Via {
        next_hop: NeighborId,
        metric: Metric,
        mask_length: u8,
    },
}

impl Rpf {
    pub fn of_source(cx: &Context, source: Source) -> Self {
        if cx.routes().is_external(source) {
            return Self::Here;
        }
        // A router that sends may have a host route, but it is on the link all the same.
        let is_on = |link: &OwnedInterface| {
            cx.interface(*link).up && cx.interface(*link).subnet().contains(&source.0)
        };
        cx.interfaces().find(is_on).map_or_else(|| Self::by_route(cx, source.0), Self::Connected)
    }

    /// For an RP or a BSR, which is reached inside the domain.
    pub fn of_router(cx: &Context, address: IpAddr) -> Self {
        let rpf = Self::of_any_router(cx, address);
        if rpf.leaves_system(cx, address) { Self::Unreachable } else { rpf }
    }

    /// An embedded RP alone may be in another autonomous system (RFC 3956 §7).
    pub fn of_rp(cx: &Context, group: Group, rp: IpAddr) -> Self {
        if group.embeds_rp() { Self::of_any_router(cx, rp) } else { Self::of_router(cx, rp) }
    }

    fn of_any_router(cx: &Context, address: IpAddr) -> Self {
        if cx.is_own_address(address) { Self::Here } else { Self::by_route(cx, address) }
    }

    /// Whether this way to an address leads into another autonomous system.
    pub fn leaves_system(self, cx: &Context, to: IpAddr) -> bool {
        let is_exterior = || cx.exterior().route_back_to(to).is_some();
        self.interface().is_some_and(|link| cx.interface(link).peering || is_exterior())
    }

    fn by_route(cx: &Context, to: IpAddr) -> Self {
        let Some((prefix, route)) = cx.routes().to(to).filter(|it| cx.interface(it.1.interface).up)
        else {
            return Self::Unreachable;
        };
        let next_hop =
            NeighborId { interface: route.interface, address: route.neighbor.unwrap_or(to) };
        let metric = match route.neighbor {
            None => NEAREST,
            Some(_) => {
                Metric { rpt: false, preference: preference(cx, prefix, to), metric: route.metric }
            }
        };
        Self::Via { next_hop, metric, mask_length: prefix.prefix_len() }
    }

    /// RPF_interface.
    pub fn interface(self) -> Option<OwnedInterface> {
        match self {
            Self::Unreachable | Self::Here => None,
            Self::Connected(interface) => Some(interface),
            Self::Via { next_hop, .. } => Some(next_hop.interface),
        }
    }

    /// MRIB.next_hop. It may be a secondary address of the neighbor.
    pub fn next_hop(self) -> Option<NeighborId> {
        if let Self::Via { next_hop, .. } = self { Some(next_hop) } else { None }
    }

    /// DirectlyConnected(S), which holds for an external source too (RFC 4601 A.1).
    pub fn is_first_hop(self) -> bool {
        matches!(self, Self::Here | Self::Connected(_))
    }

    /// The iif, with `neighbor` as RPF'.
    pub fn hop(self, neighbor: Option<NeighborId>) -> Option<Hop> {
        let interface = self.interface()?;
        Some(neighbor.map_or(Hop::Interface(interface), |id| Hop::Neighbor(interface, id.address)))
    }

    /// spt_assert_metric(S,I), or rpt_assert_metric(G,I) with `rpt` set.
    pub fn assert_metric(self, cx: &Context, on: OwnedInterface, rpt: bool) -> AssertMetric {
        let metric = match self {
            Self::Unreachable => return AssertMetric::INFINITE,
            Self::Here | Self::Connected(_) => NEAREST,
            Self::Via { metric, .. } => metric,
        };
        AssertMetric { metric: Metric { rpt, ..metric }, address: cx.interface(on).link_address }
    }
}

/// MRIB.pref. A router must never win an assert against the one that it gets the datagrams from,
/// so unicast routing gives no router a better preference than its next hop has.
fn preference(cx: &Context, prefix: IpNet, to: IpAddr) -> u32 {
    if let Some((_, route)) = cx.exterior().route_back_to(to) {
        return route.preference;
    }
    cx.unicast().preference(prefix).filter(|_| !cx.routes().is_static(prefix)).unwrap_or(STATIC)
}

/// The assert_metric of §4.6.3: of two routers that forward onto a link, the better wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct AssertMetric {
    pub metric: Metric,
    pub address: IpAddr,
}

impl AssertMetric {
    /// Its address, of whichever family, decides nothing.
    pub const INFINITE: Self = Self { metric: Metric::INFINITE, address: Family::V4.unspecified() };

    /// An AssertCancel's metric is infinite, though some routers leave its RPT bit clear.
    pub fn is_infinite(self) -> bool {
        Metric { rpt: true, ..self.metric } == Metric::INFINITE
    }

    /// The lower metric wins, and then the higher address. An infinite metric beats nothing.
    pub fn beats(self, other: Self) -> bool {
        let rank = |it: Self| (it.is_infinite(), it.metric, Reverse(it.address));
        !self.is_infinite() && rank(self) < rank(other)
    }
}

/// The assert state of an interface that is not in NoInfo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AssertState {
    Winner,
    /// With the winner's metric.
    Loser(AssertMetric),
}

impl AssertState {
    pub fn winner(self) -> Option<AssertMetric> {
        if let Self::Loser(winner) = self { Some(winner) } else { None }
    }

    pub fn name(state: Option<Self>) -> &'static str {
        match state {
            None => "no-info",
            Some(Self::Winner) => "winner",
            Some(Self::Loser(_)) => "loser",
        }
    }
}
