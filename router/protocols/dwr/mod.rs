//! Domain-wide reports (DWR) are IGMP on the scale of a domain. Under DVMRP, PIM or CBT a border
//! router does not know which groups have members inside its domain, so it must bring in every
//! group from outside. With reports, one border router is elected *querier* and sends queries to
//! all the domain's routers. Each answers with a *report* of the groups that have members on its
//! links, and sends a report or a *leave* unasked when those change. The border routers then ask
//! their other domains for those groups alone.
//!
//! The standard is draft-ietf-idmr-membership-reports-05, whose section numbers are the bare ones
//! in this folder.
//!
//! - `reporter`: the reports and leaves that every router sends (§4, §5).
//! - `querier`: a border router's queries, and its table of the domain's groups (§6).
//! - `senders`: an alternative from the interop draft that needs no messages. It assumes that a
//!   group has members in the domain while it has a sender there.
//!
//! The messages are multicast datagrams, which the domain's own protocol carries, whichever that is.
//! So this is a second component in the domain. It joins the groups for queries and for reports, as
//! a program on the router would, and fills in the domain's part of the component-group table.
//!
//! The draft gives the messages a form for IPv6, but no groups to go to. Ours are in
//! [`Group::is_domain_scoped`].
//!
//! Beyond the draft, a border router also reports what its other domains want, so that datagrams
//! can cross this domain to reach them. `docs/protocols/border.md` lists the departures.

mod description;
pub(crate) mod limits;
mod querier;
mod reporter;
mod senders;
mod tables;
pub(crate) mod timers;

use std::collections::BTreeMap;
use std::net::IpAddr;

use router_border::{
    Cause, Change, Component, Context, Encapsulator, Flow, Oif, OwnedInterface, Reach, TimerKey,
    Upstream, VirtualInterface, Wildcard,
};
use router_stack::event::Summary;
use router_stack::table::Rows;
use router_stack::{DropReason, Expired};
use router_wire::dwr::{self, Entry, Kind, Message};
use router_wire::ip::{self, Packet};
use router_wire::{Family, Group, udp};

pub use self::description::DWR;
pub(crate) use self::senders::MembersAreSenders;
use self::tables::DomainGroupRow;

/// The name of the oif that takes the messages to the router itself.
const REPORTS: &str = "(reports)";
/// §8.1.
const ROBUSTNESS: u8 = 2;

#[derive(Default)]
pub(crate) struct Reports {
    /// What this router has to report.
    own: BTreeMap<Wildcard, Reach>,
    reporter: reporter::Reporter,
    querier: querier::Querier,
}

/// What a report names: a group or all groups, and which domains are to be asked for it. One that
/// the parent domain asked for has `Reach::Below`, so that no border router asks the parent in turn.
type Membership = (Wildcard, Reach);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Answer,
    Unsolicited,
    GeneralQuery,
    SpecificQuery,
    OtherQuerier,
    Membership(Membership),
}

impl TimerKey for Timer {
    type Whole = Self;
}

/// With this many a message fits the 576 bytes that every IPv4 node takes, or the 1280 of every
/// IPv6 link, even inside a Register.
fn entries_in_message(family: Family) -> usize {
    family.pick(512, 1024) / Entry::longest(family)
}

fn entry_of(family: Family, (wildcard, reach): Membership) -> Entry {
    let groups = wildcard.group().map_or(family.all_groups(), |group| group.address().into());
    Entry { groups, from_above: reach == Reach::Below }
}

/// A range of groups is taken for all of them.
fn membership_of(entry: &Entry) -> Membership {
    let is_one = entry.groups.prefix_len() == entry.groups.max_prefix_len();
    let group = Group::new(entry.groups.addr()).filter(|_| is_one);
    let reach = if entry.from_above { Reach::Below } else { Reach::Everywhere };
    (group.map_or(Wildcard::All, Wildcard::Group), reach)
}

fn summaries(message: &Message) -> Vec<Summary> {
    let name = match message.kind {
        Kind::Query(_) => "query",
        Kind::Report => "report",
        Kind::Leave | Kind::NonAuthoritativeLeave => "leave",
    };
    let of = |group| Summary { protocol: "dwr", message: name, source: None, group };
    let named: Vec<_> =
        message.groups.iter().map(|entry| of(membership_of(entry).0.group())).collect();
    if named.is_empty() { vec![of(None)] } else { named }
}

/// The link that the router sends from, as a host on it would. One with a neighbor is known to work.
fn sending_link(domain: &Context) -> Option<OwnedInterface> {
    let links = domain.interfaces().filter(|link| domain.interface(*link).up);
    let neighbors = links.filter_map(|link| Some((link, domain.unicast().neighbor_count(link)?)));
    neighbors.min_by_key(|(_, count)| *count == 0).map(|(link, _)| link)
}

