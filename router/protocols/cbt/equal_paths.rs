//! Which of several equal next hops towards a core speak CBT.
//!
//! The draft has no Hello, so a router knows nothing of a neighbor until it has joined through it.
//! One that has a choice therefore sends each candidate an echo request, which any CBT router
//! answers, and prefers those that do. Only those that have not are asked again, so a settled domain
//! with no unicast router sends nothing more than the draft's messages.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use router_border::Context;

use super::{Cbt, Neighbor, message};

/// Each with whether it has answered.
#[derive(Default)]
pub(super) struct Candidates(BTreeMap<Neighbor, bool>);

impl Candidates {
    pub fn silent(&self) -> impl Iterator<Item = Neighbor> {
        self.0.iter().filter(|(_, has_answered)| !**has_answered).map(|(it, _)| *it)
    }
}

impl Cbt {
    /// Follows the unicast routes, and asks the next hops that have just become candidates.
    pub(super) fn follow_routes(&mut self, cx: &mut Context) {
        cx.routes_mut().follow_unicast(|interface, address| {
            self.candidates.0.get(&Neighbor { interface, address }) == Some(&true)
        });
        let prefixes = self.cores.iter().filter_map(|core| Some(cx.routes().to(*core)?.0));
        let current: BTreeSet<_> = prefixes
            .filter(|prefix| cx.routes().equal_next_hops(*prefix).count() > 1)
            .flat_map(|prefix| cx.routes().equal_next_hops(prefix))
            .map(|(interface, address)| Neighbor { interface, address })
            .collect();
        self.candidates.0.retain(|candidate, _| current.contains(candidate));
        for candidate in current {
            if let Entry::Vacant(new) = self.candidates.0.entry(candidate) {
                new.insert(false);
                self.send_echo_request(cx, message::known_as(cx, candidate));
            }
        }
    }

    pub(super) fn hear_from_candidate(&mut self, cx: &mut Context, from: Neighbor) {
        let heard = self.candidates.silent().find(|it| message::known_as(cx, *it) == from);
        if let Some(candidate) = heard {
            self.candidates.0.insert(candidate, true);
            self.follow_routes(cx);
            self.review_everything(cx);
        }
    }
}
