//! How a router knows each group's RP: from the group's own address (RFC 3956), from its configuration,
//! or by the bootstrap mechanism (RFC 5059). Bare section numbers in this folder are RFC 5059's.
//!
//! Some routers are candidates to be the Bootstrap Router (BSR), and the one with the highest priority
//! is elected. Routers that are willing to be RPs advertise themselves to it, and it floods the list,
//! the RP-Set, in Bootstrap messages. All routers then pick the same RP for a group, by a hash.
//!
//! - `election`: the choice of the BSR, and the flooding of its messages (§3.1, §3.4, §3.5).
//! - `candidates`: what a candidate RP tells the BSR, and what the BSR makes of it (§3.2, §3.3).
//! - `rp_set`: ranges of groups with their RPs, and the hash (§3.6; RFC 7761 §4.7).
//!
//! There is only the global scope zone. A message for another zone is dropped, and counted.

mod candidates;
mod election;
mod rp_set;

use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use router_border::{Context, TimerKey};
use router_stack::Time;
use router_stack::table::Rows;
use router_wire::pim::{Bootstrap, BootstrapRp, CandidateRp};
use router_wire::{Family, Group};

use self::election::{State, Weight};
use self::rp_set::RpSet;
use super::neighbor::Links;
use crate::pim::config::{self, Settings};
use crate::pim::tables::{BsrRow, RpSetRow};
use crate::pim::timers;

pub(super) struct Rps {
    configured: BTreeMap<IpNet, IpAddr>,
    candidate_bsr: Option<Weight>,
    /// What the router advertises, but for the holdtime.
    candidate_rp: Option<CandidateRp>,
    state: State,
    /// The current BSR. A candidate that is pending still has the last one here.
    bsr: Option<Weight>,
    /// The fragments of the last message that was accepted or sent.
    stored: Vec<Bootstrap>,
    /// The RPs that the BSR has announced.
    rp_set: RpSet,
    /// While the router is the BSR: the candidate RPs that have advertised themselves.
    c_rp_set: RpSet,
    /// Ranges that have lost their last candidate, and until when the BSR says so (§4.1.1).
    withdrawn: BTreeMap<IpNet, Time>,
    /// How many more advertisements are to go out quickly, for a new BSR.
    quick_advertisements: u8,
    last_originated: Option<Time>,
    /// Until then, a router that knows no BSR accepts a No-Forward message (§3.1.3).
    starting_until: Time,
    /// When the routes, the BSR or the RPs last changed.
    last_change: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Bootstrap,
    Advertisement,
    /// The earliest of the RP-Set's expiry timers, or of the C-RP-Set's.
    Expiry,
}

impl TimerKey for Timer {
    type Whole = super::Timer;
}

impl From<Timer> for super::Timer {
    fn from(timer: Timer) -> Self {
        Self::Bootstrap(timer)
    }
}

/// `None` unless the router is a candidate in this family.
fn advertisement(own: &config::CandidateRp, family: Family) -> Option<CandidateRp> {
    let candidate =
        BootstrapRp { rp: own.address.of(family)?, holdtime: 0, priority: own.priority };
    Some(CandidateRp { candidate, groups: own.groups_of(family) })
        .filter(|it| !it.groups.is_empty())
}

impl Rps {
    pub fn new(config: &Settings, family: Family) -> Self {
        let configured = config.rps.iter().filter(|(range, _)| family.has(range));
        let candidate_bsr = config
            .candidate_bsr
            .as_ref()
            .and_then(|it| Some((it.priority, it.address.of(family)?)));
        Self {
            configured: configured.map(|(range, rp)| (range.trunc(), *rp)).collect(),
            candidate_bsr,
            candidate_rp: config.candidate_rp.as_ref().and_then(|it| advertisement(it, family)),
            state: if candidate_bsr.is_some() { State::Pending } else { State::AcceptAny },
            bsr: None,
            stored: Vec::new(),
            rp_set: RpSet::default(),
            c_rp_set: RpSet::default(),
            withdrawn: BTreeMap::new(),
            quick_advertisements: 0,
            last_originated: None,
            starting_until: Time::EPOCH,
            last_change: Time::EPOCH,
        }
    }

