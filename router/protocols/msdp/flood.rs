//! Announces the router's own sources, and passes other RPs' on.

use std::collections::{BTreeMap, VecDeque};
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use router_border::{Context, SourceNews};
use router_stack::{DropReason, Time, is_routable};
use router_wire::Family;
use router_wire::ip::{OwnedPacket, Packet};
use router_wire::msdp::{self, Entry, Message, SourceActive};

use super::cache::{Announcement, Cached};
use super::rpf::Rule;
use super::session::Session;
use super::{Msdp, Timer, timers};

/// The periodic SAs that have yet to be sent in this period, and the time between them (§5.2).
#[derive(Default)]
pub(super) struct Round {
    messages: VecDeque<Vec<Entry>>,
    step: Duration,
}

/// A member of a source-specific group names its sources, so nobody is told of them.
fn check(entry: Entry) -> Result<(), DropReason> {
    if entry.group.is_source_specific() {
        Err(DropReason::Ignored("the sources of a source-specific group are not announced"))
    } else if entry.group.is_link_local() || !is_routable(entry.source.0) {
        Err(DropReason::BadAddress)
    } else {
        Ok(())
    }
}

/// §12.2.1: a datagram belongs to the last entry.
fn datagram_in(message: &SourceActive) -> Result<Option<Packet<'_>>, DropReason> {
    if message.datagram.is_empty() {
        return Ok(None);
    }
    let packet = Packet::parse_in(Family::V4, &message.datagram)?;
    let is_its =
        |it: &Entry| (it.source.0, it.group.address()) == (packet.source(), packet.destination());
    if !message.entries.last().is_some_and(is_its) {
        return Err(DropReason::Ignored("the datagram is not from the source that is announced"));
    }
    Ok(Some(packet))
}

/// Whether something was passed on too recently to be passed on again (§4).
fn is_held_down(cx: &Context, passed_on_at: Time) -> bool {
    cx.now() - passed_on_at < cx.length(timers::ADVERTISEMENT_PERIOD) / 2
}

impl Msdp {
    pub(super) fn own_source_changed(&mut self, cx: &mut Context, news: &SourceNews) {
        let entry = Entry { group: news.group, source: news.source };
        let announcement = Announcement::new(entry, self.address);
        if news.origin.is_none() {
            return self.cache.remove(cx, announcement);
        }
        if check(entry).is_err() || self.cache.get(announcement).is_some() {
            return;
        }
        let cached = Cached { from: None, passed_on_at: cx.now(), datagram_at: None };
        if let Err(reason) = self.cache.insert(cx, announcement, cached, None) {
            return cx.discard_from(news.source.0, reason);
        }
        let datagram = news.datagram.as_ref().map(OwnedPacket::view);
        self.flood(cx, None, self.address, &[entry], datagram);
        if !cx.is_running(Timer::Advertisement) {
            cx.set_timer(Timer::Advertisement, cx.length(timers::ADVERTISEMENT_PERIOD));
        }
    }

    /// Sends the next of the periodic SAs. The timer runs only while the router has sources.
    pub(super) fn advertise(&mut self, cx: &mut Context) {
        if self.round.messages.is_empty() {
            let own = self.cache.from(Announcement::FIRST).filter(|(_, it)| it.from.is_none());
            let own: Vec<_> = own.map(|(it, _)| it.entry()).collect();
            let messages: VecDeque<_> =
                own.chunks(SourceActive::MAX_ENTRIES).map(Vec::from).collect();
            let step = cx.length(timers::ADVERTISEMENT_PERIOD) / messages.len().max(1) as u32;
            self.round = Round { messages, step };
        }
        let Some(mut entries) = self.round.messages.pop_front() else { return };
        entries.retain(|it| self.cache.get(Announcement::new(*it, self.address)).is_some());
        self.flood(cx, None, self.address, &entries, None);
        cx.set_timer(Timer::Advertisement, self.round.step);
    }

    pub(super) fn receive_source_active(
        &mut self,
        cx: &mut Context,
        peer: IpAddr,
        message: SourceActive,
    ) {
        let (rp, last) = (message.rp, message.entries.len().wrapping_sub(1));
        // In a graph with a cycle the router's own SAs come back to it.
        if cx.is_own_address(rp.into()) {
            return;
        }
        if !is_routable(rp.into()) {
            return cx.discard_from(peer, DropReason::BadAddress);
        }
        let datagram = datagram_in(&message).inspect_err(|reason| cx.discard_from(peer, *reason));
        let (datagram, rule) = (datagram.unwrap_or(None), self.rule_for(cx, rp, peer));
        let (mut due, mut passed_datagram) = (Vec::new(), None);
        for (index, entry) in message.entries.iter().copied().enumerate() {
            let announcement = Announcement::new(entry, rp);
            let datagram = datagram.filter(|_| index == last && self.takes_datagram(cx, entry));
            let is_due = check(entry).and_then(|()| match rule {
                _ if self.sessions[&peer].bounds(cx, entry.group) => Err(DropReason::Scope),
                Some(rule) => self.take(cx, announcement, (peer, rule), datagram),
                None => self.cache.refuse(cx, announcement, peer).map(|()| false),
            });
            match is_due {
                Ok(true) => {
                    due.push(entry);
                    passed_datagram = datagram;
                }
                Ok(false) => {}
                Err(reason) => cx.discard_from(peer, reason),
            }
        }
        let lowered = passed_datagram.map(|it| it.with_ttl(it.ttl().saturating_sub(1)));
        self.flood(cx, Some(peer), rp, &due, lowered.as_ref().map(OwnedPacket::view));
    }

