//! The manual's examples run, and its lists are complete.

use std::process::Command;

use router_core::Timers;
use router_core::event::KINDS;
use router_core::schema::Kind;
use router_core::table::TABLES;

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
    run(Command::new(ROUTER).args([
        "--check",
        "--config",
        &scratch.write("router.yaml", example("docs/router.md")),
    ]))
    .exits(0);
}

#[test]
fn every_table_event_and_word_is_listed() {
    let text = page("docs/tables-and-events.md");
    for schema in TABLES.iter().chain(KINDS) {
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
        for name in Timers::NAMES {
            let row =
                text.lines().find(|line| line.starts_with(&format!("| `{name}` |"))).expect(name);
            listed
                .set(
                    name,
                    humantime::parse_duration(row.split('|').nth(column).unwrap().trim()).unwrap(),
                )
                .unwrap();
        }
        assert_eq!(listed, actual);
    }
}
