//! Random joins, leaves and faults for a topology.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use router_core::Profile;
use serde_json::{Value, json};

use crate::lab::{NodeId, Plan};

/// Here the lab is left to settle, and every stream is judged.
pub(super) const PAUSE: &str = "pause";
/// Here every member leaves and every stream stops, and the state must drain.
pub(super) const END: &str = "end";
const GROUPS: [&str; 2] = ["225.1.1.1", "239.1.1.1"];

struct Teller<'a> {
    rng: &'a mut ChaCha8Rng,
    plan: &'a Plan,
    group: &'static str,
    senders: Vec<NodeId>,
    members: Vec<NodeId>,
    steps: Vec<Value>,
    /// The steps that mend the faults that are in force.
    mends: Vec<Value>,
}

pub(super) fn random(rng: &mut ChaCha8Rng, plan: &Plan) -> Vec<Value> {
    let hosts: Vec<_> = plan.node_ids().filter(|id| !plan.node(*id).is_router()).collect();
    let count = rng.random_range(1..=2);
    let senders: Vec<_> = hosts.sample(rng, count).copied().collect();
    let has_scope = plan.domains.iter().any(|domain| !domain.config.scope.is_empty());
    let group = GROUPS[usize::from(has_scope && rng.random())];
    let (members, steps, mends) = (Vec::new(), Vec::new(), Vec::new());
    let mut teller = Teller { rng, plan, group, senders: senders.clone(), members, steps, mends };
    for sender in senders {
        teller.change_members(5);
        let rate = if plan.timers.profile() == Profile::Lab { 5.0 } else { 0.25 };
        let send = json!({ "host": plan.node(sender).name, "group": group, "rate": rate });
        teller.step(json!({ "send": send }));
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

impl Teller<'_> {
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

    /// A member may be a router's own program, and may name its source.
    fn change_members(&mut self, most: usize) {
        let plan = self.plan;
        for _ in 0..self.rng.random_range(0..=most) {
            let wants_router = self.rng.random_bool(0.1);
            let fits = |id: &NodeId| {
                plan.node(*id).is_router() == wants_router && plan.node(*id).does_multicast()
            };
            let leaver =
                self.members.choose(self.rng).copied().filter(|_| self.rng.random_bool(0.3));
            let anyone = plan.node_ids().filter(fits).collect::<Vec<_>>().choose(self.rng).copied();
            let Some(node) = leaver.or(anyone) else { continue };
            let mut body = json!({ "host": plan.node(node).name, "group": self.group });
            if let Some(index) = self.members.iter().position(|member| *member == node) {
                self.members.remove(index);
                self.step(json!({ "leave": body }));
                continue;
            }
            if let Some(sender) =
                self.senders.choose(self.rng).filter(|_| self.rng.random_bool(0.15))
            {
                body["from"] = json!(plan.node(*sender).name);
            }
            self.members.push(node);
            self.step(json!({ "join": body }));
        }
    }

    /// A third of the faults are mended before the lab has got over them.
    fn fault(&mut self) {
        let plan = self.plan;
        let Some(network) = plan.networks.choose(self.rng) else { return };
        let attached = network.attached.iter().map(|(id, _)| plan.node(*id));
        let routers: Vec<_> = attached.filter(|node| node.is_router()).collect();
        let Some(router) = routers.choose(self.rng).map(|router| &router.name) else { return };
        let (restore, silent) = (json!({ "restore": network.name }), self.rng.random::<bool>());
        let (fault, mend) = match self.rng.random_range(0..3) {
            0 => (json!({ "cut": { "network": network.name, "silent": silent } }), restore),
            1 => (
                json!({ "cut": { "network": network.name, "node": router, "silent": silent } }),
                restore,
            ),
            _ => (json!({ "crash": router }), json!({ "restart": router })),
        };
        self.step(fault);
        if self.rng.random_bool(0.33) { self.step(mend) } else { self.mends.push(mend) }
    }
}
