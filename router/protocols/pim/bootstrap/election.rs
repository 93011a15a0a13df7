//! The election of the Bootstrap Router, and the flooding of its messages (§3.1, §3.4, §3.5).

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use router_border::Context;
use router_stack::{DropReason, is_routable};
use router_wire::pim::{Bootstrap, BootstrapRange, Message};

use super::{Rps, Timer};
use crate::pim::neighbor::{Links, NeighborId};
use crate::pim::rpf::Rpf;
use crate::pim::{event, timers};

/// The most fragments of one message that are kept.
const FRAGMENTS: usize = 1024;

/// A BSR's priority and address. Higher is better.
pub(super) type Weight = (u8, IpAddr);

/// The first two are for a router that is no candidate (§3.1.2), the rest for one that is (§3.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    AcceptAny,
    AcceptPreferred,
    Candidate,
    Pending,
    Elected,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::AcceptAny => "accept-any",
            Self::AcceptPreferred => "accept-preferred",
            Self::Candidate => "candidate",
            Self::Pending => "pending",
            Self::Elected => "elected",
        }
    }
}

/// §3.1.4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Received {
    Preferred,
    NonPreferred,
    NonPreferredFromElected,
}

impl Rps {
    pub(super) fn current_bsr(&self) -> Option<Weight> {
        self.bsr.filter(|_| self.state != State::Pending)
    }

    pub fn start(&mut self, cx: &mut Context) {
        (self.starting_until, self.last_change) =
            (cx.now() + cx.length(timers::BOOTSTRAP_PERIOD), cx.now());
        if self.state == State::Pending {
            cx.set_timer(Timer::Bootstrap, self.override_time(cx));
        }
    }

    /// BS_Rand_Override (§5): the better a candidate, the sooner it sends a message. The RFC's 5 seconds
    /// are a timer of ours, and the rest is scaled to it.
    fn override_time(&self, cx: &Context) -> Duration {
        let Some((priority, address)) = self.candidate_bsr else { return Duration::ZERO };
        let (stored_priority, stored_address) = self.bsr.unwrap_or((priority, address));
        let behind = f64::from(stored_priority.saturating_sub(priority));
        let bits = cx.family().pick(32, 128);
        let address_delay = if stored_priority <= priority {
            let ahead = number(stored_address).saturating_sub(number(address));
            (1.0 + ahead as f64).log2() / f64::from(bits / 2)
        } else {
            2.0 - number(address) as f64 / (1_u128 << (bits - 1)) as f64
        };
        let seconds = 5.0 + 2.0 * (1.0 + behind).log2() + address_delay;
        cx.length(timers::BOOTSTRAP_OVERRIDE).mul_f64(seconds / 5.0)
    }

    fn enter(&mut self, cx: &mut Context, state: State, bsr: Option<Weight>) {
        let before = (self.state, self.current_bsr().map(|(_, address)| address));
        (self.state, self.bsr) = (state, bsr);
        let bsr = self.current_bsr().map(|(_, address)| address);
        if before == (state, bsr) {
            return;
        }
        cx.emit(event::BsrChanged { domain: cx.domain(), state: state.name(), bsr });
        (self.c_rp_set, self.last_change) = (Default::default(), cx.now());
        self.withdrawn.clear();
        self.advertise_to_new_bsr(cx);
    }

    /// §3.1.3.
    fn check(
        &self,
        cx: &Context,
        links: &Links,
        from: NeighborId,
        it: &Bootstrap,
    ) -> Result<(), DropReason> {
        let next_hop = Rpf::of_router(cx, it.bsr).next_hop();
        let why = if cx.interface(from.interface).peering {
            "the Bootstrap message is from another autonomous system"
        } else if it.ranges.first().is_some_and(|range| range.admin_scope) {
            "the Bootstrap message is for a scope zone"
        } else if !is_routable(it.bsr) || cx.is_own_address(it.bsr) {
            "the Bootstrap message names no other router"
        } else if it.no_forward && (self.bsr.is_some() || cx.now() > self.starting_until) {
            "the Bootstrap message is for a router that has just started"
        } else if !it.no_forward
            && next_hop.and_then(|hop| links.neighbor_with(hop.interface, hop.address))
                != Some(from)
        {
            "the Bootstrap message is not from the RPF neighbor towards its BSR"
        } else {
            return Ok(());
        };
        Err(DropReason::Ignored(why))
    }

    fn classify(&self, theirs: Weight) -> Received {
        let current = if self.state == State::Pending { self.candidate_bsr } else { self.bsr };
        match current {
            Some((_, address)) if address == theirs.1 && self.candidate_bsr > Some(theirs) => {
                Received::NonPreferredFromElected
            }
            Some(current) if current.1 != theirs.1 && theirs < current => Received::NonPreferred,
            _ => Received::Preferred,
        }
    }

