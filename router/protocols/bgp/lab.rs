//! BGP in a lab: which routers have sessions.
//!
//! A router on a peering has one with each router of another system there, and one with every
//! other router of its top domain. So each of those knows the exits, and nothing is reflected.

use router_config::{Carries, Domain, InLab, Peers, Preference};

use super::config::{Peer, Settings, Speaker};

pub(super) const LAB: InLab = InLab { set_sessions, ..InLab::PLAIN };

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
        let address = Some(own.addresses.clone());
        let speaker = Speaker { system: system.number, transit: system.transit, address, peers };
        config.set_settings(&Settings { bgp: Some(speaker) });
    }
}
