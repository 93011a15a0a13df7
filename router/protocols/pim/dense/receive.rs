//! Turns a neighbor's message into events for the state machines.

use router_border::Context;
use router_stack::DropReason;
use router_wire::pim::{JoinPrune, Message};
use router_wire::{Group, Source};

use super::{Dense, downstream, upstream};
use crate::pim::neighbor::NeighborId;
use crate::pim::outbox::{self, Entry, List, only_address};
use crate::pim::report::Sg;

pub(super) const SPARSE_ONLY: DropReason = DropReason::Ignored("it is a message of sparse mode");

/// Dense mode knows no other entries than (S,G) (§4.7.6).
fn sg_of((groups, entry): Entry) -> Option<Sg> {
    let group = Group::new(only_address(groups)?).filter(|_| !entry.wildcard && !entry.rpt)?;
    Some(Sg { group, source: Source(only_address(entry.source)?) })
}

impl Dense {
    fn receive_join_prune(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        lists: &JoinPrune,
    ) -> Result<(), DropReason> {
        let target = NeighborId { address: lists.upstream_neighbor, ..from };
        for (list, sg) in outbox::entries(lists).filter_map(|(list, it)| Some((list, sg_of(it)?))) {
            let state = self.states.get(&sg);
            let on_iif = state.is_some_and(|state| state.iif == Some(from.interface));
            match (outbox::is_for_us(cx, from, lists), list) {
                (true, List::Join) => self.receive_for_us(cx, sg, from, downstream::Event::Join)?,
                (true, List::Prune) => {
                    self.receive_for_us(cx, sg, from, downstream::Event::Prune(lists.holdtime))?;
                }
                (false, List::Join) if state.is_some_and(|it| it.neighbor == Some(target)) => {
                    self.upstream_event(cx, sg, upstream::Event::SeeJoin);
                }
                (false, List::Prune) if on_iif => {
                    self.upstream_event(cx, sg, upstream::Event::SeePrune);
                }
                (false, _) => {}
            }
        }
        Ok(())
    }

    pub(super) fn receive_message(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        message: Message,
    ) -> Result<(), DropReason> {
        let grafted = |lists: &JoinPrune| -> Vec<_> {
            let joins = outbox::entries(lists).filter(|(list, _)| *list == List::Join);
            joins.filter_map(|(_, entry)| sg_of(entry)).collect()
        };
        match message {
            Message::JoinPrune(lists) => self.receive_join_prune(cx, from, &lists)?,
            Message::Graft(lists) if outbox::is_for_us(cx, from, &lists) => {
                for sg in grafted(&lists) {
                    self.receive_for_us(cx, sg, from, downstream::Event::Graft)?;
                }
                let ack = JoinPrune { upstream_neighbor: from.address, ..lists };
                self.links.send(cx, from, &Message::GraftAck(ack));
            }
            Message::Graft(_) => return Err(DropReason::NotForUs),
            Message::GraftAck(lists) => {
                for sg in grafted(&lists) {
                    if self.states.get(&sg).is_some_and(|state| state.neighbor == Some(from)) {
                        self.upstream_event(cx, sg, upstream::Event::GraftAck);
                    }
                }
            }
            Message::Assert(assert) => self.receive_assert(cx, from, assert)?,
            Message::StateRefresh(refresh) => self.receive_state_refresh(cx, from, refresh)?,
            _ => return Err(SPARSE_ONLY),
        }
        Ok(())
    }
}
