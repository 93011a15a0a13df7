//! Hellos, which tell a router which of its neighbors reach a core. §5 needs them to choose among
//! tunnels, but does not specify them.
//!
//! A router with a tunnel or with backups tells its neighbors its path to its target core, and each
//! router that hears a Hello does the same. In a domain with neither there are no Hellos.
//!
//! Ranked backups are not shortest paths, so a path may come back round a loop of any length. A
//! Hello therefore lists every hop, and a router takes no path that passes through itself.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use router_border::{Context, OwnedInterface};
use router_stack::DropReason;
use router_wire::Family;
use router_wire::cbt::{Kind, Message, Path};

use super::target::Target;
use super::{Cbt, Neighbor, Timer, event, limits, message, timers};

/// Changes that come close together go out in one Hello.
pub(super) const TRIGGER_DELAY: Duration = Duration::from_millis(20);
/// A path of this many hops means that the core is unreachable.
const TOO_FAR: u8 = 64;
const NO_PATH: Path = Path { hops: TOO_FAR, tunneled: false, next_hop: Family::V4.unspecified() };

/// What a Hello says.
#[derive(Clone, PartialEq)]
struct Hello {
    core: Option<IpAddr>,
    path: Path,
    beyond: Vec<IpAddr>,
}

impl Hello {
    fn hops(&self) -> impl Iterator<Item = IpAddr> {
        let next = Some(self.path.next_hop).filter(|it| !it.is_unspecified());
        next.into_iter().chain(self.beyond.iter().copied())
    }

    fn reaches(&self, cx: &Context, core: IpAddr) -> bool {
        self.core == Some(core)
            && self.path.hops < TOO_FAR
            && !self.hops().any(|hop| cx.is_own_address(hop))
    }
}

#[derive(Default)]
pub(super) struct Hellos {
    heard: BTreeMap<Neighbor, Hello>,
    announced: Option<Hello>,
}

impl Hellos {
    /// The neighbors that get to a core other than through this router.
    pub fn paths_to(&self, cx: &Context, core: IpAddr) -> impl Iterator<Item = (Neighbor, Path)> {
        let reaching = self.heard.iter().filter(move |(_, hello)| hello.reaches(cx, core));
        reaching.map(|(neighbor, hello)| (*neighbor, hello.path))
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
        let lost = Hello { core: self.target.core(), path: NO_PATH, beyond: Vec::new() };
        match self.target {
            Target::None => lost,
            Target::Here(_) => Hello { path: Path { hops: 0, ..NO_PATH }, ..lost },
            Target::Via(core, to) => {
                let its = self.hellos.heard.get(&to).filter(|its| its.reaches(cx, core));
                its.map_or(lost, |its| Hello {
                    core: Some(core),
                    path: Path {
                        hops: its.path.hops + 1,
                        tunneled: its.path.tunneled || cx.interface(to.interface).remote.is_some(),
                        next_hop: to.address,
                    },
                    beyond: its.hops().take(TOO_FAR.into()).collect(),
                })
            }
        }
    }

    fn sends_hellos(&self, cx: &Context) -> bool {
        !self.hellos.heard.is_empty()
            || !self.backups.is_empty()
            || cx.interfaces().any(|link| cx.interface(link).remote.is_some())
    }

    pub(super) fn trigger_hellos(&mut self, cx: &mut Context) {
        if self.sends_hellos(cx) {
            self.last_change = cx.now();
            cx.set_timer_no_later(Timer::TriggeredHello, cx.now() + TRIGGER_DELAY);
        }
    }

    pub(super) fn follow_target_in_hellos(&mut self, cx: &mut Context) {
        if self.hellos.announced != Some(self.own_hello(cx)) {
            self.trigger_hellos(cx);
        }
    }

    pub(super) fn send_hellos(&mut self, cx: &mut Context) {
        let own = self.own_hello(cx);
        for interface in cx.interfaces().filter(|_| self.sends_hellos(cx)).collect::<Vec<_>>() {
            let mut hello = self.own_message(cx, interface, Kind::EchoRequest, None);
            (hello.options.way, hello.options.beyond) = (Some(own.path), own.beyond.clone());
            self.hellos.announced = Some(own.clone());
            message::send_to_all(cx, interface, &hello);
        }
    }

    pub(super) fn receive_hello(
        &mut self,
        cx: &mut Context,
        from: Neighbor,
        hello: &Message,
        path: Path,
    ) -> Result<(), DropReason> {
        let beyond = hello.options.beyond.iter().copied().take(TOO_FAR.into()).collect();
        let now = Hello { core: hello.cores.first().copied(), path, beyond };
        let before = self.hellos.heard.get(&from);
        let (is_new, has_changed) = (before.is_none(), before != Some(&now));
        if is_new {
            limits::NEIGHBORS.admit(self.hellos.heard.len())?;
            let (domain, interface) = (cx.domain(), cx.interface(from.interface).name.clone());
            let (protocol, neighbor) = ("cbt", from.address);
            cx.emit(event::NeighborUp { domain, protocol, interface, neighbor });
        }
        self.hellos.heard.insert(from, now);
        cx.set_timer(Timer::Hello(from), cx.length(timers::ECHO_TIMEOUT));
        // A neighbor that has lost its path may have restarted, and know nothing of ours.
        if is_new || has_changed && path.hops >= TOO_FAR {
            self.trigger_hellos(cx);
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
