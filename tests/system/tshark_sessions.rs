//! Like `tshark_fields`, for BGP and MSDP. A frame may hold several messages, so each is compared
//! by itself.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use crate::support::*;
use crate::tshark::tshark;
use crate::tshark_fields::{Fields, add, code, copy, items};

/// Our name for a field, and the ends of tshark's names for it.
const FIELDS: &[(&str, &str)] = &[
    ("type", "bgp.type msdp.type"),
    ("as", "open.myas"),
    ("hold_time", "open.holdtime"),
    ("identifier", "open.identifier aggregator_origin"),
    ("capability", "cap.type"),
    ("afi", "cap.mp.afi"),
    ("safi", "cap.mp.safi"),
    ("wide_as", "cap.4as"),
    ("code", "notify.major_error"),
    ("subcode", "minor_error _open _update _expired _state _cease"),
    ("origin", "path_attribute.origin"),
    ("narrow_path", "segment.as2"),
    ("as_path", "segment.as4"),
    ("med", "multi_exit_disc"),
    ("local_pref", "local_pref"),
    ("next_hop", "path_attribute.next_hop next_hop.ipv4 next_hop.ipv6"),
    ("link_local", "ipv6.link_local"),
    ("announced_kind", "mp_reach_nlri.afi mp_reach_nlri.safi"),
    ("withdrawn_kind", "mp_unreach_nlri.afi mp_unreach_nlri.safi"),
    ("announced", "bgp.nlri_prefix mp_reach_nlri_ipv4_prefix mp_reach_nlri_ipv6_prefix"),
    ("withdrawn", "withdrawn_prefix mp_unreach_nlri_ipv4_prefix mp_unreach_nlri_ipv6_prefix"),
    ("rp", "sa.rp_addr"),
    ("group", "sa.group_addr"),
    ("source", "sa.src_addr"),
    ("src", "ip.src"),
    ("dst", "ip.dst"),
    ("ttl", "ip.ttl"),
    ("dst_port", "udp.dstport"),
];

fn gather(fields: &mut Fields, key: &str, tree: &Value, prefix_length: Option<&str>) {
    match tree {
        Value::Array(all) => all.iter().for_each(|it| gather(fields, key, it, prefix_length)),
        Value::Object(all) => {
            let length = all.get("bgp.prefix_length").and_then(Value::as_str);
            all.iter().for_each(|(key, it)| gather(fields, key, it, length));
        }
        value => {
            let known = FIELDS.iter().find(|it| it.1.split(' ').any(|end| key.ends_with(end)));
            let length = prefix_length.map(|it| format!("/{it}")).unwrap_or_default();
            known.iter().for_each(|(name, _)| add(fields, name, format!("{value}{length}")));
        }
    }
}

/// `decode` gives AS numbers in full, as a router puts them together (RFC 6793 §4).
fn theirs(tree: &Value) -> Fields {
    let mut fields = Fields::new();
    gather(&mut fields, "", tree, None);
    if let Some(wide) = fields.get("wide_as") {
        fields.insert("as", wide.clone());
    }
    if let Some(narrow) = fields.remove("narrow_path") {
        let wide = fields.remove("as_path");
        let wide: Vec<_> = wide.iter().flat_map(|it| it.split(',')).collect();
        let narrow: Vec<_> = narrow.split(',').collect();
        fields.insert("as_path", [&narrow[..narrow.len() - wide.len()], &wide].concat().join(","));
    }
    // A NEXT_HOP that is only there for form's sake is ignored (RFC 4760 §3).
    fields.entry("next_hop").and_modify(|all| *all = all.trim_start_matches("0.0.0.0,").into());
    // Unicast routes of IPv4 may stand in the attributes too, and `decode` does not say so.
    fields.retain(|name, value| !(name.ends_with("_kind") && value == "1,1"));
    fields
}

