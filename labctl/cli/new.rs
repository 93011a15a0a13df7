use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use labctl_lab::{Failure, Source};
use router_core::schema::to_row;
use serde_json::json;

use super::output::{self, Format};

/// A name, a lab, and for one that is to be repaired the scenarios that grade it.
type Template = (&'static str, &'static str, Option<&'static str>);

macro_rules! templates {
    ($($name:literal)*; $($broken:literal)*) => {
        &[
            $(($name, include_str!(concat!("../../topologies/", $name, ".yaml")), None),)*
            $((
                $broken,
                include_str!(concat!("../../topologies/repair/", $broken, ".yaml")),
                Some(include_str!(concat!("../../topologies/repair/", $broken, ".marks.yaml"))),
            ),)*
        ]
    };
}

const TEMPLATES: &[Template] = templates!(
    "anycast-rp" "cbt-figure-1" "cbt-figure-1-encapsulated" "cbt-loop" "first" "ipv6" "ladder" "mbone"
    "mospf-areas" "mospf-figure-1" "msdp" "one-lan" "pim-bootstrap" "pim-dense" "pim-sparse"
    "pim-ssm" "reports" "reverse-path" "ring-search" "tour";
    "repair-1" "repair-2" "repair-3" "repair-4"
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

fn find(name: &str) -> Result<Template, Failure> {
    if let Some(found) = TEMPLATES.iter().find(|(its, ..)| *its == name) {
        return Ok(*found);
    }
    let message = format!("there is no template \"{name}\"");
    let names = TEMPLATES.iter().map(|it| it.0);
    Source::typed(&name.into()).read(|reader, at| reader.unknown(at, message, names))
}

impl New {
    pub fn run(self) -> Result<(), Failure> {
        if self.list {
            let rows = TEMPLATES.iter().map(|(name, text, _)| {
                let description = Source::new(name, text).description();
                let description = description.split_whitespace().collect::<Vec<_>>().join(" ");
                to_row(&json!({ "template": name, "description": description }))
            });
            self.format.table(&["template", "description"], rows);
            return Ok(());
        }
        let name = self.template.as_deref().map(|name| name.trim_end_matches(".yaml"));
        let (_, text, marks) = find(name.unwrap_or("first"))?;
        let path = self.output.unwrap_or(format!("{}.yaml", name.unwrap_or("lab")).into());
        let shown = path.display();
        if path.as_os_str() == "-" {
            output::result(text.trim_end());
            return Ok(());
        }
        let marks = marks.map(|text| (path.with_extension("marks.yaml"), text));
        create(&path, text)?;
        let mut flags = String::new();
        if let Some((marks, text)) = marks {
            create(&marks, text)?;
            flags = format!(" --scenarios {}", marks.display());
        }
        output::result(format!("wrote {shown}; run it with `labctl test {shown}{flags}`"));
        Ok(())
    }
}

fn create(path: &Path, text: &str) -> Result<(), Failure> {
    let written =
        std::fs::File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
    let shown = path.display();
    written.map_err(|why| match why.kind() {
        std::io::ErrorKind::AlreadyExists => {
            Failure::input(format!("{shown} exists; choose another name with --output"))
        }
        _ => Failure::input(format!("cannot write {shown}: {why}")),
    })
}
