//! Electing the Designated Router and its backup (§9.4).

use std::net::Ipv4Addr;

use router_stack::Stack;

use super::link::State;
use super::{LinkId, Ospf, Timer, name_on_link, neighbor};

/// Ordered so that the greatest wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    priority: u8,
    router_id: Ipv4Addr,
    /// What Hellos call it.
    name: Ipv4Addr,
    /// Whom it says that the Designated Router and the backup are.
    declares: (Ipv4Addr, Ipv4Addr),
}

/// Steps 2 and 3. Returns the names of the Designated Router and the backup.
fn choose(candidates: impl Iterator<Item = Candidate>) -> (Ipv4Addr, Ipv4Addr) {
    let eligible = candidates.filter(|candidate| candidate.priority > 0);
    let (designated, others): (Vec<_>, _) = eligible.partition(|it| it.declares.0 == it.name);
    let backup = others.into_iter().max_by_key(|it| (it.declares.1 == it.name, *it));
    let name = |winner: Option<Candidate>| winner.map_or(Ipv4Addr::UNSPECIFIED, |it| it.name);
    (name(designated.into_iter().max().or(backup)), name(backup))
}

impl Ospf {
    pub(super) fn elect(&mut self, stack: &mut Stack, id: LinkId) {
        stack.env.queue.cancel(self.key(Timer::Wait(id)));
        let (router_id, link) = (self.router_id, &mut self.links[id.0]);
        let (priority, name) = (link.priority, name_on_link(link.source, router_id));
        let with_own_view = |declares| {
            let others = link.neighbors.values().filter(|other| other.is_two_way());
            let others = others.map(|other| Candidate {
                priority: other.priority,
                router_id: other.router_id,
                name: other.name(),
                declares: (other.designated, other.backup),
            });
            choose(others.chain([Candidate { priority, router_id, name, declares }]))
        };
        let own_roles = |(designated, backup)| (designated == name, backup == name);
        // Step 1.
        let (before, was_elected) =
            ((link.designated, link.backup), link.is_designated_or_backup());
        let mut chosen = with_own_view(before);
        // Step 4.
        if own_roles(chosen) != own_roles(before) {
            chosen = with_own_view(chosen);
        }
        // Step 5.
        (link.designated, link.backup) = chosen;
        link.state = match own_roles(chosen) {
            (true, _) => State::Designated,
            (false, true) => State::Backup,
            (false, false) => State::Other,
        };
        // Step 6.
        if link.is_designated_or_backup() && !was_elected {
            self.start_neighbors(stack, id, |neighbor| neighbor.priority == 0);
        }
        // Step 7.
        if chosen != before {
            for neighbor in self.neighbors_on(id) {
                self.neighbor_event(stack, neighbor, neighbor::Event::AdjacencyOk);
            }
        }
    }
}
