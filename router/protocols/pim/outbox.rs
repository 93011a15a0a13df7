//! Joins and Prunes wait here until the present input is dealt with, and then go out in as few
//! messages as the MTU allows (§4.9.5.2).

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use ipnet::IpNet;
use router_border::Context;
use router_wire::Family;
use router_wire::pim::{GroupSet, JoinPrune, Message, SourceEntry};

use super::Timer;
use super::neighbor::{Links, NeighborId};
use crate::pack;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum List {
    Join,
    Prune,
}

/// One source entry of a group set.
pub(super) type Entry = (IpNet, SourceEntry);

/// By upstream neighbor and holdtime.
#[derive(Default)]
pub(super) struct Outbox(BTreeMap<(NeighborId, u16), BTreeMap<IpNet, Entries>>);

type Entries = BTreeMap<SourceEntry, List>;

impl Outbox {
    /// A later Join or Prune of an entry replaces an earlier one.
    pub fn add(&mut self, cx: &mut Context, to: NeighborId, holdtime: u16, list: List, it: Entry) {
        if self.0.is_empty() {
            cx.set_timer(Timer::Flush, Duration::ZERO);
        }
        self.0.entry((to, holdtime)).or_default().entry(it.0).or_default().insert(it.1, list);
    }
}

/// A group's entries as sets that each fit `room`.
///
/// A Join(*,G) cancels every Prune(S,G,rpt) that is not in its message. So those are never put
/// into a later set: the lowest sources stay, and the rest are left out.
fn group_sets(group: IpNet, entries: Entries, room: usize) -> Vec<GroupSet> {
    let family = Family::of(group.addr());
    let room = room.saturating_sub(GroupSet::empty_length(family));
    let most = (room / SourceEntry::length(family)).max(1);
    let joins_all = only_address(group).is_some()
        && entries.iter().any(|(entry, list)| entry.wildcard && *list == List::Join);
    let (mut first, rest): (Vec<_>, Vec<_>) = entries.into_iter().partition(|(entry, list)| {
        joins_all && (entry.wildcard || entry.rpt && *list == List::Prune)
    });
    first.sort_by_key(|(entry, _)| !entry.wildcard);
    first.truncate(most);
    let set = |entries: &[(SourceEntry, List)]| {
        let of = |wanted| entries.iter().filter(move |it| it.1 == wanted).map(|it| it.0).collect();
        GroupSet { group, joins: of(List::Join), prunes: of(List::Prune) }
    };
    [first, rest].concat().chunks(most).map(set).collect()
}

impl Links {
    pub(super) fn flush(&mut self, cx: &mut Context) {
        for ((to, holdtime), groups) in std::mem::take(&mut self.outbox.0) {
            let headers = cx.family().header_length() + JoinPrune::empty_length(cx.family());
            let room = cx.interface(to.interface).mtu - headers;
            let sets = groups.into_iter().flat_map(|(group, all)| group_sets(group, all, room));
            for run in pack(sets, room, |set, _| set.length()) {
                for groups in run.chunks(JoinPrune::MAX_GROUPS).map(<[_]>::to_vec) {
                    let lists = JoinPrune { upstream_neighbor: to.address, holdtime, groups };
                    self.multicast(cx, to.interface, &Message::JoinPrune(lists));
                }
            }
        }
    }
}

/// The one group or source that an entry names, unless its mask makes it a range.
pub(super) fn only_address(masked: IpNet) -> Option<IpAddr> {
    (masked.prefix_len() == masked.max_prefix_len()).then(|| masked.addr())
}

/// Every entry of a message, each group's joins before its prunes.
pub(super) fn entries(lists: &JoinPrune) -> impl Iterator<Item = (List, Entry)> {
    lists.groups.iter().flat_map(|set| {
        let joins = set.joins.iter().map(|entry| (List::Join, (set.group, *entry)));
        joins.chain(set.prunes.iter().map(|entry| (List::Prune, (set.group, *entry))))
    })
}

/// Whether a message names this router as its upstream neighbor (§4.5.1).
pub(super) fn is_for_us(cx: &Context, from: NeighborId, lists: &JoinPrune) -> bool {
    let own = cx.interface(from.interface);
    own.has(lists.upstream_neighbor)
        || own.point_to_point && lists.upstream_neighbor.is_unspecified()
}