    /// The same datagram may come by several ways, so one that soon follows another is dropped.
    fn takes_datagram(&self, cx: &Context, entry: Entry) -> bool {
        !self.cache.of(entry).filter_map(|(_, it)| it.datagram_at).any(|at| is_held_down(cx, at))
    }

    /// Caches what has passed peer-RPF. Returns whether it is to be passed on.
    fn take(
        &mut self,
        cx: &mut Context,
        announcement: Announcement,
        from: (IpAddr, Rule),
        datagram: Option<Packet>,
    ) -> Result<bool, DropReason> {
        let before = self.cache.get(announcement);
        if datagram.is_none() && before.is_some_and(|it| is_held_down(cx, it.passed_on_at)) {
            self.cache.keep(cx, announcement);
            return Ok(false);
        }
        let datagram_at = datagram.map(|_| cx.now()).or(before.and_then(|it| it.datagram_at));
        let cached = Cached { from: Some(from), passed_on_at: cx.now(), datagram_at };
        self.cache.insert(cx, announcement, cached, datagram.map(Into::into)).map(|()| true)
    }

    /// Takes the refused SAs whose peer has become the RPF peer, if their source is unknown.
    pub(super) fn reconsider_refused(&mut self, cx: &mut Context) {
        let unknown = self.cache.refused().filter(|(it, _)| self.cache.get(*it).is_none());
        let passing: Vec<_> = unknown
            .filter_map(|(it, peer)| Some((it, (peer, self.rule_for(cx, it.rp, peer)?))))
            .collect();
        let mut due = BTreeMap::<_, Vec<_>>::new();
        for (announcement, from @ (peer, _)) in passing {
            if self.take(cx, announcement, from, None) == Ok(true) {
                due.entry((peer, announcement.rp)).or_default().push(announcement.entry());
            }
        }
        for ((peer, rp), entries) in due {
            self.flood(cx, Some(peer), rp, &entries, None);
        }
    }

    /// Sends to each peer that is to have them. The datagram is of the last entry, and has the TTL
    /// with which it leaves.
    fn flood(
        &self,
        cx: &mut Context,
        from: Option<IpAddr>,
        rp: Ipv4Addr,
        entries: &[Entry],
        datagram: Option<Packet>,
    ) {
        for (&peer, session) in self.sessions.iter().filter(|(_, it)| it.is_established()) {
            if self.passes(from, peer) {
                session.announce(cx, rp, entries, datagram);
            }
        }
    }

    /// Sends the cache to a new peer (§5.2), as fast as that reads it.
    pub(super) fn send_cache(&mut self, cx: &mut Context, peer: IpAddr) {
        while let Some(session) = self.sessions.get(&peer).filter(|it| !it.is_behind(cx))
            && let Some(first) = session.owed_from
        {
            let (mut rest, mut by_rp) = (self.cache.from(first), BTreeMap::<_, Vec<_>>::new());
            for (announcement, cached) in rest.by_ref().take(SourceActive::MAX_ENTRIES) {
                if self.passes(cached.peer(), peer) {
                    by_rp.entry(announcement.rp).or_default().push(announcement.entry());
                }
            }
            let next = rest.map(|(announcement, _)| announcement).next();
            by_rp.into_iter().for_each(|(rp, entries)| session.announce(cx, rp, &entries, None));
            self.sessions.entry(peer).and_modify(|it| it.owed_from = next);
        }
    }
}

impl Session {
    /// Sends the entries that no scope keeps from the peer.
    fn announce(&self, cx: &mut Context, rp: Ipv4Addr, all: &[Entry], datagram: Option<Packet>) {
        let entries: Vec<_> = all.iter().copied().filter(|it| !self.bounds(cx, it.group)).collect();
        // A datagram is a courtesy, and is not to fill the backlog or to pass a TTL threshold.
        let threshold = self.peering.map_or(1, |it| cx.interface(it).threshold);
        let may_go = |packet: &Packet| {
            entries.last() == all.last()
                && packet.ttl() >= threshold
                && SourceActive::length_with(entries.len()) + packet.bytes().len()
                    <= msdp::MAX_LENGTH
                && !self.is_behind(cx)
        };
        let mut datagram = datagram.filter(may_go).map(|it| it.bytes().to_vec());
        let mut chunks = entries.chunks(SourceActive::MAX_ENTRIES).peekable();
        while let Some(entries) = chunks.next() {
            let datagram = datagram.take_if(|_| chunks.peek().is_none()).unwrap_or_default();
            let message = SourceActive { rp, entries: entries.into(), datagram };
            self.send(cx, &Message::SourceActive(message));
        }
    }
}