fn ours(protocol: &str, message: &Value) -> Fields {
    assert_eq!(message["error"], Value::Null, "{message}");
    let mut fields = Fields::new();
    let types = match protocol {
        "bgp" => "open update notification keepalive route-refresh",
        _ => "source-active - - keepalive",
    };
    add(&mut fields, "type", code(types, &message["message"]));
    let same = |fields: &mut Fields, from: &Value, names: &'static str| {
        names.split(' ').for_each(|name| copy(fields, from, &[(name, name)]));
    };
    same(&mut fields, message, "as hold_time identifier code subcode as_path med local_pref rp");
    same(&mut fields, &message["aggregator"], "identifier");
    same(&mut fields, &message["datagram"], "src dst ttl dst_port");
    items(&message["entries"]).iter().for_each(|it| same(&mut fields, it, "group source"));
    for origin in items(&message["origin"]) {
        add(&mut fields, "origin", code("igp egp incomplete", origin) - 1);
    }
    for it in items(&message["capabilities"]) {
        copy(&mut fields, it, &[("capability", "type"), ("wide_as", "as")]);
        same(&mut fields, it, "afi safi");
    }
    for (list, kind) in [("announced", "announced_kind"), ("withdrawn", "withdrawn_kind")] {
        for it in items(&message[list]) {
            let numbers =
                (code("ipv4 ipv6", &it["family"]), code("unicast multicast", &it["safi"]));
            if numbers != (1, 1) {
                add(&mut fields, kind, format!("{},{}", numbers.0, numbers.1));
            }
            copy(&mut fields, it, &[(list, "prefixes")]);
            same(&mut fields, it, "next_hop link_local");
        }
    }
    fields
}

/// tshark lists a segment's messages of MSDP as one.
fn all_of_ours(protocol: &str, messages: &[Value]) -> Vec<Fields> {
    let each = messages.iter().map(|it| ours(protocol, it));
    let join = |mut all: Fields, next: Fields| {
        next.into_iter().for_each(|(name, value)| add(&mut all, name, value));
        all
    };
    if protocol == "msdp" { Vec::from_iter(each.reduce(join)) } else { each.collect() }
}

/// Such as `bgp update ipv6 multicast`.
fn name(protocol: &str, message: &Value) -> String {
    let (routes, mut name) =
        (&message["announced"][0], format!("{protocol} {}", message["message"]));
    if !routes.is_null() {
        name += &format!(" {} {}", routes["family"], routes["safi"]);
    }
    if !message["datagram"].is_null() {
        name += " with data";
    }
    name.replace('"', "")
}

/// Compares every message in a file, and returns their names.
pub fn compare(file: &Path) -> Vec<String> {
    let frames = labctl(&["decode", &file.display().to_string(), "--json"]).exits(0).json();
    let arguments = ["-Tjson", "--no-duplicate-keys", "-J", "frame bgp msdp"];
    let found: Vec<Value> =
        serde_json::from_str(&tshark(file, "(bgp || msdp) && !icmp && !icmpv6", &arguments))
            .expect("JSON");
    let mut by_number: BTreeMap<_, _> = (found.iter().map(|it| &it["_source"]["layers"]))
        .map(|layers| (layers["frame"]["frame.number"].as_str().expect("a number"), layers))
        .collect();
    let mut names = Vec::new();
    for frame in &frames {
        let layers = by_number.remove(&*frame["frame"].to_string()).unwrap_or(&Value::Null);
        // tshark is told to read every copy.
        if frame["retransmission"] == true {
            continue;
        }
        for protocol in ["bgp", "msdp"] {
            let messages =
                if frame["protocol"] == protocol { items(&frame["messages"]) } else { &[] };
            assert_eq!(
                all_of_ours(protocol, messages),
                items(&layers[protocol]).iter().map(theirs).collect::<Vec<_>>(),
                "{}: {frame}",
                file.display()
            );
            names.extend(messages.iter().map(|it| name(protocol, it)));
        }
    }
    names
}
