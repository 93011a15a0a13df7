//! Domain-wide reports (draft-ietf-idmr-membership-reports-05): how the border routers of a domain
//! learn its groups when its protocol cannot tell them. Bare section numbers in this folder are
//! that draft's.
//!
//! - `reporter`: what every router says of its members (§4, §5).
//! - `querier`: what a border router asks, and what it makes of the answers (§6).
//! - `senders`: the members-are-senders approximation of the interop draft, which needs no messages.
//!
//! The messages are multicast datagrams, which the domain's own protocol carries. So this is a
//! component beside the domain's: it wants two groups as a program on the router would, and speaks
//! for the domain in the component-group table. It works the same for every protocol.
//!
//! A border router also reports what its other domains want, so that a domain can be a transit.

mod querier;
mod reporter;
mod senders;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use router_wire::dwr::{self, Entry, Kind, Message};
use router_wire::ipv4::{self, Packet};
use router_wire::{Group, udp};

pub(crate) use senders::MembersAreSenders;

use super::ProtocolTimer;
use crate::border::{
    Cause, Component, Context, Flow, Oif, OwnedInterface, Reach, Upstream, VirtualInterface,
    Wildcard,
};
use crate::config::{ALL_GROUPS, REPORTS};
use crate::drops::DropReason;
use crate::event::Summary;
use crate::table::{DomainGroupRow, Rows};

/// §8.1.
const ROBUSTNESS: u8 = 2;
/// With this many a message fits the 576 bytes that every IP node takes.
const ENTRIES_IN_MESSAGE: usize = 512 / Entry::LONGEST;

#[derive(Default)]
pub(crate) struct Reports {
    /// What this router has to report.
    own: BTreeMap<Wildcard, Reach>,
    reporter: reporter::Reporter,
    querier: querier::Querier,
}

/// A group or all of them, and how far the wish for it is to go.
type Wish = (Wildcard, Reach);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Answer,
    Unsolicited,
    GeneralQuery,
    SpecificQuery,
    OtherQuerier,
    Membership(Wish),
}

impl From<Timer> for ProtocolTimer {
    fn from(timer: Timer) -> Self {
        Self::Dwr(timer)
    }
}

fn entry_of((wildcard, reach): Wish) -> Entry {
    let groups = wildcard.group().map_or(ALL_GROUPS, |group| group.address().into());
    Entry { groups, from_above: reach == Reach::Below }
}

/// A range of groups is taken for all of them.
fn wish_of(entry: &Entry) -> Wish {
    let group = Group::new(entry.groups.addr()).filter(|_| entry.groups.prefix_len() == 32);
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
    let named: Vec<_> = message.groups.iter().map(|entry| of(wish_of(entry).0.group())).collect();
    if named.is_empty() { vec![of(None)] } else { named }
}

/// The link that the router sends from, as a host on it would. One with a neighbor is known to work.
fn sending_link(domain: &Context) -> Option<OwnedInterface> {
    let links = domain.interfaces().filter(|link| domain.interface(*link).up);
    let neighbors = links.filter_map(|link| Some((link, domain.ospf_link(link)?.neighbor_count())));
    neighbors.min_by_key(|(_, count)| *count == 0).map(|(link, _)| link)
}

/// With no entries only a query is sent.
fn send(cx: &mut Context, kind: Kind, entries: &[Entry]) {
    let domain = &mut cx.served();
    let Some(link) = sending_link(domain) else { return };
    let is_query = matches!(kind, Kind::Query(_));
    let to =
        if is_query { Group::DOMAIN_WIDE_QUERIES } else { Group::DOMAIN_WIDE_REPORTS }.address();
    let (from, name) = (domain.interface(link).address(), domain.interface(link).name.clone());
    let general = (is_query && entries.is_empty()).then_some(entries);
    for groups in entries.chunks(ENTRIES_IN_MESSAGE).chain(general) {
        let message = Message { kind, groups: groups.to_vec() };
        let (payload, plain) = (&message.emit(), ipv4::Header::new(from, to, ipv4::UDP));
        let datagram =
            udp::Datagram { source_port: dwr::PORT, destination_port: dwr::PORT, payload };
        let header = ipv4::Header { ttl: u8::MAX, ..plain };
        domain.multicast(link, header, &datagram.emit(from, to));
        summaries(&message).into_iter().for_each(|it| domain.emit(it.sent(name.clone(), to)));
    }
}

