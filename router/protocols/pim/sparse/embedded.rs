//! Groups that name their own RP (RFC 3956), in a domain that has a border.
//!
//! The RFC has one PIM domain span the world. In a tree of domains two things are missing. The RP
//! may be beyond the border, where no Join or Register goes. And a border router cannot ask for
//! all groups with a Join(*,*,RP), since any address may turn out to be an RP. So:
//!
//! - A Join(*,G) towards an RP in another domain ends at the border router, as if that were the RP.
//! - A source's first-hop router announces it to each border router, with a Null-Register. One that
//!   has a use for the source, in this domain or another, joins its tree.

use std::net::IpAddr;

use router_border::{Context, Wildcard};
use router_stack::DropReason;
use router_wire::{Group, Source};

use super::macros::SourceMacros;
use super::{Sparse, Timer};
use crate::pim::report::Sg;
use crate::pim::rpf::Rpf;
use crate::pim::timers;

impl Sparse {
    pub(super) fn has_border_for(&self, group: Group) -> bool {
        group.embeds_rp() && !self.border_routers.is_empty()
    }

    /// The way to the root of the group's shared tree in this domain.
    pub(super) fn route_to_rp(&self, cx: &Context, group: Group, rp: IpAddr) -> Rpf {
        let ends_here = self.has_border_for(group) && cx.routes().is_external(Source(rp));
        if ends_here { Rpf::Here } else { Rpf::of_rp(cx, group, rp) }
    }

    /// Whether the route to the group's RP is one that a border router has injected, or a default.
    /// One into another system crosses no border: PIM-SM runs all along it.
    pub(super) fn is_beyond_border(&self, cx: &Context, group: Group, rp: IpAddr) -> bool {
        let is_inside = || {
            let configured =
                cx.routes().to(rp).map(|it| it.0).filter(|it| cx.routes().is_static(*it));
            configured
                .into_iter()
                .chain(cx.unicast().internal_match(rp))
                .any(|it| it.prefix_len() > 0)
        };
        self.has_border_for(group)
            && !cx.is_own_address(rp)
            && !is_inside()
            && cx.exterior().route_back_to(rp).is_none()
    }

    /// Whether the RP is in a system from which only a unicast route comes. Registers need no other.
    pub(super) fn has_only_unicast_route(&self, cx: &Context, group: Group, rp: IpAddr) -> bool {
        group.embeds_rp()
            && cx.exterior().has_assistants()
            && self.route_to_rp(cx, group, rp) == Rpf::Unreachable
            && cx.exterior().reaches(rp)
    }

    /// At the first-hop router. An RP that is a border router has the real Registers.
    pub(super) fn review_announcement(&self, cx: &mut Context, sg: Sg) {
        if !self.has_border_for(sg.group) {
            return;
        }
        let (it, timer) = (self.source(cx, sg), Timer::Announce(sg));
        let Some(rp) = it.shared.rp.filter(|_| it.could_register()) else {
            return cx.cancel_timer(timer);
        };
        if !cx.is_running(timer) {
            cx.set_timer(timer, cx.length(timers::JOIN_PERIOD));
            for border in self.border_routers.iter().filter(|it| **it != rp) {
                // This may be the router itself, or one that cannot be reached just now.
                _ = self.send_to_rp(cx, *border, sg, None);
            }
        }
    }

    /// Whether a Null-Register to `own`, which is not the group's RP, is an announcement.
    pub(super) fn is_announcement(&self, group: Group, own: IpAddr) -> bool {
        group.embeds_rp() && self.border_routers.contains(&own)
    }

    /// At a border router. It does not prolong a source that it reaches through another domain,
    /// since two border routers would keep a dead one alive for each other.
    pub(super) fn receive_announcement(
        &mut self,
        cx: &mut Context,
        sg: Sg,
    ) -> Result<(), DropReason> {
        if cx.routes().is_external(sg.source) {
            return Ok(());
        }
        self.keep_alive(cx, sg, cx.length(timers::JOIN_PERIOD) * 7 / 2)
    }
}

impl SourceMacros<'_> {
    /// What a Join(*,*,RP) would bring the other domains, if the group had a known RP.
    pub fn is_announced_and_wanted(&self) -> bool {
        self.sg.group.embeds_rp()
            && self.is_alive()
            && self.shared.cx.interest().others_want(Wildcard::All)
            && self.entry.is_none_or(|entry| entry.wanted_outside)
    }
}
