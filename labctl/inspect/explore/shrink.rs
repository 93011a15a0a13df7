//! Makes a failing case small: takes one thing away at a time, and keeps what still fails.

use serde_json::Value;

use super::{Case, Outcome};

/// The keys of a lab file that hold its networks.
const SECTIONS: [&str; 2] = ["domains", "peerings"];

/// The keys and indices that lead to a value.
type Path = Vec<Value>;

fn children(value: &Value) -> Vec<(Value, &Value)> {
    match value {
        Value::Object(map) => map.iter().map(|(key, it)| (key.as_str().into(), it)).collect(),
        Value::Array(items) => {
            items.iter().enumerate().map(|(index, it)| (index.into(), it)).collect()
        }
        _ => Vec::new(),
    }
}

/// Everything inside a value: the largest things first, and of those the last.
fn paths(root: &Value) -> Vec<Path> {
    let (mut all, mut level) = (Vec::new(), vec![(Path::new(), root)]);
    while !level.is_empty() {
        let next = level.iter().flat_map(|(path, value)| {
            children(value)
                .into_iter()
                .map(move |(key, child)| ([&path[..], &[key]].concat(), child))
        });
        level = next.collect();
        all.extend(level.iter().rev().map(|(path, _)| path.clone()));
    }
    all
}

fn remove(value: &mut Value, path: &[Value]) -> Option<Value> {
    let index = |key: &Value| key.as_u64().map(|index| index as usize);
    match (value, path) {
        (Value::Object(map), [key]) => map.shift_remove(key.as_str()?),
        (Value::Array(items), [key]) => {
            index(key).filter(|it| *it < items.len()).map(|it| items.remove(it))
        }
        (Value::Object(map), [key, rest @ ..]) => remove(map.get_mut(key.as_str()?)?, rest),
        (Value::Array(items), [key, rest @ ..]) => remove(items.get_mut(index(key)?)?, rest),
        _ => None,
    }
}

/// Whether a name is anywhere in a value, as a key or as a text.
pub(super) fn mentions(value: &Value, name: &str) -> bool {
    value == name || children(value).iter().any(|(key, child)| key == name || mentions(child, name))
}

/// In a list of names, or a map from names to options.
fn keep_named(nodes: &mut Value, is_kept: impl Fn(&str) -> bool) {
    match nodes {
        Value::Array(names) => names.retain(|it| it.as_str().is_none_or(&is_kept)),
        Value::Object(options) => options.retain(|name, _| is_kept(name)),
        _ => {}
    }
}

impl Case {
    /// Also drops the nodes that are left on no network, and the steps that name what has gone.
    fn without(&self, section: &str, path: &[Value]) -> Option<Self> {
        let mut less = self.clone();
        remove(less.topology.get_mut(section)?, path)?;
        let networks: Value = children(&less.topology["domains"])
            .iter()
            .map(|(_, it)| it["networks"].clone())
            .collect();
        for list in ["routers", "hosts"] {
            keep_named(&mut less.topology[list], |it| mentions(&networks, it));
        }
        if let Some(Value::Object(peerings)) = less.topology.get_mut("peerings") {
            peerings.retain(|_, peering| {
                let nodes = if peering.is_object() { &mut peering["attach"] } else { peering };
                keep_named(nodes, |it| mentions(&networks, it));
                children(nodes).len() > 1
            });
        }
        let peerings = less.topology.get("peerings").cloned().unwrap_or_default();
        let is_gone = |name: &str| {
            SECTIONS.iter().any(|section| mentions(&self.topology[section], name))
                && !mentions(&networks, name)
                && !mentions(&peerings, name)
        };
        less.story.retain(|step| {
            let body = children(step).first().map_or(&Value::Null, |(_, body)| body);
            let named = ["host", "network", "node"].map(|key| &body[key]);
            let lists = ["from", "except"].map(|key| children(&body[key]));
            let sources = lists.into_iter().flatten().map(|(_, name)| name);
            !named.into_iter().chain(sources).chain([body]).filter_map(Value::as_str).any(is_gone)
        });
        Some(less)
    }

    /// `go_on` is asked before each case that is tried.
    pub fn shrink(mut self, mut outcome: Outcome, go_on: impl Fn() -> bool) -> Outcome {
        let mut attempt = |current: &mut Self, less: Self| {
            let tried = go_on().then(|| less.run().ok()).flatten();
            let failed = tried.filter(|outcome| outcome.fault.is_some());
            failed.map(|failed| (*current, outcome) = (less, failed)).is_some()
        };
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for section in SECTIONS {
                for path in paths(&self.topology[section]) {
                    let less = self.without(section, &path);
                    has_shrunk |= less.is_some_and(|less| attempt(&mut self, less));
                }
            }
            for list in ["routers", "hosts"] {
                for path in paths(&self.topology[list]).into_iter().filter(|path| path.len() == 2) {
                    let mut less = self.clone();
                    remove(&mut less.topology[list], &path);
                    has_shrunk |= attempt(&mut self, less);
                }
            }
            for index in (0..self.story.len()).rev() {
                let mut less = self.clone();
                // Loss must end before the next pause, so it goes as a whole.
                let is_loss = |step: &Value| step.get("impair").is_some();
                match less.story.get(index).map(is_loss) {
                    Some(true) => less.story.retain(|step| !is_loss(step)),
                    Some(false) => _ = less.story.remove(index),
                    None => continue,
                }
                has_shrunk |= attempt(&mut self, less);
            }
        }
        outcome
    }
}
