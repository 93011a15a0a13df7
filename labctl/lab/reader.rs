//! Takes typed values out of YAML. A value that cannot be read is noted as a problem and comes
//! back as `None`, so that reading goes on and one run finds all of a file's mistakes.

use std::fmt::Display;
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use ipnet::Ipv4Net;
use router_core::Name;
use router_core::config::is_group_prefix;
use router_wire::Group;
use router_wire::ospf::AreaId;

use super::problem::{self, Problem};
use super::yaml::Value;
use super::{Source, Yaml};

const LONGEST_NAME: usize = 64;
const LONGEST_DURATION: Duration = Duration::from_secs(7 * 86_400);

pub struct Reader {
    pub source: Source,
    pub(super) problems: Vec<Problem>,
    pub(super) warnings: Vec<Problem>,
}

/// The keys that a map may have.
pub struct Keys<'a> {
    /// Names the map in messages, such as "a network".
    pub of: &'a str,
    pub known: &'a [&'a str],
}

/// A map whose keys have been checked.
pub struct Fields<'y> {
    pub map: &'y Yaml,
    of: String,
    entries: &'y [(Yaml, Yaml)],
}

impl<'y> Fields<'y> {
    /// A key with no value counts as absent.
    pub fn get(&self, key: &str) -> Option<&'y Yaml> {
        let entry = self.entries.iter().find(|(name, _)| name.as_text() == Some(key));
        entry.map(|(_, value)| value).filter(|value| !value.is_null())
    }
}

/// A name is safe as a file name, and as part of a Docker name once it is escaped.
pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphanumeric)
        && text.len() <= LONGEST_NAME
        && text.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
}

impl Reader {
    pub(super) fn new(source: Source) -> Self {
        Self { source, problems: Vec::new(), warnings: Vec::new() }
    }

    pub fn problem_count(&self) -> usize {
        self.problems.len()
    }

    pub fn problem(&mut self, at: &Yaml, message: impl Into<String>) -> &mut Problem {
        self.problems.push_mut(Problem::new(at.span.clone(), message))
    }

    pub(super) fn warning(&mut self, at: &Yaml, message: impl Into<String>) -> &mut Problem {
        self.warnings.push_mut(Problem::new(at.span.clone(), message))
    }

    pub fn refuse<T>(&mut self, at: &Yaml, message: impl Into<String>) -> Option<T> {
        self.problem(at, message);
        None
    }

