//! The routes to the system's own networks, which a router on a peering announces (§9.4).

use std::sync::Arc;

use ipnet::IpNet;
use router_border::Context;
use router_wire::bgp::Safi;

use super::rib::{Nlri, Path};
use super::{Bgp, Timer, set_jittered, timers};

/// How many intervals the first routes wait, at most, for the system's own routing to settle.
pub(super) const PATIENCE: u8 = 16;

impl Bgp {
    /// The interval of §9.2.1.2 comes before each change, so that a network which is out of reach
    /// only while the routes inside the system move is never withdrawn.
    pub(super) fn plan_origination(&mut self, cx: &mut Context) {
        if !cx.is_running(Timer::Originate) && self.peers.iter().any(|it| !it.is_internal) {
            set_jittered(cx, Timer::Originate, timers::ORIGINATION_INTERVAL);
        }
    }

    pub(super) fn originate(&mut self, cx: &mut Context) {
        // Each piece of a system that is still coming together would go round all the others.
        if self.patience > 0 && !cx.routes().is_unicast_settled() {
            self.patience -= 1;
            return self.plan_origination(cx);
        }
        self.patience = 0;
        let reached = cx.exterior().own_networks(self.address.into_iter());
        let mut networks = IpNet::aggregate(&[&reached[..], &self.spare].concat());
        networks.retain(|aggregate| reached.iter().any(|it| aggregate.contains(it)));
        networks.sort();
        let (before, path) = (std::mem::take(&mut self.own_networks), Arc::new(Path::default()));
        for safi in Safi::BOTH {
            for &prefix in networks.iter().filter(|it| before.binary_search(it).is_err()) {
                self.rib.insert(Nlri { prefix, safi }, path.clone());
            }
            for &prefix in before.iter().filter(|it| networks.binary_search(it).is_err()) {
                self.rib.remove(Nlri { prefix, safi }, None);
            }
        }
        self.own_networks = networks;
        self.decide(cx);
    }
}
