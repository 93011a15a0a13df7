//! IGMP versions 1, 2 and 3 (RFC 1112, 2236, 3376) and MLD versions 1 and 2 (RFC 2710, 3810), with
//! source-specific multicast (RFC 4604) and router discovery (RFC 4286). Bare section numbers in
//! this folder are RFC 3376's.
//!
//! IGMP tells a router which groups have members on a link. One of the link's routers, the querier,
//! asks at intervals. Hosts answer with reports, and a group that nobody reports is forgotten.
//! Version 2 adds a message for leaving, and version 3 lets a host name the sources that it wants
//! or does not want. IGMP runs on every multicast interface, whichever protocol routes there.
//!
//! MLD is the same for IPv6: its version 1 is IGMP's 2, and its version 2 is IGMP's 3. So both run
//! on this code, in IGMP's words and with IGMP's version numbers.
//!
//! - `message` reads and writes the messages of either, and checks where they come from.
//! - `record` is the router's state for one group, and how reports change it (§6.4).
//! - `querier` is the router's side of a link: its groups, and the queries that check whether a
//!   group or a source is still wanted (§6, §7.3).
//! - `election` chooses the querier and times the general queries.
//! - `member` is the host's side (§5, §7.2). Simulated hosts use it, and so does a router that
//!   joins a group on an IGMP-only link.
//! - `discovery` tells snooping switches that a router is here.
//! - `only` is the component of a link that has no multicast routing protocol, and `applications`
//!   that of the programs on the router itself.
//!
//! On an IGMP-only link only the querier forwards, so two departures concern the election: a
//! querier answers a query from a higher address early, which ends duplicates sooner, and one that
//! has lost its parent domain lets another router take over. `docs/protocols/igmp.md` lists all.

mod applications;
pub mod config;
mod description;
mod discovery;
mod election;
mod event;
pub(crate) mod limits;
mod member;
mod message;
mod only;
mod querier;
mod record;
mod tables;
pub(crate) mod timers;

use std::collections::BTreeSet;
use std::net::IpAddr;

use router_border::{Filter, Membership, OwnedInterface, Service};
use router_stack::table::Rows;
use router_stack::{DropReason, Expired, InterfaceId, Owner, Stack};
use router_wire::igmp::Message;
use router_wire::ip::Packet;
use router_wire::{Group, Source};

pub(crate) use self::applications::Applications;
pub use self::description::{IGMP, IGMP_ONLY};
use self::discovery::Discovery;
pub(crate) use self::member::Member;
use self::message::send;
pub(crate) use self::message::{claim, receive};
pub(crate) use self::only::IgmpOnly;
pub(crate) use self::querier::Querier;

/// The default Robustness Variable (§8.1).
const ROBUSTNESS: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Election(election::Timer),
    Querier(querier::Timer),
    Member(member::Timer),
    Advertisement,
}

impl Timer {
    fn on(self, interface: InterfaceId) -> (Owner, Timer) {
        (Owner::Link(interface), self)
    }
}

/// All of a router's IGMP on one interface that is up.
pub(crate) struct Igmp {
    interface: InterfaceId,
    querier: Querier,
    member: Member,
    discovery: Discovery,
}

impl Igmp {
    pub fn start(stack: &mut Stack, interface: InterfaceId) -> Self {
        Self {
            interface,
            querier: Querier::start(stack, interface),
            member: Member::start(stack, interface),
            discovery: Discovery::start(stack, interface),
        }
    }

    /// A router that is also a member answers its own queries (§5).
    fn send_queries(&mut self, stack: &mut Stack) {
        for query in std::mem::take(&mut self.querier.queries) {
            let message = Message::Query(query);
            send(stack, self.interface, &message);
            self.member.receive(stack, &message);
        }
    }
}

impl Service for Igmp {
    /// Leaves the groups that the router joined, and tells switches that it is gone.
    fn stop(&mut self, stack: &mut Stack) {
        self.member.leave_all(stack);
        self.discovery.terminate(stack);
    }

    fn receive(
        &mut self,
        stack: &mut Stack,
        _: OwnedInterface,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let message = receive(stack, self.interface, packet)?;
        self.member.receive(stack, &message);
        let result = match message {
            Message::RouterSolicitation => self.discovery.solicited(stack, packet.destination()),
            _ => self.querier.receive(stack, packet.source(), message),
        };
        self.send_queries(stack);
        result
    }

    fn timer(&mut self, stack: &mut Stack, timer: Expired) {
        let Some(timer) = timer.get() else { return };
        match timer {
            Timer::Election(timer) => self.querier.election_timer(stack, timer),
            Timer::Querier(timer) => self.querier.timer(stack, timer),
            Timer::Member(timer) => self.member.timer(stack, timer),
            Timer::Advertisement => self.discovery.advertise(stack, &self.querier.election),
        }
        self.send_queries(stack);
    }

    fn is_settled(&self, stack: &Stack) -> bool {
        self.querier.election.is_settled(stack) && self.discovery.is_settled(stack)
    }

    fn tables(&self, stack: &Stack, rows: &mut Rows) {
        rows.offer(self.querier.rows(stack));
    }
}

impl Membership for Igmp {
    fn groups(&self) -> Vec<Group> {
        self.querier.groups.keys().copied().collect()
    }

    fn has_members(&self, group: Group) -> bool {
        self.querier.has_members(group)
    }

    fn filter(&self, group: Group) -> Filter {
        self.querier.groups.get(&group).map(|record| record.filter()).unwrap_or_default()
    }

    fn wants(&self, source: Source, group: Group) -> bool {
        self.querier.groups.get(&group).is_some_and(|record| record.wants(source))
    }

    fn is_querier(&self) -> bool {
        self.querier.election.is_querier()
    }

    fn querier(&self, stack: &Stack) -> (IpAddr, u8) {
        let election = &self.querier.election;
        (election.querier(stack), election.version(stack).number_in(stack.family()))
    }

    fn take_changes(&mut self) -> BTreeSet<Group> {
        std::mem::take(&mut self.querier.changed_groups)
    }

    fn clear(&mut self, stack: &mut Stack) {
        self.querier.clear(stack);
    }

    fn serve_ssm(&mut self) {
        self.querier.serves_ssm = true;
    }

    fn stand_by(&mut self, stack: &mut Stack, standby: bool) {
        self.querier.election.stand_by(stack, standby);
    }

    fn listen(&mut self, stack: &mut Stack, group: Group, filter: Filter) {
        self.member.listen(stack, group, filter);
    }
}

#[cfg(test)]
mod tests;
