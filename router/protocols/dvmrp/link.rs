//! Which link a message belongs to, and how one is sent.
//!
//! The draft encapsulates a tunnel's messages, like its datagrams. Older routers, and mrouted to
//! this day, send them unencapsulated, from one end's address to the other's (§1.3, appendix C). We
//! accept both forms, and answer in the form of the far end's probes.

use std::collections::BTreeMap;
use std::net::IpAddr;

use router_border::{Context, OwnedInterface};
use router_stack::{DropReason, Interface};
use router_wire::Group;
use router_wire::dvmrp::{Body, Message};
use router_wire::ip::{self, Packet};

use super::{CAPABILITIES, Dvmrp, Neighbor, NeighborId, summary};

#[derive(Default)]
pub(super) struct Link {
    pub generation_id: u32,
    pub neighbors: BTreeMap<IpAddr, Neighbor>,
}

impl Link {
    pub fn addresses(&self) -> Vec<IpAddr> {
        self.neighbors.keys().copied().collect()
    }

    pub fn probe(&self) -> Body {
        Body::Probe { generation_id: self.generation_id, neighbors: self.addresses() }
    }

    fn is_unencapsulated(&self) -> bool {
        self.neighbors.values().any(|neighbor| neighbor.is_unencapsulated)
    }
}

impl Dvmrp {
    /// The tunnel that an unencapsulated message belongs to, whichever interface it came in on.
    pub(super) fn tunnel_of_unencapsulated(
        &self,
        cx: &Context,
        arrival: Option<OwnedInterface>,
        packet: Packet,
        body: &Body,
    ) -> Option<OwnedInterface> {
        let (&tunnel, link) =
            self.links.iter().find(|(id, _)| cx.interface(**id).has_ends_of(packet))?;
        let address = packet.source();
        let is_known_there = arrival
            .is_some_and(|interface| self.neighbor(NeighborId { address, interface }).is_some());
        // The far end may be a neighbor on a LAN too, with the same address. There it sends its
        // probes to the group, and nothing further than one hop.
        let is_the_tunnels = matches!(body, Body::Probe { .. })
            || !is_known_there
            || link.is_unencapsulated() && packet.ttl() > 1;
        (arrival != Some(tunnel) && is_the_tunnels).then_some(tunnel)
    }

    /// Whether this is a tunnel on which nobody has answered.
    pub(super) fn is_silent_tunnel(&self, cx: &Context, interface: OwnedInterface) -> bool {
        let link = cx.interface(interface);
        link.up && link.remote.is_some() && self.links[&interface].neighbors.is_empty()
    }

    /// For a far end that hears only unencapsulated messages, and waits for us to speak first.
    /// The probe in the tunnel goes ahead, so that a router which hears both chooses the tunnel.
    pub(super) fn probe_in_both_forms(&self, cx: &mut Context, tunnel: OwnedInterface) {
        // A neighbor on a LAN might take the probe for one of that LAN's, and so for a restart.
        let is_lan_neighbor =
            |remote| self.links.values().any(|link| link.neighbors.contains_key(&remote));
        if self.is_silent_tunnel(cx, tunnel)
            && !cx.interface(tunnel).remote.is_some_and(is_lan_neighbor)
        {
            self.send(cx, tunnel, None, self.links[&tunnel].probe());
            send_unencapsulated(cx, tunnel, self.links[&tunnel].probe());
        }
    }

    /// Sends to one neighbor, or to all on the link. On a point-to-point link, always to all (§3.7).
    pub(super) fn send(
        &self,
        cx: &mut Context,
        interface: OwnedInterface,
        neighbor: Option<IpAddr>,
        body: Body,
    ) {
        if self.links[&interface].is_unencapsulated() {
            return send_unencapsulated(cx, interface, body);
        }
        let link = cx.interface(interface);
        let to =
            neighbor.filter(|_| !link.point_to_point).unwrap_or(Group::ALL_DVMRP_ROUTERS.address());
        let header = ip::Header::igmp(link.address(), to);
        cx.emit(summary(&body).sent(link.name.clone(), to));
        cx.send_on(interface, header, &bytes_of(body));
    }
}

/// Whether a probe can be from a router on the link. On a point-to-point link that router may have
/// any address, but a probe that is not sent to the group could have been routed from anywhere.
pub(super) fn check_probe(link: &Interface, probe: Packet) -> Result<(), DropReason> {
    let is_on_link = probe.destination().is_multicast()
        || link.subnet().contains(&probe.source())
        || link.has_ends_of(probe);
    if !link.up {
        Err(DropReason::InterfaceDown)
    } else if link.is_neighbor(probe.source()) && is_on_link {
        Ok(())
    } else {
        Err(DropReason::UnknownNeighbor)
    }
}

fn send_unencapsulated(cx: &mut Context, tunnel: OwnedInterface, body: Body) {
    let link = cx.interface(tunnel);
    let Some(remote) = link.remote else { return };
    let header = routed_header(link.address(), remote);
    cx.emit(summary(&body).sent(link.name.clone(), remote));
    if let Err(reason) = cx.send_routed(header, &bytes_of(body)) {
        cx.discard(tunnel, reason);
    }
}

/// For a message that crosses other routers: an ordinary TTL, and no Router Alert to stop them.
pub(super) fn routed_header(from: IpAddr, to: IpAddr) -> ip::Header {
    ip::Header { tos: ip::INTERNETWORK_CONTROL, ..ip::Header::new(from, to, ip::IGMP) }
}

fn bytes_of(body: Body) -> Vec<u8> {
    let capabilities = if matches!(body, Body::Probe { .. }) { CAPABILITIES } else { 0 };
    Message::new(capabilities, body).emit()
}
