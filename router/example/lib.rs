//! Reverse Path Multicasting, as small as it can be (section 6.2.3 of
//! draft-ietf-mboned-intro-multicast-03). It is the example of CONTRIBUTING.md.
//!
//! A datagram that comes in by the route back to its source goes out to every other router, and to
//! every member. A router that has nowhere to send it says so to the one it came from, with a
//! prune. Prunes run out, so a new member gets the stream with the next flood.
//!
//! It has no grafts, and elects no forwarder, so it is for links with at most two routers.

#![forbid(unsafe_code)]

mod description;

use std::collections::BTreeSet;
use std::net::IpAddr;

use router_border::{
    Cause, Change, Claim, Component, Context, Explainer, Flow, Hop, Oif, OwnedInterface, Reason,
    Stale, TimerKey, Upstream, Watcher,
};
use router_stack::event::Summary;
use router_stack::table::Rows;
use router_stack::{DropReason, Expired};
use router_wire::ip::{self, Packet};
use router_wire::{Group, Octets, Source};

pub use self::description::RPM;
use self::description::{PrunedRow, limits, timers};

/// One of the two IP protocol numbers that are free for experiments.
const PROTOCOL: u8 = 253;

#[derive(Default)]
struct Rpm {
    pruned: BTreeSet<Prune>,
}

/// The router on a link does not want a flow. It is also the key of the timer that ends that.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Prune {
    flow: Flow,
    link: OwnedInterface,
}

impl TimerKey for Prune {
    type Whole = Self;
}

/// A message is the source's address and then the group's.
fn parse(bytes: &[u8]) -> Option<Flow> {
    let ([source, group], []) = bytes.as_chunks::<4>() else { return None };
    let (source, group) = (IpAddr::from(*source), IpAddr::from(*group));
    Some(Flow { source: Source(source), group: Group::new(group)?, tos: 0 })
}

fn summary(flow: Flow) -> Summary {
    Summary {
        protocol: RPM.name,
        message: "prune",
        source: Some(flow.source),
        group: Some(flow.group),
    }
}

impl Component for Rpm {
    /// The protocol cannot say which groups its domain wants, so at a border it asks for all.
    fn start(&mut self, cx: &mut Context) {
        cx.claim(Claim::Protocol(PROTOCOL));
        cx.interest_mut().want_everything_unless_reported();
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        if let Change::Unicast(_) | Change::Interface(_) = change {
            cx.routes_mut().follow_unicast(|_, _| true);
            cx.refresh(Stale::All);
        }
    }

    fn receive(
        &mut self,
        cx: &mut Context,
        link: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let link = link.filter(|link| cx.interface(*link).is_neighbor(packet.source()));
        let link = link.ok_or(DropReason::UnknownNeighbor)?;
        let flow = parse(packet.payload()).ok_or(DropReason::Ignored("it is not a prune"))?;
        cx.emit(summary(flow).received(cx.interface(link).name.clone(), packet.source()));
        limits::PRUNES.admit(self.pruned.len())?;
        self.pruned.insert(Prune { flow, link });
        cx.set_timer(Prune { flow, link }, cx.length(timers::PRUNE_LIFETIME));
        cx.refresh(Stale::Group(flow.group));
        Ok(())
    }

    fn timer(&mut self, cx: &mut Context, timer: Expired) {
        if let Some(prune) = timer.get::<Prune>() {
            self.pruned.remove(&prune);
            cx.refresh(Stale::Group(prune.flow.group));
        }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, upstream: Upstream) -> Vec<Oif> {
        let oif = |link| {
            let is_pruned = self.pruned.contains(&Prune { flow: Flow { tos: 0, ..flow }, link });
            let flood = (cx.unicast().has_routers(link) && !is_pruned).then_some(Cause::FLOOD);
            let member = cx.members().want(link, flow).then_some(Cause::MEMBER);
            Some(Oif::new(Hop::Interface(link), member.or(flood)?))
        };
        cx.interfaces().filter_map(oif).filter(|oif| !upstream.is_on(oif.hop)).collect()
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        rows.offer(self.pruned.iter().map(|Prune { flow, link }| PrunedRow {
            source: flow.source,
            group: flow.group,
            interface: cx.interface(*link).name.clone(),
        }));
    }

    fn as_watcher(&mut self) -> Option<&mut dyn Watcher> {
        Some(self)
    }

    fn as_explainer(&self) -> Option<&dyn Explainer> {
        Some(self)
    }
}

impl Watcher for Rpm {
    /// Each datagram that is of no use is answered, so a prune that is lost is sent again.
    fn unwanted(&mut self, cx: &mut Context, flow: Flow) {
        let Some((_, route)) = cx.routes().to(flow.source.0) else { return };
        let Some(neighbor) = route.neighbor else { return };
        let link = cx.interface(route.interface);
        let header = ip::Header { ttl: 1, ..ip::Header::new(link.address(), neighbor, PROTOCOL) };
        cx.emit(summary(flow).sent(link.name.clone(), neighbor));
        let message = [flow.source.0.octets(), flow.group.address().octets()].concat();
        cx.send_on(route.interface, header, &message);
    }
}

impl Explainer for Rpm {
    fn why_not_forwarded(&self, cx: &Context, _: Flow, link: OwnedInterface) -> Reason {
        if cx.unicast().has_routers(link) { Reason::PRUNED } else { Reason::NO_MEMBER }
    }
}

#[cfg(test)]
mod tests;
