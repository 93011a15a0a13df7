//! The Prune(S,G) Downstream state machine (§4.4.2), and the olist (§4.1.3).

use router_border::{Cause, Context, Hop, Oif, OwnedInterface};
use router_stack::DropReason;

use super::{Dense, Timer, assert, entry_of};
use crate::pim::from_holdtime;
use crate::pim::neighbor::NeighborId;
use crate::pim::outbox::List;
use crate::pim::report::Sg;
use crate::pim::rpf::Rpf;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    NoInfo,
    /// Another router on the LAN may still override the prune.
    PrunePending,
    Pruned,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::NoInfo => "no-info",
            Self::PrunePending => "prune-pending",
            Self::Pruned => "pruned",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Prune {
    pub state: State,
    /// The longest that a Prune has asked for, in seconds.
    holdtime: u16,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// With its holdtime.
    Prune(u16),
    Join,
    Graft,
    PrunePendingTimer,
    PruneTimer,
    /// The interface became RPF_interface(S), or has no neighbor left.
    NotDownstream,
    SendStateRefresh,
}

impl Dense {
    /// olist(S,G). The border takes the boundaries out.
    pub(super) fn olist(&self, cx: &Context, sg: Sg, rpf: Rpf) -> impl Iterator<Item = Oif> {
        let serves = move |interface: &OwnedInterface| {
            Some(*interface) != rpf.interface() && !self.lost_assert(cx, sg, *interface, rpf)
        };
        self.links.interfaces().filter(serves).filter_map(move |interface| {
            let floods = self.links.neighbor_count(interface) > 0 && !self.is_pruned(sg, interface);
            let member = cx.members().want(interface, sg.flow()).then_some(Cause::MEMBER);
            Some(Oif::new(Hop::Interface(interface), member.or(floods.then_some(Cause::FLOOD))?))
        })
    }

    pub(super) fn is_pruned(&self, sg: Sg, interface: OwnedInterface) -> bool {
        let prune = self.states.get(&sg).and_then(|state| state.downstream.get(&interface));
        prune.is_some_and(|prune| prune.state == State::Pruned)
    }

    /// A Prune, a Join or a Graft that names this router.
    pub(super) fn receive_for_us(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        from: NeighborId,
        event: Event,
    ) -> Result<(), DropReason> {
        self.ensure(cx, sg)?;
        if self.states[&sg].iif != Some(from.interface) {
            self.assert_event(
                cx,
                sg,
                from.interface,
                assert::Event::JoinPruneOrGraft(from.address),
            );
            self.downstream_event(cx, sg, from.interface, event);
        }
        self.review(cx, sg);
        Ok(())
    }

    pub(super) fn review_downstream(&mut self, cx: &mut Context, sg: Sg, rpf: Rpf) {
        for interface in self.states[&sg].downstream.keys().copied().collect::<Vec<_>>() {
            if Some(interface) == rpf.interface() || self.links.neighbor_count(interface) == 0 {
                self.downstream_event(cx, sg, interface, Event::NotDownstream);
            }
        }
    }

    pub(super) fn downstream_event(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        interface: OwnedInterface,
        event: Event,
    ) {
        use State::*;
        let Some(prunes) = self.states.get_mut(&sg).map(|it| &mut it.downstream) else { return };
        let Prune { state: before, mut holdtime } =
            prunes.remove(&interface).unwrap_or(Prune { state: NoInfo, holdtime: 0 });
        let (pending_timer, timer) =
            (Timer::PrunePending(sg, interface), Timer::Prune(sg, interface));
        let pending_time = self.links.prune_pending_time(cx, interface);
        if let Event::Prune(asked) = event {
            holdtime = holdtime.max(asked);
        }
        let after = match (event, before) {
            (Event::Prune(_), NoInfo) => {
                cx.set_timer(pending_timer, pending_time);
                PrunePending
            }
            (Event::Prune(asked), Pruned) => {
                cx.extend_timer(timer, from_holdtime(asked));
                Pruned
            }
            (Event::Join | Event::Graft | Event::PruneTimer | Event::NotDownstream, _) => {
                cx.cancel_timer(pending_timer);
                cx.cancel_timer(timer);
                NoInfo
            }
            (Event::PrunePendingTimer, PrunePending) => {
                cx.set_timer(timer, from_holdtime(holdtime).saturating_sub(pending_time));
                if self.links.neighbor_count(interface) > 1 {
                    // The PruneEcho, in case a router that would override missed the Prune.
                    let own =
                        NeighborId { interface, address: cx.interface(interface).link_address };
                    self.links.outbox.add(cx, own, holdtime, List::Prune, entry_of(sg));
                }
                Pruned
            }
            (Event::SendStateRefresh, Pruned) => {
                cx.set_timer(timer, from_holdtime(holdtime));
                Pruned
            }
            _ => before,
        };
        if after != NoInfo {
            prunes.insert(interface, Prune { state: after, holdtime });
        }
        if after != before {
            sg.tree().report("downstream", after.name()).on(interface).emit(cx);
        }
    }
}
