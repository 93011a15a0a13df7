//! The "Hello-like protocol" that §5 asks for and leaves out.
//!
//! A router with a tunnel or with backups tells its neighbors how it gets to its core, and each
//! router that hears a Hello does the same. In a domain with neither there are no Hellos.
//!
//! Ranked backups are not shortest paths, so a way may come back round a loop of any length. A
//! Hello therefore lists every hop, and a router takes no way that it is on itself.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use router_border::{Context, OwnedInterface};
use router_stack::DropReason;
use router_wire::cbt::{Kind, Message, Way};

use super::{Cbt, Neighbor, Timer, message, way};
use crate::cbt::{event, limits, timers};

/// Changes that come close together go out in one Hello.
pub(super) const TRIGGER_DELAY: Duration = Duration::from_millis(20);
/// A way of this many hops leads nowhere.
const TOO_FAR: u8 = 64;
const NO_WAY: Way = Way { hops: TOO_FAR, tunneled: false, next_hop: Ipv4Addr::UNSPECIFIED };

/// What a Hello says.
#[derive(Clone, PartialEq)]
struct Hello {
    core: Option<Ipv4Addr>,
    way: Way,
    beyond: Vec<Ipv4Addr>,
}

impl Hello {
    fn hops(&self) -> impl Iterator<Item = Ipv4Addr> {
        let next = Some(self.way.next_hop).filter(|it| !it.is_unspecified());
        next.into_iter().chain(self.beyond.iter().copied())
    }

    fn leads_to(&self, cx: &Context, core: Ipv4Addr) -> bool {
        self.core == Some(core)
            && self.way.hops < TOO_FAR
            && !self.hops().any(|hop| cx.is_own_address(hop))
    }
}

#[derive(Default)]
pub(super) struct Hellos {
    heard: BTreeMap<Neighbor, Hello>,
    said: Option<Hello>,
}

impl Hellos {
    /// The neighbors that get to a core other than through this router.
    pub fn leading_to(
        &self,
        cx: &Context,
        core: Ipv4Addr,
    ) -> impl Iterator<Item = (Neighbor, Way)> {
        let leading = self.heard.iter().filter(move |(_, hello)| hello.leads_to(cx, core));
        leading.map(|(neighbor, hello)| (*neighbor, hello.way))
    }

    pub fn neighbors(&self) -> impl Iterator<Item = Neighbor> {
        self.heard.keys().copied()
    }

    pub fn forget(&mut self, interface: OwnedInterface) {
        self.heard.retain(|neighbor, _| neighbor.interface != interface);
    }
}

impl Cbt {
    fn own_hello(&self, cx: &Context) -> Hello {
        let lost = Hello { core: self.way.core(), way: NO_WAY, beyond: Vec::new() };
        match self.way {
            way::Way::None => lost,
            way::Way::Here(_) => Hello { way: Way { hops: 0, ..NO_WAY }, ..lost },
            way::Way::Via(core, to) => {
                let its = self.hellos.heard.get(&to).filter(|its| its.leads_to(cx, core));
                its.map_or(lost, |its| Hello {
                    core: Some(core),
                    way: Way {
                        hops: its.way.hops + 1,
                        tunneled: its.way.tunneled || cx.interface(to.interface).remote.is_some(),
                        next_hop: to.address,
                    },
                    beyond: its.hops().take(TOO_FAR.into()).collect(),
                })
            }
        }
    }

    fn says_hello(&self, cx: &Context) -> bool {
        !self.hellos.heard.is_empty()
            || !self.backups.is_empty()
            || cx.interfaces().any(|link| cx.interface(link).remote.is_some())
    }

    pub(super) fn hurry_hellos(&mut self, cx: &mut Context) {
        if self.says_hello(cx) {
            self.last_change = cx.now();
            cx.set_timer_no_later(Timer::TriggeredHello, cx.now() + TRIGGER_DELAY);
        }
    }

    pub(super) fn follow_way_in_hellos(&mut self, cx: &mut Context) {
        if self.hellos.said != Some(self.own_hello(cx)) {
            self.hurry_hellos(cx);
        }
    }

    pub(super) fn send_hellos(&mut self, cx: &mut Context) {
        let own = self.own_hello(cx);
        for interface in cx.interfaces().filter(|_| self.says_hello(cx)).collect::<Vec<_>>() {
            let mut hello = self.own_message(cx, interface, Kind::EchoRequest, None);
            (hello.options.way, hello.options.beyond) = (Some(own.way), own.beyond.clone());
            self.hellos.said = Some(own.clone());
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
        let beyond = hello.options.beyond.iter().copied().take(TOO_FAR.into()).collect();
        let now = Hello { core: hello.cores.first().copied(), way, beyond };
        let before = self.hellos.heard.get(&from);
        let (is_new, has_changed) = (before.is_none(), before != Some(&now));
        if is_new {
            limits::NEIGHBORS.admit(self.hellos.heard.len())?;
            let interface = cx.interface(from.interface).name.clone();
            cx.emit(event::NeighborUp {
                domain: cx.domain(),
                protocol: "cbt",
                interface,
                neighbor: from.address,
            });
        }
        self.hellos.heard.insert(from, now);
        cx.set_timer(Timer::Hello(from), cx.length(timers::ECHO_TIMEOUT));
        // A neighbor that has lost its way may have restarted, and know nothing of ours.
        if is_new || has_changed && way.hops >= TOO_FAR {
            self.hurry_hellos(cx);
        }
        if has_changed {
            self.review_everything(cx);
        }
        Ok(())
    }

    pub(super) fn expire_hello(&mut self, cx: &mut Context, gone: Neighbor) {
        if self.hellos.heard.remove(&gone).is_some() {
            let (domain, interface) = (cx.domain(), cx.interface(gone.interface).name.clone());
            let (protocol, neighbor, reason) = ("cbt", gone.address, "timeout");
            cx.emit(event::NeighborDown { domain, protocol, interface, neighbor, reason });
            self.review_everything(cx);
        }
    }
}
