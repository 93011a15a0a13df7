//! `exec`: runs a program on a node, and judges its exit status and its output.

use std::time::Duration;

use labctl_lab::Failure;

use super::runner::{Runner, Verdict};
use super::step::Exec;

const LINES_SHOWN: usize = 10;

impl Runner<'_> {
    pub(super) fn exec(&mut self, step: &Exec) -> Result<Verdict, Failure> {
        self.pass(Duration::ZERO)?;
        self.ledger.forget_events();
        let (status, output) = self.runtime.exec(step)?;
        self.last_action = self.now();
        let fault = match (status, &step.contains) {
            (None, _) => {
                format!("It was still running after {}.", humantime::format_duration(step.within))
            }
            (Some(0), Some(text)) if !output.contains(text) => {
                format!("Its output does not contain \"{text}\".")
            }
            (Some(0), _) => return Ok(Ok(())),
            (Some(status), _) => format!("It exited with {status}."),
        };
        let lines: Vec<_> = output
            .lines()
            .map(|line| format!("  {}", line.replace(char::is_control, " ")))
            .collect();
        let heading = if lines.is_empty() { "It printed nothing." } else { "Its output ends:" };
        Ok(Err(
            [&[fault, heading.into()], &lines[lines.len().saturating_sub(LINES_SHOWN)..]].concat()
        ))
    }
}
