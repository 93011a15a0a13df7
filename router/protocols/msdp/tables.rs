//! MSDP's state, as rows.

use std::net::{IpAddr, Ipv4Addr};

use router_border::Context;
use router_stack::Name;
use router_stack::table::Rows;
use router_wire::{Group, Source};

use super::cache::Announcement;
use super::rpf::RULES;
use super::state::{ENDINGS, STATES};
use super::{Msdp, Timer};

router_stack::tables! {
    SessionRow "msdp-sessions" {
        domain: Name => Domain, peer: IpAddr, system: Option<u32>, mesh_group: Option<Name> => Text,
        local: IpAddr, interface: Option<Name>, state: &'static str => OneOf(STATES),
        reason: Option<&'static str> => OneOf(ENDINGS), sources: usize, refused: usize,
    }
    CacheRow "msdp-cache" {
        domain: Name => Domain, source: Source, group: Group, rp: Ipv4Addr, peer: Option<IpAddr>,
        rule: Option<&'static str> => OneOf(RULES), expires: Option<u64>,
    }
    RefusedRow "msdp-refused" {
        domain: Name => Domain, source: Source, group: Group, rp: Ipv4Addr, peer: IpAddr,
        rpf_peer: Option<IpAddr>, expires: Option<u64>,
    }
}

impl Msdp {
    pub(super) fn own_tables(&self, cx: &Context, rows: &mut Rows) {
        let seconds_left = |timer| cx.time_left(timer).map(|it| it.as_secs());
        rows.offer(self.sessions.iter().map(|(&peer, session)| SessionRow {
            domain: cx.domain(),
            peer,
            system: session.peer.system,
            mesh_group: session.peer.mesh_group.clone(),
            local: session.local,
            interface: session.interface(cx).map(|it| cx.interface(it).name.clone()),
            state: session.state.name(),
            reason: session.ending.filter(|_| !session.is_established()),
            sources: self.cache.count_of(Some(peer)),
            refused: self.cache.refused_count_of(peer),
        }));
        rows.offer(self.cache.from(Announcement::FIRST).map(|(announcement, cached)| {
            let Announcement { group, source, rp } = announcement;
            let (peer, rule) = cached.from.map(|(peer, rule)| (peer, rule.name())).unzip();
            let expires = seconds_left(Timer::Cached(announcement));
            CacheRow { domain: cx.domain(), source, group, rp, peer, rule, expires }
        }));
        rows.offer(self.cache.refused().map(|(announcement, peer)| {
            let Announcement { group, source, rp } = announcement;
            let rpf_peer = self.rpf_peer(cx, rp).map(|(peer, _)| peer);
            let expires = seconds_left(Timer::Refused(announcement, peer));
            RefusedRow { domain: cx.domain(), source, group, rp, peer, rpf_peer, expires }
        }));
    }
}
