//! The manual's examples run, and its lists are complete.

use std::process::Command;

use router_core::schema::Kind;
use router_core::{CATALOG, Timers};

use crate::support::*;

fn page(name: &str) -> String {
    std::fs::read_to_string(repo(name)).expect("the page")
}

fn example(name: &str) -> String {
    page(name)
        .split("```yaml\n")
        .nth(1)
        .and_then(|rest| rest.split("```").next())
        .expect("an example")
        .into()
}

#[test]
fn the_examples_run() {
    let scratch = Scratch::new();
    for name in ["README.md", "docs/lab-file.md", "docs/scenarios.md"] {
        labctl(&["test", &scratch.write("lab.yaml", example(name)), "--runtime", "sim"]).exits(0);
    }
    let text = page("docs/lab-file.md");
    for start in ["ip:", "inter-domain:"] {
        let lab = text.split("```yaml\n").find(|it| it.starts_with(start)).expect("an example");
        let lab = scratch.write("lab.yaml", lab.split("```").next().expect("its end"));
        labctl(&["test", &lab, "--runtime", "sim"]).exits(0);
    }
    run(Command::new(ROUTER).args([
        "--check",
        "--config",
        &scratch.write("router.yaml", example("docs/router.md")),
    ]))
    .exits(0);
}

fn pages() -> Vec<std::path::PathBuf> {
    let folders = ["docs", "docs/protocols", "docs/lessons"].map(repo);
    let files = folders
        .into_iter()
        .flat_map(files_in)
        .chain(["README.md", "CONTRIBUTING.md"].map(|it| repo(it).into()));
    files.filter(|file| file.extension().is_some_and(|it| it == "md")).collect()
}

/// `ui` waits for Ctrl-C, and `doctor` is for Docker. The system tests have those.
#[test]
fn the_commands_run() {
    let mut count = 0;
    for file in pages() {
        let (text, student) = (std::fs::read_to_string(&file).expect("the page"), Student::new());
        std::os::unix::fs::symlink(repo("topologies"), student.0.path("topologies"))
            .expect("a link");
        let blocks = text.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
        for line in blocks.flat_map(str::lines).filter(|line| line.starts_with("labctl ")) {
            if !["labctl ui", "labctl doctor"].contains(&line) {
                let few_seeds =
                    line.split_once("--seeds").map(|(start, _)| format!("{start}--seeds 2"));
                student.types(&few_seeds.unwrap_or(line.into())).exits(0);
                count += 1;
            }
        }
    }
    assert!(count > 15, "{count}");
}

#[test]
fn the_comparison_is_what_the_command_prints() {
    let printed = labctl(&["compare", &repo("topologies/reverse-path.yaml")]).exits(0).stdout;
    assert!(page("docs/compare.md").contains(&printed), "{printed}");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for file in pages() {
        let text = std::fs::read_to_string(&file).expect("the page");
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (name, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if name.is_empty() { file.clone() } else { file.with_file_name(name) };
            let content = std::fs::read(target).unwrap_or_else(|_| panic!("{link} in {file:?}"));
            let is_it = |line: &str| {
                let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                line.starts_with('#')
                    && words.replace(|c: char| !c.is_alphanumeric() && c != '-', "") == anchor
            };
            let has_heading = String::from_utf8_lossy(&content).lines().any(is_it);
            assert!(anchor.is_empty() || has_heading, "{link} in {file:?}");
        }
    }
}

#[test]
fn every_table_event_and_word_is_listed() {
    let text = page("docs/tables-and-events.md");
    for schema in CATALOG.tables.iter().chain(CATALOG.events) {
        let row = format!(
            "| `{}` | {} |",
            schema.name,
            schema.field_names().collect::<Vec<_>>().join(", ")
        );
        assert!(text.contains(&row), "{row}");
        for word in schema
            .fields
            .iter()
            .flat_map(|(_, kind)| if let Kind::OneOf(words) = kind { *words } else { &[] })
        {
            assert!(text.contains(&format!("`{word}`")), "{word}");
        }
    }
}

#[test]
fn every_timer_is_listed_with_its_values() {
    let text = page("docs/lab-file.md");
    for (column, profile) in [(2, "lab"), (3, "spec")] {
        let actual = Timers::new(profile.parse().unwrap());
        let mut listed = actual.clone();
        for timer in CATALOG.timers() {
            let name = timer.name;
            let row =
                text.lines().find(|line| line.starts_with(&format!("| `{name}` |"))).expect(name);
            listed
                .set(
                    timer,
                    humantime::parse_duration(row.split('|').nth(column).unwrap().trim()).unwrap(),
                )
                .unwrap();
        }
        assert_eq!(listed, actual);
    }
}
