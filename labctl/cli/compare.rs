use std::path::PathBuf;

use clap::Args;
use labctl_inspect::compare::{COLUMNS, Figures, Workload, measure};
use labctl_lab::{Failure, NodeId, Plan, Source};
use labctl_scenario::Lab;
use router_core::CATALOG;
use router_core::config::Protocol;
use router_core::schema::{Row, to_row};
use router_wire::Family;
use serde_json::json;

use super::check::open_lab;
use super::output::{self, Format};
use super::report::choose;
use super::select::{RuntimeChoice, one_of};
use super::up::Tuning;

/// Those that route, in the order of the tutorial: the simple algorithms first.
fn comparable() -> impl Iterator<Item = Protocol> {
    let routing = CATALOG.protocols().filter(|it| !it.is_simple && !it.is_one_link);
    CATALOG.protocols().filter(|it| it.is_simple).chain(routing)
}

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl compare lab.yaml\n  labctl compare lab.yaml --from source --to laptop,kiosk --html charts.html"
)]
pub struct Compare {
    file: PathBuf,
    /// The senders; by default those of the first scenario that has members
    #[arg(long, value_name = "HOST", value_delimiter = ',')]
    from: Vec<String>,
    /// The members; by default that scenario's
    #[arg(long, value_name = "HOST", value_delimiter = ',')]
    to: Vec<String>,
    /// Take the senders and members from this scenario
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
    /// The RP and the core
    #[arg(long, value_name = "ROUTER")]
    center: Option<String>,
    /// The family to send in; by default that of the scenario's group
    #[arg(long, value_name = "4|6")]
    ip: Option<String>,
    /// Only these
    #[arg(long, value_delimiter = ',', value_parser = |name: &str| one_of(comparable(), name))]
    protocols: Vec<Protocol>,
    /// Write a page with a chart of each figure
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    format: Format,
}

impl Compare {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        runtime.check_simulator("compare")?;
        let mut lab = open_lab(Source::open(&self.file)?, self.tuning.timers)?;
        lab.check_nodes_simulable()?;
        choose([&mut lab.scenarios], self.scenario.as_slice())?;
        let workload = self.workload(&lab)?;
        let protocols = match self.protocols.is_empty() {
            true => comparable().filter(|it| workload.suits(it)).collect(),
            false => self.protocols.clone(),
        };
        let (bar, mut results) = (output::Progress::of_parts(protocols.len()), Vec::new());
        for protocol in protocols {
            bar.doing(protocol.name);
            results.push((protocol.name, measure(&lab, &workload, protocol, self.tuning.seed)));
            bar.advance();
        }
        drop(bar);
        self.report(&lab, &workload, results)
    }

    fn workload(&self, lab: &Lab) -> Result<Workload, Failure> {
        let nodes = |names: &[String], read: fn(&Plan, &mut _, &_) -> Option<NodeId>| {
            let node = |name: &String| lab.plan.look_up(name, read);
            let mut nodes = names.iter().map(node).collect::<Result<Vec<_>, _>>()?;
            let mut seen = std::collections::BTreeSet::new();
            nodes.retain(|node| seen.insert(*node));
            Ok::<_, Failure>(nodes)
        };
        let (senders, members) =
            (nodes(&self.from, Plan::read_node)?, nodes(&self.to, Plan::read_node)?);
        let center = nodes(self.center.as_slice(), Plan::read_router)?.pop();
        let family = |ip: &String| lab.plan.look_up(ip, |_, reader, at| reader.family(at));
        let family = self.ip.as_ref().map(family).transpose()?;
        Workload { senders, members, center, family, group: None }.completed(lab)
    }

    fn report(
        &self,
        lab: &Lab,
        workload: &Workload,
        results: Vec<(&'static str, Result<Figures, Failure>)>,
    ) -> Result<(), Failure> {
        let names =
            |nodes: &[NodeId]| nodes.iter().map(|id| &*lab.plan.node(*id).name).collect::<Vec<_>>();
        let (senders, members) = (names(&workload.senders), names(&workload.members));
        let late = members.last().copied().unwrap_or_default();
        let mut notes = vec![format!(
            "From {} to {}. The times are {late}'s, in seconds.",
            senders.join(", "),
            members.join(", ")
        )];
        if let Some(group) = workload.group.filter(|_| lab.plan.has(Family::V6)) {
            notes.push(format!(
                "The group is {group}, so the figures are those of {}.",
                group.family()
            ));
        }
        if lab.plan.peerings().next().is_some() {
            notes.push(
                "The systems are taken as one domain, and their peerings as plain networks.".into(),
            );
        }
        let (mut measured, mut objects) = (Vec::new(), Vec::new());
        for (protocol, result) in results {
            let mut object = to_row(&json!({ "protocol": protocol }));
            match result {
                Ok(figures) => {
                    let share = figures.delivered * 100.0;
                    notes.extend((share < 100.0).then(|| {
                        format!("Under {protocol} only {share:.0}% of the datagrams arrived.")
                    }));
                    object.extend(to_row(&figures));
                    measured.push((protocol, figures));
                }
                Err(failure) => {
                    let why = failure.to_string();
                    let why = why.lines().next().unwrap_or_default().trim_start_matches("error: ");
                    notes.push(format!("{protocol} cannot run this lab: {why}"));
                    object.insert("error".into(), why.into());
                }
            }
            objects.push(object);
        }
        if let Some(path) = &self.html {
            output::file(path, &labctl_web::charts(lab, &measured, &notes))?;
        }
        if self.format.json {
            output::json(
                &json!({ "lab": lab.plan.name, "senders": senders, "members": members, "protocols": objects }),
            );
            return Ok(());
        }
        let row = |(protocol, figures): &(&str, Figures)| {
            let cells =
                COLUMNS.iter().map(|column| (column.heading.into(), column.text(figures).into()));
            cells
                .chain(to_row(&json!({ "protocol": protocol, "cut": figures.cut })))
                .collect::<Row>()
        };
        let figures = COLUMNS.iter().map(|it| it.heading);
        let headings: Vec<_> = ["protocol"].into_iter().chain(figures).chain(["cut"]).collect();
        self.format.table(&headings, measured.iter().map(row));
        output::result(format!("\n{}", notes.join("\n")));
        Ok(())
    }
}
