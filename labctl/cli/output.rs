//! Results go to standard output and progress to standard error. Neither panics on a closed pipe,
//! which would leave a lab behind.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use clap::Args;
use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};
use labctl_lab::Failure;
use router_core::schema::Row;
use serde::Serialize;

/// Every line is printed above these. They are drawn only on a terminal, and not under `NO_COLOR`.
static BARS: LazyLock<MultiProgress> = LazyLock::new(|| {
    let is_plain = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    MultiProgress::with_draw_target(if is_plain {
        ProgressDrawTarget::hidden()
    } else {
        ProgressDrawTarget::stderr()
    })
});

/// Returns false once nobody is reading.
pub fn result(line: impl Display) -> bool {
    BARS.suspend(|| writeln!(std::io::stdout(), "{line}").is_ok())
}

pub fn progress(line: impl Display) {
    _ = BARS.suspend(|| writeln!(std::io::stderr(), "{line}"));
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
    pub fn table(&self, columns: &[&str], rows: impl IntoIterator<Item = Row>) {
        let rows = Vec::from_iter(rows);
        if self.json {
            json(&rows)
        } else {
            _ = result(labctl_scenario::text::table(columns, &rows))
        }
    }
}

/// Writes a file that the user has named, and the folders on the way to it.
pub fn file(path: &Path, content: &str) -> Result<(), Failure> {
    let written = std::fs::create_dir_all(path.parent().unwrap_or(path))
        .and_then(|()| std::fs::write(path, content));
    written.map_err(|why| Failure::input(format!("cannot write {}: {why}", path.display())))
}

/// A bar on a terminal.
pub struct Progress {
    bar: ProgressBar,
    /// Without a terminal, a line for each tenth of the work says how many of these are done.
    counted: Option<&'static str>,
}

impl Progress {
    fn with(template: &str, total: u64, message: String, counted: Option<&'static str>) -> Self {
        let style = ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar());
        let bar = BARS.add(ProgressBar::new(total).with_style(style).with_message(message));
        if !BARS.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self { bar, counted }
    }

    pub fn new(what: &'static str, total: u64) -> Self {
        Self::with("{wide_bar} {pos}/{len} {msg}, {eta} left", total, what.into(), Some(what))
    }

    /// For work that prints a line of its own for each part.
    pub fn of_parts(total: usize) -> Self {
        Self::with("{bar:20} {pos}/{len} {elapsed} {wide_msg}", total as u64, String::new(), None)
    }

    pub fn doing(&self, what: impl Display) {
        self.bar.set_message(what.to_string());
    }

    pub fn advance(&self) {
        self.bar.inc(1);
        let (done, total) = (self.bar.position(), self.bar.length().unwrap_or_default());
        let is_due = done.is_multiple_of(total.div_ceil(10)) && self.bar.elapsed().as_secs() >= 2;
        if let Some(what) = self.counted.filter(|_| BARS.is_hidden() && is_due) {
            progress(format!("{done} of {total} {what}"));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
        BARS.remove(&self.bar);
    }
}
