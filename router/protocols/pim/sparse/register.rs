//! Registers: how a source's datagrams get to the RP before there is a tree (§4.4).

use std::net::IpAddr;
use std::time::Duration;

use router_border::Context;
use router_stack::{DropReason, is_routable};
use router_wire::ip::{self, Packet};
use router_wire::pim::{Message, Register};
use router_wire::{Family, Group, Source};

use super::{Sparse, Timer};
use crate::pim::config::{REGISTER, Spt};
use crate::pim::report::Sg;
use crate::pim::rpf::Rpf;
use crate::pim::timers;

/// Each with the RP that it is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    NoInfo,
    Join(IpAddr),
    JoinPending(IpAddr),
    Prune(IpAddr),
}

impl State {
    /// The far end of the Register tunnel, while that is in the olist.
    pub fn tunnel(self) -> Option<IpAddr> {
        if let Self::Join(rp) = self { Some(rp) } else { None }
    }

    pub fn rp(self) -> Option<IpAddr> {
        match self {
            Self::NoInfo => None,
            Self::Join(rp) | Self::JoinPending(rp) | Self::Prune(rp) => Some(rp),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::NoInfo => "no-info",
            Self::Join(_) => "joined",
            Self::JoinPending(_) => "join-pending",
            Self::Prune(_) => "pruned",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    Timer,
    /// CouldRegister became true, or the RP changed.
    CouldRegister(IpAddr),
    CouldNotRegister,
    RegisterStop,
}

/// The longest datagram that IPv6 puts into a Register. Up to its least MTU, the source cannot be
/// asked to send less, so there the Register is fragmented.
fn tunnel_mtu(cx: &Context, rp: IpAddr) -> Option<usize> {
    let path = (cx.family() == Family::V6).then(|| cx.tunnels().path_mtu(rp))??;
    Some((path - ip::v6::HEADER_LENGTH - Register::HEADER_LENGTH).max(ip::v6::MIN_MTU))
}

/// A Register or a Null-Register, and the type of service that it is to have.
fn wrap(cx: &Context, sg: Sg, packet: Option<Packet>) -> (Register, u8) {
    let register = Register {
        border: cx.routes().is_external(sg.source),
        source: sg.source,
        group: sg.group,
        null: packet.is_none(),
        datagram: packet.map(|packet| packet.bytes().to_vec()).unwrap_or_default(),
    };
    (register, packet.map_or(ip::INTERNETWORK_CONTROL, |packet| packet.tos()))
}

/// RP_Keepalive_Period (§4.11): it outlasts the time between Null-Registers.
fn rp_keepalive_period(cx: &Context) -> Duration {
    cx.length(timers::REGISTER_SUPPRESSION) * 3 + cx.length(timers::REGISTER_PROBE)
}

/// At the Designated Router (§4.4.1).
impl Sparse {
    /// An RP registers with itself only if it has other RPs to tell. No Register leaves the domain's
    /// border, or by a boundary of its group.
    pub(super) fn review_register(&mut self, cx: &mut Context, sg: Sg) {
        let it = self.source(cx, sg);
        let link = it.shared.to_rp.interface().filter(|link| !cx.interface(*link).bounds(sg.group));
        let tells_others = |rp| self.has_other_rps(cx, rp) && it.shared.is_rp();
        let rp = it.shared.rp.filter(|_| it.could_register()).filter(|&rp| {
            (link.is_some() || tells_others(rp)) && !self.is_beyond_border(cx, sg.group, rp)
                || self.has_only_unicast_route(cx, sg.group, rp)
        });
        if rp != it.state.register.rp() {
            self.register_event(cx, sg, rp.map_or(Event::CouldNotRegister, Event::CouldRegister));
        }
    }

    /// Figure 1. Returns whether the state changed.
    pub(super) fn register_event(&mut self, cx: &mut Context, sg: Sg, event: Event) -> bool {
        let (before, timer) = (self.source_state(sg).register, Timer::RegisterStop(sg));
        let (suppression, probe) =
            (cx.length(timers::REGISTER_SUPPRESSION), cx.length(timers::REGISTER_PROBE));
        let after = match (event, before) {
            (Event::Timer, State::JoinPending(rp)) => State::Join(rp),
            (Event::Timer, State::Prune(rp)) if cx.is_own_address(rp) => {
                cx.set_timer(timer, suppression);
                self.register_here(cx, rp, sg, None);
                return false;
            }
            (Event::Timer, State::Prune(rp)) => {
                cx.set_timer(timer, probe);
                // If it cannot be sent, data Registers follow, and are counted as they fail.
                _ = self.send_to_rp(cx, rp, sg, None);
                State::JoinPending(rp)
            }
            (Event::CouldRegister(rp), _) => {
                cx.cancel_timer(timer);
                State::Join(rp)
            }
            (Event::CouldNotRegister, _) => {
                cx.cancel_timer(timer);
                State::NoInfo
            }
            (Event::RegisterStop, State::Join(rp) | State::JoinPending(rp)) => {
                let wait = suppression / 2 + cx.random_delay(suppression);
                cx.set_timer(timer, wait.saturating_sub(probe).max(suppression / 8));
                State::Prune(rp)
            }
            _ => return false,
        };
        self.sources.entry(sg).and_modify(|state| state.register = after);
        sg.tree().report("register", after.name()).with(after.rp()).emit(cx);
        true
    }

    pub(super) fn send_register(
        &mut self,
        cx: &mut Context,
        rp: IpAddr,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let group = Group::new(packet.destination()).ok_or(DropReason::BadAddress)?;
        let sg = Sg { group, source: Source(packet.source()) };
        if cx.is_own_address(rp) {
            self.register_here(cx, rp, sg, Some(packet));
            self.register_event(cx, sg, Event::RegisterStop);
            self.review(cx, sg.tree());
            return Ok(());
        }
        match tunnel_mtu(cx, rp).filter(|mtu| packet.bytes().len() > *mtu) {
            None => self.send_to_rp(cx, rp, sg, Some(packet)),
            // The RP must still hear of the source, for its own tree may well carry the datagrams.
            Some(mtu) => self.send_to_rp(cx, rp, sg, None).and(Err(DropReason::TooBig { mtu })),
        }
    }

    /// A Register that is too long is fragmented as a whole, so a datagram's DF bit does it no harm.
    pub(super) fn send_to_rp(
        &self,
        cx: &mut Context,
        rp: IpAddr,
        sg: Sg,
        packet: Option<Packet>,
    ) -> Result<(), DropReason> {
        let any =
            || cx.interfaces().next().filter(|_| self.has_only_unicast_route(cx, sg.group, rp));
        let link = Rpf::of_rp(cx, sg.group, rp).interface().or_else(any);
        let link = link.ok_or(DropReason::NoRoute)?;
        let (register, tos) = wrap(cx, sg, packet);
        let ends = (cx.exterior().reachable_address(link), rp);
        self.links.send_routed(cx, ends, tos, &Message::Register(register))
    }

    /// At an RP that is the first-hop router too: all that is left to do is to tell the other RPs.
    fn register_here(&mut self, cx: &mut Context, rp: IpAddr, sg: Sg, packet: Option<Packet>) {
        let (register, tos) = wrap(cx, sg, packet);
        self.copy_register(cx, rp, (tos, ip::Header::new(rp, rp, ip::PIM).ttl), &register);
        self.note_register(cx, &register, rp_keepalive_period(cx));
    }

    pub(super) fn receive_register_stop(
        &mut self,
        cx: &mut Context,
        from: IpAddr,
        named: Sg,
    ) -> Result<(), DropReason> {
        let rp = self.rps.of(named.group);
        // RFC 4610 §3: the answer to a copy calls for nothing.
        if rp.is_some_and(|rp| self.is_copy(cx, rp, from)) {
            return Ok(());
        }
        if rp != Some(from) {
            return Err(DropReason::Ignored("the Register-Stop is not from the group's RP"));
        }
        let all = named.source.0.is_unspecified();
        for sg in if all { self.sources_of(named.group) } else { vec![named] } {
            if self.register_event(cx, sg, Event::RegisterStop) {
                self.review(cx, sg.tree());
            }
        }
        Ok(())
    }
}

/// At the RP (§4.4.2).
impl Sparse {
    pub(super) fn receive_register(
        &mut self,
        cx: &mut Context,
        outer: Packet,
        register: &Register,
    ) -> Result<(), DropReason> {
        let (from, to) = (outer.source(), outer.destination());
        let sg = Sg { group: register.group, source: register.source };
        let stop = |sparse: &Self, cx: &mut Context| {
            let message = Message::RegisterStop { group: sg.group, source: sg.source };
            sparse.links.send_routed(cx, (to, from), ip::INTERNETWORK_CONTROL, &message)
        };
        if !is_routable(sg.source.0) || sg.group.is_link_local() {
            return Err(DropReason::BadAddress);
        }
        let rp = self.rps.of(sg.group);
        let is_copy = rp.is_some_and(|rp| self.is_copy(cx, rp, from));
        let Some(rp) = rp.filter(|rp| *rp == to || is_copy) else {
            if register.null && self.is_announcement(sg.group, to) {
                return self.receive_announcement(cx, sg);
            }
            return stop(self, cx)
                .and(Err(DropReason::Ignored("this router is not the group's RP")));
        };
        self.ensure(sg.tree())?;
        if register.border && !self.choose_border_router(cx, sg, from) {
            return stop(self, cx)
                .and(Err(DropReason::Ignored("another border router registers it")));
        }
        if !is_copy {
            self.copy_register(cx, rp, (outer.tos(), outer.ttl()), register);
        }
        // Copies end when the other RP stops the Registers, which it does without asking.
        let policy = if is_copy { Spt::Immediate } else { self.rp_spt };
        let bytes = register.datagram.len();
        let switches = (self.sources.get_mut(&sg))
            .is_some_and(|state| state.register_meter.wants_switch(policy, cx.now(), bytes));
        let it = self.source(cx, sg);
        // A first-hop router would refuse the copy, whether its SPT bit is set yet or not.
        let gets_natively = it.follows_source();
        let stops = gets_natively || switches && it.inherited_olist().is_empty();
        let usual = cx.length(timers::KEEPALIVE_PERIOD);
        let period = if stops || is_copy { usual.max(rp_keepalive_period(cx)) } else { usual };
        let is_external = it.is_external();
        self.note_register(cx, register, if stops { rp_keepalive_period(cx) } else { period });
        // An external source is active while it has a cache entry here. Registers must not prolong
        // that, since another domain may be sending them only because of our entry.
        if (gets_natively || switches) && !is_external {
            self.keep_alive(cx, sg, period)?;
        } else if cx.cache().entry(sg.source, sg.group).is_none() {
            self.review(cx, sg.tree());
        }
        if !gets_natively && !register.null {
            self.decapsulate(cx, rp, sg, Packet::parse_in(cx.family(), &register.datagram)?);
        }
        if stops { stop(self, cx) } else { Ok(()) }
    }

    /// Whether the RP at this address shares its sources with others, in either way.
    fn has_other_rps(&self, cx: &Context, rp: IpAddr) -> bool {
        cx.has_source_listener() || !self.anycast_set(rp).is_empty()
    }

    /// Sends a datagram down the shared tree. Where RPs tell each other, it may come from several.
    pub(super) fn decapsulate(&self, cx: &mut Context, rp: IpAddr, sg: Sg, datagram: Packet) {
        if self.has_other_rps(cx, rp) && self.source_state(sg).recent.has(datagram) {
            return cx.discard_from(sg.source.0, DropReason::Duplicate);
        }
        let tunnel = cx.tunnels().to(REGISTER, rp);
        cx.tunnels_mut().decapsulated(tunnel, datagram);
    }

    /// Of two border routers that register a source, the first counts (RFC 4601 §4.4.2). The RFC
    /// keeps it as long as the source; we drop it once it has missed a Null-Register.
    fn choose_border_router(&mut self, cx: &mut Context, sg: Sg, from: IpAddr) -> bool {
        let is_chosen =
            self.sources.get_mut(&sg).is_some_and(|it| *it.pmbr.get_or_insert(from) == from);
        if is_chosen {
            cx.set_timer(Timer::Pmbr(sg), cx.length(timers::REGISTER_SUPPRESSION) * 3 / 2);
        }
        is_chosen
    }
}
