//! `expect-ping`, and the echo requests behind it and behind the verb.

use std::net::IpAddr;
use std::time::Duration;

use humantime::format_duration;
use labctl_lab::{Failure, NodeId};
use router_wire::Family;

use super::runner::{POLL, Runner, Verdict};
use super::step::ExpectPing;
use crate::runtime::Action;
use crate::text::text_of;

const MOST_PAIRS_SHOWN: usize = 6;

impl Runner<'_> {
    /// Sends an echo request for each pair at once, and gives the time that each reply took.
    pub fn ping(&mut self, pairs: &[(NodeId, IpAddr)]) -> Result<Vec<Option<Duration>>, Failure> {
        let number = self.ledger.next_echo();
        let requests: Vec<_> =
            pairs.iter().map(|&(from, to)| (from, Action::Ping { to, number })).collect();
        self.runtime.act(&requests)?;
        // Finding the neighbors on the way out, and then the way there and back.
        let deadline = self.now() + self.patience() + self.slack() * 3;
        loop {
            self.pass(POLL)?;
            let times: Vec<_> = pairs.iter().map(|pair| self.ledger.round_trip(*pair)).collect();
            if times.iter().all(Option::is_some) || self.now() >= deadline {
                return Ok(times);
            }
        }
    }

    /// What routers have said of dropping a pair's request or its reply.
    pub fn unicast_drops(&self, (from, to): (NodeId, IpAddr)) -> Vec<String> {
        let [near, far] =
            [self.plan.node(from).address(Family::of(to)), to].map(|it| it.to_string());
        let of_router = |router| {
            let (what, event) =
                self.ledger.events_of(router, "dropped").rev().find_map(|event| {
                    let goes = |from: &String, to: &String| {
                        event["source"] == *from && event["destination"] == *to
                    };
                    let request = goes(&near, &far).then_some("request");
                    Some((request.or(goes(&far, &near).then_some("reply"))?, event))
                })?;
            let (name, detail) = (&self.plan.node(router).name, text_of(&event["detail"]));
            Some(format!("{name} dropped the {what}: {detail}."))
        };
        self.plan.routers().filter_map(of_router).collect()
    }

    pub(super) fn expect_ping(&mut self, expect: &ExpectPing) -> Result<Verdict, Failure> {
        let (deadline, mut pending) = (self.now() + expect.within, expect.pairs.clone());
        loop {
            let pairs: Vec<_> = pending
                .iter()
                .map(|(from, to)| (*from, self.plan.node(*to).address(expect.family)))
                .collect();
            let mut times = self.ping(&pairs)?.into_iter();
            pending.retain(|_| times.next().flatten().is_some() != expect.reaches);
            if pending.is_empty() {
                return Ok(Ok(()));
            }
            if self.now() >= deadline {
                let shown = pending.iter().take(MOST_PAIRS_SHOWN);
                return Ok(Err(shown.flat_map(|pair| self.explain_ping(expect, *pair)).collect()));
            }
        }
    }

    fn explain_ping(&self, expect: &ExpectPing, (from, to): (NodeId, NodeId)) -> Vec<String> {
        let (near, far, after) =
            (&self.plan.node(from).name, self.plan.node(to), format_duration(expect.within));
        if !expect.reaches {
            return vec![format!("After {after}, {} still answers {near}.", far.name)];
        }
        let opening = format!("{} did not answer {near} in {after}.", far.name);
        [vec![opening], self.unicast_drops((from, far.address(expect.family)))].concat()
    }
}
