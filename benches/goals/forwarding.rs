//! Datagrams a second through real ports, against Linux on the same chain, and IPv6 against IPv4.

use std::time::Duration;

use router_wire::Family;

use crate::row::{self, Goal};
use crate::tree::{Forwarder, Tree};

const ROUND: Duration = Duration::from_secs(1);
/// Datagrams on their way. A sender without a limit would spend the cores on ones that get dropped.
const WINDOW: u64 = 2048;
/// Five times the silence that ends a neighbor.
const OVERLOAD: Duration = Duration::from_secs(20);

/// In thousands a second. The two take turns.
fn rates(trees: &[Tree; 2], size: usize) -> [f64; 2] {
    let rate = |tree: &Tree| tree.flood(size, ROUND, WINDOW).1 as f64 / ROUND.as_secs_f64() / 1e3;
    row::medians(5, || trees.each_ref().map(rate))
}

pub fn ipv6() {
    let trees = [Family::V6, Family::V4].map(|family| Tree::new(Forwarder::OursIn(family), 1, 1));
    let what = "64-byte datagrams through 1 router: IPv6 against IPv4";
    row::ratio(what, rates(&trees, 64), "k/s", Goal::AtLeast(0.9));
}

pub fn run() {
    for (what, length, members, goal) in [
        ("1 router", 1, 1, Goal::AtLeast(1.0)),
        ("4 routers", 4, 1, Goal::AtLeast(0.75)),
        ("1 router to 8 members", 1, 8, Goal::None),
    ] {
        let trees = [Forwarder::Ours, Forwarder::Linux].map(|it| Tree::new(it, length, members));
        for (size, goal) in [(64, goal), (1400, Goal::None)] {
            let rates = rates(&trees, size);
            row::ratio(&format!("{size}-byte datagrams through {what}"), rates, "k/s", goal);
        }
    }
    // The second router has eight times the work of the first, which therefore swamps it.
    let tree = Tree::new(Forwarder::Ours, 2, 8);
    let (sent, received) = tree.flood(64, OVERLOAD, u64::MAX);
    let dropped = 100.0 - 100.0 * received as f64 / sent as f64;
    row::alone("Overload for 20 s: datagrams dropped", dropped, "%", Goal::None);
    row::alone(
        "Overload: neighbors or members lost",
        tree.neighbors_lost() as f64,
        "",
        Goal::AtMost(0.0),
    );
}
