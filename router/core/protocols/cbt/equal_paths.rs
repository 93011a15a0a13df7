//! Which of several equal next hops towards a core speak CBT.
//!
//! The draft has no Hello, so a router knows nothing of a neighbor until it has joined through it.
//! One that has a choice therefore sends each candidate an echo request, which any CBT router
//! answers, and prefers those that do. A router with no choice sends nothing more than the draft's.

use std::collections::{BTreeMap, BTreeSet};

use super::{Cbt, Neighbor, message};
use crate::Time;
use crate::border::Context;

/// Each candidate, with until when its last answer counts.
#[derive(Default)]
pub(super) struct Candidates(BTreeMap<Neighbor, Option<Time>>);

impl Candidates {
    pub fn all(&self) -> impl Iterator<Item = Neighbor> {
        self.0.keys().copied()
    }
}

impl Cbt {
    /// Follows the unicast routes, and asks the next hops that have just become candidates.
    pub(super) fn follow_routes(&mut self, cx: &mut Context) {
        let answers = |interface, address| {
            let known = self.candidates.0.get(&Neighbor { interface, address });
            known.is_some_and(Option::is_some)
        };
        cx.follow_unicast_routes(answers);
        let prefixes = self.cores.iter().filter_map(|core| Some(cx.route(*core)?.0));
        let current: BTreeSet<_> = prefixes
            .filter(|prefix| cx.equal_next_hops(*prefix).count() > 1)
            .flat_map(|prefix| cx.equal_next_hops(prefix))
            .map(|(interface, address)| Neighbor { interface, address })
            .collect();
        self.candidates.0.retain(|candidate, _| current.contains(candidate));
        for candidate in current {
            if !self.candidates.0.contains_key(&candidate) {
                self.candidates.0.insert(candidate, None);
                self.send_echo_request(cx, message::known_as(cx, candidate));
            }
        }
    }

    pub(super) fn hear_from_candidate(&mut self, cx: &mut Context, from: Neighbor) {
        let until = cx.now() + cx.timers().cbt_echo_timeout;
        let mut candidates = self.candidates.0.iter_mut();
        let heard = candidates.find(|(it, _)| message::known_as(cx, **it) == from);
        if heard.is_some_and(|(_, answer)| answer.replace(until).is_none()) {
            self.choose_again(cx);
        }
    }

    pub(super) fn expire_answers(&mut self, cx: &mut Context) {
        let answers = self.candidates.0.values_mut();
        if answers.filter_map(|it| it.take_if(|until| *until <= cx.now())).count() > 0 {
            self.choose_again(cx);
        }
    }

    fn choose_again(&mut self, cx: &mut Context) {
        self.follow_routes(cx);
        self.review_everything(cx);
    }
}
