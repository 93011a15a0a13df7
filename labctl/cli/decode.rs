use std::fs::File;
use std::io::{IsTerminal, Read};
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use labctl_inspect::{Decoded, Decoder, Frame, read_capture};
use labctl_lab::Failure;
use labctl_scenario::text::{fields_of, text_of};
use router_core::schema::{Row, to_row};
use serde_json::{Value, json};

use super::output::{self, Format};

/// What a line of text shows in its own columns, or leaves to `--json`.
const NOT_AS_FIELDS: &[&str] =
    &["protocol", "src", "dst", "message", "length", "major_version", "minor_version"];
const OF_TCP: &[&str] = &["service", "tcp_flags", "seq", "ack", "window", "size"];

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl decode out/graft/core.pcap\n  labctl decode report.pcapng.gz --json\n  tcpdump -U -w - igmp | labctl decode -"
)]
pub struct Decode {
    /// A pcap or pcapng file, plain or compressed with gzip, zstd or lz4; - is standard input
    pcap: PathBuf,
    #[command(flatten)]
    format: Format,
}

impl Decode {
    pub fn run(self) -> Result<(), Failure> {
        let ((name, file), mut printer) = (self.open()?, Printer::new(self.format.json));
        let mut first_endless = None;
        read_capture(&name, file, &mut |frame, missing| {
            let Decoded { fields, is_endless } = printer.decoder.decode(&frame, missing);
            first_endless = first_endless.or(is_endless.then_some(printer.number + 1));
            printer.print_fields(frame.time, fields)
        })?;
        first_endless.map_or(Ok(()), |number| {
            let why = format!("the headers of frame {number} are nested too deeply");
            Err(Failure::input(format!("cannot read all of {name}: {why}")))
        })
    }

    /// With what to call it.
    fn open(&self) -> Result<(String, Box<dyn Read>), Failure> {
        let name = self.pcap.display().to_string();
        match name.as_str() {
            "-" if std::io::stdin().is_terminal() => {
                Err(Failure::input("- reads a capture from a pipe; pipe one in, or name a file"))
            }
            "-" => Ok(("standard input".into(), Box::new(std::io::stdin()))),
            _ => match File::open(&self.pcap) {
                Ok(file) => Ok((name, Box::new(file))),
                Err(why) => Err(Failure::input(format!("cannot read {name}: {why}"))),
            },
        }
    }
}

/// Numbers frames, and times them from the first.
pub struct Printer {
    decoder: Decoder,
    json: bool,
    number: u64,
    start: Option<Duration>,
}

impl Printer {
    pub fn new(json: bool) -> Self {
        Self { decoder: Decoder::default(), json, number: 0, start: None }
    }

    /// Returns false once nobody is reading.
    pub fn print(&mut self, frame: &Frame) -> bool {
        let fields = self.decoder.decode(frame, 0).fields;
        self.print_fields(frame.time, fields)
    }

    fn print_fields(&mut self, time: Duration, mut fields: Row) -> bool {
        self.number += 1;
        let (number, start) = (self.number, *self.start.get_or_insert(time));
        // Frames of several interfaces need not be in order.
        let time = time.abs_diff(start).as_secs_f64() * if time < start { -1.0 } else { 1.0 };
        if self.json {
            let head = to_row(&json!({ "frame": number, "time": time }));
            return output::json_line(&head.into_iter().chain(fields).collect());
        }
        let [src, dst, protocol] =
            ["src", "dst", "protocol"].map(|name| fields.get(name).map_or("-".into(), text_of));
        unwrap_messages(&mut fields);
        let message =
            fields.get("message").map(|name| format!(" {}", text_of(name))).unwrap_or_default();
        // What IPv6 carries is worth saying only if it was not read.
        if protocol != "ipv6" {
            fields.shift_remove("payload");
        }
        output::result(format!(
            "{number:>5} {time:>11.6}  {src} > {dst}  {protocol}{message}  {}",
            fields_of(&fields, NOT_AS_FIELDS)
        ))
    }
}

/// A line shows a session's messages in place of TCP's numbers, and a single one like any other.
fn unwrap_messages(fields: &mut Row) {
    let Some(Value::Array(messages)) = fields.get("messages") else { return };
    if let [Value::Object(only)] = &messages[..] {
        let only = only.clone();
        fields.shift_remove("messages");
        only.into_iter().for_each(|(name, value)| _ = fields.entry(name).or_insert(value));
    }
    fields.retain(|name, _| !OF_TCP.contains(&name.as_str()));
}
