//! BGP in a lab: which routers have sessions.
//!
//! A router on a peering has one with each router of another system there, and one with every
//! other router of its top domain. So each of those knows the exits, and nothing is reflected.

use std::time::Duration;

use router_config::{Carries, Domain, InLab, Peers, Preference};
use router_stack::timers::Timers;

use super::config::{Peer, Settings, Speaker};
use super::timers;

pub(super) const LAB: InLab = InLab { set_sessions, session_time, ..InLab::PLAIN };

/// A route may have to pass every system, and wait both to enter and to leave each.
fn session_time(all: &Timers, systems: u32) -> Duration {
    all.length(timers::CONNECT_RETRY) * 3
        + all.length(timers::ORIGINATION_INTERVAL) * 2
        + all.length(timers::ADVERTISEMENT_INTERVAL) * 2 * (systems + 1)
}

fn set_sessions(all: &Peers, config: &mut Domain) {
    let (Some(system), own, mut peers) = (all.system, &all.own, Vec::new()) else { return };
    let external = all
        .outside
        .iter()
        .map(|it| (&it.addresses, it.does_multicast, it.system, it.carries, it.preference));
    let inside = all.inside.iter().filter(|it| own.is_on_peering || it.is_on_peering);
    let internal = inside.map(|it| {
        (&it.addresses, it.does_multicast, system.number, Carries::Both, Preference::default())
    });
    for (addresses, does_multicast, system, carries, preference) in external.chain(internal) {
        let Some(carries) = carries.between(own.does_multicast && does_multicast) else { continue };
        peers.extend(addresses.0.iter().map(|&address| Peer {
            address,
            system,
            carries,
            preference,
        }));
    }
    if !peers.is_empty() {
        let (address, spare) = (Some(own.addresses.clone()), all.spare.clone());
        let speaker =
            Speaker { system: system.number, transit: system.transit, address, spare, peers };
        config.set_settings(&Settings { bgp: Some(speaker) });
    }
}