/// With no entries only a query is sent.
fn send(cx: &mut Context, kind: Kind, named: impl IntoIterator<Item = Membership>) {
    let family = cx.family();
    let entries: &[Entry] = &named.into_iter().map(|it| entry_of(family, it)).collect::<Vec<_>>();
    let domain = &mut cx.served();
    let Some(link) = sending_link(domain) else { return };
    let is_query = matches!(kind, Kind::Query(_));
    let to = if is_query { Group::DOMAIN_WIDE_QUERIES } else { Group::DOMAIN_WIDE_REPORTS };
    let to = to.in_family(family).address();
    let (from, name) = (domain.interface(link).address(), domain.interface(link).name.clone());
    let general = (is_query && entries.is_empty()).then_some(entries);
    for groups in entries.chunks(entries_in_message(family)).chain(general) {
        let message = Message { kind, groups: groups.to_vec() };
        let (payload, plain) = (&message.emit(), ip::Header::new(from, to, ip::UDP));
        let datagram =
            udp::Datagram { source_port: dwr::PORT, destination_port: dwr::PORT, payload };
        let header = ip::Header { ttl: u8::MAX, ..plain };
        domain.tunnels_mut().multicast(link, header, &datagram.emit(from, to));
        summaries(&message).into_iter().for_each(|it| domain.emit(it.sent(name.clone(), to)));
    }
}

impl Reports {
    fn receive_message(
        &mut self,
        cx: &mut Context,
        from: IpAddr,
        message: &Message,
    ) -> Result<(), DropReason> {
        if !message.groups.iter().all(|entry| cx.family().has(&entry.groups)) {
            return Err(DropReason::Ignored("the report names a group of the other family"));
        }
        for summary in summaries(message) {
            cx.emit(summary.received(REPORTS.into(), from));
        }
        let memberships: Vec<_> = message.groups.iter().map(membership_of).collect();
        match message.kind {
            Kind::Query(query) => {
                self.receive_query(cx, query, &memberships);
                self.querier.receive_query(cx, from, query, &memberships);
            }
            Kind::Report => return self.querier.receive_report(cx, &memberships),
            Kind::Leave => {
                memberships.into_iter().for_each(|membership| self.querier.expire(cx, membership))
            }
            Kind::NonAuthoritativeLeave => self.querier.receive_leave(cx, &memberships),
        }
        Ok(())
    }
}

impl Component for Reports {
    /// No report is suppressed, so only border routers need to hear them.
    fn start(&mut self, cx: &mut Context) {
        let (family, is_border) = (cx.family(), cx.is_border());
        let wildcard = |group: Group| Wildcard::Group(group.in_family(family));
        cx.interest_mut().want(wildcard(Group::DOMAIN_WIDE_QUERIES), true);
        cx.interest_mut().want(wildcard(Group::DOMAIN_WIDE_REPORTS), is_border);
    }

    fn stop(&mut self, cx: &mut Context) {
        self.leave_everything(cx);
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Members(_, group) => self.review(cx, Wildcard::Group(group)),
            Change::Routes => self.querier.restart_queries(cx),
            Change::Interest(wildcard) if !matches!(wildcard, Wildcard::Channel(..)) => {
                self.review(cx, wildcard);
            }
            _ => {}
        }
    }

    fn timer(&mut self, cx: &mut Context, timer: Expired) {
        match timer.get() {
            Some(Timer::Answer) => self.answer(cx),
            Some(Timer::Unsolicited) => self.send_unsolicited(cx),
            Some(timer) => {
                self.querier.timer(cx, timer);
                if let Some((query, named)) = self.querier.own_query.take() {
                    self.receive_query(cx, query, &named);
                }
            }
            None => {}
        }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, _: Upstream) -> Vec<Oif> {
        let oif = Oif::new(cx.tunnels().to(REPORTS, flow.group.address()), Cause::MEMBER);
        cx.interest().wants(Wildcard::Group(flow.group)).then_some(oif).into_iter().collect()
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        let row = |(wildcard, reach): Membership, origin, expires| DomainGroupRow {
            domain: cx.domain(),
            group: wildcard.group(),
            origin,
            from_above: reach == Reach::Below,
            expires,
        };
        rows.offer(self.own.iter().map(|(wildcard, reach)| row((*wildcard, *reach), "own", None)));
        let left =
            |membership| cx.time_left(Timer::Membership(membership)).map(|left| left.as_secs());
        rows.offer(
            self.querier.members().map(|membership| row(membership, "report", left(membership))),
        );
    }

    fn as_encapsulator(&mut self) -> Option<&mut dyn Encapsulator> {
        Some(self)
    }
}

impl Encapsulator for Reports {
    /// This is where the datagrams of the two groups end.
    fn encapsulate(
        &mut self,
        cx: &mut Context,
        _: VirtualInterface,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let Some(whole) = cx.served().tunnels_mut().reassemble(packet) else { return Ok(()) };
        let packet = whole.view();
        let datagram = Some(packet)
            .filter(|it| it.protocol() == ip::UDP)
            .map(udp::Datagram::parse)
            .transpose()?;
        let datagram = datagram.filter(|it| it.destination_port == dwr::PORT);
        let message =
            Message::parse(datagram.ok_or(DropReason::NoListener(packet.protocol()))?.payload)?;
        match message
            .ok_or(DropReason::Ignored("the report has an option that is not known here"))?
        {
            _ if cx.is_own_address(packet.source()) => Ok(()),
            message => self.receive_message(cx, packet.source(), &message),
        }
    }
}

#[cfg(test)]
mod tests;
