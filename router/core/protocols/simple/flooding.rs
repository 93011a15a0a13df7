//! Flooding (§6.1.1): a datagram that is new goes out of every interface but the one it came in on.

use std::collections::BTreeMap;

use router_wire::ipv4::Packet;

use crate::border::{
    Acceptance, Cause, Component, Context, Flow, Hop, Oif, OwnedInterface, Upstream,
};
use crate::drops::DropReason;
use crate::limits;
use crate::protocols::ospf::News;
use crate::protocols::recent::Recent;
use crate::table::{Rows, SeenRow};

#[derive(Default)]
pub(crate) struct Flooding {
    seen: BTreeMap<Flow, Recent>,
}

impl Component for Flooding {
    /// The algorithm needs no routes, but a cache entry has to have an iif.
    fn ospf_changed(&mut self, cx: &mut Context, _: &News) {
        cx.follow_unicast_routes(|_, _| true);
    }

    fn entry_changed(&mut self, cx: &mut Context, flow: Flow) {
        if cx.entry(flow.source, flow.group).is_none() {
            self.seen.remove(&flow);
        }
    }

    fn watches(&self, _: &Context, _: Flow) -> bool {
        true
    }

    fn observe(
        &mut self,
        _: &mut Context,
        flow: Flow,
        _: Hop,
        packet: Packet,
    ) -> Result<(), DropReason> {
        if !self.seen.contains_key(&flow) {
            limits::CACHE_ENTRIES.admit(self.seen.len())?;
        }
        let seen = self.seen.entry(flow).or_default();
        if seen.has(packet) {
            return Err(DropReason::Duplicate);
        }
        seen.add(packet);
        Ok(())
    }

    fn accept(&self, _: &Context, _: Flow, _: Hop, _: Upstream) -> Acceptance {
        Acceptance::Accept
    }

    /// The iif is among them, for a datagram that comes first by another way.
    fn outgoing(&self, cx: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        let oif = |link: OwnedInterface| Oif::new(Hop::Interface(link), Cause::Flood);
        cx.interfaces().filter(|link| cx.interface(*link).up).map(oif).collect()
    }

    fn is_settled(&self, cx: &Context) -> bool {
        cx.is_ospf_settled()
    }

    fn tables(&self, _: &Context, rows: &mut Rows) {
        rows.offer(self.seen.iter().flat_map(|(&Flow { source, group, .. }, seen)| {
            seen.fingerprints().map(move |it| SeenRow {
                source,
                group,
                fingerprint: format!("{it:016x}"),
            })
        }));
    }
}
