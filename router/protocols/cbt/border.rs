//! The border router: which one imports a source, and the (S,G) joins and prunes that the others
//! send it. Section numbers here are those of the border router document.
//!
//! Each border router puts its part of the multicast RIB into OSPF, so all of them know which is
//! the designated one for a source (§3). The others take that source from their own neighbor
//! domains for the other components, and from the tree for this one.

use std::collections::BTreeMap;
use std::net::IpAddr;

use router_border::{Context, Flow, Stale, Upstream, Wildcard};
use router_stack::{DropReason, Time};
use router_wire::cbt::{Kind, Message};
use router_wire::{Group, Source};

use super::{Cbt, limits, message, timers};

#[derive(Default)]
pub(super) struct Prunes {
    /// By the router ID of their sender, with when each ends.
    pub received: BTreeMap<(Group, Source, IpAddr), Time>,
    /// With the designated border router that each went to.
    pub sent: BTreeMap<(Group, Source), IpAddr>,
}

impl Cbt {
    /// Whether this is the designated border router of a source that it reaches outside.
    pub(super) fn imports(&self, cx: &Context, source: Source) -> bool {
        cx.routes().is_external(source) && self.border_routers.is_here(source)
    }

    /// Whether members beyond this router may want an imported flow, and whether other border
    /// routers may (§4). Without domain-wide reports there may always be members.
    pub(super) fn interest_in(&self, cx: &Context, flow: Flow) -> (bool, bool) {
        let may_be_wanted =
            |wildcard| !cx.interest().is_reported() || cx.interest().wants(wildcard);
        let has_pruned =
            |router| self.prunes.received.contains_key(&(flow.group, flow.source, router));
        let mut others = self.border_routers.others();
        let for_borders = may_be_wanted(Wildcard::All) && !others.all(|id| has_pruned(id.into()));
        (may_be_wanted(Wildcard::Group(flow.group)), for_borders)
    }

    /// The designated border router to prune at, if (*,core) brings a source that is of no use here.
    fn prune_target(&self, cx: &Context, group: Group, source: Source) -> Option<IpAddr> {
        let entry =
            cx.cache().entry(source, group).filter(|_| cx.interest().others_want(Wildcard::All))?;
        let is_unwanted = entry.upstream == Upstream::External || !entry.wanted_outside;
        self.border_routers.address_for(cx, source).filter(|_| is_unwanted)
    }

    /// §4.1.
    pub(super) fn review_prune(&mut self, cx: &mut Context, group: Group, source: Source) {
        let target = self.prune_target(cx, group, source);
        let before = match target {
            Some(router) => self.prunes.sent.insert((group, source), router),
            None => self.prunes.sent.remove(&(group, source)),
        };
        if before != target {
            let flow = (group, source);
            before.into_iter().for_each(|to| self.send_prune(cx, to, Kind::ActiveJoin, flow));
            target.into_iter().for_each(|to| self.send_prune(cx, to, Kind::QuitRequest, flow));
        }
    }

    fn send_prune(&self, cx: &mut Context, to: IpAddr, kind: Kind, flow: (Group, Source)) {
        let (group, source) = flow;
        let mut prune = self.message(kind, Some(group), cx.unicast().router_id().into());
        prune.options.source = Some(source);
        message::send_routed(cx, to, &prune);
    }

    /// A prune lasts for an echo timeout, and is repeated in each echo interval.
    pub(super) fn repeat_prunes(&mut self, cx: &mut Context) {
        for (flow, to) in self.prunes.sent.clone() {
            self.send_prune(cx, to, Kind::QuitRequest, flow);
        }
        for flow in cx.cache().flows().filter(|_| cx.is_border()).collect::<Vec<_>>() {
            self.review_prune(cx, flow.group, flow.source);
        }
        let now = cx.now();
        for ((group, source, _), _) in self.prunes.received.extract_if(.., |_, until| *until <= now)
        {
            cx.refresh(Stale::Sources(source.0.into(), group));
        }
    }

    pub(super) fn receive_prune(
        &mut self,
        cx: &mut Context,
        message: &Message,
        source: Source,
    ) -> Result<(), DropReason> {
        let key = (message.group.ok_or(DropReason::BadAddress)?, source, message.origin);
        if message.kind == Kind::ActiveJoin {
            self.prunes.received.remove(&key);
        } else {
            if !self.prunes.received.contains_key(&key) {
                limits::TREES.admit(self.prunes.received.len())?;
            }
            self.prunes.received.insert(key, cx.now() + cx.length(timers::ECHO_TIMEOUT));
        }
        cx.refresh(Stale::Sources(source.0.into(), key.0));
        Ok(())
    }
}
