//! The routes that BGP settles on, worked out from the policy alone.
//!
//! A speaker here is a whole system, or a piece of one, since all its routers agree on the best
//! preference and the shortest path (RFC 4271 §9.1.2). Which of several such routes a router takes
//! is left open. A speaker is *settled* once no route that it may yet hear of is as good as one that
//! it is sure to have. What holds of a settled speaker holds in every outcome, in whatever order the
//! messages come. Preferences can leave speakers unsettled: BGP then has several outcomes, or none.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use labctl_lab::{NetworkId, System};

/// One direction of a session: `to` hears of the routes of `from`.
#[derive(Clone, Copy)]
pub struct Session {
    pub from: usize,
    pub to: usize,
    pub peering: NetworkId,
    pub preference: u32,
}

/// Who exchanges one kind of route.
pub struct Policy {
    pub speakers: BTreeMap<usize, System>,
    pub sessions: Vec<Session>,
}

/// The greater is the better.
type Rank = (u32, Reverse<usize>);

/// The best routes of a settled speaker, all of one rank.
#[derive(Default)]
struct Best {
    length: usize,
    sessions: Vec<Session>,
    /// The systems on any of their paths, and those on all.
    on_any: BTreeSet<u32>,
    on_all: BTreeSet<u32>,
}

/// Everybody's routes to what one speaker originates.
pub struct Routes {
    settled: BTreeMap<usize, Best>,
    /// Those that have a route in some outcome, perhaps.
    hopeful: BTreeSet<usize>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Reach {
    NoRoute,
    Undecided,
    By(Paths),
}

/// What lies on any of a speaker's best paths.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Paths {
    /// With both ends.
    pub speakers: BTreeSet<usize>,
    pub peerings: BTreeSet<NetworkId>,
}

impl Policy {
    pub fn routes_to(&self, origin: usize) -> Routes {
        let own = BTreeSet::from([self.number(origin)]);
        let first = Best { on_any: own.clone(), on_all: own, ..Best::default() };
        let mut routes = Routes { settled: [(origin, first)].into(), hopeful: BTreeSet::new() };
        let passes_on = |it: &&Session| it.from == origin || self.speakers[&it.from].transit;
        let is_foreign = |it: &&Session| self.number(it.to) != self.number(origin);
        let mut round = Round { policy: self, heard_by: BTreeMap::new() };
        for session in self.sessions.iter().filter(passes_on).filter(is_foreign) {
            round.heard_by.entry(session.from).or_default().push(*session);
        }
        while let Some((speaker, best)) = round.settle_one(&routes.settled) {
            routes.settled.insert(speaker, best);
        }
        let unsettled = self.speakers.keys().filter(|it| !routes.settled.contains_key(it));
        let has_hope = |it: &usize| round.best_hope(*it, &routes.settled).is_some();
        routes.hopeful = unsettled.copied().filter(has_hope).collect();
        routes
    }

    fn number(&self, speaker: usize) -> u32 {
        self.speakers[&speaker].number
    }
}

struct Round<'a> {
    policy: &'a Policy,
    /// The sessions on which each speaker passes this destination on.
    heard_by: BTreeMap<usize, Vec<Session>>,
}

impl Round<'_> {
    fn sessions_from(&self, speaker: usize) -> &[Session] {
        self.heard_by.get(&speaker).map_or(&[], |it| it)
    }

    fn settle_one(&self, settled: &BTreeMap<usize, Best>) -> Option<(usize, Best)> {
        let mut sure = BTreeMap::<usize, Vec<(Rank, Session)>>::new();
        for (from, best) in settled {
            for it in self.sessions_from(*from).iter().filter(|it| !settled.contains_key(&it.to)) {
                // A system refuses a path that it is on.
                if !best.on_any.contains(&self.policy.number(it.to)) {
                    let rank = (it.preference, Reverse(best.length + 1));
                    sure.entry(it.to).or_default().push((rank, *it));
                }
            }
        }
        sure.into_iter().find_map(|(speaker, offers)| {
            let rank = offers.iter().map(|(rank, _)| *rank).max()?;
            let sessions = offers.into_iter().filter(|it| it.0 == rank).map(|it| it.1).collect();
            (Some(rank) > self.best_hope(speaker, settled))
                .then(|| (speaker, self.best_of(speaker, sessions, settled)))
        })
    }

    fn best_of(
        &self,
        speaker: usize,
        sessions: Vec<Session>,
        settled: &BTreeMap<usize, Best>,
    ) -> Best {
        let offers = || sessions.iter().map(|it| &settled[&it.from]);
        let mut on_any: BTreeSet<_> = offers().flat_map(|it| &it.on_any).copied().collect();
        on_any.insert(self.policy.number(speaker));
        let is_on_all = |number: &u32| {
            *number == self.policy.number(speaker) || offers().all(|it| it.on_all.contains(number))
        };
        let on_all = on_any.iter().copied().filter(is_on_all).collect();
        let length = offers().map(|it| it.length + 1).max().unwrap_or_default();
        Best { length, sessions, on_any, on_all }
    }

    /// A bound on the routes that a speaker may hear of and is not sure to: by way of unsettled
    /// speakers, or from a settled one whose path may pass another piece of its own system.
    fn best_hope(&self, speaker: usize, settled: &BTreeMap<usize, Best>) -> Option<Rank> {
        let own = self.policy.number(speaker);
        let starts = settled.iter().filter(|(_, best)| !best.on_all.contains(&own));
        let mut frontier: BTreeSet<_> = starts.map(|(it, best)| (best.length, *it)).collect();
        let (mut seen, mut hope) = (BTreeSet::new(), None);
        while let Some((length, from)) = frontier.pop_first() {
            let is_sure = settled.get(&from).is_some_and(|best| !best.on_any.contains(&own));
            for it in self.sessions_from(from).iter().filter(|it| !settled.contains_key(&it.to)) {
                if it.to == speaker && !is_sure {
                    hope = hope.max(Some((it.preference, Reverse(length + 1))));
                } else if self.policy.number(it.to) != own && seen.insert(it.to) {
                    frontier.insert((length + 1, it.to));
                }
            }
        }
        hope
    }
}

