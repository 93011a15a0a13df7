use std::collections::HashMap;

use clap::Args;
use router_core::table::to_row;
use serde_json::json;

use super::output::Format;
use super::select::{RuntimeChoice, WhichLab};
use crate::failure::Failure;

#[derive(Args)]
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
        let container = |id| running.summary.nodes.get(&*plan.node(id).name).copied();
        let routers: Vec<_> = plan.routers().filter(|id| container(*id) == Some(true)).collect();
        let answers: HashMap<_, _> =
            routers.iter().zip(running.attach().status(&routers)?).collect();
        let rows = plan.node_ids().map(|id| {
            let state = match (container(id), answers.get(&id)) {
                (None, _) => "missing",
                (Some(false), _) => "exited",
                (_, None) => "running",
                (_, Some(router)) if !router.running => "crashed",
                (_, Some(router)) if router.settled => "converged",
                (_, Some(_)) => "converging",
            };
            let node = plan.node(id);
            to_row(&json!({
                "node": node.name,
                "role": plan.role_name(id),
                "state": state,
                "networks": node.ports.iter().map(|port| &port.interface.name).collect::<Vec<_>>(),
                "addresses": node.addresses().collect::<Vec<_>>(),
            }))
        });
        self.format
            .table(&["node", "role", "state", "networks", "addresses"], &rows.collect::<Vec<_>>());
        Ok(())
    }
}
