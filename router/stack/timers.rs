//! The lengths of timers, in two profiles.

use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Profile {
    /// Short values that are legal on the wire, so that a lab settles in seconds.
    Lab,
    /// The specifications' defaults.
    Spec,
}

impl Profile {
    /// The word that `from_str` reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lab => "lab",
            Self::Spec => "spec",
        }
    }
}

impl FromStr for Profile {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "lab" => Ok(Self::Lab),
            "spec" => Ok(Self::Spec),
            _ => Err(format!("\"{text}\" is not a timer profile: use lab or spec")),
        }
    }
}

/// A timer whose length can be configured. The values are milliseconds.
#[derive(Debug, PartialEq, Eq)]
pub struct Setting {
    pub name: &'static str,
    pub lab: u64,
    pub spec: u64,
    /// What the wire can carry.
    pub range: RangeInclusive<u64>,
}

pub const DAY: u64 = 86_400_000;

/// Declares a [`Setting`] for each line, and `ALL`, which lists them.
#[macro_export]
macro_rules! timers {
    ($($id:ident $name:literal lab $lab:literal spec $spec:literal in $range:expr;)*) => {
        $(pub const $id: &$crate::timers::Setting =
            &$crate::timers::Setting { name: $name, lab: $lab, spec: $spec, range: $range };)*
        pub const ALL: &[&$crate::timers::Setting] = &[$($id),*];
    };
}

/// What must hold of timers besides their ranges.
pub enum Rule {
    WholeSeconds(&'static Setting),
    MultipleOf(&'static Setting, Duration),
    Shorter(&'static Setting, &'static Setting),
}

/// A profile, with single timers overridden.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timers {
    profile: Profile,
    /// Those that differ from the profile.
    changed: Vec<(&'static str, Duration)>,
}

impl Timers {
    pub fn new(profile: Profile) -> Self {
        Self { profile, changed: Vec::new() }
    }

    pub fn profile(&self) -> Profile {
        self.profile
    }

    pub fn length(&self, setting: &Setting) -> Duration {
        let usual = if self.profile == Profile::Lab { setting.lab } else { setting.spec };
        let changed = self.changed.iter().find(|(name, _)| *name == setting.name);
        changed.map_or(Duration::from_millis(usual), |(_, length)| *length)
    }

    pub fn set(&mut self, setting: &Setting, length: Duration) -> Result<(), String> {
        let Setting { name, range, .. } = setting;
        let [least, most] = [*range.start(), *range.end()].map(Duration::from_millis);
        if !(least..=most).contains(&length) {
            let [least, most] = [least, most].map(humantime::format_duration);
            return Err(format!("{name} must be between {least} and {most}"));
        }
        self.changed.retain(|(other, _)| other != name);
        if self.length(setting) != length {
            self.changed.push((name, length));
            self.changed.sort();
        }
        Ok(())
    }

    pub fn check(&self, rule: &Rule) -> Result<(), String> {
        let text = humantime::format_duration;
        match *rule {
            Rule::WholeSeconds(timer) if self.length(timer).subsec_nanos() != 0 => {
                Err(format!("{} must be a whole number of seconds", timer.name))
            }
            Rule::MultipleOf(timer, unit)
                if !self.length(timer).as_millis().is_multiple_of(unit.as_millis()) =>
            {
                Err(format!("{} must be a multiple of {}", timer.name, text(unit)))
            }
            Rule::Shorter(short, long) if self.length(short) >= self.length(long) => {
                let [a, b] = [short, long].map(|timer| text(self.length(timer)));
                Err(format!("{} ({a}) must be shorter than {} ({b})", short.name, long.name))
            }
            _ => Ok(()),
        }
    }
}

impl Default for Timers {
    fn default() -> Self {
        Self::new(Profile::Spec)
    }
}

/// As a configuration file has them.
impl Serialize for Timers {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = |&(name, length)| (name, humantime::format_duration(length).to_string());
        let profile = ("profile", self.profile.name().to_owned());
        serializer.collect_map(self.changed.iter().map(text).chain([profile]))
    }
}
