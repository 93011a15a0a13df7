//! How control messages are sent and received (§8.2, §9).

use std::net::IpAddr;

use router_border::{Context, OwnedInterface};
use router_stack::DropReason;
use router_stack::event::Summary;
use router_wire::cbt::{self, Kind, Message, Options};
use router_wire::ip::{self, Packet};
use router_wire::{Family, Group, udp};

use super::{Cbt, Neighbor, Tree};

fn summary(message: &Message) -> Summary {
    let Options { source, way, cost, .. } = message.options;
    let name = match message.kind {
        Kind::ActiveJoin if source.is_some() => "join",
        Kind::QuitRequest if source.is_some() => "prune",
        Kind::EchoRequest if way.is_some() => "hello",
        Kind::EchoReply if cost.is_some() => "group-dr",
        Kind::ActiveJoin => "active-join",
        Kind::RejoinActive => "rejoin-active",
        Kind::RejoinNactive => "rejoin-nactive",
        Kind::JoinAck => "join-ack",
        Kind::PrimaryRejoinAck => "primary-rejoin-ack",
        Kind::PrimaryNactiveAck => "primary-nactive-ack",
        Kind::JoinNack => "join-nack",
        Kind::QuitRequest => "quit-request",
        Kind::QuitAck => "quit-ack",
        Kind::FlushTree => "flush-tree",
        Kind::EchoRequest => "echo-request",
        Kind::EchoReply => "echo-reply",
    };
    Summary { protocol: "cbt", message: name, source, group: message.group }
}

/// The neighbor that a packet is from: at the far end of a tunnel, or on the link.
pub(super) fn sender(
    cx: &Context,
    interface: Option<OwnedInterface>,
    packet: Packet,
) -> Option<Neighbor> {
    let address = packet.source();

    let on_link = interface.filter(|link| cx.interface(*link).is_neighbor(address));
    tunnel_between(cx, packet.destination(), address)
        .or(on_link)
        .map(|interface| Neighbor { interface, address })
}

fn tunnel_between(cx: &Context, own: IpAddr, remote: IpAddr) -> Option<OwnedInterface> {
    cx.interfaces().find(|tunnel| {
        let link = cx.interface(*tunnel);
        link.up && (link.address(), link.remote) == (own, Some(remote))
    })
}

/// Where a tunnel has both ends on one link, `sender` takes the far end's messages to come by it.
pub(super) fn known_as(cx: &Context, neighbor: Neighbor) -> Neighbor {
    let tunnel = tunnel_between(cx, cx.interface(neighbor.interface).address(), neighbor.address);
    Neighbor { interface: tunnel.unwrap_or(neighbor.interface), ..neighbor }
}

/// Sends to a neighbor, or to a group on its link. A tunnel's packets follow the unicast routes.
pub(super) fn transmit(
    cx: &mut Context,
    to: Neighbor,
    header: ip::Header,
    payload: &[u8],
) -> Result<(), DropReason> {
    if cx.interface(to.interface).remote.is_some() {
        return cx.send_routed(header, payload).map(drop);
    }
    cx.send_on(to.interface, header, payload);
    Ok(())
}

fn in_udp(from: IpAddr, to: IpAddr, ttl: u8, message: &Message) -> (ip::Header, Vec<u8>) {
    let (plain, payload) = (ip::Header::new(from, to, ip::UDP), &message.emit());
    let datagram = udp::Datagram { source_port: cbt::PORT, destination_port: cbt::PORT, payload };
    (ip::Header { ttl, tos: ip::INTERNETWORK_CONTROL, ..plain }, datagram.emit(from, to))
}

/// A REJOIN-NACTIVE's TTL counts its hops, so that one which circles comes to an end.
pub(super) fn send_with_ttl(cx: &mut Context, to: Neighbor, ttl: u8, message: &Message) {
    let link = cx.interface(to.interface);
    let (name, (header, payload)) =
        (link.name.clone(), in_udp(link.address(), to.address, ttl, message));
    if link.up {
        match transmit(cx, to, header, &payload) {
            Ok(()) => cx.emit(summary(message).sent(name, to.address)),
            Err(reason) => cx.discard(to.interface, reason),
        }
    }
}

