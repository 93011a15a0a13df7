//! Tells each peer of the best routes that it may have (§9.1.3, §9.2).
//!
//! An Adj-RIB-Out is nearly all a copy of the Loc-RIB, so only its differences are kept. A peer that
//! reads slowly therefore costs one entry for each route, however often the routes change.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::net::IpAddr;
use std::ops::Bound;
use std::sync::Arc;

use ipnet::IpNet;
use router_border::Context;
use router_stack::tcp::ConnectionId;
use router_wire::bgp::{Announcement, Attributes, Message, Safi, Update, Withdrawal};
use router_wire::link_address;

use super::peer::PeerId;
use super::rib::{Nlri, Path, size_of_attributes};
use super::{Bgp, Timer, set_jittered, timers};

/// Roughly the most bytes that are written at once. It is well within TCP's backlog.
const BATCH: usize = 48 * 1024;
/// A message for one route, without the attributes that vary in size.
const PLAIN_UPDATE: usize = 128;

/// Routes that can share messages. Those with the same attributes follow each other, so that the
/// receiver can keep one copy for both kinds.
#[derive(Default)]
struct Batch<'a> {
    announced: BTreeMap<(&'a Attributes, Safi), Vec<IpNet>>,
    withdrawn: BTreeMap<Safi, Vec<IpNet>>,
    last: Option<Nlri>,
}

