//! The lessons' commands run, and print what the pages say they will.

use std::time::{Duration, Instant};

use crate::support::*;

/// These change nothing, so a student may ask again.
const QUESTIONS: [&str; 4] = ["labctl show", "labctl why", "labctl events", "labctl capture"];

fn has_line(output: &str, expected: &str) -> bool {
    output.lines().any(|line| {
        let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
        let rest =
            expected.split(" ... ").try_fold(&*line, |rest, part| Some(rest.split_once(part)?.1));
        rest.is_some()
    })
}

fn follow(name: &str) {
    let (page, student) = (
        std::fs::read_to_string(repo(&format!("docs/lessons/{name}.md"))).expect("the page"),
        Student::new(),
    );
    let blocks =
        page.split("```console").skip(1).map(|rest| rest.split("```").next().expect("a command"));
    let commands: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(commands.len() >= 5, "{name}");
    for typed in commands {
        let (command, expected) = typed.split_once('\n').unwrap_or((typed, ""));
        let must_fail = expected.contains("FAIL")
            || expected.contains(" failed") && !expected.contains(" 0 failed");
        let deadline = Instant::now() + Duration::from_secs(30);
        loop {
            let output = student.types(command).exits(must_fail.into()).stdout;
            let Some(missing) = expected.lines().find(|line| !has_line(&output, line)) else {
                break;
            };
            let may_repeat =
                QUESTIONS.iter().any(|it| command.starts_with(it)) && Instant::now() < deadline;
            let ending: Vec<_> = output.lines().rev().take(40).collect();
            assert!(
                may_repeat,
                "{command}\nlacks: {missing}\n{}",
                ending.into_iter().rev().collect::<Vec<_>>().join("\n")
            );
            std::thread::sleep(Duration::from_millis(200));
        }
    }
    assert_eq!(student.types("labctl ls --json").stdout, "[]\n");
}

/// They mostly wait, so they run side by side.
#[test]
fn every_page_says_what_is_seen() {
    let index = std::fs::read_to_string(repo("docs/lessons/README.md")).unwrap();
    std::thread::scope(|scope| {
        for file in files_in(repo("docs/lessons")).iter().filter(|it| !it.ends_with("README.md")) {
            let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
            assert!(index.contains(&format!("({name}.md)")), "{name}");
            std::thread::Builder::new()
                .name(name.clone())
                .spawn_scoped(scope, move || follow(&name))
                .unwrap();
        }
    });
}

#[test]
fn the_marks_pass_a_repair_and_fail_a_shortcut() {
    let labs = [
        ("repair-1", "s/threshold: 64/threshold: 16/", "s/threshold: 64//"),
        (
            "repair-2",
            "s/old-east: .*/old-east: {attach: [old, east], cost: 20}/",
            "s/{multicast: false}//",
        ),
        (
            "repair-3",
            "s|224.0.0.0/4|239.0.0.0/8|; s/rp: .*/rp: center/",
            "/scope:/d; s/rp: .*/rp: center/",
        ),
    ];
    let student = Student::new();
    for (name, repair, shortcut) in labs {
        student.types(&format!("labctl new {name}")).exits(0).prints("--scenarios");
        let grade = |edit| {
            student.types(&format!("sed '{edit}' {name}.yaml >answer.yaml; labctl test answer.yaml --scenarios {name}.marks.yaml"))
        };
        grade(repair).exits(0).prints("2 passed");
        grade(shortcut).exits(1).prints("1 passed, 1 failed");
    }
}
