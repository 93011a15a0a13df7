//! MSDP in a lab: which routers have sessions.
//!
//! There is one across every peering, whichever routes that carries. Inside a domain there is one
//! mesh group (RFC 3618 §10.2): of the routers on peerings and the RPs, and of the routers that
//! share an RP's address (RFC 3446).

use router_config::{Domain, InLab, Insider, Outsider, Peers};
use router_wire::Family;

use super::config::{Peer, Settings, Speaker};
use super::timers;

pub(super) const LAB: InLab = InLab {
    set_sessions,
    session_time: |all, _| all.length(timers::CONNECT_RETRY) * 2,
    joins_systems_of: Some(|protocol| protocol.shares_sources),
    ..InLab::PLAIN
};

fn set_sessions(all: &Peers, config: &mut Domain) {
    let has_exit =
        all.inside.iter().chain([&all.own]).any(|it| it.does_multicast && it.is_on_peering);
    let is_in_mesh = |it: &Insider| {
        it.does_multicast && (it.shares_sources || it.is_on_peering || has_exit && it.is_center)
    };
    let Some(address) = all.own.addresses.of(Family::V4).filter(|_| is_in_mesh(&all.own)) else {
        return;
    };
    let external = |it: &Outsider| {
        let address = it.addresses.of(Family::V4).filter(|_| it.does_multicast)?;
        Some(Peer { address, system: Some(it.system), mesh_group: None, static_rpf: Vec::new() })
    };
    let internal = |it: &Insider| {
        let address = it.addresses.of(Family::V4).filter(|_| is_in_mesh(it))?;
        let mesh_group = Some(all.domain.clone());
        Some(Peer { address, system: None, mesh_group, static_rpf: Vec::new() })
    };
    let outside = all.outside.iter().filter_map(external);
    let peers: Vec<_> = outside.chain(all.inside.iter().filter_map(internal)).collect();
    if !peers.is_empty() {
        config.set_settings(&Settings { msdp: Some(Speaker { address, peers }) });
    }
}
