//! Candidate RPs: their advertisements, and the RP-Set that the BSR makes of them (§3.2, §3.3).

use router_border::Context;
use router_stack::{DropReason, is_routable};
use router_wire::ip;
use router_wire::pim::{Bootstrap, BootstrapRange, BootstrapRp, CandidateRp, Message};

use super::election::{self, State};
use super::{Rps, Timer};
use crate::pack;
use crate::pim::neighbor::Links;
use crate::pim::{timers, to_holdtime};

/// At a candidate RP.
impl Rps {
    /// A new BSR is told three times, in quick succession.
    pub(super) fn advertise_to_new_bsr(&mut self, cx: &mut Context) {
        if self.candidate_rp.is_some() && self.current_bsr().is_some() {
            self.quick_advertisements = 2;
            let backoff = cx.random_delay(cx.length(timers::CANDIDATE_RP_BACKOFF));
            cx.set_timer(Timer::Advertisement, backoff);
        }
    }

    pub(super) fn advertisement_timer(&mut self, cx: &mut Context, links: &mut Links) {
        let period = cx.length(timers::CANDIDATE_RP_PERIOD);
        self.advertise(cx, links, to_holdtime(period * 5 / 2));
        let backoff = cx.random_delay(cx.length(timers::CANDIDATE_RP_BACKOFF));
        let wait = if self.quick_advertisements > 0 { backoff } else { period };
        cx.set_timer(Timer::Advertisement, wait);
        self.quick_advertisements = self.quick_advertisements.saturating_sub(1);
    }

    /// A BSR that cannot be reached, or has no room, will be tried again in a period.
    pub(super) fn advertise(&mut self, cx: &mut Context, links: &Links, holdtime: u16) {
        let (Some(own), Some((_, bsr))) = (&self.candidate_rp, self.current_bsr()) else { return };
        let candidate = BootstrapRp { holdtime, ..own.candidate };
        let message = CandidateRp { candidate, groups: own.groups.clone() };
        _ = if self.state == State::Elected {
            self.receive_candidate(cx, message)
        } else {
            let (ends, tos) = ((candidate.rp, bsr), ip::INTERNETWORK_CONTROL);
            links.send_routed(cx, ends, tos, &Message::CandidateRp(message))
        };
    }
}

/// At the BSR.
impl Rps {
    pub fn receive_candidate(
        &mut self,
        cx: &mut Context,
        message: CandidateRp,
    ) -> Result<(), DropReason> {
        if self.state != State::Elected {
            return Err(DropReason::Ignored("this router is not the BSR"));
        }
        if !is_routable(message.candidate.rp) {
            return Err(DropReason::BadAddress);
        }
        let groups =
            if message.groups.is_empty() { vec![cx.family().all_groups()] } else { message.groups };
        let result = groups
            .iter()
            .try_for_each(|it| self.c_rp_set.set(cx.now(), *it, message.candidate, false));
        self.follow_sets(cx);
        result
    }

    /// As soon as BS_Min_Interval allows.
    pub(super) fn originate_soon(&self, cx: &mut Context) {
        let earliest =
            self.last_originated.map(|at| at + cx.length(timers::BOOTSTRAP_MIN_INTERVAL));
        cx.set_timer_no_later(Timer::Bootstrap, earliest.unwrap_or_default().max(cx.now()));
    }

    /// An elected BSR that stops sends its RP-Set with the lowest priority, to hasten the election.
    pub(super) fn resign(&mut self, cx: &mut Context, links: &mut Links) {
        if let Some((priority, _)) = self.bsr.as_mut().filter(|_| self.state == State::Elected) {
            *priority = 0;
            self.originate(cx, links);
        }
    }

    /// Every range that has a candidate, or has lately lost its last.
    fn ranges_to_announce(&mut self, cx: &Context) -> Vec<BootstrapRange> {
        let now = cx.now();
        let announced = self.stored.iter().filter(|it| Some(it.bsr) == self.bsr.map(|own| own.1));
        for range in announced.flat_map(|it| &it.ranges).filter(|range| range.rp_count > 0) {
            self.withdrawn.insert(range.groups, now + cx.length(timers::BOOTSTRAP_TIMEOUT));
        }
        self.withdrawn.retain(|range, until| {
            *until > now && self.c_rp_set.ranges().all(|(it, _)| it != range)
        });
        // The mappings must outlast a few lost messages, and at the other routers an election.
        let shortest = to_holdtime(cx.length(timers::BOOTSTRAP_PERIOD) * 5 / 2)
            .max(to_holdtime(cx.length(timers::BOOTSTRAP_TIMEOUT)) + 1);
        let range = |groups, rps: Vec<_>| BootstrapRange {
            groups,
            bidirectional: false,
            admin_scope: false,
            rp_count: rps.len() as u8,
            rps,
        };
        let offered = self.c_rp_set.ranges().map(|(groups, rps)| {
            let listed = rps.iter().map(|(&rp, it)| BootstrapRp {
                rp,
                holdtime: it.holdtime.max(shortest),
                priority: it.priority,
            });
            range(*groups, listed.collect())
        });
        offered.chain(self.withdrawn.keys().map(|groups| range(*groups, Vec::new()))).collect()
    }

    /// The action "Originate BSM", in fragments that fit the router's smallest MTU (§4.1.1).
    pub(super) fn originate(&mut self, cx: &mut Context, links: &mut Links) {
        let Some((priority, bsr)) = self.bsr else { return };
        let family = cx.family();
        let mtu =
            cx.interfaces().map(|link| cx.interface(link).mtu).min().unwrap_or(family.min_mtu());
        let room = mtu - family.header_length() - Bootstrap::empty_length(family);
        let most = (room - BootstrapRange::empty_length(family)) / BootstrapRp::length(family);
        let pieces = self.ranges_to_announce(cx).into_iter().flat_map(|range| {
            let piece = |rps: &[BootstrapRp]| BootstrapRange { rps: rps.to_vec(), ..range };
            let pieces: Vec<_> = range.rps.chunks(most).map(piece).collect();
            if pieces.is_empty() { vec![range] } else { pieces }
        });
        let mut fragments = pack(pieces, room, |range, _| range.length());
        if fragments.is_empty() {
            fragments.push(Vec::new());
        }
        // §4.1: four groups in a row have the same RP.
        let hash_mask_length = family.pick(30, 126);
        let fragment_tag = cx.random_u16();
        (self.last_originated, self.stored) = (Some(cx.now()), Vec::new());
        for ranges in fragments {
            let fragment = Bootstrap {
                no_forward: false,
                fragment_tag,
                hash_mask_length,
                priority,
                bsr,
                ranges,
            };
            election::forward(cx, links, &fragment, None);
            // The RP-Set has room for all that the C-RP-Set has, once older mappings have expired.
            _ = self.store(cx, fragment);
        }
    }
}
