//! What the page shows. A value is kept only when it changes, so any moment can be shown again.

use std::collections::{BTreeMap, VecDeque};

use serde::Serialize;
use serde_json::{Value, json};

/// Beyond these the oldest go. Hellos and the like have a store of their own, so that they cannot
/// crowd out the rest.
const CHANGES_KEPT: usize = 20_000;
const ENTRIES_KEPT: [usize; 2] = [10_000, 3_000];

#[derive(Serialize)]
struct Change {
    time: f64,
    key: String,
    value: Value,
}

/// A line of the timeline.
#[derive(Serialize)]
pub(super) struct Entry {
    /// In seconds since the recording began.
    pub time: f64,
    pub node: Option<usize>,
    /// `step`, `message`, `routine`, `alert`, `change` or `drop`.
    pub kind: &'static str,
    pub text: String,
}

/// Each item has a number, so that the page can ask for what is new.
#[derive(Default)]
pub(super) struct History {
    count: u64,
    latest: BTreeMap<String, Value>,
    changes: VecDeque<(u64, Change)>,
    /// Of each key, the last change that has gone from `changes`.
    base: BTreeMap<String, (u64, Change)>,
    entries: [VecDeque<(u64, Entry)>; 2],
    /// Before this time something is missing, apart from routine messages.
    whole_since: f64,
}

impl History {
    pub fn set(&mut self, time: f64, key: String, value: Value) {
        if self.latest.get(&key).unwrap_or(&Value::Null) == &value {
            return;
        }
        self.latest.insert(key.clone(), value.clone());
        self.count += 1;
        self.changes.push_back((self.count, Change { time, key, value }));
        if self.changes.len() > CHANGES_KEPT
            && let Some(oldest) = self.changes.pop_front()
        {
            self.whole_since = self.whole_since.max(oldest.1.time);
            self.base.insert(oldest.1.key.clone(), oldest);
        }
    }

    pub fn add(&mut self, entry: Entry) {
        let store = usize::from(entry.kind == "routine");
        self.count += 1;
        self.entries[store].push_back((self.count, entry));
        if self.entries[store].len() > ENTRIES_KEPT[store]
            && let Some((_, oldest)) = self.entries[store].pop_front()
            && store == 0
        {
            self.whole_since = self.whole_since.max(oldest.time);
        }
    }

    /// What has come since the item with that number.
    pub fn since(&self, seen: u64, now: f64) -> Value {
        let changes = self.base.values().chain(&self.changes).filter(|(number, _)| *number > seen);
        let mut entries: Vec<_> =
            self.entries.iter().flatten().filter(|(number, _)| *number > seen).collect();
        entries.sort_by_key(|(number, _)| *number);
        json!({
            "seen": self.count,
            "start": self.whole_since,
            "now": now,
            "changes": changes.map(|(_, change)| change).collect::<Vec<_>>(),
            "entries": entries.into_iter().map(|(_, entry)| entry).collect::<Vec<_>>(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_that_has_not_changed_for_long_is_still_known() {
        let mut history = History::default();
        history.set(1.0, "old".into(), 1.into());
        history.set(2.0, "old".into(), 1.into());
        (0..CHANGES_KEPT + 5).for_each(|n| history.set(3.0, "busy".into(), n.into()));
        let all = history.since(0, 4.0);
        let changes = all["changes"].as_array().unwrap();
        assert_eq!((changes.len(), &all["start"]), (CHANGES_KEPT + 2, &json!(3.0)));
        assert!(changes.contains(&json!({ "time": 1.0, "key": "old", "value": 1 })));
        assert_eq!(history.since(all["seen"].as_u64().unwrap(), 4.0)["changes"], json!([]));
    }
}
