//! Takes typed values out of YAML. A value that cannot be read is noted as a problem and comes
//! back as `None`, so that reading goes on and one run finds all of a file's mistakes.

use std::fmt::Display;
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use ipnet::IpNet;
use router_stack::{Name, is_group_prefix};
use router_wire::{Family, Group};

use crate::{MOST_SHOWN, Problem, Value, Yaml};

const LONGEST_NAME: usize = 64;
const LONGEST_DURATION: Duration = Duration::from_secs(7 * 86_400);
const RATES: RangeInclusive<f64> = 1e3..=1e11;
const RATE_UNITS: [(&str, f64); 4] = [("kbit", 1e3), ("mbit", 1e6), ("gbit", 1e9), ("bit", 1.0)];
pub(crate) const FLAGS: [(&str, bool); 6] =
    [("true", true), ("false", false), ("yes", true), ("no", false), ("on", true), ("off", false)];

#[derive(Default)]
pub struct Reader {
    pub problems: Vec<Problem>,
    /// What is legal, but will not work as most people would expect.
    pub warnings: Vec<Problem>,
    /// The family that the lab does not have. Its addresses are refused.
    pub lacks: Option<Family>,
}

/// An address and a length, with any spelling of the address.
pub fn parse_prefix(text: &str) -> Option<IpNet> {
    let of_ipv6 = || {
        let (address, length) = text.split_once('/').filter(|(_, it)| !it.starts_with('+'))?;
        IpNet::new(IpAddr::V6(address.parse().ok()?), length.parse().ok()?).ok()
    };
    if text.contains(':') { of_ipv6() } else { text.parse().ok() }
}

/// A name is safe as a file name, and as part of a Docker name once it is escaped.
pub fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphanumeric)
        && text.len() <= LONGEST_NAME
        && text.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
}

impl Reader {
    pub fn problem(&mut self, at: &Yaml, message: impl Into<String>) -> &mut Problem {
        self.problems.push_mut(Problem::new(at.span.clone(), message))
    }

    pub fn warning(&mut self, at: &Yaml, message: impl Into<String>) -> &mut Problem {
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
        let shown = self.problems.len() < MOST_SHOWN;
        let problem = self.problem(at, message);
        if shown {
            problem.suggest(at.as_text().unwrap_or_default(), &Vec::from_iter(choices));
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

    /// A list of names, or a map from name to options. A bare name has null for its options.
    pub fn named<'y>(&mut self, node: &'y Yaml) -> Vec<(&'y Yaml, &'y Yaml)> {
        let items = if node.is_map() { std::slice::from_ref(node) } else { self.list(node) };
        let of_item = |item: &'y Yaml| match &item.value {
            Value::Map(entries) => entries.iter().map(|(name, options)| (name, options)).collect(),
            _ => vec![(item, const { &Yaml::NULL })],
        };
        items.iter().flat_map(of_item).collect()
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
        let text = self.text(node)?.to_lowercase();
        let found = FLAGS.iter().find(|(word, _)| *word == text).map(|(_, flag)| *flag);
        found.or_else(|| self.refuse(node, format!("expected true or false, not \"{text}\"")))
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

    /// Refuses what is written at `node`, which is of `family`, if the lab lacks that.
    pub fn check_family(&mut self, node: &Yaml, what: impl Display, family: Family) -> Option<()> {
        if self.lacks != Some(family) {
            return Some(());
        }
        let other = family.pick(Family::V6, Family::V4);
        self.problem(node, format!("{what} needs {family}, and this lab has only {other}"))
            .hint("for both families, put `ip: [4, 6]` at the top of the lab file");
        None
    }

    /// The family that a mistyped address was meant to be of.
    fn family_meant(&self, text: &str) -> Family {
        let is_ipv6 = text.contains(':') || self.lacks == Some(Family::V4);
        if is_ipv6 { Family::V6 } else { Family::V4 }
    }

    /// `4` or `6`, or the same after `ipv`.
    pub fn family(&mut self, node: &Yaml) -> Option<Family> {
        let text = self.text(node)?;
        let number = text.to_lowercase().trim_start_matches("ipv").parse::<u8>().ok();
        let Some(family) = number.and_then(|number| Family::try_from(number).ok()) else {
            return self.refuse(node, format!("a version of IP is 4 or 6, not \"{text}\""));
        };
        self.check_family(node, format!("`ip: {}`", u8::from(family)), family).map(|()| family)
    }

    pub fn address(&mut self, node: &Yaml) -> Option<IpAddr> {
        let text = self.text(node)?;
        let Ok(address) = text.parse() else {
            let family = self.family_meant(text);
            return self.refuse(node, format!("\"{text}\" is not an {family} address"));
        };
        self.check_family(node, address, Family::of(address)).map(|()| address)
    }

    /// A bare address is a /32, or a /128.
    pub fn prefix(&mut self, node: &Yaml) -> Option<IpNet> {
        let text = self.text(node)?;
        match parse_prefix(text).or(text.parse::<IpAddr>().ok().map(IpNet::from)) {
            Some(prefix) if prefix == prefix.trunc() => {
                self.check_family(node, prefix, Family::of(prefix.addr())).map(|()| prefix)
            }
            Some(prefix) => {
                let hint = format!("did you mean {}?", prefix.trunc());
                self.problem(node, format!("{prefix} has bits set beyond its length")).hint(hint);
                None
            }
            None => {
                let example = self.family_meant(text).pick("10.1.0.0/24", "2001:db8:1::/64");
                self.refuse(node, format!("\"{text}\" is not a prefix such as {example}"))
            }
        }
    }

    pub fn group(&mut self, node: &Yaml) -> Option<Group> {
        let address = self.address(node)?;
        Group::new(address).or_else(|| {
            self.problem(node, format!("{address} is not a multicast group"))
                .hint(format!("groups lie in {}", Family::of(address).all_groups()));
            None
        })
    }

    pub fn group_range(&mut self, node: &Yaml) -> Option<IpNet> {
        match self.prefix(node)? {
            prefix if is_group_prefix(prefix) => Some(prefix),
            prefix => self.refuse(node, format!("{prefix} is not a range of multicast groups")),
        }
    }

    /// Bits a second, written like `64kbit` or `1.5mbit`.
    pub fn bit_rate(&mut self, at: &Yaml) -> Option<f64> {
        let text = self.text(at)?;
        let word = text.to_lowercase().replace("bps", "bit");
        let in_unit = |(unit, factor): &(&str, f64)| {
            let number = word.trim_end_matches("/s").strip_suffix(unit)?;
            Some(number.trim().parse::<f64>().ok()? * factor)
        };
        let rate = RATE_UNITS.iter().find_map(in_unit).filter(|rate| RATES.contains(rate));
        rate.or_else(|| self.refuse(at, format!("a rate is from 1kbit to 100gbit, not \"{text}\"")))
    }
}
