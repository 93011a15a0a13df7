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
use crate::why::why_unreachable;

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

    /// What routers have said of dropping a pair's request or its reply, and why they had no route.
    pub fn unicast_drops(&mut self, (from, to): (NodeId, IpAddr)) -> Result<Vec<String>, Failure> {
        let (plan, near) = (self.plan, self.plan.node(from).address(Family::of(to)));
        let ways = [("request", near, to), ("reply", to, near)];
        let of_router = |router| {
            self.ledger.events_of(router, "dropped").rev().find_map(|event| {
                let way = ways.into_iter().find(|(_, source, destination)| {
                    event["source"] == source.to_string()
                        && event["destination"] == destination.to_string()
                })?;
                Some((router, way.0, text_of(&event["detail"])))
            })
        };
        let drops: Vec<_> = plan.routers().filter_map(of_router).collect();
        let sentence = |(router, what, detail): &(NodeId, &str, String)| {
            format!("{} dropped the {what}: {detail}.", plan.node(*router).name)
        };
        let mut lines: Vec<_> = drops.iter().map(sentence).collect();
        for (what, source, destination) in ways {
            let droppers = drops.iter().filter(|it| it.1 == what).map(|it| it.0);
            let sender = plan.node_with(source).filter(|it| plan.node(*it).is_router());
            let routers: Vec<_> = droppers.chain(sender).collect();
            let causes = why_unreachable(plan, self.runtime, &routers, destination)?;
            if !causes.is_empty() {
                lines.extend(causes);
                break;
            }
        }
        Ok(lines)
    }

    pub(super) fn expect_ping(&mut self, expect: &ExpectPing) -> Result<Verdict, Failure> {
        let (deadline, mut pending) = (self.now() + expect.within, expect.pairs.clone());
        loop {
            let mut times = self.ping(&pending)?.into_iter();
            pending.retain(|_| times.next().flatten().is_some() != expect.reaches);
            if pending.is_empty() {
                return Ok(Ok(()));
            }
            if self.now() >= deadline {
                let shown = pending.iter().take(MOST_PAIRS_SHOWN);
                let seen: Result<Vec<_>, _> =
                    shown.map(|it| self.explain_ping(expect, *it)).collect();
                return Ok(Err(seen?.concat()));
            }
        }
    }

    fn explain_ping(
        &mut self,
        expect: &ExpectPing,
        (from, to): (NodeId, IpAddr),
    ) -> Result<Vec<String>, Failure> {
        let (near, after) = (&self.plan.node(from).name, format_duration(expect.within));
        let named = self.plan.nodes.iter().find(|node| node.address(Family::of(to)) == to);
        let far = named.map_or(to.to_string(), |node| node.name.to_string());
        if !expect.reaches {
            return Ok(vec![format!("After {after}, {far} still answers {near}.")]);
        }
        let opening = format!("{far} did not answer {near} in {after}.");
        Ok([vec![opening], self.unicast_drops((from, to))?].concat())
    }
}
