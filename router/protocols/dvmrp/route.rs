//! One source network: what each neighbor last said of it, and what follows from that (§3.4.6).
//!
//! Hold-down (§3.4.8) guards against an echo: our own lost route, come back by another path. An echo
//! has passed through us, so its metric is above the one that we advertised. If a neighbor has
//! already offered that metric or less, the route is therefore not lost, and we go over to that
//! neighbor at once.
//!
//! Its offer may be about to fail too. So for one hold-down period the route is on probation: it
//! takes only offers that pass the same test, and is held down as soon as there is none. A metric
//! cannot count to infinity under that ceiling.

use std::collections::BTreeMap;
use std::net::IpAddr;

use router_border::{Context, OwnedInterface};
use router_stack::Time;
use router_wire::dvmrp::INFINITY;

use super::NeighborId;

#[derive(Default)]
pub(super) struct Route {
    /// The interface on the network itself, and its metric.
    pub connected: Option<(OwnedInterface, u8)>,
    /// The metric at which the border offers the network from another domain.
    pub injected: Option<u8>,
    pub heard: BTreeMap<NeighborId, Heard>,
    /// The best of those three kinds of offer, as of [`Route::select`].
    pub best: Option<Path>,
    /// During hold-down (§3.4.8), the path that was lost.
    pub held: Option<Path>,
    /// During probation, the path that was lost. Its metric is the ceiling on offers.
    pub replaced: Option<Path>,
}

#[derive(Clone, Copy)]
pub(super) struct Heard {
    /// As received: above infinity, the neighbor depends on us or on another router on its link.
    pub metric: u8,
    /// With the interface's metric added, and no more than infinity.
    pub adjusted: u8,
    pub expires: Time,
}

/// Ordered best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Path {
    pub metric: u8,
    pub via: Via,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Via {
    Connected(OwnedInterface),
    Border,
    Neighbor(NeighborId),
}

impl Route {
    fn offers(&self) -> impl Iterator<Item = Path> {
        let connected = self
            .connected
            .map(|(interface, metric)| Path { metric, via: Via::Connected(interface) });
        let injected = self.injected.map(|metric| Path { metric, via: Via::Border });
        let learned = self
            .heard
            .iter()
            .map(|(id, heard)| Path { metric: heard.adjusted, via: Via::Neighbor(*id) });
        connected.into_iter().chain(injected).chain(learned).filter(|path| path.metric < INFINITY)
    }

    /// Datagrams from a connected network come straight from it, whatever the metrics say.
    fn shortest(&self) -> Option<Path> {
        self.offers().min_by_key(|path| (!matches!(path.via, Via::Connected(_)), *path))
    }

    /// The best offer of a neighbor that cannot be an echo of the lost path.
    fn substitute_for(&self, lost: Path) -> Option<Path> {
        let is_no_echo = |path: &Path| match path.via {
            Via::Neighbor(id) => self.heard[&id].metric <= lost.metric,
            Via::Connected(_) | Via::Border => false,
        };
        self.offers().filter(is_no_echo).min()
    }

    /// Chooses the best path, and enters or leaves probation and hold-down.
    pub fn select(&mut self) {
        let before = self.best;
        let lost = before.filter(|best| self.offers().all(|path| path.via != best.via));
        self.best = self.shortest();
        // Neither a route of this router's own nor the same route from the same neighbor is an echo.
        let is_genuine =
            |best: Path| !matches!(best.via, Via::Neighbor(_)) || self.replaced == Some(best);
        if self.best.is_some_and(is_genuine) {
            return self.end_hold_down_and_probation();
        }
        if self.held.is_some() {
            self.held.take_if(|held| self.best == Some(*held));
        } else if let Some(first) = self.replaced.or(lost) {
            match self.substitute_for(first) {
                Some(substitute) => (self.best, self.replaced) = (Some(substitute), Some(first)),
                None => self.held = before,
            }
        }
    }

    pub fn end_hold_down_and_probation(&mut self) {
        (self.held, self.replaced) = (None, None);
    }

    /// Whether the end of hold-down or of probation will bring no other route.
    pub fn is_settled(&self) -> bool {
        self.best.is_none() || self.held.is_none() && self.best == self.shortest()
    }

    pub fn is_unused(&self) -> bool {
        self.best.is_none() && self.held.is_none() && self.heard.is_empty()
    }

    /// The metric that we advertise, before poison reverse. `None` if we say nothing.
    pub fn metric(&self) -> Option<u8> {
        self.held.map(|_| INFINITY).or(self.best.map(|best| best.metric))
    }

    pub fn upstream_neighbor(&self) -> Option<NeighborId> {
        match self.best?.via {
            Via::Neighbor(id) => Some(id),
            Via::Connected(_) | Via::Border => None,
        }
    }

    pub fn upstream_interface(&self) -> Option<OwnedInterface> {
        match self.best?.via {
            Via::Connected(interface) | Via::Neighbor(NeighborId { interface, .. }) => {
                Some(interface)
            }
            Via::Border => None,
        }
    }

    /// Whether we are the designated forwarder on a downstream interface, where our address is
    /// `own`: the lowest metric wins, then the lowest address (§3.3.1). A neighbor that reports
    /// infinity has left the contest, even if we are in hold-down too (§3.4.6, case 2).
    pub fn is_forwarder(&self, interface: OwnedInterface, own: IpAddr) -> bool {
        let ours = (self.metric().unwrap_or(INFINITY), own);
        let mut others = self
            .heard
            .iter()
            .filter(|(id, heard)| id.interface == interface && heard.metric < INFINITY);
        self.best.is_some()
            && self.upstream_interface() != Some(interface)
            && others.all(|(id, heard)| ours < (heard.metric, id.address))
    }

    /// Whether the interface is up, with us as its designated forwarder.
    pub fn forwards_on(&self, cx: &Context, interface: OwnedInterface) -> bool {
        let link = cx.interface(interface);
        link.up && self.is_forwarder(interface, link.address())
    }

    /// The neighbors that sent a poison reverse (§3.4.4).
    pub fn dependents(&self) -> impl Iterator<Item = NeighborId> {
        self.heard.iter().filter(|(_, heard)| heard.metric > INFINITY).map(|(id, _)| *id)
    }
}
