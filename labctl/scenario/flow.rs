//! `expect-flow`: judges a running stream by where its datagrams were seen.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use humantime::format_duration;
use labctl_lab::{Failure, NetworkId, NodeId};
use router_core::Time;
use router_core::schema::Row;

use super::counted;
use super::ledger::{Datagram, StreamId, Watch};
use super::runner::{POLL, Runner, Verdict};
use super::step::ExpectFlow;
use crate::text::text_of;
use crate::why::{self, Survey};

/// How many datagrams in a row must be right.
const STREAK: usize = 20;
const MOST_DROPS_SHOWN: usize = 6;
const MOST_HOSTS_EXPLAINED: usize = 2;

/// One way in which a datagram was not as expected.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Missed(NodeId),
    Doubled(NodeId),
    Uninvited(NodeId),
    NotCrossed(NetworkId),
    Strayed(NetworkId),
    Circled(NodeId, NetworkId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Judgement {
    Right,
    Wrong,
    TooEarly,
}

/// The first run of right datagrams: the number of its last, and when it was sent.
struct Streak {
    last: u32,
    began: Time,
    ended: Time,
}

impl ExpectFlow {
    fn faults(&self, datagram: &Datagram) -> Vec<Fault> {
        let missed = self
            .reaches
            .iter()
            .filter(|host| !datagram.copies.contains_key(host))
            .map(|host| Fault::Missed(*host));
        let extra = datagram.copies.iter().filter_map(|(&host, &copies)| {
            match self.reaches.contains(&host) || self.may_reach.contains(&host) {
                true => (copies > 1).then_some(Fault::Doubled(host)),
                false => (host != self.from).then_some(Fault::Uninvited(host)),
            }
        });
        let not_crossed =
            self.over.iter().flatten().filter(|network| !datagram.crossed.contains(network));
        let is_stray = |network: &&NetworkId| {
            self.avoids.contains(network)
                || self.over.as_ref().is_some_and(|over| !over.contains(network))
        };
        let can_stray = self.over.is_some() || !self.avoids.is_empty();
        let crossed = datagram.crossed.iter().take_while(|_| can_stray);
        let strayed = crossed.filter(is_stray).map(|network| Fault::Strayed(*network));
        missed
            .chain(extra)
            .chain(not_crossed.map(|network| Fault::NotCrossed(*network)))
            .chain(strayed)
            .chain(
                datagram
                    .repeated
                    .filter(|_| self.loop_free)
                    .map(|(node, on)| Fault::Circled(node, on)),
            )
            .collect()
    }

    fn judge(
        &self,
        datagram: &Datagram,
        age: Duration,
        (grace, patience): (Duration, Duration),
    ) -> Judgement {
        let faults = self.faults(datagram);
        let only_late =
            faults.iter().all(|fault| matches!(fault, Fault::Missed(_) | Fault::NotCrossed(_)));
        match (faults.is_empty(), only_late) {
            (true, _) if age >= grace => Judgement::Right,
            (true, _) => Judgement::TooEarly,
            (false, true) if age < patience => Judgement::TooEarly,
            (false, _) => Judgement::Wrong,
        }
    }
}

impl Runner<'_> {
    pub(super) fn expect_flow(&mut self, expect: &ExpectFlow) -> Result<Verdict, Failure> {
        let stream = self.stream(expect.from, expect.group);
        self.ledger.watch = Some(Watch { stream, armed: false, datagrams: BTreeMap::new() });
        self.pass(Duration::ZERO)?;
        self.ledger.watch.iter_mut().for_each(|watch| watch.armed = true);
        let verdict = match (self.await_streak(expect)?, expect.lasting) {
            (Ok(streak), Some(lasting)) => self.hold(expect, streak, lasting)?,
            (verdict, _) => verdict.map(drop),
        };
        let verdict = match verdict {
            Err(seen) => Err([seen, self.why(expect)?].concat()),
            held => held,
        };
        self.ledger.watch = None;
        Ok(verdict)
    }

    /// What `why` says of the hosts that the failure is about. It decides nothing.
    fn why(&mut self, expect: &ExpectFlow) -> Result<Vec<String>, Failure> {
        let judged = self.judged(expect, self.now()).into_iter();
        let wrong = judged.filter(|(.., judgement)| *judgement == Judgement::Wrong);
        let datagrams = wrong.filter_map(|(it, ..)| self.ledger.watch.as_ref()?.datagrams.get(&it));
        let host = |fault| match fault {
            Fault::Missed(host) | Fault::Uninvited(host) => Some(host),
            _ => None,
        };
        let hosts: BTreeSet<_> =
            datagrams.flat_map(|it| expect.faults(it)).filter_map(host).collect();
        if hosts.is_empty() {
            return Ok(Vec::new());
        }
        let survey = Survey::take(self.plan, self.runtime, expect.from, expect.group)?;
        let shown = hosts.into_iter().take(MOST_HOSTS_EXPLAINED);
        Ok(shown.flat_map(|host| why::describe(&survey.answer(host))).collect())
    }

    /// The watched datagrams that were sent up to `end`, in order, with their judgements.
    fn judged(&self, expect: &ExpectFlow, end: Time) -> Vec<(u32, Time, Judgement)> {
        let datagrams = self.ledger.watch.iter().flat_map(|watch| &watch.datagrams);
        let sent = datagrams.filter_map(|(sequence, datagram)| {
            Some((*sequence, datagram.sent.filter(|at| *at <= end)?, datagram))
        });
        let limits = (self.grace(), self.patience());
        sent.map(|(sequence, at, datagram)| {
            (sequence, at, expect.judge(datagram, self.now() - at, limits))
        })
        .collect()
    }

    fn forget_datagrams_before(&mut self, sequence: u32) {
        if let Some(watch) = &mut self.ledger.watch {
            watch.datagrams = watch.datagrams.split_off(&sequence);
        }
    }

    fn await_streak(
        &mut self,
        expect: &ExpectFlow,
    ) -> Result<Result<Streak, Vec<String>>, Failure> {
        let deadline = self.now() + expect.within;
        loop {
            self.pass(POLL)?;
            let judged = self.judged(expect, deadline);
            let is_streak = |window: &&[(u32, Time, Judgement)]| {
                window.iter().all(|(.., judgement)| *judgement == Judgement::Right)
            };
            if let Some(&[(_, began, _), .., (last, ended, _)]) =
                judged.windows(STREAK).find(is_streak)
            {
                return Ok(Ok(Streak { last, began, ended }));
            }
            let decided = judged
                .iter()
                .take_while(|(.., judgement)| *judgement != Judgement::TooEarly)
                .count();
            let last_few = &judged[decided.saturating_sub(STREAK)..decided];
            if self.now() > deadline && decided == judged.len() {
                return Ok(Err(self.explain_timeout(
                    expect,
                    last_few.iter().map(|(sequence, ..)| *sequence).collect(),
                )));
            }
            self.forget_datagrams_before(last_few.first().map_or(0, |(sequence, ..)| *sequence));
        }
    }

    /// `for`: every datagram after the streak must be right too.
    fn hold(
        &mut self,
        expect: &ExpectFlow,
        streak: Streak,
        lasting: Duration,
    ) -> Result<Verdict, Failure> {
        let (mut last, since, end) = (streak.last, streak.ended, streak.ended + lasting);
        let longest_gap = self.patience() + (streak.ended - streak.began) / STREAK as u32 * 2;
        loop {
            self.forget_datagrams_before(last.saturating_add(1));
            let judged = self.judged(expect, end);
            if let Some(&(sequence, sent, _)) =
                judged.iter().find(|(.., judgement)| *judgement == Judgement::Wrong)
            {
                let held =
                    format_duration(Duration::from_millis((sent - since).as_millis() as u64));
                let opening = format!(
                    "The flow held for {held} of {}, and then a datagram went wrong.",
                    format_duration(lasting)
                );
                return Ok(Err([vec![opening], self.explain(expect, &[sequence])].concat()));
            }
            let right = judged.iter().take_while(|(.., judgement)| *judgement == Judgement::Right);
            let last_sent = self.ledger.sent(self.stream(expect.from, expect.group)).last_seen;
            if last_sent > end && right.clone().count() == judged.len() {
                return Ok(Ok(()));
            }
            if self.now() - last_sent > longest_gap {
                return Ok(Err(vec![format!(
                    "The stream ended before {} had passed.",
                    format_duration(lasting)
                )]));
            }
            last = right.last().map_or(last, |(sequence, ..)| *sequence);
            self.pass(POLL)?;
        }
    }

    fn explain_timeout(&self, expect: &ExpectFlow, last_few: Vec<u32>) -> Vec<String> {
        let (sender, within) = (&self.plan.node(expect.from).name, format_duration(expect.within));
        let sent = format!(
            "{sender} sent {} to {} in {within}",
            counted(last_few.len() as u64, "datagram"),
            expect.group
        );
        match last_few.len() {
            0 => vec![
                format!("{sent}."),
                format!("The step needs {STREAK} from a running stream: `send`, with no `count`."),
            ],
            1..STREAK => [
                vec![format!("{sent}, and {STREAK} in a row must be right.")],
                self.explain(expect, &last_few),
            ]
            .concat(),
            _ => self.explain(expect, &last_few),
        }
    }

    fn explain(&self, expect: &ExpectFlow, sequences: &[u32]) -> Vec<String> {
        let datagrams = self
            .ledger
            .watch
            .iter()
            .flat_map(|watch| sequences.iter().filter_map(|s| watch.datagrams.get(s)));
        let (mut faults, mut crossed) = (BTreeMap::<Fault, usize>::new(), BTreeSet::new());
        for datagram in datagrams {
            expect
                .faults(datagram)
                .into_iter()
                .for_each(|fault| *faults.entry(fault).or_default() += 1);
            crossed.extend(&datagram.crossed);
        }
        let (node, network) = (|id| &self.plan.node(id).name, |id| &*self.plan.network(id).name);
        let total = sequences.len();
        let share =
            |count: usize| format!("{count} of the last {}", counted(total as u64, "datagram"));
        let sentence = |(&fault, &count): (&Fault, &usize)| match fault {
            Fault::Missed(host) => format!("{} received {}.", node(host), share(total - count)),
            Fault::Doubled(host) => {
                format!("{} received {} more than once.", node(host), share(count))
            }
            Fault::Uninvited(host) => {
                format!("{} received {}, and is not in `reaches`.", node(host), share(count))
            }
            Fault::NotCrossed(id) => {
                format!("{} crossed {}, which is in `over`.", share(total - count), network(id))
            }
            Fault::Circled(by, id) => {
                format!("{} put {} onto {} more than once.", node(by), share(count), network(id))
            }
            Fault::Strayed(id) if expect.avoids.contains(&id) => {
                format!("{} crossed {}, which is in `avoids`.", share(count), network(id))
            }
            Fault::Strayed(id) => {
                format!("{} crossed {}, which is not in `over`.", share(count), network(id))
            }
        };
        let mut lines: Vec<_> = faults.iter().map(sentence).collect();
        lines.push(match crossed.into_iter().map(network).collect::<Vec<_>>() {
            names if names.is_empty() => "They were seen on no network.".into(),
            names => format!("They were seen on {}.", names.join(", ")),
        });
        if faults.keys().any(|fault| matches!(fault, Fault::Missed(_) | Fault::NotCrossed(_))) {
            lines.extend(self.drops(self.stream(expect.from, expect.group), false));
        }
        lines
    }

    /// What each router last said of dropping the stream. It explains a verdict, and decides none.
    pub(super) fn drops(&self, (source, group): StreamId, routine_too: bool) -> Vec<String> {
        let mut lines = Vec::new();
        for router in self.plan.routers() {
            let of_stream = |event: &&Row| {
                event["source"] == source.to_string() && event["group"] == group.to_string()
            };
            let Some(event) = self.ledger.events_of(router, "dropped").rev().find(of_stream) else {
                continue;
            };
            let (interface, detail) = (text_of(&event["interface"]), text_of(&event["detail"]));
            // Most routers off the tree have dropped a few, so those reasons come last.
            let is_routine =
                event["reason"] == "no-receivers" || event["reason"] == "wrong-interface";
            lines.push((
                is_routine,
                format!(
                    "{} last dropped one at {interface}: {detail}.",
                    self.plan.node(router).name
                ),
            ));
        }
        lines.retain(|(is_routine, _)| routine_too || !is_routine);
        lines.sort_by_key(|(is_routine, _)| *is_routine);
        lines.into_iter().take(MOST_DROPS_SHOWN).map(|(_, line)| line).collect()
    }
}