impl Reports {
    fn receive_message(
        &mut self,
        cx: &mut Context,
        from: Ipv4Addr,
        message: &Message,
    ) -> Result<(), DropReason> {
        for summary in summaries(message) {
            cx.emit(summary.received(REPORTS.into(), from));
        }
        let wishes: Vec<_> = message.groups.iter().map(wish_of).collect();
        match message.kind {
            Kind::Query(query) => {
                self.receive_query(cx, query, &wishes);
                self.querier.receive_query(cx, from, query, &wishes);
            }
            Kind::Report => return self.querier.receive_report(cx, &wishes),
            Kind::Leave => wishes.into_iter().for_each(|wish| self.querier.expire(cx, wish)),
            Kind::NonAuthoritativeLeave => self.querier.receive_leave(cx, &wishes),
        }
        Ok(())
    }
}

impl Component for Reports {
    /// No report is suppressed, so only border routers need to hear them.
    fn start(&mut self, cx: &mut Context) {
        cx.want(Wildcard::Group(Group::DOMAIN_WIDE_QUERIES), true);
        cx.want(Wildcard::Group(Group::DOMAIN_WIDE_REPORTS), cx.is_border());
    }

    fn stop(&mut self, cx: &mut Context) {
        self.leave_everything(cx);
    }

    fn membership_changed(&mut self, cx: &mut Context, _: OwnedInterface, group: Group) {
        self.review(cx, Wildcard::Group(group));
    }

    fn routes_changed(&mut self, cx: &mut Context) {
        self.querier.start_over(cx);
    }

    fn timer(&mut self, cx: &mut Context, timer: ProtocolTimer) {
        match timer {
            ProtocolTimer::Dwr(Timer::Answer) => self.answer(cx),
            ProtocolTimer::Dwr(Timer::Unsolicited) => self.send_unsolicited(cx),
            ProtocolTimer::Dwr(timer) => {
                self.querier.timer(cx, timer);
                if let Some((query, named)) = self.querier.own_query.take() {
                    self.receive_query(cx, query, &named);
                }
            }
            _ => {}
        }
    }

    fn wish_changed(&mut self, cx: &mut Context, wildcard: Wildcard) {
        if !matches!(wildcard, Wildcard::Channel(..)) {
            self.review(cx, wildcard);
        }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, _: Upstream) -> Vec<Oif> {
        let oif = Oif::new(cx.virtual_interface(REPORTS, flow.group.address()), Cause::Member);
        cx.wants(Wildcard::Group(flow.group)).then_some(oif).into_iter().collect()
    }

    /// This is where the datagrams of the two groups end.
    fn encapsulate(
        &mut self,
        cx: &mut Context,
        _: VirtualInterface,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let Some(whole) = cx.served().reassemble(packet) else { return Ok(()) };
        let packet = whole.view();
        let datagram = Some(packet)
            .filter(|it| it.protocol() == ipv4::UDP)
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

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        let row = |(wildcard, reach): Wish, origin, expires| DomainGroupRow {
            domain: cx.domain(),
            group: wildcard.group(),
            origin,
            from_above: reach == Reach::Below,
            expires,
        };
        rows.offer(self.own.iter().map(|(wildcard, reach)| row((*wildcard, *reach), "own", None)));
        let left = |wish| cx.time_left(Timer::Membership(wish)).map(|left| left.as_secs());
        rows.offer(self.querier.members().map(|wish| row(wish, "report", left(wish))));
    }
}

#[cfg(test)]
mod tests;
