//! Runs the two programs as a user would, and reads what they print.

pub mod lesson;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const LABCTL: &str = env!("CARGO_BIN_EXE_labctl");
pub const ROUTER: &str = env!("CARGO_BIN_EXE_router");

pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(
            self.status,
            Some(status),
            "\n--- stdout\n{}\n--- stderr\n{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "standard output lacks {text:?}:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub fn warns(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "standard error lacks {text:?}:\n{}", self.stderr);
        self
    }

    /// Each JSON value on standard output.
    #[track_caller]
    pub fn json(&self) -> Vec<Value> {
        serde_json::Deserializer::from_str(&self.stdout)
            .into_iter()
            .map(|value| value.expect("JSON"))
            .collect()
    }
}

pub fn run(command: &mut Command) -> Ran {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ran { status: output.status.code(), stdout, stderr }
}

pub fn labctl(arguments: &[&str]) -> Ran {
    run(Command::new(LABCTL).args(arguments))
}

/// A path in the repository.
pub fn repo(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// The files of a folder, in order of name.
pub fn files_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut files: Vec<_> = folder
        .as_ref()
        .read_dir()
        .expect("a folder")
        .map(|entry| entry.expect("an entry").path())
        .collect();
    files.sort();
    files
}

/// The labs that must pass on every runtime.
pub fn passing_labs() -> Vec<String> {
    let files = ["topologies", "tests/labs"].into_iter().flat_map(|folder| files_in(repo(folder)));
    files.filter(|path| path.is_file()).map(|path| path.display().to_string()).collect()
}

/// A folder that goes when the test ends.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().expect("a temporary folder"))
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).expect("a writable folder");
        self.path(name)
    }
}

/// A user who has no Docker, and whose simulated labs are apart from any other's. They end with it.
pub struct Student(pub Scratch);

impl Student {
    pub fn new() -> Self {
        Self(Scratch::new())
    }

    /// The shell gives its process to the line's last program.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new("bash");
        let path = format!(
            "{}:{}",
            LABCTL.trim_end_matches("labctl"),
            std::env::var("PATH").expect("a path")
        );
        command.args(["-c", line]).current_dir(self.0.path("")).env("PATH", path);
        command
            .env("XDG_RUNTIME_DIR", self.0.path(""))
            .env("DOCKER_HOST", format!("unix://{}", self.0.path("none")));
        command
    }

    pub fn types(&self, line: &str) -> Ran {
        run(&mut self.command(line))
    }
}

/// Runs `work` on a thread for each item, and gives the results in their order.
pub fn at_once<T: Send, const N: usize>(items: [T; N], work: impl Fn(T) -> Ran + Sync) -> [Ran; N] {
    std::thread::scope(|scope| {
        items.map(|item| scope.spawn(|| work(item))).map(|thread| thread.join().expect("no panic"))
    })
}

/// Polls until `condition` gives something.
#[track_caller]
pub fn eventually<T>(what: &str, condition: impl FnMut() -> Option<T>) -> T {
    within(Duration::from_secs(90), what, condition)
}

#[track_caller]
pub fn within<T>(limit: Duration, what: &str, mut condition: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + limit;
    loop {
        if let Some(value) = condition() {
            return value;
        }
        assert!(Instant::now() < deadline, "timed out waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Runs the lab in which every scenario must fail. Above each failing step the file has comments
/// that start with `#>`: those are the words that the failure must come with.
pub fn every_expectation_can_fail(runtime: &str) {
    let file = repo("tests/labs/failing/expectations.yaml");
    let text = std::fs::read_to_string(&file).expect("the lab");
    let lines: Vec<_> = text.lines().map(str::trim).collect();
    let report = labctl(&["test", &file, "--runtime", runtime, "--json"]).exits(1).json().remove(0);
    assert_eq!((&report["passed"], &report["failed"]), (&0.into(), &19.into()), "{report:#}");
    for scenario in report["scenarios"].as_array().expect("a list") {
        let (failure, seen) = (&scenario["failure"], scenario["failure"]["seen"].to_string());
        let above = lines[..failure["line"].as_u64().expect("a line") as usize - 1].iter().rev();
        let expected: Vec<_> = above.map_while(|line| line.strip_prefix("#> ")).collect();
        assert!(
            !expected.is_empty() && expected.iter().all(|words| seen.contains(words)),
            "{expected:?} in {scenario:#}"
        );
    }
}

/// A router with 40 interfaces, and behind one link a host that joins many groups after they were
/// all pruned.
pub fn wide_lab(protocol: &str, groups: usize) -> String {
    let spokes: String = (2..40).map(|n| format!("      spoke{n}: [hub]\n")).collect();
    let for_each_group = |step: &str| -> String {
        (0..groups)
            .map(|n| {
                format!(
                    "    - {}\n",
                    step.replace("G", &format!("225.1.{}.{}", n / 250, n % 250 + 1))
                )
            })
            .collect()
    };
    format!(
        "routers: [hub, edge]\nhosts: [source, laptop]\ndomains:\n  lab:\n    protocol: {protocol}\n    networks:\n\
         {spokes}      studio: [hub, source]\n      core: {{attach: [hub, edge], mtu: 576}}\n      lan: [edge, laptop]\n\
         scenarios:\n  wide:\n{}    - wait: 1s\n{}    - wait: 8s\n{}{}",
        for_each_group("send: {host: source, group: G, rate: 0.01}"),
        for_each_group("join: {host: laptop, group: G}"),
        for_each_group("send: {host: source, group: G, rate: 0.01}") + "    - wait: 1s\n",
        for_each_group("expect-count: {host: laptop, from: source, group: G, received: 1}"),
    )
}
