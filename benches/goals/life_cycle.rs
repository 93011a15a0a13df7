//! `up`, a reset and `down` on Docker.

use crate::docker::Lab;
use crate::idle::Idle;
use crate::row::{self, Goal, seconds};
use crate::support::{Scratch, labctl};
use crate::{labs, memory};

const RESETS: u32 = 3;

fn up(lab: &Lab, file: &str) -> f64 {
    seconds(|| labctl(&["up", file, "--name", &lab.0, "--runtime", "docker"]).exits(0))
}

fn down(lab: &Lab) -> f64 {
    seconds(|| labctl(&["down", &lab.0]).exits(0))
}

pub fn run() {
    let (lab, scratch) = (Lab::named("bench"), Scratch::new());
    let file = scratch.write("lab.yaml", labs::mixed(2, "lab").to_string());
    let run_empty = |count: u32| {
        let scenarios: String = (0..count).map(|n| format!("s{n}: [wait: 1ms]\n")).collect();
        let words = format!("run {}", scratch.write("empty.yaml", scenarios));
        seconds(|| lab.verb(&words).exits(0))
    };
    // The first `up` of a build makes the image, which the baseline does not have to.
    labctl(&["doctor"]).exits(0);
    let [up, reset, down, idle_up, idle_down] = row::medians(3, || {
        let up = up(&lab, &file);
        let reset = (run_empty(1 + RESETS) - run_empty(1)) / f64::from(RESETS);
        let (idle, objects) = (Idle::like(&lab), lab.objects());
        let (down, idle_up) = (down(&lab), seconds(|| idle.up()));
        assert_eq!((lab.list(&["ps"]).len(), lab.objects().1), objects);
        [up, reset, down, idle_up, seconds(|| idle.down())]
    });
    row::ratio(
        "`up` of 20 routers, against idle containers",
        [up, idle_up],
        "s",
        Goal::AtMost(1.4),
    );
    row::ratio("`down`, against removing those", [down, idle_down], "s", Goal::AtMost(1.1));
    row::ratio("A reset, against `up`", [reset, up], "s", Goal::AtMost(0.3));
}

pub fn hundred() {
    let (lab, scratch) = (Lab::named("hundred"), Scratch::new());
    let file = scratch.write("lab.yaml", labs::mixed(10, "lab").to_string());
    let available = || memory::mebibytes("/proc/meminfo", &["MemAvailable:"]);
    let before = available();
    row::alone("100 routers on Docker: `up`", up(&lab, &file), "s", Goal::None);
    row::alone("100 routers: the machine's memory", before - available(), "MiB", Goal::None);
    lab.verb(&format!("run {file}")).exits(0);
    row::alone("100 routers: `down`", down(&lab), "s", Goal::None);
}