    /// RP(G). The longest range counts, and of two that are equal the one from the BSR. An
    /// embedded RP goes before both (RFC 3956 §7.1).
    pub fn of(&self, group: Group) -> Option<IpAddr> {
        if group.embeds_rp() {
            return group.embedded_rp();
        }
        let covering = self.configured.iter().filter(|(range, _)| range.contains(&group.address()));
        let configured = covering.map(|(range, rp)| (range.prefix_len(), Some(*rp)));
        let (_, rp) =
            configured.chain(self.rp_set.choose(group)).max_by_key(|(length, _)| *length)?;
        rp.filter(|_| !group.is_source_specific())
    }

    fn mappings(&self) -> impl Iterator<Item = (IpNet, IpAddr)> {
        let learned = self.rp_set.iter().map(|(range, rp, _)| (range, rp));
        self.configured.iter().map(|(range, rp)| (*range, *rp)).chain(learned)
    }

    pub fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.mappings().map(|(_, rp)| rp)
    }

    pub fn ranges_of(&self, rp: IpAddr) -> impl Iterator<Item = IpNet> {
        self.mappings().filter(move |(_, its)| *its == rp).map(|(range, _)| range)
    }

    /// Whether any group may have another RP since the last call.
    pub fn take_changed(&mut self) -> bool {
        self.rp_set.take_changed()
    }

    pub fn routes_changed(&mut self, cx: &Context) {
        self.last_change = cx.now();
    }

    /// An RP at a loopback address is not withdrawn, since other routers may still have that.
    pub fn stop(&mut self, cx: &mut Context, links: &mut Links) {
        let is_on_link = |rp| cx.interfaces().any(|link| cx.interface(link).has(rp));
        if self.candidate_rp.as_ref().is_some_and(|own| is_on_link(own.candidate.rp)) {
            self.advertise(cx, links, 0);
        }
        self.resign(cx, links);
    }

    pub fn timer(&mut self, cx: &mut Context, links: &mut Links, timer: Timer) {
        match timer {
            Timer::Bootstrap => self.bootstrap_timer(cx, links),
            Timer::Advertisement => self.advertisement_timer(cx, links),
            Timer::Expiry => {
                self.rp_set.expire(cx.now());
                self.c_rp_set.expire(cx.now());
                self.follow_sets(cx);
            }
        }
    }

    /// Follows every change to either set.
    fn follow_sets(&mut self, cx: &mut Context) {
        if self.c_rp_set.take_changed() && self.state == State::Elected {
            self.originate_soon(cx);
            self.last_change = cx.now();
        }
        if self.rp_set.has_changed() {
            self.last_change = cx.now();
        }
        match self.rp_set.next_expiry().into_iter().chain(self.c_rp_set.next_expiry()).min() {
            Some(at) => cx.set_timer(Timer::Expiry, at - cx.now()),
            None => cx.cancel_timer(Timer::Expiry),
        }
    }

    /// A candidate waits to be heard, and any router for its first RP. None waits for ever, since
    /// there may be no BSR to be had.
    pub fn is_settled(&self, cx: &Context) -> bool {
        let quiet = cx.now() - self.last_change;
        let is_listed =
            |own: &CandidateRp| self.rp_set.iter().any(|(_, rp, _)| rp == own.candidate.rp);
        let is_done = self.mappings().next().is_some()
            && self.state != State::Pending
            && self.candidate_rp.as_ref().is_none_or(is_listed);
        let wait = match self.state {
            _ if !is_done => timers::bootstrap_time(|it| cx.length(it)),
            State::AcceptAny => return true,
            // Long enough for a better BSR's next message, and for the one that it sets off.
            _ => cx.length(timers::BOOTSTRAP_PERIOD) + cx.length(timers::BOOTSTRAP_MIN_INTERVAL),
        };
        quiet > wait
    }

    pub fn tables(&self, cx: &Context, rows: &mut Rows) {
        let row = |groups, rp, origin| RpSetRow {
            domain: cx.domain(),
            groups,
            rp,
            priority: None,
            origin,
            expires: None,
        };
        rows.offer(self.configured.iter().map(|(range, rp)| row(*range, *rp, "static")));
        rows.offer(self.rp_set.iter().map(|(range, rp, mapping)| RpSetRow {
            priority: Some(mapping.priority),
            expires: Some((mapping.until - cx.now()).as_secs()),
            ..row(range, rp, "bootstrap")
        }));
        let (priority, bsr) = self.current_bsr().unzip();
        rows.offer([BsrRow { domain: cx.domain(), state: self.state.name(), bsr, priority }]);
    }
}
