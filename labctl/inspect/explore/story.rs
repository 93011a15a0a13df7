//! Random joins, leaves and faults for a topology.

use std::net::{IpAddr, Ipv6Addr};

use labctl_lab::{DomainId, Network, NodeId, Plan, Port};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use router_core::Profile;
use router_wire::{Family, Group, ipv4, ipv6};
use serde_json::{Value, json};

/// Here the lab is left to settle, and every stream is judged.
pub(super) const PAUSE: &str = "pause";
/// Here every member leaves and every stream stops, and the state must drain.
pub(super) const END: &str = "end";
// Each has a group of IPv4, and one of IPv6.
const ANY_SOURCE: [IpAddr; 2] = [ipv4(225, 1, 1, 1), ipv6([0xff0e, 0, 0, 0, 0, 0, 1, 1])];
/// Random labs have their scopes and boundaries for these.
const SCOPED: [IpAddr; 2] = [ipv4(239, 1, 1, 1), ipv6([0xff05, 0, 0, 0, 0, 0, 1, 2])];
const SOURCE_SPECIFIC: [IpAddr; 2] = [ipv4(232, 1, 1, 1), ipv6([0xff3e, 0, 0, 0, 0, 0, 0x8000, 1])];

/// A node and a group.
type Party = (NodeId, IpAddr);

struct Teller<'a> {
    rng: &'a mut ChaCha8Rng,
    plan: &'a Plan,
    streams: Vec<Party>,
    /// Each with whether it has joined for named sources alone.
    members: Vec<(Party, bool)>,
    steps: Vec<Value>,
    /// The steps that mend the faults that are in force.
    mends: Vec<Value>,
}

pub(super) fn random(rng: &mut ChaCha8Rng, plan: &Plan) -> Vec<Value> {
    let (streams, members, steps, mends) = Default::default();
    let mut teller = Teller { rng, plan, streams, members, steps, mends };
    teller.choose_streams();
    for stream in teller.streams.clone() {
        teller.change_members(5);
        let send = teller.send(stream);
        teller.step(send);
    }
    for round in 0..2 {
        teller.round(round == 1);
    }
    if teller.rng.random_bool(0.2) {
        teller.steps.append(&mut teller.mends);
        teller.steps.push(END.into());
    }
    teller.steps
}

/// The streams and the members.
impl Teller<'_> {
    /// A host as a rule, and now and then the programs on a router.
    fn any_node(&mut self) -> Option<NodeId> {
        let (plan, wants_router) = (self.plan, self.rng.random_bool(0.1));
        let able = || plan.node_ids().filter(|id| plan.node(*id).does_multicast());
        let fitting: Vec<_> =
            able().filter(|id| plan.node(*id).is_router() == wants_router).collect();
        fitting.choose(self.rng).copied().or(able().next())
    }

    fn has_systems(&self) -> bool {
        self.plan.systems().next().is_some()
    }

    fn any_group(&mut self) -> IpAddr {
        let plan = self.plan;
        let mut ports = plan.nodes.iter().flat_map(|node| &node.ports);
        let has_scope = plan.domains.iter().any(|domain| !domain.config.scope.is_empty())
            || ports.any(|port| !port.interface.boundary.is_empty());
        let has_ssm = (0..plan.domains.len()).any(|id| plan.serves_ssm(DomainId(id)));
        let ssm_share = match (self.has_systems(), has_ssm) {
            (true, _) => 0.25,
            (false, true) => 0.4,
            (false, false) => 0.1,
        };
        let [v4, v6] = match self.rng.random_bool(ssm_share) {
            true => SOURCE_SPECIFIC,
            false if has_scope && self.rng.random() => SCOPED,
            false => ANY_SOURCE,
        };
        if !plan.has(Family::V6) || plan.has(Family::V4) && self.rng.random_bool(0.35) {
            return v4;
        }
        let may_embed = v6 == ANY_SOURCE[1]
            && self.rng.random_bool(if self.has_systems() { 0.85 } else { 0.4 });
        may_embed.then(|| self.group_with_rp()).flatten().unwrap_or(v6)
    }

    /// One that names a router of a sparse domain as its RP (RFC 3956 §3).
    fn group_with_rp(&mut self) -> Option<IpAddr> {
        let plan = self.plan;
        let routers = plan.our_routers().map(|id| plan.node(id)).filter(|it| it.does_multicast());
        let ports = routers.flat_map(|router| &router.ports);
        // Other systems reach only a top domain's RP, and no address on a peering.
        let is_reached = |port: &&Port| {
            let top = &plan.domains[plan.top_of(port.domain).0];
            top.system.is_none() || top.networks.contains(&port.network.0)
        };
        let sparse = ports.filter(is_reached).filter(|port| plan.obeys_embedded_rps(port.domain));
        let embedding = |rp: IpAddr| {
            let IpAddr::V6(address) = rp else { return None };
            let (prefix, id) = (address.to_bits() >> 64, address.to_bits() & 0xf);
            let group =
                Ipv6Addr::from_bits(0xff7e_0040 << 96 | id << 104 | prefix << 32 | 3).into();
            (Group::new(group)?.embedded_rp() == Some(rp)).then_some(group)
        };
        let all: Vec<_> = sparse.filter_map(|port| embedding(port.address(Family::V6)?)).collect();
        all.choose(self.rng).copied()
    }

    fn choose_streams(&mut self) {
        let mut group = self.any_group();
        for _ in 0..self.rng.random_range(1..=2) + u8::from(self.rng.random_bool(0.1)) {
            let stream = self.any_node().map(|sender| (sender, group));
            self.streams.extend(stream.filter(|it| !self.streams.contains(it)));
            if self.rng.random_bool(0.25) {
                group = self.any_group();
            }
        }
    }

    fn about(&self, (node, group): Party) -> Value {
        json!({ "host": self.plan.node(node).name, "group": group })
    }

    fn send(&mut self, stream: Party) -> Value {
        let mut body = self.about(stream);
        body["rate"] = if self.plan.timers.profile() == Profile::Lab { 5.0 } else { 0.25 }.into();
        if self.rng.random_bool(0.1) {
            body["size"] = self.rng.random_range(100..=2000).into();
        }
        let mut ports = self.plan.nodes.iter().flat_map(|node| &node.ports);
        if ports.any(|port| !port.interface.tos_costs.is_empty()) && self.rng.random() {
            body["tos"] = "delay".into();
        }
        json!({ "send": body })
    }

    /// One or two of the nodes that send, to whichever group.
    fn some_senders(&mut self) -> Value {
        let count = self.rng.random_range(1..=2).min(self.rng.random_range(1..=2));
        let senders = self.streams.sample(self.rng, count);
        senders.map(|(sender, _)| &*self.plan.node(*sender).name).collect()
    }

    /// A member, a host beside one, or anybody.
    fn any_party(&mut self) -> Option<Party> {
        let (plan, member) = (self.plan, self.members.choose(self.rng).map(|(party, _)| *party));
        let beside = member.and_then(|(node, group)| {
            let attached = &plan.network(plan.node(node).ports[0].network).attached;
            let (other, _) = attached.choose(self.rng)?;
            Some((*other, group)).filter(|_| !plan.node(*other).is_router())
        });
        let anybody = self.any_node().zip(self.streams.choose(self.rng).map(|(_, group)| *group));
        match self.rng.random_range(0..10) {
            0..3 => member.or(anybody),
            3..5 => beside.or(anybody),
            _ => anybody,
        }
    }

    fn change_members(&mut self, most: usize) {
        for _ in 0..self.rng.random_range(0..=most) {
            let Some(party) = self.any_party() else { continue };
            let index = self.members.iter().position(|(member, _)| *member == party);
            let has_named = index.map(|index| self.members.remove(index).1);
            let (mut body, naming) = (self.about(party), SOURCE_SPECIFIC.contains(&party.1));
            let (verb, key) = match has_named {
                Some(_) if self.rng.random_bool(0.6) => ("leave", None),
                Some(true) if self.rng.random() => ("leave", Some("from")),
                _ if self.rng.random_bool(if naming { 0.75 } else { 0.2 }) => {
                    ("join", Some("from"))
                }
                _ => ("join", self.rng.random_bool(0.2).then_some("except")),
            };
            if let Some(key) = key {
                body[key] = self.some_senders();
            }
            if verb == "join" || key.is_some() {
                self.members.push((party, key == Some("from") && has_named != Some(false)));
            }
            self.step(json!({ verb: body }));
        }
    }
}

