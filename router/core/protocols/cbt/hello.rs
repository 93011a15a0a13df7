//! The "Hello-like protocol" that §5 asks for and leaves out.
//!
//! A router with a tunnel tells its neighbors how it gets to its core, and each router that hears
//! a Hello does the same. In a domain without tunnels there are no Hellos.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use router_wire::cbt::{Kind, Message, Way};

use super::{Cbt, Neighbor, Timer, message, way};
use crate::border::{Context, OwnedInterface};
use crate::drops::DropReason;
use crate::event::Event;
use crate::limits;

/// Changes that come close together go out in one Hello.
pub(super) const TRIGGER_DELAY: Duration = Duration::from_millis(20);
/// A way of this many hops leads nowhere.
const TOO_FAR: u8 = 64;
const NO_WAY: Way = Way { hops: TOO_FAR, tunneled: false, next_hop: Ipv4Addr::UNSPECIFIED };

#[derive(Default)]
pub(super) struct Hellos {
    /// Each neighbor's core, and its way there.
    heard: BTreeMap<Neighbor, (Option<Ipv4Addr>, Way)>,
    said: Option<(Option<Ipv4Addr>, Way)>,
}

impl Hellos {
    /// The neighbors that get to a core other than through this router.
    pub fn leading_to(
        &self,
        cx: &Context,
        core: Ipv4Addr,
    ) -> impl Iterator<Item = (Neighbor, Way)> {
        self.heard.iter().filter_map(move |(&neighbor, &(its, way))| {
            let leads = its == Some(core) && way.hops < TOO_FAR && !cx.is_own_address(way.next_hop);
            leads.then_some((neighbor, way))
        })
    }

    pub fn neighbors(&self) -> impl Iterator<Item = Neighbor> {
        self.heard.keys().copied()
    }

    pub fn forget(&mut self, interface: OwnedInterface) {
        self.heard.retain(|neighbor, _| neighbor.interface != interface);
    }
}

impl Cbt {
    fn own_way(&self, cx: &Context) -> Way {
        match self.way {
            way::Way::None => NO_WAY,
            way::Way::Here(_) => Way { hops: 0, ..NO_WAY },
            way::Way::Via(core, to) => {
                let its = self.hellos.leading_to(cx, core).find(|(neighbor, _)| *neighbor == to);
                its.map_or(NO_WAY, |(_, its)| Way {
                    hops: its.hops + 1,
                    tunneled: its.tunneled || cx.interface(to.interface).remote.is_some(),
                    next_hop: to.address,
                })
            }
        }
    }

    fn says_hello(&self, cx: &Context) -> bool {
        !self.hellos.heard.is_empty()
            || cx.interfaces().any(|link| cx.interface(link).remote.is_some())
    }

    pub(super) fn hurry_hellos(&mut self, cx: &mut Context) {
        if self.says_hello(cx) {
            self.last_change = cx.now();
            cx.set_timer_no_later(Timer::TriggeredHello, cx.now() + TRIGGER_DELAY);
        }
    }

    pub(super) fn follow_way_in_hellos(&mut self, cx: &mut Context) {
        if self.hellos.said != Some((self.way.core(), self.own_way(cx))) {
            self.hurry_hellos(cx);
        }
    }

    pub(super) fn send_hellos(&mut self, cx: &mut Context) {
        let way = self.own_way(cx);
        for interface in cx.interfaces().filter(|_| self.says_hello(cx)).collect::<Vec<_>>() {
            let mut hello = self.own_message(cx, interface, Kind::EchoRequest, None);
            (hello.options.way, self.hellos.said) = (Some(way), Some((self.way.core(), way)));
            message::send_to_all(cx, interface, &hello);
        }
    }

    pub(super) fn receive_hello(
        &mut self,
        cx: &mut Context,
        from: Neighbor,
        hello: &Message,
        way: Way,
    ) -> Result<(), DropReason> {
        let now = (hello.cores.first().copied(), way);
        let before = self.hellos.heard.get(&from).copied();
        if before.is_none() {
            limits::CBT_NEIGHBORS.admit(self.hellos.heard.len())?;
            let interface = cx.interface(from.interface).name.clone();
            cx.emit(Event::NeighborUp {
                domain: cx.domain(),
                protocol: "cbt",
                interface,
                neighbor: from.address,
            });
        }
        self.hellos.heard.insert(from, now);
        cx.set_timer(Timer::Hello(from), cx.timers().cbt_echo_timeout);
        // A neighbor that has lost its way may have restarted, and know nothing of ours.
        if before.is_none() || before != Some(now) && way.hops >= TOO_FAR {
            self.hurry_hellos(cx);
        }
        if before != Some(now) {
            self.review_everything(cx);
        }
        Ok(())
    }

    pub(super) fn expire_hello(&mut self, cx: &mut Context, gone: Neighbor) {
        if self.hellos.heard.remove(&gone).is_some() {
            let (domain, interface) = (cx.domain(), cx.interface(gone.interface).name.clone());
            let (protocol, neighbor, reason) = ("cbt", gone.address, "timeout");
            cx.emit(Event::NeighborDown { domain, protocol, interface, neighbor, reason });
            self.review_everything(cx);
        }
    }
}
