//! The random values that `explore` gives the keys of sparse mode.

use router_config::Dice;
use serde_json::{Map, Value, json};

/// Between them they cover every group that `explore` sends to.
const GROUP_RANGES: [&str; 3] = ["224.0.0.0/4", "225.0.0.0/8", "239.0.0.0/8"];

pub(super) fn draw(dice: &mut dyn Dice, routers: &[String], body: &mut Value) {
    if dice.chance(0.35) {
        body["bsr"] = draw_candidates(dice, routers, 2, |_| json!({}));
        body["candidate-rps"] = draw_candidates(
            dice,
            routers,
            3,
            |dice| json!({ "groups": [GROUP_RANGES[0], dice.one_of(&GROUP_RANGES[1..])] }),
        );
    } else if dice.chance(0.2) {
        let rps = GROUP_RANGES.map(|range| (range.to_owned(), dice.one_of(routers).into()));
        body["rp"] = Map::from_iter(rps).into();
    } else {
        body["rp"] = dice.one_of(routers).into();
    }
    for (key, probability) in [("spt", 0.35), ("rp-spt", 0.12)] {
        if dice.chance(probability) {
            body[key] = dice.one_of(&["never", "never", "never", "2kbit", "1mbit"]).into();
        }
    }
    if dice.in_graph() && dice.chance(0.35) {
        draw_anycast(dice, routers, body);
    }
}

/// The set takes the place of the candidates, or of the RP of one range or of all.
fn draw_anycast(dice: &mut dyn Dice, routers: &[String], body: &mut Value) {
    let set = dice.some(routers, 3);
    if set.len() < 2 {
        return;
    }
    if body.get("candidate-rps").is_some() {
        body["candidate-rps"] = set.clone().into();
    } else if body["rp"].is_object() {
        body["rp"][dice.one_of(&GROUP_RANGES)] = dice.one_of(&set).into();
    } else {
        body["rp"] = dice.one_of(&set).into();
    }
    body["anycast-rp"] = json!({ "routers": set, "by": dice.one_of(&["pim", "msdp"]) });
}

/// A list of routers, or a map that gives each a priority and `more`.
fn draw_candidates(
    dice: &mut dyn Dice,
    routers: &[String],
    most: usize,
    more: fn(&mut dyn Dice) -> Value,
) -> Value {
    let names = dice.some(routers, most);
    if dice.chance(0.7) {
        return names.into();
    }
    let with_options = |name| {
        let mut options = more(dice);
        options["priority"] = dice.number(1..=3).into();
        (name, options)
    };
    Value::Object(names.into_iter().map(with_options).collect())
}
