use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use router_core::schema::to_row;
use serde_json::json;

use super::output::{self, Format};
use crate::failure::Failure;
use crate::inspect::{Frame, decode, fields_of, read_capture, text_of};

/// What a line of text shows in its own columns, or leaves to `--json`.
const NOT_AS_FIELDS: &[&str] =
    &["protocol", "src", "dst", "message", "length", "major_version", "minor_version"];

#[derive(Args)]
#[command(after_help = "Example:\n  labctl decode out/graft/core.pcap")]
pub struct Decode {
    pcap: PathBuf,
    #[command(flatten)]
    format: Format,
}

impl Decode {
    pub fn run(self) -> Result<(), Failure> {
        let mut printer = Printer::new(self.format.json);
        read_capture(&self.pcap, |frame| printer.print(&frame))
    }
}

/// Numbers frames, and times them from the first.
pub struct Printer {
    json: bool,
    number: u64,
    start: Option<Duration>,
}

impl Printer {
    pub fn new(json: bool) -> Self {
        Self { json, number: 0, start: None }
    }

    /// Returns false once nobody is reading.
    pub fn print(&mut self, frame: &Frame) -> bool {
        self.number += 1;
        let time = frame.time.saturating_sub(*self.start.get_or_insert(frame.time)).as_secs_f64();
        let (number, fields) = (self.number, decode(frame));
        if self.json {
            let head = to_row(&json!({ "frame": number, "time": time }));
            return output::json_line(&head.into_iter().chain(fields).collect());
        }
        let [src, dst, protocol] =
            ["src", "dst", "protocol"].map(|name| fields.get(name).map_or("-".into(), text_of));
        let message =
            fields.get("message").map(|name| format!(" {}", text_of(name))).unwrap_or_default();
        output::result(format!(
            "{number:>5} {time:>11.6}  {src} > {dst}  {protocol}{message}  {}",
            fields_of(&fields, NOT_AS_FIELDS)
        ))
    }
}
