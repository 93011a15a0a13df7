//! The layers keep apart, and a protocol's knowledge stays in its folder.

use std::path::{Path, PathBuf};

use router_core::CATALOG;

use crate::support::*;

/// Each source file below a folder with its text in lower case, less the tests.
fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let of_entry = |entry: std::fs::DirEntry| {
        let path = entry.path();
        if path.file_stem().is_some_and(|it| it == "tests" || it == "properties") {
            Vec::new()
        } else if path.is_dir() {
            sources(&path)
        } else if path.extension().is_some_and(|it| it == "rs" || it == "js" || it == "css") {
            let text = std::fs::read_to_string(&path).expect("text").to_lowercase();
            let before_tests = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
            vec![(path, before_tests.into())]
        } else {
            Vec::new()
        }
    };
    folder.read_dir().expect("a folder").flatten().flat_map(of_entry).collect()
}

#[test]
fn cbt_is_named_in_few_files_but_its_own() {
    let own = [repo("router/protocols/cbt"), repo("router/wire/cbt.rs")];
    let all = ["router", "labctl"].into_iter().flat_map(|it| sources(repo(it).as_ref()));
    let naming = all.filter(|(_, text)| text.contains("cbt")).map(|(path, _)| path);
    let others: Vec<_> = naming.filter(|path| !own.iter().any(|it| path.starts_with(it))).collect();
    assert!((1..=8).contains(&others.len()), "{others:#?}");
}

#[test]
fn the_border_names_no_protocol() {
    let files = sources(repo("router/border").as_ref());
    assert!(!files.is_empty());
    for (path, text) in files {
        let words = format!("-{}-", text.replace(|c: char| !c.is_alphanumeric(), "-"));
        for protocol in CATALOG.protocols() {
            assert!(!words.contains(&format!("-{}-", protocol.name)), "{protocol:?} in {path:?}");
        }
    }
}

#[test]
fn the_code_in_contributing_is_the_examples() {
    let read = |name| std::fs::read_to_string(repo(name)).expect("text");
    let example = read("router/example/lib.rs") + &read("router/example/description.rs");
    let page = read("CONTRIBUTING.md");
    let blocks = page.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next());
    let lines: Vec<_> = blocks.flat_map(str::lines).collect();
    assert!(!lines.is_empty());
    lines.iter().for_each(|line| assert!(example.contains(line), "{line}"));
}

#[test]
fn the_simulator_and_what_it_stands_on_need_no_tokio() {
    let lock = std::fs::read_to_string(repo("Cargo.lock")).expect("text");
    let needs = |name: &str| -> Vec<&str> {
        let heading = format!("\nname = \"{name}\"\n");
        let packages = lock.split("[[package]]").filter(|it| it.starts_with(&heading));
        let lines = packages.flat_map(str::lines).filter_map(|line| line.strip_prefix(" \""));
        lines.filter_map(|line| line.split(['"', ' ']).next()).collect()
    };
    let reached = |from: &'static str| {
        let (mut seen, mut next) = (std::collections::BTreeSet::new(), vec![from]);
        while let Some(name) = next.pop() {
            next.extend(needs(name).into_iter().filter(|it| seen.insert(*it)));
        }
        seen
    };
    assert!(reached("labctl-docker").contains("tokio"));
    for name in ["labctl-lab", "labctl-scenario", "labctl-sim", "labctl-inspect"] {
        assert!(
            reached(name).contains("router-wire") && !reached(name).contains("tokio"),
            "{name}"
        );
    }
}