impl Routes {
    pub fn of(&self, speaker: usize) -> Reach {
        if !self.settled.contains_key(&speaker) {
            return if self.hopeful.contains(&speaker) { Reach::Undecided } else { Reach::NoRoute };
        }
        let (mut paths, mut frontier) = (Paths::default(), vec![speaker]);
        while let Some(next) = frontier.pop() {
            if paths.speakers.insert(next) {
                let sessions = &self.settled[&next].sessions;
                paths.peerings.extend(sessions.iter().map(|it| it.peering));
                frontier.extend(sessions.iter().map(|it| it.from));
            }
        }
        Reach::By(paths)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Speaker n is of system `numbers[n]`, and peering n joins the n-th pair.
    fn policy(numbers: &[u32], pairs: &[(usize, usize)]) -> Policy {
        let system = |number: &u32| System { number: *number, transit: true };
        let both_ways = |(index, &(a, b)): (usize, &(usize, usize))| {
            let peering = NetworkId(index);
            [(a, b), (b, a)].map(|(from, to)| Session { from, to, peering, preference: 100 })
        };
        Policy {
            speakers: numbers.iter().map(system).enumerate().collect(),
            sessions: pairs.iter().enumerate().flat_map(both_ways).collect(),
        }
    }

    fn prefer(policy: &mut Policy, speaker: usize, peering: usize) {
        let sessions = policy.sessions.iter_mut();
        let its = sessions.filter(|it| (it.to, it.peering.0) == (speaker, peering));
        its.for_each(|it| it.preference = 200);
    }

    /// The peerings between a speaker and speaker 0.
    fn peerings(policy: &Policy, speaker: usize) -> Vec<usize> {
        match policy.routes_to(0).of(speaker) {
            Reach::By(paths) => paths.peerings.iter().map(|it| it.0).collect(),
            other => panic!("{other:?}"),
        }
    }

    const TRIANGLE: [(usize, usize); 3] = [(0, 1), (1, 2), (2, 0)];
    const SQUARE: [(usize, usize); 4] = [(0, 1), (1, 2), (2, 3), (3, 0)];

    #[test]
    fn the_shortest_paths_win_and_a_tie_is_left_open() {
        let square = policy(&[1, 2, 3, 4], &SQUARE);
        assert_eq!(peerings(&square, 1), [0]);
        assert_eq!(peerings(&square, 2), [0, 1, 2, 3]);
    }

    #[test]
    fn a_preference_beats_a_shorter_path() {
        let mut triangle = policy(&[1, 2, 3], &TRIANGLE);
        prefer(&mut triangle, 2, 1);
        assert_eq!(peerings(&triangle, 2), [0, 1]);
        assert_eq!(peerings(&triangle, 1), [0]);
    }

    #[test]
    fn a_system_that_gives_no_transit_passes_on_only_its_own() {
        let mut chain = policy(&[1, 2, 3], &TRIANGLE[..2]);
        chain.speakers.values_mut().for_each(|it| it.transit = false);
        assert_eq!(peerings(&chain, 1), [0]);
        assert_eq!(chain.routes_to(0).of(2), Reach::NoRoute);
    }

    #[test]
    fn two_that_prefer_each_other_are_undecided_and_so_is_whoever_depends_on_them() {
        let mut graph = policy(&[1, 2, 3, 4, 5], &[(0, 1), (1, 2), (2, 0), (2, 3), (0, 4)]);
        prefer(&mut graph, 1, 1);
        prefer(&mut graph, 2, 1);
        for speaker in 1..=3 {
            assert_eq!(graph.routes_to(0).of(speaker), Reach::Undecided);
        }
        assert_eq!(peerings(&graph, 4), [4]);
    }

    /// Speaker 2 has two paths of one length, and speaker 1 can have its wish with only one of them.
    #[test]
    fn one_preference_can_leave_the_outcome_to_a_tie() {
        let mut square = policy(&[1, 2, 3, 4], &SQUARE);
        prefer(&mut square, 1, 1);
        assert_eq!(square.routes_to(0).of(1), Reach::Undecided);
        assert_eq!(peerings(&square, 3), [3]);
    }

    #[test]
    fn a_piece_of_a_system_refuses_what_has_passed_its_other_piece() {
        let chain = [(0, 1), (1, 2), (2, 3)];
        assert_eq!(policy(&[1, 2, 1, 3], &chain).routes_to(0).of(2), Reach::NoRoute);
        assert_eq!(policy(&[1, 2, 3, 2], &chain).routes_to(0).of(3), Reach::NoRoute);
        let two_ways = policy(&[1, 2, 3, 4, 2], &[&SQUARE[..], &[(2, 4)]].concat());
        assert_eq!(two_ways.routes_to(0).of(4), Reach::Undecided);
    }
}
