//! The data packet forwarding rules (§4.2).
//!
//! The shared cache does the forwarding. So the pseudocode is in two parts: `receive_data` has what
//! a datagram changes, and `incoming` and `oifs` have where it then goes.

use std::time::Duration;

use router_border::{Cause, Context, Hop, Oif, Upstream};
use router_stack::{DropReason, Time};
use router_wire::ip::Packet;

use super::macros::SourceMacros;
use super::olist::{Olist, Port};
use super::{Sparse, Timer};
use crate::pim::config::{REGISTER, Spt};
use crate::pim::description::REGISTERS;
use crate::pim::report::Sg;
use crate::pim::rpf::Rpf;
use crate::pim::timers;

/// Measures a source's rate, a second at a time.
pub(super) struct Meter {
    since: Time,
    bits: u64,
}

impl Meter {
    pub const IDLE: Self = Self { since: Time::EPOCH, bits: 0 };

    /// SwitchToSptDesired(S,G), once `bytes` more have come. A Null-Register has none, and leaves
    /// the answer as it was: the rate cannot be measured while Registers are stopped.
    pub fn wants_switch(&mut self, policy: Spt, now: Time, bytes: usize) -> bool {
        let Spt::Above(threshold) = policy else { return policy == Spt::Immediate };
        if bytes > 0 && (self.bits == 0 || now - self.since >= Duration::from_secs(1)) {
            *self = Self { since: now, bits: 0 };
        }
        self.bits += bytes as u64 * 8;
        self.bits > threshold
    }
}

impl SourceMacros<'_> {
    /// RPF_interface(RP(G)), which at the RP is the Register tunnel.
    fn shared_tree_iif(&self) -> Option<Hop> {
        match (self.shared.to_rp, self.shared.rp) {
            (Rpf::Here, Some(rp)) => Some(self.shared.cx.tunnels().to(REGISTER, rp)),
            (rpf, _) => rpf.hop(self.rpf_neighbor_rpt()),
        }
    }

    /// A first-hop router's iif always points to the source (interop §6).
    pub fn follows_source(&self) -> bool {
        self.state.spt_bit || self.to_source.is_first_hop()
    }

    pub fn incoming(&self) -> Option<Hop> {
        let shared = self.shared_tree_iif().filter(|_| !self.follows_source());
        shared.or_else(|| self.to_source.hop(self.rpf_neighbor()))
    }

    pub fn olist(&self) -> Olist {
        match self.shared_tree_iif() {
            _ if self.follows_source() => self.inherited_olist(),
            Some(_) => self.inherited_olist_rpt(),
            None => Olist::default(),
        }
    }

    pub fn oifs(&self) -> Vec<Oif> {
        let members = self.any_source_members() + self.pim_include();
        let joins = self.shared.joins() + self.joins();
        let oif = |port| match port {
            Port::Link(link) if members.has(link) => Some((Hop::Interface(link), Cause::MEMBER)),
            Port::Link(link) if joins.has(link) => Some((Hop::Interface(link), Cause::JOIN)),
            Port::Link(link) => Some((Hop::Interface(link), Cause::WILDCARD)),
            Port::Register(rp) => Some((self.shared.cx.tunnels().to(REGISTER, rp), REGISTERS)),
            Port::Outside => None,
        };
        self.olist().ports().filter_map(oif).map(|(hop, cause)| Oif::new(hop, cause)).collect()
    }

    /// Whether a datagram on RPF_interface(S) restarts the Keepalive Timer.
    fn data_keeps_alive(&self) -> bool {
        matches!(self.to_source, Rpf::Connected(_))
            || self.state.tree.upstream.is_some() && !self.inherited_olist().is_empty()
    }

    /// Update_SPTbit (§4.2.2), for a datagram on RPF_interface(S). The last term is ours: the RFC
    /// waits for an Assert, which never comes if RPF'(*,G) does not forward onto the link.
    fn sets_spt_bit(&self) -> bool {
        let (iif, neighbor) = (self.to_source.interface(), self.rpf_neighbor());
        self.join_desired()
            && (self.to_source.is_first_hop()
                || iif != self.shared.to_rp.interface()
                || self.inherited_olist_rpt().is_empty()
                || neighbor.is_some() && neighbor == self.shared.rpf_neighbor()
                || iif.and_then(|iif| self.state.tree.winner(iif)).is_some()
                || !(self.immediate_olist()
                    - self.inherited_olist_rpt()
                    - Olist::of_links(iif.into_iter()))
                .is_empty())
    }

    /// The first half of CheckSwitchToSpt (§4.2.1). Other components count as members.
    fn has_receivers(&self) -> bool {
        !(self.any_source_members() + self.pim_include()).is_empty()
            || self.entry.is_some_and(|entry| entry.wanted_outside)
    }
}

