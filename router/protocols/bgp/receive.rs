//! Finds the messages in a connection's bytes, and puts the routes of an UPDATE into the peer's
//! Adj-RIB-In (§9, §9.1.1).

use std::net::IpAddr;
use std::sync::Arc;

use ipnet::IpNet;
use router_border::Context;
use router_stack::tcp::ConnectionId;
use router_stack::{DropReason, is_link_local, is_routable};
use router_wire::bgp::{self, Announcement, Attributes, Error, Message, Reason, Safi, Update};

use super::fsm::Event;
use super::peer::{End, NextHop, Peer, PeerId, Session, Side};
use super::rib::{Nlri, Path, size_of_attributes};
use super::session::{ANY_TERMS, name_of};
use super::{Bgp, Timer, limits, timers};

impl Bgp {
    pub(super) fn read(&mut self, cx: &mut Context, connection: ConnectionId, bytes: &[u8]) {
        let Some((id, side)) = self.find_connection(connection) else { return };
        let mut stream = std::mem::take(&mut self.peers[id.0].machine(side).unread);
        stream.extend_from_slice(bytes);
        let (mut rest, mut has_had_update) = (&stream[..], false);
        // Any message can end the connection, or make it the main one.
        while let Some((id, side)) = self.find_connection(connection) {
            let peer = &mut self.peers[id.0];
            let terms = peer.session.as_ref().map_or(ANY_TERMS, |it| it.terms);
            let Some(framed) = bgp::frame(rest).transpose() else {
                peer.machine(side).unread = rest.to_vec();
                break;
            };
            rest = &rest[framed.as_ref().map_or(0, |it| it.len())..];
            match framed.and_then(|bytes| Message::parse(bytes, terms)) {
                // UPDATEs that come together are one event, also to the state machine.
                Ok(Message::Update(update)) if has_had_update => {
                    self.receive_update(cx, id, &update);
                }
                Ok(message) => {
                    has_had_update = matches!(message, Message::Update(_));
                    peer.note_received(cx, name_of(&message));
                    self.receive_message(cx, id, side, message);
                }
                Err(error) => self.refuse(cx, id, side, error),
            }
        }
        // Two systems that prefer each other would change their minds in step for ever, if each
        // always took the same time.
        if self.rib.has_changes() && !cx.is_running(Timer::Decide) {
            let delay = cx.random_delay(cx.length(timers::DECISION_DELAY));
            cx.set_timer(Timer::Decide, delay);
        }
    }

    fn receive_message(&mut self, cx: &mut Context, id: PeerId, side: Side, message: Message) {
        match message {
            Message::Open(open) => self.receive_open(cx, id, side, &open),
            Message::Keepalive => self.step(cx, id, side, Event::Keepalive),
            Message::Notification(bgp::Notification { reason, .. }) => {
                let is_version = reason == Reason::UNSUPPORTED_VERSION;
                let event = if is_version { Event::VersionRefused } else { Event::Notification };
                self.step(cx, id, side, event.because(End::Received(reason)));
            }
            Message::Update(update) => {
                self.step(cx, id, side, Event::Update);
                if side == Side::Main && self.peers[id.0].is_established() {
                    self.receive_update(cx, id, &update);
                }
            }
        }
    }

    fn refuse(&mut self, cx: &mut Context, id: PeerId, side: Side, error: Error) {
        cx.discard_from(self.peers[id.0].config.address, error.cause.into());
        let event = match error.notification.reason.code {
            code if code == Reason::BAD_OPEN.code => Event::BadOpen,
            code if code == Reason::BAD_UPDATE.code => Event::BadUpdate,
            _ => Event::BadHeader,
        };
        self.step(cx, id, side, event.answered_by(error.notification));
    }

    fn receive_update(&mut self, cx: &mut Context, id: PeerId, update: &Update) {
        let (from, family) = (self.peers[id.0].config.address, cx.family());
        update.faults.iter().for_each(|fault| cx.discard_from(from, fault.cause.into()));
        for it in update.withdrawn.iter().filter(|it| it.family == family) {
            self.learn(cx, id, it.safi, &it.prefixes, None);
        }
        let not_agreed = DropReason::Ignored("the session does not carry that kind of route");
        update.unread.iter().for_each(|_| cx.discard_from(from, not_agreed));
        for it in &update.announced {
            if it.family() != family || !self.peers[id.0].carries(it.safi) {
                cx.discard_from(from, not_agreed);
                continue;
            }
            // A route that is refused still takes the place of the peer's earlier one.
            let has_looped = update.attributes.path.systems().any(|it| it == self.system);
            let path = (!has_looped && !update.is_treated_as_withdrawal())
                .then(|| self.import(cx, id, &update.attributes, it))
                .and_then(|path| path.map_err(|reason| cx.discard_from(from, reason)).ok());
            self.learn(cx, id, it.safi, &it.prefixes, path.as_ref());
        }
    }

