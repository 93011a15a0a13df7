//! The SA cache (RFC 3618 §4, §5.3), and the SAs that failed peer-RPF.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use router_border::{Context, SourceNews};
use router_stack::limits::Limit;
use router_stack::{DropReason, Time};
use router_wire::ip::OwnedPacket;
use router_wire::msdp::Entry;
use router_wire::{Family, Group, Source};

use super::rpf::Rule;
use super::{Timer, event, limits, timers};

/// One RP's word that a source is active. Two RPs may speak of the same source for a while.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Announcement {
    pub group: Group,
    pub source: Source,
    pub rp: Ipv4Addr,
}

impl Announcement {
    pub const FIRST: Self = Self {
        group: Group::MIN,
        source: Source(Family::V4.unspecified()),
        rp: Ipv4Addr::UNSPECIFIED,
    };

    pub fn new(Entry { group, source }: Entry, rp: Ipv4Addr) -> Self {
        Self { group, source, rp }
    }

    pub fn entry(self) -> Entry {
        Entry { group: self.group, source: self.source }
    }

    fn emit(self, cx: &mut Context, state: &'static str, peer: Option<IpAddr>) {
        let Self { group, source, rp } = self;
        cx.emit(event::SourceChanged { domain: cx.domain(), source, group, rp, peer, state });
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cached {
    /// The peer whose copy was last passed on, and why it was taken. `None` for an own source.
    pub from: Option<(IpAddr, Rule)>,
    pub passed_on_at: Time,
    /// When one of the source's datagrams was last passed on with it.
    pub datagram_at: Option<Time>,
}

impl Cached {
    pub fn peer(&self) -> Option<IpAddr> {
        self.from.map(|(peer, _)| peer)
    }
}

#[derive(Default)]
pub(super) struct Cache {
    entries: BTreeMap<Announcement, Cached>,
    /// Each with the peer that sent it.
    refused: BTreeSet<(Announcement, IpAddr)>,
    /// How many of the entries each peer has given. So none can take another's room.
    entries_of: BTreeMap<Option<IpAddr>, usize>,
    refused_of: BTreeMap<IpAddr, usize>,
}

impl Cache {
    pub fn get(&self, announcement: Announcement) -> Option<Cached> {
        self.entries.get(&announcement).copied()
    }

    pub fn from(&self, first: Announcement) -> impl Iterator<Item = (Announcement, &Cached)> {
        self.entries.range(first..).map(|(announcement, cached)| (*announcement, cached))
    }

    /// What all RPs say of one source.
    pub fn of(&self, entry: Entry) -> impl Iterator<Item = (Announcement, &Cached)> {
        let all = self.from(Announcement::new(entry, Ipv4Addr::UNSPECIFIED));
        all.take_while(move |(it, _)| it.entry() == entry)
    }

    pub fn refused(&self) -> impl Iterator<Item = (Announcement, IpAddr)> {
        self.refused.iter().copied()
    }

    pub fn count_of(&self, peer: Option<IpAddr>) -> usize {
        self.entries_of.get(&peer).copied().unwrap_or(0)
    }

    pub fn refused_count_of(&self, peer: IpAddr) -> usize {
        self.refused_of.get(&peer).copied().unwrap_or(0)
    }

    /// A member of a mesh group passes on what all its other peers say, and so needs more room.
    fn limit_for(cached: &Cached) -> Limit {
        match cached.from {
            Some((_, Rule::MeshGroup)) => limits::MESH_SOURCES,
            _ => limits::SOURCES,
        }
    }

    /// Adds an entry or replaces it, and tells the domain's protocol what is new to that.
    pub fn insert(
        &mut self,
        cx: &mut Context,
        announcement: Announcement,
        cached: Cached,
        datagram: Option<OwnedPacket>,
    ) -> Result<(), DropReason> {
        let (before, peer) = (self.get(announcement).map(|it| it.peer()), cached.peer());
        if before != Some(peer) {
            Self::limit_for(&cached).admit(self.count_of(peer))?;
            *self.entries_of.entry(peer).or_default() += 1;
            before.into_iter().for_each(|it| count_down(&mut self.entries_of, it));
        }
        self.entries.insert(announcement, cached);
        if before.is_none() {
            announcement.emit(cx, "active", peer);
        }
        if let Some(peer) = peer {
            self.keep(cx, announcement);
            self.forget(cx, announcement, peer);
            if before.is_none() || datagram.is_some() {
                self.tell_protocol(cx, announcement.entry(), datagram);
            }
        }
        Ok(())
    }

    /// Restarts the SA-State timer.
    pub fn keep(&self, cx: &mut Context, announcement: Announcement) {
        cx.set_timer(Timer::Cached(announcement), cx.length(timers::STATE_PERIOD));
    }

    pub fn remove(&mut self, cx: &mut Context, announcement: Announcement) {
        let Some(cached) = self.entries.remove(&announcement) else { return };
        count_down(&mut self.entries_of, cached.peer());
        announcement.emit(cx, "gone", cached.peer());
        self.tell_protocol(cx, announcement.entry(), None);
    }

    /// The protocol hears only of what peers have said.
    fn tell_protocol(&self, cx: &mut Context, entry: Entry, datagram: Option<OwnedPacket>) {
        let origin = self.of(entry).find(|(_, it)| it.from.is_some()).map(|(it, _)| it.rp.into());
        cx.announce_source(SourceNews {
            source: entry.source,
            group: entry.group,
            origin,
            datagram,
        });
    }

    /// Remembers that an SA failed peer-RPF, for as long as it would have been cached.
    pub fn refuse(
        &mut self,
        cx: &mut Context,
        announcement: Announcement,
        peer: IpAddr,
    ) -> Result<(), DropReason> {
        if !self.refused.contains(&(announcement, peer)) {
            limits::REFUSED.admit(self.refused_count_of(peer))?;
            *self.refused_of.entry(peer).or_default() += 1;
            self.refused.insert((announcement, peer));
            announcement.emit(cx, "refused", Some(peer));
        }
        cx.set_timer(Timer::Refused(announcement, peer), cx.length(timers::STATE_PERIOD));
        Ok(())
    }

    /// Forgets a refusal.
    pub fn forget(&mut self, cx: &mut Context, announcement: Announcement, peer: IpAddr) {
        if self.refused.remove(&(announcement, peer)) {
            count_down(&mut self.refused_of, peer);
            cx.cancel_timer(Timer::Refused(announcement, peer));
        }
    }
}

fn count_down<K: Ord>(counts: &mut BTreeMap<K, usize>, key: K) {
    counts.entry(key).and_modify(|count| *count -= 1);
}
