//! Types a lesson's commands, and looks for what the page says that they print.

use std::time::{Duration, Instant};

use super::{Ran, repo};

/// The one lesson that needs namespaces, and so is a system test.
pub const ON_VIDEO: &str = "11-video";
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

pub fn follow(name: &str, types: impl Fn(&str) -> Ran) {
    let page = std::fs::read_to_string(repo(&format!("docs/lessons/{name}.md"))).expect("the page");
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
            let output = types(command).exits(must_fail.into()).stdout;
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
    assert_eq!(types("labctl ls --json").stdout, "[]\n");
}
