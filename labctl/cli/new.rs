use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use router_core::schema::to_row;
use serde_json::json;

use super::output::{self, Format};
use crate::failure::Failure;
use crate::lab::Source;

macro_rules! templates {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../topologies/", $name, ".yaml")))),*]
    };
}

const TEMPLATES: &[(&str, &str)] = templates!(
    "cbt-figure-1" "cbt-figure-1-encapsulated" "cbt-loop" "first" "ladder" "mbone"
    "mospf-areas" "mospf-figure-1" "pim-bootstrap" "pim-dense" "pim-sparse"
    "pim-ssm" "reports" "tour"
);

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl new --list\n  labctl new tour && labctl test tour.yaml"
)]
pub struct New {
    /// Written as TEMPLATE.yaml. With none, the template `first` is written as lab.yaml
    template: Option<String>,
    /// Write this file; - is standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// List the templates
    #[arg(long, conflicts_with_all = ["template", "output"])]
    list: bool,
    #[command(flatten)]
    format: Format,
}

fn find(name: &str) -> Result<&'static str, Failure> {
    let found = TEMPLATES.iter().find(|(its, _)| *its == name).map(|(_, text)| *text);
    Source::typed(&name.into()).read(|reader, at| {
        found.or_else(|| {
            reader.unknown(
                at,
                format!("there is no template \"{name}\""),
                TEMPLATES.iter().map(|it| it.0),
            )
        })
    })
}

impl New {
    pub fn run(self) -> Result<(), Failure> {
        if self.list {
            let rows = TEMPLATES.iter().map(|(name, text)| {
                let description = text.lines().find_map(|line| line.strip_prefix("description: "));
                to_row(&json!({ "template": name, "description": description }))
            });
            self.format.table(&["template", "description"], &rows.collect::<Vec<_>>());
            return Ok(());
        }
        let name = self.template.as_deref().map(|name| name.trim_end_matches(".yaml"));
        let text = find(name.unwrap_or("first"))?;
        let path = self.output.unwrap_or(format!("{}.yaml", name.unwrap_or("lab")).into());
        let shown = path.display();
        if path.as_os_str() == "-" {
            output::result(text.trim_end());
            return Ok(());
        }
        let written =
            std::fs::File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|why| match why.kind() {
            std::io::ErrorKind::AlreadyExists => {
                Failure::input(format!("{shown} exists; choose another name with --output"))
            }
            _ => Failure::input(format!("cannot write {shown}: {why}")),
        })?;
        output::result(format!("wrote {shown}; run it with `labctl test {shown}`"));
        Ok(())
    }
}
