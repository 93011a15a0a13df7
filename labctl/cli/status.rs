use std::collections::HashMap;

use clap::Args;
use labctl_lab::Failure;
use serde_json::json;

use super::check::with_system;
use super::output::{self, Format};
use super::select::{RuntimeChoice, WhichLab};

#[derive(Args)]
#[command(after_help = "Example:\n  labctl status --lab tour")]
pub struct Status {
    #[command(flatten)]
    which: WhichLab,
    #[command(flatten)]
    format: Format,
}

impl Status {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let running = self.which.open(runtime)?;
        let plan = &running.lab.plan;
        let container = |id| running.found.summary.nodes.get(&*plan.node(id).name).copied();
        let alive: Vec<_> = plan.node_ids().filter(|id| container(*id) == Some(true)).collect();
        let routers: Vec<_> =
            alive.iter().copied().filter(|id| plan.node(*id).runs_our_router()).collect();
        let mut lab = running.attach()?;
        let cuts: HashMap<_, _> =
            alive.iter().zip(lab.states(&alive)?.into_iter().map(|it| it.cut)).collect();
        let answers: HashMap<_, _> = routers.iter().zip(lab.status(&routers)?).collect();
        let ended = alive.iter().map(|id| Ok((id, lab.has_program_ended(*id)?)));
        let ended: HashMap<_, _> = ended.collect::<Result<_, Failure>>()?;
        let mut cut_off = Vec::new();
        for id in &alive {
            cut_off.extend(running.is_program_cut_off(*id)?.then_some(*id));
        }
        let rows = plan.node_ids().map(|id| {
            let state = match (container(id), answers.get(&id)) {
                (None, _) => "missing",
                (Some(false), _) => "exited",
                _ if ended[&id] => "program-ended",
                _ if cut_off.contains(&id) => "program-cut-off",
                (_, None) => "running",
                (_, Some(router)) if !router.running => "crashed",
                (_, Some(router)) if router.settled => "converged",
                (_, Some(_)) => "converging",
            };
            let node = plan.node(id);
            let cut =
                node.ports.iter().zip(cuts.get(&id).into_iter().flatten()).filter(|(_, cut)| **cut);
            with_system(plan, id, &json!({
                "node": node.name,
                "role": plan.role_name(id),
                "state": state,
                "networks": node.ports.iter().map(|port| &port.interface.name).collect::<Vec<_>>(),
                "addresses": node.addresses().collect::<Vec<_>>(),
                "cut": cut.map(|(port, _)| &port.interface.name).collect::<Vec<_>>(),
            }))
        });
        let mut columns = vec!["node", "role", "as", "state", "networks", "addresses", "cut"];
        columns.retain(|it| *it != "as" || plan.systems().next().is_some());
        self.format.table(&columns, rows);
        for name in cut_off.iter().map(|id| &plan.node(*id).name) {
            output::progress(format!(
                "{name} was restarted without its program, which has lost its networks; \
                 `labctl exec` on {name} restarts the program"
            ));
        }
        Ok(())
    }
}
