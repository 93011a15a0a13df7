use std::path::PathBuf;

use clap::{Args, ValueEnum};
use labctl_inspect::graph;
use labctl_lab::{Failure, Source};

use super::check::open_lab;
use super::output;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl graph tour.yaml -o tour.svg\n  labctl graph tour.yaml --format dot | dot -Tpng >tour.png"
)]
pub struct Graph {
    file: PathBuf,
    /// By default what the output's name ends in, or else svg
    #[arg(long, value_enum)]
    format: Option<Language>,
    /// Write this file, in place of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Svg,
    #[value(alias = "gv")]
    Dot,
    #[value(alias = "mmd")]
    Mermaid,
}

impl Graph {
    pub fn run(self) -> Result<(), Failure> {
        let lab = open_lab(Source::open(&self.file)?, None)?;
        let path = self.output.filter(|path| path.as_os_str() != "-");
        let by_name = path.as_ref().and_then(|path| path.extension()).map(|ending| {
            let ending = ending.to_string_lossy();
            Language::from_str(&ending, true).map_err(|_| {
                Failure::input(format!(
                    "graph writes .svg, .dot and .mmd, not .{ending}; choose one with --format"
                ))
            })
        });
        let write = match self.format.map(Ok).or(by_name).transpose()?.unwrap_or(Language::Svg) {
            Language::Svg => graph::svg,
            Language::Dot => graph::dot,
            Language::Mermaid => graph::mermaid,
        };
        let text = write(&graph::Graph::of(&lab.plan));
        match path {
            Some(path) => output::file(&path, &text)?,
            None => _ = output::result(text.trim_end()),
        }
        Ok(())
    }
}
