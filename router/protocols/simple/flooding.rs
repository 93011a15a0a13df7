//! Flooding (§6.1.1): a datagram that is new goes out of every interface but the one it came in on.

use std::collections::BTreeMap;

use router_border::{
    Acceptance, Cause, Change, Component, Context, Flow, Hop, Oif, OwnedInterface, Upstream,
    Watcher,
};
use router_stack::DropReason;
use router_stack::table::Rows;
use router_wire::ip::Packet;

use crate::recent::Recent;
use crate::simple::tables::SeenRow;

#[derive(Default)]
pub(crate) struct Flooding {
    seen: BTreeMap<Flow, Recent>,
}

impl Component for Flooding {
    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            // The algorithm needs no routes, but a cache entry has to have an iif.
            Change::Unicast(_) => cx.routes_mut().follow_unicast(|_, _| true),
            Change::Entry(flow) if cx.cache().entry(flow.source, flow.group).is_none() => {
                self.seen.remove(&flow);
            }
            _ => {}
        }
    }

    fn accept(&self, _: &Context, _: Flow, _: Hop, _: Upstream) -> Acceptance {
        Acceptance::Accept
    }

    /// The iif is among them, since a datagram's first copy may come in on another interface.
    fn outgoing(&self, cx: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        let oif = |link: OwnedInterface| Oif::new(Hop::Interface(link), Cause::FLOOD);
        cx.interfaces().filter(|link| cx.interface(*link).up).map(oif).collect()
    }

    fn is_settled(&self, cx: &Context) -> bool {
        cx.routes().is_unicast_settled()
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

    fn as_watcher(&mut self) -> Option<&mut dyn Watcher> {
        Some(self)
    }
}

impl Watcher for Flooding {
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
            router_border::limits::CACHE_ENTRIES.admit(self.seen.len())?;
        }
        let seen = self.seen.entry(flow).or_default();
        if seen.has(packet) {
            return Err(DropReason::Duplicate);
        }
        seen.add(packet);
        Ok(())
    }
}