impl Sparse {
    /// Whether the next datagram on the iif could change anything.
    pub(super) fn needs_datagrams(&self, cx: &Context, sg: Sg) -> bool {
        let it = self.source(cx, sg);
        let may_switch = || self.spt != Spt::Never && it.has_receivers();
        !it.state.recent.is_empty()
            || !it.is_alive() && it.data_keeps_alive()
            || !it.state.spt_bit && (it.state.tree.upstream.is_some() || may_switch())
    }

    pub(super) fn receive_data(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        arrival: Hop,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let it = self.source(cx, sg);
        let is_on =
            |iif: Option<Hop>| iif.is_some_and(|iif| Upstream::Internal(iif).is_on(arrival));
        let on_source_tree = is_on(it.to_source.hop(None));
        let on_shared_tree = is_on(it.shared_tree_iif());
        if on_source_tree && it.data_keeps_alive() {
            self.keep_alive(cx, sg, cx.length(timers::KEEPALIVE_PERIOD))?;
        }
        let switches =
            on_source_tree && !self.source_state(sg).spt_bit && self.source(cx, sg).sets_spt_bit();
        if switches {
            self.set_spt_bit(cx, sg, true);
            self.review(cx, sg.tree());
            // The Prune(S,G,rpt) must go before this datagram. Otherwise RPF'(*,G) may answer that
            // with an Assert, whose loss would undo the Prune, and so on for every datagram.
            self.links.flush(cx);
        }
        match self.source(cx, sg).follows_source() {
            true if on_source_tree => {
                self.refuse_second_copy(cx, sg, packet)?;
                // Where both trees come in on one link, the shared tree's copy may be yet to come.
                if switches && on_shared_tree {
                    self.remember(sg, packet);
                }
                Ok(())
            }
            false if on_shared_tree => {
                self.check_switch_to_spt(cx, sg, packet)?;
                // Two routers on that link may both send it, until they have asserted.
                if on_source_tree && self.source(cx, sg).rpf_neighbor().is_some() {
                    self.refuse_second_copy(cx, sg, packet)?;
                }
                self.remember(sg, packet);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// §4.2.1. Restarting the Keepalive Timer is what makes the router join.
    fn check_switch_to_spt(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        packet: Packet,
    ) -> Result<(), DropReason> {
        if self.spt == Spt::Never
            || !self.source(cx, sg).has_receivers()
            || self.ensure(sg.tree()).is_err()
        {
            return Ok(());
        }
        let (policy, bytes) = (self.spt, packet.bytes().len());
        let state = self.sources.get_mut(&sg);
        if state.is_some_and(|it| it.meter.wants_switch(policy, cx.now(), bytes)) {
            self.keep_alive(cx, sg, cx.length(timers::KEEPALIVE_PERIOD))?;
        }
        Ok(())
    }

    /// The RFC lets a datagram through twice if it comes down the shared tree first, and then is
    /// the one that sets the SPT bit. That is what these two prevent.
    fn remember(&mut self, sg: Sg, packet: Packet) {
        if let Some(state) = self.sources.get_mut(&sg).filter(|it| it.tree.upstream.is_some()) {
            state.recent.add(packet);
        }
    }

    fn refuse_second_copy(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let Some(state) = self.sources.get_mut(&sg).filter(|it| !it.recent.is_empty()) else {
            return Ok(());
        };
        sg.refresh(cx);
        if state.recent.catch_up(packet) { Err(DropReason::Duplicate) } else { Ok(()) }
    }

    pub(super) fn set_spt_bit(&mut self, cx: &mut Context, sg: Sg, is_set: bool) {
        if let Some(state) = self.sources.get_mut(&sg).filter(|state| state.spt_bit != is_set) {
            state.spt_bit = is_set;
            sg.tree().flag("spt-bit", is_set).emit(cx);
        }
    }

    pub(super) fn keep_alive(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        period: Duration,
    ) -> Result<(), DropReason> {
        self.ensure(sg.tree())?;
        let was_running = cx.is_running(Timer::Keepalive(sg));
        cx.extend_timer(Timer::Keepalive(sg), period);
        if !was_running {
            sg.tree().flag("keepalive", true).emit(cx);
            self.review(cx, sg.tree());
        }
        Ok(())
    }

    /// The cache forwards most datagrams without calling PIM, so they do not restart the timer.
    /// It is set here from the time of the last one. Returns whether it has truly expired.
    pub(super) fn keepalive_timer(&mut self, cx: &mut Context, sg: Sg) -> bool {
        let (it, timer) = (self.source(cx, sg), Timer::Keepalive(sg));
        let counts = it.follows_source() && !it.is_external();
        let last = it.entry.and_then(|entry| entry.last_datagram).filter(|_| counts);
        let end = last.map(|at| at + cx.length(timers::KEEPALIVE_PERIOD));
        if let Some(end) = end.filter(|end| *end > cx.now()) {
            // That datagram found the timer running, and the olist depends on it.
            cx.set_timer_no_later(timer, end);
            if self.source(cx, sg).data_keeps_alive() {
                return false;
            }
            cx.cancel_timer(timer);
        }
        sg.tree().flag("keepalive", false).emit(cx);
        true
    }
}
