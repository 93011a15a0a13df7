//! Gives a random lab IPv6. It is drawn as one of IPv4, and each prefix then gets its like.

use ipnet::Ipv4Net;
use router_wire::Family;
use serde_json::{Value, json};

/// The ranges that random labs name. The groups of `story` lie in them alike.
const GROUP_RANGES: [(&str, &str); 4] = [
    ("224.0.0.0/4", "ff00::/8"),
    ("225.0.0.0/8", "ff0e::/16"),
    ("232.1.0.0/16", "ff3e::/32"),
    ("239.0.0.0/8", "ff05::/16"),
];

/// The value of the key `ip`.
pub(super) fn ip(families: &[Family]) -> Value {
    if let [only] = families { json!(only) } else { json!(families) }
}

/// A range of areas still holds its subnets, which are from /64 to /112.
fn like_in_ipv6(text: &str) -> Option<String> {
    if let Some((_, like)) = GROUP_RANGES.iter().find(|(range, _)| *range == text) {
        return Some((*like).into());
    }
    let prefix: Ipv4Net = text.parse().ok()?;
    let ([_, second, third, _], length) = (prefix.addr().octets(), prefix.prefix_len());
    let length = if length < 24 { length + 16 } else { 64 + (length - 24) * 12 };
    Some(format!("fd00:{second:x}:{:x}::/{length}", u16::from(third) << 8))
}

/// A prefix in each family, and any other text as it is.
fn in_each(families: &[Family], text: &str) -> Vec<String> {
    let Some(like) = like_in_ipv6(text) else { return vec![text.into()] };
    families.iter().map(|family| family.pick(text, &like).into()).collect()
}

pub(super) fn translate(value: &mut Value, families: &[Family]) {
    match value {
        Value::String(text) => {
            let mut all = in_each(families, text);
            *value = if all.len() == 1 { all.remove(0).into() } else { all.into() };
        }
        Value::Array(items) => {
            for mut item in std::mem::take(items) {
                translate(&mut item, families);
                match item {
                    Value::Array(both) => items.extend(both),
                    _ => items.push(item),
                }
            }
        }
        Value::Object(map) => {
            for (key, mut item) in std::mem::take(map) {
                translate(&mut item, families);
                match (&*key, item.as_u64()) {
                    // Small MTUs still differ from each other.
                    ("mtu", Some(mtu @ ..1280)) => item = (1280 + (mtu - 128) / 4).into(),
                    ("igmp", Some(2)) => _ = map.insert("mld".into(), 1.into()),
                    _ => {}
                }
                // IPv6 has no IGMP, and only the default way for anycast RPs to share their sources.
                if !["igmp", "by"].contains(&&*key) || families.contains(&Family::V4) {
                    map.extend(in_each(families, &key).into_iter().map(|key| (key, item.clone())));
                }
            }
        }
        _ => {}
    }
}
