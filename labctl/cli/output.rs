//! Results go to standard output and progress to standard error. Neither panics on a closed pipe,
//! which would leave a lab behind.

use std::fmt::Display;
use std::io::Write;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use router_core::schema::Row;
use serde::Serialize;

use crate::inspect;

/// Returns false once nobody is reading.
pub fn result(line: impl Display) -> bool {
    writeln!(std::io::stdout(), "{line}").is_ok()
}

pub fn progress(line: impl Display) {
    _ = writeln!(std::io::stderr(), "{line}");
}

pub fn json(value: &impl Serialize) {
    result(serde_json::to_string_pretty(value).unwrap_or_default());
}

/// One object on one line, for output that streams.
pub fn json_line(row: &Row) -> bool {
    result(serde_json::to_string(row).unwrap_or_default())
}

#[derive(Args)]
pub struct Format {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Format {
    pub fn table(&self, columns: &[&str], rows: &[Row]) {
        if self.json { json(&rows) } else { _ = result(inspect::table(columns, rows)) }
    }
}

/// A bar on a terminal. Elsewhere it is a line for each tenth of the work, once that is slow.
pub struct Progress {
    bar: ProgressBar,
    what: &'static str,
}

impl Progress {
    pub fn new(what: &'static str, total: u64) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} {msg}, {eta} left");
        let bar = ProgressBar::new(total).with_message(what);
        Self { bar: bar.with_style(style.unwrap_or(ProgressStyle::default_bar())), what }
    }

    pub fn advance(&self) {
        self.bar.inc(1);
        let (done, total) = (self.bar.position(), self.bar.length().unwrap_or_default());
        let is_due = done.is_multiple_of(total.div_ceil(10)) && self.bar.elapsed().as_secs() >= 2;
        if self.bar.is_hidden() && is_due {
            progress(format!("{done} of {total} {}", self.what));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