    /// Checks what only the receiver can (§6.3), and gives the route its preference (§9.1.1).
    fn import(
        &mut self,
        cx: &Context,
        id: PeerId,
        attributes: &Attributes,
        announcement: &Announcement,
    ) -> Result<Arc<Path>, DropReason> {
        let peer = &mut self.peers[id.0];
        let preference = match (peer.is_internal, announcement.safi) {
            (true, _) => {
                attributes.local_pref.ok_or(DropReason::Ignored("it has no LOCAL_PREF"))?
            }
            _ if attributes.path.systems().next() != Some(peer.config.system) => {
                return Err(DropReason::Ignored(
                    "its AS path does not start with the peer's system",
                ));
            }
            (false, Safi::Unicast) => peer.config.preference.unicast,
            (false, Safi::Multicast) => peer.config.preference.multicast,
        };
        let mut attributes = Attributes { local_pref: Some(preference), ..attributes.clone() };
        // §5: what we do not know is passed on if it is transitive, and marked.
        attributes.others.retain(|it| it.is_transitive);
        attributes.others.iter_mut().for_each(|it| it.is_partial = true);
        limits::ATTRIBUTES.admit(size_of_attributes(&attributes))?;
        let hop = next_hop(cx, peer, announcement)?;
        let session = peer.session.as_mut().ok_or(DropReason::UnknownNeighbor)?;
        let path = Path { peer: Some(id), next_hop: session.index_of(cx, hop)?, attributes };
        let shared = session.last_path.take().filter(|last| **last == path);
        Ok(session.last_path.insert(shared.unwrap_or_else(|| Arc::new(path))).clone())
    }

    /// Sets the peer's route to each prefix, or with no path removes it.
    fn learn(
        &mut self,
        cx: &mut Context,
        id: PeerId,
        safi: Safi,
        prefixes: &[IpNet],
        path: Option<&Arc<Path>>,
    ) {
        let Peer { session: Some(session), config, is_internal, .. } = &mut self.peers[id.0] else {
            return;
        };
        let limit = if *is_internal { limits::INTERNAL_ROUTES } else { limits::ROUTES };
        for &prefix in prefixes {
            let nlri = Nlri { prefix, safi };
            let Some(path) = path else {
                session.received -= usize::from(self.rib.remove(nlri, Some(id)));
                continue;
            };
            let admitted = match prefix.addr() {
                it if it.is_multicast() || is_link_local(it) => Err(DropReason::BadAddress),
                _ => limit
                    .admit(session.received)
                    .or_else(|full| if self.rib.has(nlri, Some(id)) { Ok(()) } else { Err(full) }),
            };
            match admitted {
                Ok(()) => session.received += usize::from(self.rib.insert(nlri, path.clone())),
                Err(reason) => cx.discard_from(config.address, reason),
            }
        }
    }
}

/// The next hop, and its link-local address if that can be used.
fn next_hop(
    cx: &Context,
    peer: &Peer,
    announcement: &Announcement,
) -> Result<(IpAddr, Option<IpAddr>), DropReason> {
    let peering = peer.way.filter(|_| !peer.is_internal).map(|way| cx.interface(way.interface));
    let given = announcement.next_hop;
    let link_local = (announcement.link_local.or(Some(given)))
        .filter(|it| is_link_local(*it) && peering.is_some_and(|link| !link.has(*it)));
    // Some routers give only the link-local one.
    let address =
        if link_local.is_some() && !is_routable(given) { peer.config.address } else { given };
    let is_usable = is_routable(address)
        && !cx.is_own_address(address)
        && peering.is_none_or(|link| link.is_neighbor(address));
    is_usable
        .then_some((address, link_local))
        .ok_or(DropReason::Ignored("its next hop cannot be used"))
}

impl Session {
    fn index_of(
        &mut self,
        cx: &Context,
        (address, link_local): (IpAddr, Option<IpAddr>),
    ) -> Result<usize, DropReason> {
        let is_it = |it: &NextHop| (it.address, it.link_local) == (address, link_local);
        if let Some(index) = self.next_hops.iter().position(is_it) {
            return Ok(index);
        }
        limits::NEXT_HOPS.admit(self.next_hops.len())?;
        self.next_hops.reserve_exact(1);
        self.next_hops.push(NextHop::new(cx, address, link_local));
        Ok(self.next_hops.len() - 1)
    }
}
