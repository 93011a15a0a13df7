//! The run: streams start, the last member joins, all is measured, and that member leaves, comes
//! back and loses a link. Each phase takes the same time under every protocol.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use labctl_lab::{Failure, NetworkId, NodeId, Plan};
use labctl_scenario::runtime::probe::{Probe, Wrapping, packet_in};
use labctl_scenario::runtime::{Action, LinkState, Observation, Runtime, Sighting, Stream, Watch};
use labctl_scenario::{Lab, Runner};
use labctl_sim::Simulator;
use router_core::config::Protocol;
use router_core::{CATALOG, Profile};
use router_wire::{Family, Group, Source, ip};

use super::journey::{Crossing, Journey};
use super::workload::distances;
use super::{Figures, Workload};

/// One datagram from each sender.
type Round = BTreeMap<Source, Journey>;

struct Trial<'a> {
    plan: &'a Plan,
    workload: &'a Workload,
    simulator: Simulator<'a>,
    /// Between a sender's datagrams.
    period: Duration,
    /// The rounds in a phase.
    rounds: usize,
    control_bytes: u64,
}

pub fn measure(
    lab: &Lab,
    workload: &Workload,
    protocol: Protocol,
    seed: u64,
) -> Result<Figures, Failure> {
    let plan = &workload.lab_under(lab, protocol)?.plan;
    let (Some(group), [.., late]) = (workload.group, &workload.members[..]) else {
        return Ok(Figures::default());
    };
    // A phase is a whole number of each periodic message's periods, and outlasts a hold-down.
    let (period, rounds) = match plan.timers.profile() {
        Profile::Lab => (Duration::from_millis(50), 240),
        Profile::Spec => (Duration::from_millis(500), 600),
    };
    let mut trial =
        Trial { plan, workload, simulator: Simulator::new(plan), period, rounds, control_bytes: 0 };
    Runner::new(plan, &mut trial.simulator, None, None)?.reset(seed)?;
    trial.run(group, *late)
}