    /// Notes that the text at `at` is none of `choices`.
    pub fn unknown<'a, T>(
        &mut self,
        at: &Yaml,
        message: String,
        choices: impl IntoIterator<Item = &'a str>,
    ) -> Option<T> {
        let shown = problem::is_shown(&self.problems);
        let problem = self.problem(at, message);
        if shown {
            problem.suggest(at.as_text().unwrap_or_default(), choices);
        }
        None
    }

    /// The entries of a map. Nothing at all counts as an empty one.
    pub fn entries<'y>(&mut self, node: &'y Yaml, what: &str) -> &'y [(Yaml, Yaml)] {
        match &node.value {
            Value::Map(entries) => entries,
            Value::Null => &[],
            _ => {
                self.refuse(node, format!("{what} must be a map of keys and values")).unwrap_or(&[])
            }
        }
    }

    pub fn fields<'y>(&mut self, map: &'y Yaml, keys: &Keys) -> Fields<'y> {
        let entries = self.entries(map, keys.of);
        for (key, _) in entries {
            let name = key.as_text().unwrap_or_default();
            if let Some((before, after)) = name.split_once(':') {
                self.problem(key, "a colon needs a space after it")
                    .hint(format!("write \"{before}: {after}\""));
            } else if !keys.known.contains(&name) {
                self.unknown::<()>(
                    key,
                    format!("{} has no key \"{name}\"", keys.of),
                    keys.known.iter().copied(),
                );
            }
        }
        Fields { map, of: keys.of.into(), entries }
    }

    pub fn required<'y>(&mut self, fields: &Fields<'y>, key: &str) -> Option<&'y Yaml> {
        let value = fields.get(key);
        if value.is_none() && (fields.map.is_map() || fields.map.is_null()) {
            self.problem(fields.map, format!("{} needs `{key}`", fields.of));
        }
        value
    }

    /// The items of a list. A single value counts as a list of one.
    pub fn list<'y>(&mut self, node: &'y Yaml) -> &'y [Yaml] {
        match &node.value {
            Value::List(items) => items,
            Value::Null => &[],
            Value::Text(_) => std::slice::from_ref(node),
            Value::Map(_) => self.refuse(node, "expected a list here, not a map").unwrap_or(&[]),
        }
    }

    /// Reads every item of a list, even after one has failed.
    pub fn each<T>(
        &mut self,
        node: &Yaml,
        mut item: impl FnMut(&mut Self, &Yaml) -> Option<T>,
    ) -> Option<Vec<T>> {
        let items: Vec<_> = self.list(node).iter().map(|node| item(self, node)).collect();
        items.into_iter().collect()
    }

    /// A list of names, or a map from name to options.
    pub fn named<'y>(&mut self, node: &'y Yaml) -> Vec<(&'y Yaml, Option<&'y Yaml>)> {
        let pairs = |entries: &'y [(Yaml, Yaml)]| {
            entries.iter().map(|(name, options)| (name, Some(options))).collect()
        };
        if let Value::Map(entries) = &node.value {
            return pairs(entries);
        }
        let of_item = |item: &'y Yaml| match &item.value {
            Value::Map(entries) => pairs(entries),
            _ => vec![(item, None)],
        };
        self.list(node).iter().flat_map(of_item).collect()
    }

    pub fn text<'y>(&mut self, node: &'y Yaml) -> Option<&'y str> {
        match &node.value {
            Value::Text(text) => Some(text),
            Value::Null => self.refuse(node, "a value is missing here"),
            Value::List(_) | Value::Map(_) => self.refuse(node, "expected a single value here"),
        }
    }

    pub fn name(&mut self, node: &Yaml) -> Option<Name> {
        let text = self.text(node)?;
        if !is_name(text) {
            self.problem(node, format!("\"{text}\" cannot be a name")).hint(format!(
                "use up to {LONGEST_NAME} letters, digits, - _ and ., \
                 starting with a letter or digit"
            ));
            return None;
        }
        Some(text.into())
    }

    /// One of a few words, in any case and with `_` for `-`.
    pub fn word<T: Copy>(&mut self, node: &Yaml, what: &str, choices: &[(&str, T)]) -> Option<T> {
        let text = self.text(node)?;
        let word = text.to_lowercase().replace('_', "-");
        let found = choices.iter().find(|(name, _)| *name == word).map(|(_, value)| *value);
        found.or_else(|| {
            self.unknown(
                node,
                format!("\"{text}\" is not {what}"),
                choices.iter().map(|(name, _)| *name),
            )
        })
    }

    pub fn flag(&mut self, node: &Yaml) -> Option<bool> {
        match self.text(node)?.to_lowercase().as_str() {
            "true" | "yes" | "on" => Some(true),
            "false" | "no" | "off" => Some(false),
            other => self.refuse(node, format!("expected true or false, not \"{other}\"")),
        }
    }

    pub fn number<T: FromStr + PartialOrd + Display>(
        &mut self,
        node: &Yaml,
        what: &str,
        range: RangeInclusive<T>,
    ) -> Option<T> {
        let text = self.text(node)?;
        let (least, most) = (range.start(), range.end());
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.or_else(|| {
            self.refuse(
                node,
                format!("{what} must be a whole number from {least} to {most}, not \"{text}\""),
            )
        })
    }

    /// The number under `key`, if there is one.
    pub fn optional_number<T: FromStr + PartialOrd + Display>(
        &mut self,
        fields: &Fields,
        key: &str,
        range: RangeInclusive<T>,
    ) -> Option<T> {
        self.number(fields.get(key)?, key, range)
    }

    pub fn duration(&mut self, node: &Yaml) -> Option<Duration> {
        let text = self.text(node)?;
        match humantime::parse_duration(text) {
            Ok(duration) if duration <= LONGEST_DURATION => Some(duration),
            Ok(_) => self.refuse(node, format!("{text} is longer than the limit of 7 days")),
            Err(_) => {
                self.problem(node, format!("\"{text}\" is not a length of time"))
                    .hint("write it like 500ms, 5s or 2m");
                None
            }
        }
    }

    pub fn address(&mut self, node: &Yaml) -> Option<Ipv4Addr> {
        let text = self.text(node)?;
        text.parse()
            .ok()
            .or_else(|| self.refuse(node, format!("\"{text}\" is not an IPv4 address")))
    }

    /// A bare address is a /32.
    pub fn prefix(&mut self, node: &Yaml) -> Option<Ipv4Net> {
        let text = self.text(node)?;
        match text.parse().ok().or(text.parse::<Ipv4Addr>().ok().map(Ipv4Net::from)) {
            Some(prefix) if prefix == prefix.trunc() => Some(prefix),
            Some(prefix) => {
                let hint = format!("did you mean {}?", prefix.trunc());
                self.problem(node, format!("{prefix} has bits set beyond its length")).hint(hint);
                None
            }
            None => self.refuse(node, format!("\"{text}\" is not a prefix such as 10.1.0.0/24")),
        }
    }

    pub fn area(&mut self, node: &Yaml) -> Option<AreaId> {
        self.text(node)?.parse().map_or_else(|why: String| self.refuse(node, why), Some)
    }

    pub fn group(&mut self, node: &Yaml) -> Option<Group> {
        let address = self.address(node)?;
        Group::new(address).or_else(|| {
            self.problem(node, format!("{address} is not a multicast group"))
                .hint("groups lie in 224.0.0.0/4");
            None
        })
    }

    pub fn group_prefixes(&mut self, node: Option<&Yaml>) -> Vec<Ipv4Net> {
        let one = |reader: &mut Self, item: &Yaml| match reader.prefix(item)? {
            prefix if is_group_prefix(prefix) => Some(prefix),
            prefix => reader.refuse(item, format!("{prefix} is not a range of multicast groups")),
        };
        node.and_then(|node| self.each(node, one)).unwrap_or_default()
    }
}
