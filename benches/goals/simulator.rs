//! What the simulator takes for a large lab, and how that grows.

use std::process::Command;

use serde_json::Value;

use crate::labs;
use crate::row::{self, Goal};
use crate::support::{LABCTL, Scratch, run};

/// GNU time.
pub const TIME: &str = "/usr/bin/time";

/// Of a whole `labctl test`: seconds of the processor, MiB at the peak, real seconds, and virtual seconds.
fn cost(lab: &Value) -> [f64; 4] {
    let scratch = Scratch::new();
    let (file, figures) = (scratch.write("lab.yaml", format!("{lab:#}")), scratch.path("time"));
    let mut command = Command::new(TIME);
    command.args(["--format", "%U %S %M %e", "--output", &figures]);
    let ran = run(command.args([LABCTL, "test", &file, "--runtime", "sim", "--json"])).exits(0);
    let figures = std::fs::read_to_string(figures).expect("the figures");
    let figures: Vec<f64> =
        figures.split_whitespace().map(|it| it.parse().expect("a number")).collect();
    let time = |key: &str| ran.json()[0]["scenarios"][0][key].as_f64().expect("a time");
    let virtual_seconds = time("convergence") + time("seconds");
    [figures[0] + figures[1], figures[2] / 1024.0, figures[3], virtual_seconds]
}

fn growth(what: &str, [large, small]: [[f64; 4]; 2], most: f64) {
    row::ratio(&format!("{what}: processor"), [large[0], small[0]], "s", Goal::AtMost(most));
    row::ratio(&format!("{what}: memory"), [large[1], small[1]], "MiB", Goal::AtMost(most));
}

fn speed_and_size(what: &str, lab: &Value) -> [f64; 4] {
    let all @ [_, memory, real, simulated] = row::medians(3, || cost(lab));
    row::ratio(
        &format!("{what}: virtual time against real"),
        [simulated, real],
        "s",
        Goal::AtLeast(5.0),
    );
    row::alone(&format!("{what}: memory"), memory, "MiB", Goal::Below(500.0));
    all
}

pub fn routers() {
    let [large, small] = [1000, 100].map(|domains| labs::mixed(domains, "lab"));
    let small = speed_and_size("Simulator, 1,000 routers", &small);
    growth("Simulator, 10,000 routers against 1,000", [cost(&large), small], 15.0);
}

pub fn systems() {
    speed_and_size("Simulator, 100 systems of 10 routers", &labs::systems(100));
}

pub fn groups() {
    let costs = [10_000, 1000].map(labs::groups).map(|lab| row::medians(3, || cost(&lab)));
    growth("Simulator, 10,000 groups against 1,000", costs, 12.0);
}