/// The course of the story.
impl<'a> Teller<'a> {
    /// Peerings are few, and get more than their share.
    fn any_network(&mut self) -> Option<&'a Network> {
        let peerings: Vec<_> = self.plan.peerings().map(|(id, _)| self.plan.network(id)).collect();
        match !peerings.is_empty() && self.rng.random_bool(0.3) {
            true => peerings.choose(self.rng).copied(),
            false => self.plan.networks.choose(self.rng),
        }
    }

    /// Some time passes after most steps, but not after all.
    fn step(&mut self, step: Value) {
        self.steps.push(step);
        let scale = if self.plan.timers.profile() == Profile::Lab { 1 } else { 15 };
        if self.rng.random_bool(0.7) {
            let wait = self.rng.random_range(1..5000 * scale);
            self.steps.push(json!({ "wait": format!("{wait}ms") }));
        }
    }

    /// Packets are lost only while things happen, since a lost refresh may cost datagrams.
    fn round(&mut self, mends_first: bool) {
        let lossy = self.plan.networks.choose(self.rng).filter(|_| self.rng.random_bool(0.3));
        self.steps.extend(
            lossy.map(|it| json!({ "impair": { "network": it.name, "control-loss": "30%" } })),
        );
        for mend in std::mem::take(&mut self.mends) {
            match mends_first && self.rng.random_bool(0.8) {
                true => self.step(mend),
                false => self.mends.push(mend),
            }
        }
        for _ in 0..self.rng.random_range(0..=3 - usize::from(mends_first)) {
            self.change_members(1);
            self.fault();
        }
        self.change_members(3);
        self.steps.extend(lossy.map(|it| json!({ "impair": { "network": it.name } })));
        self.steps.push(PAUSE.into());
    }

    /// A third of the faults are mended before the lab has got over them.
    fn fault(&mut self) {
        let plan = self.plan;
        let Some(network) = self.any_network() else { return };
        let attached = network.attached.iter().map(|(id, _)| plan.node(*id));
        let routers: Vec<_> = attached.filter(|node| node.is_router()).collect();
        let Some(router) = routers.choose(self.rng).map(|router| &router.name) else { return };
        let (restore, silent) = (json!({ "restore": network.name }), self.rng.random::<bool>());
        let stream = self.streams.choose(self.rng).copied();
        let (fault, mend) = match (self.rng.random_range(0..10), stream) {
            (0, Some(stream)) => (json!({ "stop": self.about(stream) }), self.send(stream)),
            (..4, _) => (json!({ "cut": { "network": network.name, "silent": silent } }), restore),
            (4..7, _) => (
                json!({ "cut": { "network": network.name, "node": router, "silent": silent } }),
                restore,
            ),
            _ => (json!({ "crash": router }), json!({ "restart": router })),
        };
        self.step(fault);
        if self.rng.random_bool(0.33) { self.step(mend) } else { self.mends.push(mend) }
    }
}