pub(super) fn send(cx: &mut Context, to: Neighbor, message: &Message) {
    let ttl = if cx.interface(to.interface).remote.is_some() { u8::MAX } else { 1 };
    send_with_ttl(cx, to, ttl, message);
}

/// To every CBT router on a link, or to the far end of a tunnel.
pub(super) fn send_to_all(cx: &mut Context, interface: OwnedInterface, message: &Message) {
    let address = cx.interface(interface).remote.unwrap_or(Group::ALL_CBT_ROUTERS.address());
    send(cx, Neighbor { interface, address }, message);
}

/// To a router that may be many hops away. Whoever needs it asks or tells again if it is lost.
pub(super) fn send_routed(cx: &mut Context, to: IpAddr, message: &Message) {
    let Some((_, route)) = cx.routes().to(to).filter(|_| !cx.is_own_address(to)) else { return };
    let (header, payload) = in_udp(cx.interface(route.interface).address(), to, u8::MAX, message);
    match cx.send_routed(header, &payload) {
        Ok(name) => cx.emit(summary(message).sent(name, to)),
        Err(reason) => cx.discard(route.interface, reason),
    }
}

impl Cbt {
    /// Every message carries all the cores, the target first.
    pub(super) fn message(&self, kind: Kind, group: Tree, origin: IpAddr) -> Message {
        let mut cores = self.cores.clone();
        cores.sort_by_key(|core| Some(*core) != self.target.core());
        let primary_core = self.cores.first().copied().unwrap_or(Family::V4.unspecified());
        Message { kind, group, origin, primary_core, cores, options: Options::default() }
    }

    /// A message of the router's own, for a neighbor on that interface.
    pub(super) fn own_message(
        &self,
        cx: &Context,
        on: OwnedInterface,
        kind: Kind,
        tree: Tree,
    ) -> Message {
        self.message(kind, tree, cx.interface(on).address())
    }

    pub(super) fn send_own(&self, cx: &mut Context, to: Neighbor, kind: Kind, tree: Tree) {
        send(cx, to, &self.own_message(cx, to.interface, kind, tree));
    }

    pub(super) fn receive_control(
        &mut self,
        cx: &mut Context,
        interface: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let message = Message::parse(udp::Datagram::parse(packet)?.payload)?;
        let from = sender(cx, interface, packet);
        if let Some(interface) = from.map(|from| from.interface).or(interface) {
            cx.emit(
                summary(&message).received(cx.interface(interface).name.clone(), packet.source()),
            );
        }
        let (from, tree) = (from.ok_or(DropReason::UnknownNeighbor), message.group);
        if tree.is_some_and(Group::is_link_local) {
            return Err(DropReason::BadAddress);
        }
        match (message.kind, &message.options) {
            (Kind::ActiveJoin | Kind::QuitRequest, Options { source: Some(source), .. }) => {
                return self.receive_prune(cx, &message, *source);
            }
            (Kind::EchoRequest, Options { way: Some(path), .. }) => {
                return self.receive_hello(cx, from?, &message, *path);
            }
            (Kind::EchoReply, Options { cost: Some(cost), .. }) => {
                let target = (message.cores.first().copied(), *cost);
                return self.receive_notice(cx, from?, &message.options, target);
            }
            _ if packet.destination().is_multicast() => return Err(DropReason::BadAddress),
            (Kind::ActiveJoin | Kind::RejoinActive, _) => {
                return self.receive_join(cx, from?, &message);
            }
            (Kind::RejoinNactive, _) => {
                return self.receive_nactive(cx, from?, &message, packet.ttl());
            }
            (Kind::JoinAck | Kind::PrimaryRejoinAck, _) => self.receive_ack(cx, from?, &message),
            (Kind::PrimaryNactiveAck, _) => self.receive_nactive_ack(cx, tree),
            (Kind::JoinNack, _) => self.receive_nack(cx, from?, tree),
            (Kind::QuitRequest, _) => self.receive_quit(cx, from?, tree),
            (Kind::QuitAck, _) => self.cancel_quit(cx, tree, from?),
            (Kind::FlushTree, _) => self.receive_flush(cx, from?, tree),
            (Kind::EchoRequest, it) => return self.receive_echo_request(cx, from?, it.digest),
            (Kind::EchoReply, it) => self.receive_echo_reply(cx, from?, it.digest),
        }
        Ok(())
    }
}