impl Bgp {
    /// The path, if the peer is to be told of it.
    pub(super) fn export<'a>(
        &self,
        to: PeerId,
        path: Option<&'a Arc<Path>>,
    ) -> Option<&'a Arc<Path>> {
        let (peer, systems) = (&self.peers[to.0], &path?.attributes.path);
        let is_told = match path?.peer {
            // Inside the system, its own networks are known already.
            None => !peer.is_internal,
            Some(from) if peer.is_internal => !self.peers[from.0].is_internal,
            // A peer would refuse a route that has been through its system.
            Some(_) => {
                (self.transit || systems.0.is_empty())
                    && systems.systems().all(|it| it != peer.config.system)
            }
        };
        path.filter(|_| is_told)
    }

    /// The established peers, in lists of those that are to be sent the same bytes: the internal
    /// ones that are up to date, as far as they have agreed on the same things.
    pub(super) fn audiences(&self, cx: &Context) -> Vec<Vec<PeerId>> {
        let likeness = |id: PeerId| {
            let peer = Some(&self.peers[id.0]).filter(|it| it.is_internal)?;
            let (session, connection) = (peer.session.as_ref()?, peer.main.connection?);
            let is_up_to_date = session.outdated.is_empty()
                && session.sent_up_to.is_none()
                && cx.backlog(connection) == 0;
            is_up_to_date.then_some((session.terms, &session.safis))
        };
        let mut audiences: Vec<Vec<PeerId>> = Vec::new();
        for id in self.peer_ids().filter(|id| self.peers[id.0].is_established()) {
            let own = likeness(id);
            match audiences.iter_mut().find(|it| own.is_some() && likeness(it[0]) == own) {
                Some(audience) => audience.push(id),
                None => audiences.push(vec![id]),
            }
        }
        audiences
    }

    pub(super) fn note_change(
        &mut self,
        id: PeerId,
        nlri: Nlri,
        before: Option<&Arc<Path>>,
        after: Option<&Arc<Path>>,
    ) {
        let (before, after) = (self.export(id, before), self.export(id, after));
        let peer = &mut self.peers[id.0];
        let is_internal = peer.is_internal;
        let is_news = peer.carries(nlri.safi) && !look_alike(before, after, is_internal);
        let Some(session) = peer.session.as_mut().filter(|_| is_news) else { return };
        match session.outdated.entry(nlri) {
            Entry::Vacant(entry) => _ = entry.insert(before.cloned()),
            Entry::Occupied(told) if look_alike(told.get().as_ref(), after, is_internal) => {
                told.remove();
            }
            Entry::Occupied(_) => {}
        }
    }

    /// For a new session.
    pub(super) fn advertise_all(&mut self, cx: &mut Context, id: PeerId) {
        let all = self.rib.destinations.iter().filter(|(nlri, it)| {
            self.peers[id.0].carries(nlri.safi) && self.export(id, it.best.as_ref()).is_some()
        });
        let outdated = all.map(|(nlri, _)| (*nlri, None)).collect();
        if let Some(session) = &mut self.peers[id.0].session {
            session.outdated = outdated;
        }
        self.advertise(cx, id);
    }

    pub(super) fn advertise(&mut self, cx: &mut Context, id: PeerId) {
        self.advertise_together(cx, &[id]);
    }

    /// Goes once through what the first peer has yet to be told, as fast as all of them read. An
    /// external peer's next round waits for the MinRouteAdvertisementIntervalTimer (§9.2.1.1).
    pub(super) fn advertise_together(&mut self, cx: &mut Context, audience: &[PeerId]) {
        let &[first, ref others @ ..] = audience else { return };
        let connection = |id: &PeerId| Some((*id, self.peers[id.0].main.connection?));
        let connections: Vec<_> = audience.iter().filter_map(connection).collect();
        let is_full = |cx: &Context| connections.iter().any(|(_, it)| cx.backlog(*it) > 0);
        while !is_full(cx) && !cx.is_running(Timer::Advertise(first)) {
            let (bytes, last) = self.next_batch(cx, first);
            let peer = &mut self.peers[first.0];
            let Some(session) = &mut peer.session else { return };
            match (std::mem::replace(&mut session.sent_up_to, last), last) {
                (None, None) => return,
                (Some(_), None) if peer.is_internal => continue,
                (Some(_), None) => {
                    let timer = Timer::Advertise(first);
                    return set_jittered(cx, timer, timers::ADVERTISEMENT_INTERVAL);
                }
                (from, Some(last)) => {
                    let sent = (after(from), Bound::Included(last));
                    session.outdated.extract_if(sent, |_, _| true).for_each(drop);
                }
            }
            connections.iter().for_each(|&(id, it)| self.write_updates(cx, id, it, &bytes));
        }
        // One of them is slow, so each goes on at its own pace.
        let Some(session) = self.peers[first.0].session.as_ref().filter(|_| !others.is_empty())
        else {
            return;
        };
        let rest = (session.outdated.clone(), session.sent_up_to);
        for &id in audience {
            if let Some(session) = &mut self.peers[id.0].session {
                (session.outdated, session.sent_up_to) = rest.clone();
            }
            self.advertise(cx, id);
        }
    }

    fn write_updates(&self, cx: &mut Context, id: PeerId, connection: ConnectionId, bytes: &[u8]) {
        // It fails only on a connection that has closed, of which news will come.
        if cx.write(connection, bytes).is_ok() {
            self.peers[id.0].note_sent(cx, "update");
            self.restart_keepalive(cx, id);
        }
        if cx.backlog(connection) > 0 {
            cx.set_timer(Timer::Stalled(id), cx.length(timers::SEND_WAIT));
        }
    }

    /// The next messages of a round, and the last destination in them.
    fn next_batch(&self, cx: &Context, id: PeerId) -> (Vec<u8>, Option<Nlri>) {
        let (peer, mut batch, mut size) = (&self.peers[id.0], Batch::default(), 0);
        let (Some(session), Some(next_hop)) = (&peer.session, self.address_for(cx, id)) else {
            return (Vec::new(), None);
        };
        for (&nlri, _) in session.outdated.range((after(session.sent_up_to), Bound::Unbounded)) {
            let attributes = self.export(id, self.rib.best(nlri)).map(|it| &it.attributes);
            match attributes {
                Some(it) => batch.announced.entry((it, nlri.safi)).or_default().push(nlri.prefix),
                None => batch.withdrawn.entry(nlri.safi).or_default().push(nlri.prefix),
            }
            batch.last = Some(nlri);
            size += PLAIN_UPDATE + attributes.map_or(0, size_of_attributes);
            if size >= BATCH {
                break;
            }
        }
        let announcements = batch.announced.into_iter().map(|((attributes, safi), prefixes)| {
            self.announcement(id, attributes, next_hop, (safi, prefixes))
        });
        // These come last, so that an aggregate goes only once its remaining parts are known.
        let withdrawals = batch.withdrawn.into_iter().map(|(safi, prefixes)| Update {
            withdrawn: vec![Withdrawal { family: cx.family(), safi, prefixes }],
            ..Update::default()
        });
        let messages = announcements.chain(withdrawals).map(Message::Update);
        (messages.map(|it| it.emit(session.terms)).collect::<Vec<_>>().concat(), batch.last)
    }

    /// §5.1. This router is the next hop of all that it announces.
    fn announcement(
        &self,
        to: PeerId,
        attributes: &Attributes,
        next_hop: IpAddr,
        (safi, prefixes): (Safi, Vec<IpNet>),
    ) -> Update {
        let (mut attributes, is_external) = (attributes.clone(), !self.peers[to.0].is_internal);
        if is_external {
            (attributes.med, attributes.local_pref) = (None, None);
            attributes.path.prepend(self.system);
        }
        let link_local = (is_external && next_hop.is_ipv6()).then(|| link_address(next_hop));
        let announced = vec![Announcement { safi, next_hop, link_local, prefixes }];
        Update { attributes, announced, ..Update::default() }
    }
}

fn after(last: Option<Nlri>) -> Bound<Nlri> {
    last.map_or(Bound::Unbounded, Bound::Excluded)
}

/// Whether a peer would be told the same of both.
fn look_alike(one: Option<&Arc<Path>>, other: Option<&Arc<Path>>, is_internal: bool) -> bool {
    let [one, other] = [one, other].map(|path| {
        let Attributes { origin, path, med, local_pref, atomic_aggregate, aggregator, others } =
            &path?.attributes;
        let inside = is_internal.then_some((med, local_pref));
        Some((origin, path, inside, atomic_aggregate, aggregator, others))
    });
    one == other
}
