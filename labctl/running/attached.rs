//! A lab that stays up between commands, on any runtime.

use std::collections::BTreeMap;
use std::time::Duration;

use labctl_lab::{Failure, NodeId, Source};
use labctl_scenario::Lab;
use labctl_scenario::runtime::Runtime;
use router_core::Profile;
use router_core::schema::Row;
use router_daemon::{Page, Status};
use serde::{Deserialize, Serialize};

const FOLLOW_INTERVAL: Duration = Duration::from_millis(200);

/// What the verbs need of it besides the steps.
pub trait Attached: Runtime {
    fn status(&mut self, routers: &[NodeId]) -> Result<Vec<Status>, Failure>;

    fn has_program_ended(&mut self, node: NodeId) -> Result<bool, Failure>;

    /// A router's events from a position on.
    fn events(&mut self, router: NodeId, from: u64) -> Result<Page<Row>, Failure>;

    fn logs(&mut self, node: NodeId, reader: LogReader) -> Result<(), Failure>;

    /// With labctl's own input and output. Returns the exit status.
    fn run_program(&mut self, node: NodeId, command: &[String]) -> Result<i64, Failure>;

    /// Sets the clock's pace if one is given, and says what it is. A real clock has none.
    fn pace(&mut self, wanted: Option<Pace>) -> Result<Option<Pace>, Failure>;
}

pub struct LogReader<'a> {
    /// Starts so many lines before the end.
    pub tail: Option<usize>,
    pub follow: bool,
    /// Takes each line, until it returns false.
    pub line: &'a dyn Fn(&str) -> bool,
}

impl LogReader<'_> {
    /// `page` gives the lines from a position on, and the position after them.
    pub fn poll(
        mut self,
        mut page: impl FnMut(u64) -> Result<(Vec<String>, u64), Failure>,
    ) -> Result<(), Failure> {
        let mut from = 0;
        loop {
            let (lines, next) = page(from)?;
            let skipped = self.tail.take().map_or(0, |tail| lines.len().saturating_sub(tail));
            if !lines[skipped..].iter().all(|text| (self.line)(text)) || !self.follow {
                return Ok(());
            }
            from = next;
            std::thread::sleep(FOLLOW_INTERVAL);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pace {
    /// The clock then moves only as far as [`Runtime::advance`] asks, and at once.
    pub paused: bool,
    /// Virtual seconds in a real one.
    pub speed: f64,
}

impl Pace {
    pub const REAL: Self = Self { paused: false, speed: 1.0 };
    pub const SPEEDS: std::ops::RangeInclusive<f64> = 0.1..=100.0;
}

/// What a runtime holds of one lab.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Summary {
    /// Whether each node is running. A simulated one always is.
    pub nodes: BTreeMap<String, bool>,
    pub networks: usize,
    pub source: Option<Source>,
    pub timers: Option<Profile>,
}

impl Summary {
    pub fn of(lab: &Lab) -> Self {
        Self {
            nodes: lab.plan.nodes.iter().map(|node| (node.name.to_string(), true)).collect(),
            networks: lab.plan.networks.len(),
            source: Some(lab.source.clone()),
            timers: Some(lab.plan.timers.profile()),
        }
    }

    /// `up` starts no container until it has made them all.
    pub fn is_running(&self) -> bool {
        self.nodes.values().any(|running| *running)
    }

    pub fn path(&self) -> Option<&str> {
        self.source.as_ref()?.path.as_deref()
    }

    /// The lab as it was when it came up.
    pub fn lab(&self, name: &str) -> Result<Lab, Failure> {
        let broken = || {
            Failure::environment(format!(
                "the lab {name} is incomplete; remove it with `labctl down {name}`"
            ))
        };
        Lab::parse(self.source.clone().ok_or_else(broken)?, self.timers)
    }
}

pub fn already_up(name: &str) -> Failure {
    Failure::input(format!(
        "a lab named {name} is already up; `labctl up --replace` rebuilds it, and --name chooses another name"
    ))
}
