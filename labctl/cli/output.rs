//! Results go to standard output and progress to standard error. Neither panics on a closed pipe,
//! which would leave a lab behind.

use std::fmt::Display;
use std::io::Write;

use clap::Args;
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
