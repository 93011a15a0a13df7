use std::path::{Path, PathBuf};

use clap::Args;
use labctl_lab::{Failure, Plan, Source};
use labctl_scenario::{Lab, counted};
use router_core::Profile;
use router_core::schema::{Row, to_row};
use serde_json::json;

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
            let Lab { plan, scenarios, .. } = lab;

            let (routers, interfaces) = (plan.routers().count(), interface_rows(&plan));
            if self.format.json {
                let scenarios: Vec<_> = scenarios.iter().map(|scenario| &scenario.name).collect();
                output::json(
                    &json!({ "name": plan.name, "interfaces": interfaces, "scenarios": scenarios }),
                );
                continue;
            }
            let parts = [
                (plan.domains.len(), "domain"),
                (plan.networks.len(), "network"),
                (routers, "router"),
                (plan.nodes.len() - routers, "host"),
                (scenarios.len(), "scenario"),
            ];
            let columns = ["domain", "protocol", "network", "node", "role", "address"];
            self.format.table(&columns, interfaces);
            output::result(format!(
                "\n{} is valid: {}",
                plan.name,
                parts.map(|(count, noun)| counted(count as u64, noun)).join(", ")
            ));
        }
        Ok(())
    }
}

fn interface_rows(plan: &Plan) -> Vec<Row> {
    let attached = plan
        .networks
        .iter()
        .flat_map(|network| network.attached.iter().map(move |end| (network, end)));
    let rows = attached.map(|(network, &(id, interface))| {
        let node = plan.node(id);
        let port = &node.ports[interface.0];
        to_row(&json!({
            "domain": plan.domains[port.domain.0].name,
            "protocol": plan.protocol_name(port.domain),
            "network": network.name,
            "node": node.name,
            "role": plan.role_name(id),
            "address": port.interface.address,
        }))
    });
    rows.collect()
}
