//! Writes a lab file the way people do: a line for each network and each step.

use std::net::Ipv6Addr;

use router_keys::Yaml;
use serde_json::Value;

use crate::{Failure, Source};

/// The maps under these keys have a line for each entry, down to this depth.
const BLOCKS: [(&str, usize); 3] = [("domains", 3), ("peerings", 1), ("scenarios", 2)];

pub fn to_yaml(file: &Value) -> String {
    let mut text = String::new();
    for (key, value) in file.as_object().into_iter().flatten().filter(|(_, it)| !it.is_null()) {
        let depth = BLOCKS.iter().find(|(name, _)| name == key).map_or(0, |(_, depth)| *depth);
        write_entry(&mut text, 0, key, value, depth);
    }
    text
}

fn write_entry(text: &mut String, indent: usize, key: &str, value: &Value, depth: usize) {
    *text += &format!("{:indent$}{}:", "", scalar(key));
    match value {
        Value::Object(map) if depth > 1 || depth == 1 && matches!(key, "networks" | "peerings") => {
            text.push('\n');
            map.iter().for_each(|(key, it)| write_entry(text, indent + 2, key, it, depth - 1));
        }
        Value::Array(steps) if depth == 1 && indent == 2 && !steps.is_empty() => {
            text.push('\n');
            steps
                .iter()
                .for_each(|step| *text += &format!("{:indent$}  - {}\n", "", entries(step)));
        }
        _ => *text += &format!(" {}\n", inline(value)),
    }
}

fn entries(map: &Value) -> String {
    let all = map.as_object().into_iter().flatten();
    all.map(|(key, it)| format!("{}: {}", scalar(key), inline(it))).collect::<Vec<_>>().join(", ")
}

/// Names without options are a list, and so is a network that has nothing but its nodes.
fn inline(value: &Value) -> String {
    let list = |items: Vec<String>| format!("[{}]", items.join(", "));
    match value {
        Value::Object(map) if map.len() == 1 && value["attach"].is_array() => {
            inline(&value["attach"])
        }
        Value::Object(map)
            if !map.is_empty()
                && map.values().all(|it| it.as_object().is_some_and(|it| it.is_empty())) =>
        {
            list(map.keys().map(|name| scalar(name)).collect())
        }
        Value::Object(_) => format!("{{{}}}", entries(value)),
        Value::Array(items) => list(items.iter().map(inline).collect()),
        Value::String(text) => scalar(text),
        other => other.to_string(),
    }
}

fn scalar(text: &str) -> String {
    let is_ipv6 = text.split('/').next().is_some_and(|it| it.parse::<Ipv6Addr>().is_ok());
    let is_plain = text.starts_with(char::is_alphanumeric)
        && text.chars().all(|c| c.is_alphanumeric() || "-_./%".contains(c) || is_ipv6 && c == ':')
        && !text.ends_with(':')
        && !text.eq_ignore_ascii_case("null");
    if is_plain { text.into() } else { Value::from(text).to_string() }
}

fn to_json(node: &Yaml) -> Value {
    use router_keys::Value::{List, Map, Null, Text};
    match &node.value {
        Null => Value::Null,
        Text(text) => text.as_str().into(),
        List(items) => items.iter().map(to_json).collect(),
        Map(map) => {
            map.iter().map(|(key, it)| (key.as_text().unwrap_or_default(), to_json(it))).collect()
        }
    }
}

impl Source {
    /// The file's values, with its aliases and merges resolved.
    pub fn to_json(&self) -> Result<Value, Failure> {
        self.read(|_, root| Some(to_json(root)))
    }
}
