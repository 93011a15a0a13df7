//! Labs in namespaces: a small one against Docker, and a large one.

use std::process::Command;
use std::time::Duration;

use crate::docker::Lab;
use crate::row::{self, Goal, seconds};
use crate::support::{LABCTL, Scratch, labctl};
use crate::{Process, labs, memory};

pub fn life_cycle() {
    let scratch = Scratch::new();
    let file = scratch.write("lab.yaml", labs::mixed(2, "lab").to_string());
    // The first `up` of a build makes the image.
    labctl(&["doctor", "--runtime", "docker"]).exits(0);
    let up_and_down = |runtime| seconds(|| drop(Lab::up_on(runtime, "bench", &file)));
    let times = row::medians(3, || ["netns", "docker"].map(up_and_down));
    let what = "`up` and `down` of 20 routers in namespaces, against Docker";
    row::ratio(what, times, "s", Goal::AtMost(0.25));
}

pub fn thousand() {
    let (scratch, mut lab) = (Scratch::new(), labs::mixed(100, "lab"));
    lab["scenarios"]["delivers"][2]["expect-flow"].as_object_mut().expect("a step").remove("for");
    let file = scratch.write("lab.yaml", lab.to_string());
    let available = || memory::mebibytes("/proc/meminfo", &["MemAvailable:"]);
    let (before, mut least) = (available(), f64::MAX);
    let took = seconds(|| {
        let mut command = Command::new(LABCTL);
        command.args(["test", &file, "--runtime", "netns"]).stdout(std::io::stderr());
        let mut test = Process::start(&mut command);
        while test.0.try_wait().expect("a child").is_none() {
            least = least.min(available());
            std::thread::sleep(Duration::from_millis(200));
        }
        assert!(test.0.wait().expect("a child").success());
    });
    let what = "1,000 routers in namespaces";
    row::alone(&format!("{what}: the whole `test`"), took, "s", Goal::Below(60.0));
    row::alone(
        &format!("{what}: the machine's memory"),
        before - least,
        "MiB",
        Goal::Below(4096.0),
    );
}
