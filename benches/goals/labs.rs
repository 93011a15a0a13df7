//! Lab files of any size.

use serde_json::{Map, Value, json};

const PROTOCOLS: [&str; 5] = ["dvmrp", "mospf", "pim-dm", "pim-sm", "cbt"];
const ROUTERS_IN_A_DOMAIN: usize = 10;
const CHILDREN: usize = 10;
pub const GROUP: &str = "225.1.1.1";

fn router(domain: usize, n: usize) -> String {
    format!("r{domain}-{}", n % ROUTERS_IN_A_DOMAIN)
}

/// The networks of a domain: a ring of ten routers, and a LAN with one host.
fn ring(d: usize) -> Map<String, Value> {
    let link = |n| (format!("link{d}-{n}"), json!([router(d, n), router(d, n + 1)]));
    let lan = (format!("lan{d}"), json!([router(d, 5), format!("h{d}")]));
    (0..ROUTERS_IN_A_DOMAIN).map(link).chain([lan]).collect()
}

/// A tree of rings, with the protocols in turn. A child is linked to its own router of the parent.
pub fn mixed(domains: usize, timers: &str) -> Value {
    let domain = |d: usize| {
        let mut networks = ring(d);
        let mut domain = json!({ "protocol": PROTOCOLS[d % PROTOCOLS.len()] });
        if let Some(child) = d.checked_sub(1) {
            let parent = child / CHILDREN;
            domain["parent"] = json!(format!("d{parent}"));
            networks.insert(format!("up{d}"), json!([router(parent, child), router(d, 0)]));
        }
        domain["networks"] = networks.into();
        domain
    };
    of_rings(domains, timers, domain)
}

/// A ring for each autonomous system, with PIM-SM. Each has four peerings, on three of its routers:
/// with the systems beside it, and with those a row away, as if they stood in a square.
pub fn systems(count: usize) -> Value {
    let domain = |d: usize| json!({ "as": 65_001 + d, "protocol": "pim-sm", "rp": router(d, 4), "networks": ring(d) });
    let peerings = (0..count).flat_map(|d| {
        let [beside, below] = [1, count.isqrt()].map(|step| (d + step) % count);
        [
            (format!("beside{d}"), json!([router(d, 0), router(beside, 3)])),
            (format!("below{d}"), json!([router(d, 7), router(below, 7)])),
        ]
    });
    let mut lab = of_rings(count, "lab", domain);
    lab["inter-domain"] = json!("msdp");
    lab["peerings"] = peerings.collect::<Map<_, _>>().into();
    lab
}

/// The first host sends to all the others.
fn of_rings(domains: usize, timers: &str, domain: impl Fn(usize) -> Value) -> Value {
    let routers = (0..domains).flat_map(|d| (0..ROUTERS_IN_A_DOMAIN).map(move |n| router(d, n)));
    let hosts: Vec<_> = (0..domains).map(|d| format!("h{d}")).collect();
    json!({
        "timers": timers,
        "routers": routers.collect::<Vec<_>>(),
        "hosts": hosts,
        "domains": (0..domains).map(|d| (format!("d{d}"), domain(d))).collect::<Map<_, _>>(),
        "scenarios": { "delivers": [
            { "join": { "host": hosts[1..], "group": GROUP } },
            { "send": { "host": hosts[0], "group": GROUP, "ttl": 255 } },
            { "expect-flow": { "from": hosts[0], "group": GROUP, "reaches": hosts[1..], "for": "10s" } },
        ] },
    })
}

/// A source in a DVMRP parent, and a member of every group in a PIM-SM child. Each group has a
/// stream of one datagram a second, and all 20 of them must arrive.
pub fn groups(count: usize) -> Value {
    let each = |step: fn(String) -> Value| {
        (0..count).map(move |n| step(format!("225.1.{}.{}", n / 250, n % 250 + 1)))
    };
    let steps = each(|group| json!({ "join": { "host": "member", "group": group } }))
        .chain(each(|group| json!({ "send": { "host": "source", "group": group, "rate": 1 } })))
        .chain([json!({ "wait": "19.5s" })])
        .chain(each(|group| {
            json!({ "expect-count": { "host": "member", "from": "source", "group": group, "received": 20 } })
        }));
    json!({
        "routers": ["first", "border", "last"],
        "hosts": ["source", "member"],
        "domains": {
            "parent": { "protocol": "dvmrp", "networks": { "studio": ["first", "source"], "above": ["first", "border"] } },
            "child": { "protocol": "pim-sm", "parent": "parent", "rp": "last", "networks": { "below": ["border", "last"], "lan": ["last", "member"] } },
        },
        "scenarios": { "delivers": steps.collect::<Vec<_>>() },
    })
}