impl Trial<'_> {
    fn run(&mut self, group: Group, late: NodeId) -> Result<Figures, Failure> {
        let Workload { senders, members, .. } = self.workload;
        let (first, lan) =
            (self.plan.node(senders[0]).source_for(group), self.plan.node(late).ports[0].network);
        let join = |node| (node, Action::Join { group, sources: Vec::new() });
        let stream = Stream { rate: 1.0 / self.period.as_secs_f64(), ..Stream::default() };
        let early = members.iter().filter(|it| **it != late).map(|it| join(*it));
        let start: Vec<_> =
            early.chain(senders.iter().map(|it| (*it, Action::Send { group, stream }))).collect();
        self.simulator.watch(Watch { frames: true, ..Watch::default() })?;
        self.simulator.act(&start)?;
        // From here on, each round has one datagram of each stream in its middle.
        self.round(self.period / 2)?;
        self.phase(&[])?;

        let seconds = |rounds: usize| (self.period * rounds as u32).as_secs_f64();
        let times: Vec<_> = (0..=self.rounds).map(seconds).collect();
        let until_received = |phase: &[Round]| {
            let has_it =
                |round: &Round| round.get(&first).is_some_and(|it| it.received_by.contains(&late));
            phase.iter().position(has_it).map(|round| times[round + 1])
        };
        let joining = self.phase(&[join(late)])?;
        let (before, steady) = (self.control_bytes, self.phase(&[])?);
        let mut figures = self.of_delivery(&steady, group);
        figures.upkeep_bytes_per_second = (self.control_bytes - before) as f64 / times[self.rounds];
        (figures.cache, figures.state) = self.state_per_router(group)?;
        figures.join = until_received(&joining);

        let leaving = self.phase(&[(late, Action::Leave { group, sources: Vec::new() })])?;
        let is_noisy =
            |round: &Round| round.values().flat_map(|it| &it.crossings).any(|it| it.network == lan);
        let quiet_after = leaving.iter().rposition(is_noisy).map_or(0, |round| round + 1);
        figures.leave = (quiet_after < self.rounds).then(|| times[quiet_after]);

        let last = self.phase(&[join(late)])?.pop().and_then(|mut round| round.remove(&first));
        let cut = last.and_then(|journey| self.spare_network(&journey, late));
        let ends = cut.iter().flat_map(|it| &self.plan.network(*it).attached);
        let down = ends
            .map(|(node, it)| (*node, Action::Link { interface: it.0, state: LinkState::Down }));
        let healing = self.phase(&down.collect::<Vec<_>>())?;
        figures.heal = cut.and_then(|_| until_received(&healing));
        figures.cut = cut.map(|it| self.plan.network(it).name.clone());
        Ok(Figures { control_bytes: self.control_bytes, ..figures })
    }

    fn phase(&mut self, actions: &[(NodeId, Action)]) -> Result<Vec<Round>, Failure> {
        self.simulator.act(actions)?;
        (0..self.rounds).map(|_| self.round(self.period)).collect()
    }

    fn round(&mut self, length: Duration) -> Result<Round, Failure> {
        let (mut round, family) = (Round::new(), self.workload.family.unwrap_or_default());
        for (node, observation) in self.simulator.advance(length)? {
            match observation {
                Observation::Datagram(Sighting::Received, probe) => {
                    _ = round.entry(probe.source).or_default().received_by.insert(node)
                }
                Observation::Frame { interface, time, bytes } => match Probe::in_frame(&bytes) {
                    Some(probe) => {
                        round.entry(probe.source).or_default().crossings.push(Crossing {
                            by: node,
                            network: self.plan.node(node).ports[interface].network,
                            time,
                            is_encapsulated: Wrapping::of(&bytes).is_encapsulated,
                        })
                    }
                    None => {
                        self.control_bytes += control_length(&bytes, family).unwrap_or(0) as u64
                    }
                },
                _ => {}
            }
        }
        Ok(round)
    }

    fn of_delivery(&self, steady: &[Round], group: Group) -> Figures {
        let (plan, mut links) = (self.plan, BTreeSet::new());
        let (mut copies, mut wasted, mut stretches, mut owed, mut received) =
            (0, 0, Vec::new(), 0, 0);
        for &sender in &self.workload.senders {
            let (source, fewest) =
                (plan.node(sender).source_for(group), distances(plan, sender, None));
            for journey in steady.iter().filter_map(|round| round.get(&source)) {
                // The sender's own copy is not the protocol's doing.
                let mut useful = BTreeSet::from([0]);
                for &member in self.workload.members.iter().filter(|it| **it != sender) {
                    let path = journey.path_to(plan, member, &useful);
                    let least =
                        plan.node(member).ports.iter().filter_map(|it| fewest.get(&it.network));
                    if let Some(least) = least.min()
                        && !path.is_empty()
                    {
                        stretches.push(path.len() as f64 / *least as f64);
                    }
                    owed += 1;
                    received += usize::from(journey.received_by.contains(&member));
                    useful.extend(path);
                }
                links.extend(journey.crossings.iter().map(|it| it.network));
                copies += journey.crossings.len();
                wasted += journey.crossings.len().saturating_sub(useful.len());
            }
        }
        let datagrams = (steady.len() * self.workload.senders.len()) as f64;
        Figures {
            delivered: received as f64 / f64::from(owed.max(1)),
            links: links.len(),
            copies: copies as f64 / datagrams,
            wasted: wasted as f64 / datagrams,
            stretch: (!stretches.is_empty())
                .then(|| stretches.iter().sum::<f64>() / stretches.len() as f64),
            ..Figures::default()
        }
    }

    /// A tree counts once, however many rows it has. An LSA and a remembered datagram each count.
    fn state_per_router(&mut self, group: Group) -> Result<(f64, f64), Failure> {
        let (group, mut cache, mut state) = (group.to_string(), 0, 0);
        let tables: BTreeSet<_> = CATALOG.protocols().flat_map(|it| it.lab.group_tables).collect();
        for router in self.plan.routers() {
            cache += self.simulator.table(router, "cache")?.map_or(0, |rows| rows.len());
            for table in &tables {
                let rows = self.simulator.table(router, table)?.unwrap_or_default();
                let of_group = rows.iter().filter(|row| {
                    row.get("group").or(row.get("id")).is_some_and(|it| *it == group)
                });
                let keys = of_group.map(|row| {
                    ["source", "origin", "fingerprint"]
                        .map(|key| row.get(key).map(ToString::to_string))
                });
                state += keys.collect::<BTreeSet<_>>().len();
            }
        }
        let routers = self.plan.routers().count() as f64;
        Ok((cache as f64 / routers, state as f64 / routers))
    }

    /// The first network on the way to the member that there is a way around.
    fn spare_network(&self, journey: &Journey, member: NodeId) -> Option<NetworkId> {
        let (sender, lan) = (self.workload.senders[0], self.plan.node(member).ports[0].network);
        let path = journey.path_to(self.plan, member, &BTreeSet::new());
        let mut networks = path.iter().rev().skip(1).map(|index| journey.crossings[*index].network);
        let home = self.plan.node(sender).ports[0].network;
        networks
            .find(|it| *it != home && distances(self.plan, sender, Some(*it)).contains_key(&lan))
    }
}

/// The length of a multicast routing protocol's packet of one family. IGMP, MLD and plain OSPF run
/// under all alike.
fn control_length(frame: &[u8], family: Family) -> Option<usize> {
    let packet = packet_in(frame).filter(|packet| packet.family() == family)?;
    let mut protocols = CATALOG.protocols().filter(|it| it.has_ipv6 || family == Family::V4);
    let counts =
        packet.protocol() == ip::IP_IN_IP || protocols.any(|it| (it.lab.is_message)(packet));
    counts.then_some(packet.bytes().len())
}
