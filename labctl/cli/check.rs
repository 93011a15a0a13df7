use std::path::{Path, PathBuf};

use clap::Args;
use labctl_lab::{Failure, NodeId, Plan, Source};
use labctl_scenario::{Lab, counted};
use router_core::Profile;
use router_core::schema::{Row, to_row};
use serde_json::{Value, json};

use super::output::{self, Format};

#[derive(Args)]
#[command(after_help = "Examples:\n  labctl check lab.yaml\n  labctl check labs/ --json")]
pub struct Check {
    /// Lab files, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    format: Format,
}

/// A folder stands for the YAML files in it, in order of name. Hidden ones are left out.
fn files_at(path: &Path) -> Result<Vec<PathBuf>, Failure> {
    let Ok(entries) = path.read_dir() else { return Ok(vec![path.into()]) };
    let is_lab = |file: &PathBuf| {
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        (name.ends_with(".yaml") || name.ends_with(".yml"))
            && !name.starts_with('.')
            && file.is_file()
    };
    let mut files: Vec<_> = entries.flatten().map(|entry| entry.path()).filter(is_lab).collect();
    files.sort();
    match files.is_empty() {
        // Opening a Kathará lab's folder says what it is.
        true if path.join("lab.conf").is_file() => Ok(vec![path.into()]),
        true => Err(Failure::input(format!("there is no .yaml file in {}", path.display()))),
        false => Ok(files),
    }
}

/// Opens every file before it fails, so that one run shows all their problems.
pub fn open_all<T>(
    files: &[PathBuf],
    open: impl Fn(Source) -> Result<T, Failure>,
) -> Result<Vec<T>, Failure> {
    let (mut opened, mut problems) = (Vec::new(), Vec::new());
    for file in &files.iter().map(|path| files_at(path)).collect::<Result<Vec<_>, _>>()?.concat() {
        match Source::open(file).and_then(&open) {
            Ok(value) => opened.push(value),
            Err(failure) => problems.push(failure.to_string()),
        }
    }
    if problems.is_empty() { Ok(opened) } else { Err(Failure::Input(problems.join("\n\n"))) }
}

/// For a file that the user has just named, and so may want to hear warnings about.
pub fn open_lab(source: Source, profile: Option<Profile>) -> Result<Lab, Failure> {
    Lab::parse(source, profile).inspect(|lab| {
        lab.warnings.iter().for_each(output::progress);
        lab.plan.choices.iter().for_each(|choice| output::progress(format!("note: {choice}")));
    })
}

impl Check {
    pub fn run(self) -> Result<(), Failure> {
        for lab in open_all(&self.files, |source| open_lab(source, None))? {
            labctl_inspect::explore::doubts(&lab).iter().for_each(output::progress);
            match self.format.json {
                true => output::json(&to_json(&lab)),
                false => self.print(&lab),
            }
        }
        Ok(())
    }

    fn print(&self, Lab { plan, scenarios, .. }: &Lab) {
        let (routers, systems) = (plan.routers().count(), plan.systems().count());
        let peerings = plan.peerings().count();
        let if_any = |count, noun| (count > 0).then_some((count, noun));
        let parts = [
            if_any(systems, "system"),
            Some((plan.domains.len(), "domain")),
            Some((plan.networks.len() - peerings, "network")),
            if_any(peerings, "peering"),
            Some((routers, "router")),
            Some((plan.nodes.len() - routers, "host")),
            Some((scenarios.len(), "scenario")),
        ];
        let parts: Vec<_> =
            parts.into_iter().flatten().map(|(count, noun)| counted(count as u64, noun)).collect();
        let columns = ["as", "domain", "protocol", "network", "node", "role", "address"];
        let rows = interface_rows(plan).into_iter().chain(loopback_rows(plan));
        self.format.table(&columns[usize::from(systems == 0)..], rows);
        output::result(format!("\n{} is valid: {}", plan.name, parts.join(", ")));
    }
}

/// It has fields for systems and loopbacks only if the lab has those.
fn to_json(Lab { plan, scenarios, .. }: &Lab) -> Value {
    let scenarios: Vec<_> = scenarios.iter().map(|scenario| &scenario.name).collect();
    let mut all =
        json!({ "name": plan.name, "interfaces": interface_rows(plan), "scenarios": scenarios });
    let loopbacks: Vec<_> = loopback_rows(plan)
        .map(|row| json!({ "node": row["node"], "address": row["address"] }))
        .collect();
    if !loopbacks.is_empty() {
        all["loopbacks"] = loopbacks.into();
    }
    if plan.systems().next().is_some() {
        let systems = plan.systems().map(|(top, it)| {
            json!({ "as": it.number, "domain": plan.domains[top.0].name, "transit": it.transit })
        });
        let peerings = plan.peerings().map(|(id, it)| {
            let routers: Vec<_> = plan.network(id).nodes().map(|it| &plan.node(it).name).collect();
            json!({ "name": plan.network(id).name, "routers": routers, "carries": it.carries })
        });
        all["inter-domain"] = json!(plan.inter_domain);
        all["systems"] = systems.collect();
        all["peerings"] = peerings.collect();
    }
    all
}

/// Adds the number of a node's autonomous system to its row, if it is in one.
pub fn with_system(plan: &Plan, node: NodeId, row: &Value) -> Row {
    let system = plan.system_of(node).and_then(|top| plan.domains[top.0].system);
    let mut row = to_row(row);
    row.extend(system.map(|it| ("as".to_owned(), it.number.into())));
    row
}

fn loopback_rows(plan: &Plan) -> impl Iterator<Item = Row> {
    plan.routers().flat_map(move |id| {
        let (node, role) = (&plan.node(id).name, plan.role_name(id));
        plan.node(id).loopbacks().iter().map(move |address| {
            let row =
                json!({ "network": "(loopback)", "node": node, "role": role, "address": address });
            with_system(plan, id, &row)
        })
    })
}

fn interface_rows(plan: &Plan) -> Vec<Row> {
    let attached = plan
        .networks
        .iter()
        .flat_map(|network| network.attached.iter().map(move |end| (network, end)));
    let rows = attached.map(|(network, &(id, interface))| {
        let node = plan.node(id);
        let port = &node.ports[interface.0];
        with_system(
            plan,
            id,
            &json!({
                "domain": plan.domains[port.domain.0].name,
                "protocol": plan.protocol_name(port.domain),
                "network": network.name,
                "node": node.name,
                "role": plan.role_name(id),
                "address": port.interface.address,
            }),
        )
    });
    rows.collect()
}