    pub fn receive_bootstrap(
        &mut self,
        cx: &mut Context,
        links: &mut Links,
        from: NeighborId,
        mut message: Bootstrap,
        is_unicast: bool,
    ) -> Result<(), DropReason> {
        message.no_forward |= is_unicast;
        self.check(cx, links, from, &message)?;
        let theirs = (message.priority, message.bsr);
        match (self.state, self.classify(theirs)) {
            (_, Received::Preferred) => {
                let is_candidate = self.candidate_bsr.is_some();
                let state = if is_candidate { State::Candidate } else { State::AcceptPreferred };
                self.enter(cx, state, Some(theirs));
                cx.set_timer(Timer::Bootstrap, cx.length(timers::BOOTSTRAP_TIMEOUT));
                forward(cx, links, &message, Some(from));
                return self.store(cx, message);
            }
            (State::Candidate, Received::NonPreferredFromElected) => {
                self.enter(cx, State::Pending, Some(theirs));
                cx.set_timer(Timer::Bootstrap, self.override_time(cx));
                forward(cx, links, &message, Some(from));
            }
            (State::Pending, _) => forward(cx, links, &message, Some(from)),
            (State::Elected, _) => self.originate_soon(cx),
            _ => return Err(DropReason::Ignored("the Bootstrap message is from a worse BSR")),
        }
        Ok(())
    }

    pub(super) fn bootstrap_timer(&mut self, cx: &mut Context, links: &mut Links) {
        match self.state {
            State::AcceptAny => {}
            // "Refresh RP-Set" lets the RPs outlast the election. A candidate needs that as much.
            State::AcceptPreferred | State::Candidate => {
                _ = self.apply_stored(cx, None);
                self.stored.clear();
                if self.state == State::Candidate {
                    self.enter(cx, State::Pending, self.bsr);
                    cx.set_timer(Timer::Bootstrap, self.override_time(cx));
                } else {
                    self.enter(cx, State::AcceptAny, None);
                }
            }
            State::Pending | State::Elected => {
                self.enter(cx, State::Elected, self.candidate_bsr);
                self.originate(cx, links);
                cx.set_timer(Timer::Bootstrap, cx.length(timers::BOOTSTRAP_PERIOD));
            }
        }
    }

    /// The action "Store RP-Set".
    pub(super) fn store(
        &mut self,
        cx: &mut Context,
        fragment: Bootstrap,
    ) -> Result<(), DropReason> {
        let is_sibling =
            |it: &Bootstrap| (it.bsr, it.fragment_tag) == (fragment.bsr, fragment.fragment_tag);
        // Some BSRs give every message the same tag. A range that is whole replaces the older one.
        let is_replaced = |old: &BootstrapRange| {
            fragment.ranges.iter().any(|new| {
                new.groups == old.groups && (is_whole(new) || is_whole(old) || new.rps == old.rps)
            })
        };
        self.stored.retain(|it| {
            is_sibling(it) && !it.ranges.is_empty() && !it.ranges.iter().any(is_replaced)
        });
        self.stored.truncate(FRAGMENTS - 1);
        self.stored.push(fragment.clone());
        self.apply_stored(cx, Some(&fragment))
    }

    /// Takes over the stored ranges whose RPs have all come: those that `only` has, or all.
    fn apply_stored(
        &mut self,
        cx: &mut Context,
        only: Option<&Bootstrap>,
    ) -> Result<(), DropReason> {
        let mut ranges = BTreeMap::<_, BootstrapRange>::new();
        let counts = |range: &&BootstrapRange| {
            only.is_none_or(|it| it.ranges.iter().any(|its| its.groups == range.groups))
        };
        for range in self.stored.iter().flat_map(|it| &it.ranges).filter(counts) {
            let whole =
                ranges.entry(range.groups).or_insert(BootstrapRange { rps: Vec::new(), ..*range });
            whole.rps.extend(range.rps.iter().filter(|it| is_routable(it.rp)));
        }
        if let Some(last) = self.stored.last().filter(|_| !ranges.is_empty()) {
            self.rp_set.set_hash_mask_length(last.hash_mask_length);
        }
        let result = ranges
            .values()
            .filter(|range| is_whole(range))
            .try_for_each(|range| self.rp_set.replace(cx.now(), range));
        self.follow_sets(cx);
        result
    }

    /// §3.5: one router on the link tells a new neighbor what the BSR last said.
    pub fn prime_neighbor(&self, cx: &mut Context, links: &mut Links, new: NeighborId) {
        let own = cx.interface(new.interface);
        if !own.peering && links.dr_among(cx, new.interface, Some(new.address)) == own.link_address
        {
            for fragment in &self.stored {
                let copy = Bootstrap { no_forward: true, ..fragment.clone() };
                links.multicast(cx, new.interface, &Message::Bootstrap(copy));
            }
        }
    }
}

fn number(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => address.to_bits().into(),
        IpAddr::V6(address) => address.to_bits(),
    }
}

fn is_whole(range: &BootstrapRange) -> bool {
    range.rps.len() >= range.rp_count.into()
}

/// §3.4. A message goes back onto its own link only if a third router is there, and never leaves
/// the autonomous system.
pub(super) fn forward(
    cx: &mut Context,
    links: &mut Links,
    it: &Bootstrap,
    from: Option<NeighborId>,
) {
    let may_go = |link: &_| !it.no_forward && !cx.interface(*link).peering;
    for interface in links.interfaces().filter(may_go).collect::<Vec<_>>() {
        if links.neighbor_count(interface)
            > usize::from(from.is_some_and(|from| from.interface == interface))
        {
            links.multicast(cx, interface, &Message::Bootstrap(it.clone()));
        }
    }
}
