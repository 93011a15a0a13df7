use std::borrow::Cow;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use labctl_inspect::Frame;
use labctl_lab::{Doing, Failure, Plan};
use labctl_scenario::runtime::{Observation, Watch};
use pcap_file::DataLink;
use pcap_file::pcap::{PcapPacket, PcapWriter};

use super::decode::Printer;
use super::output::{self, Format};
use super::select::{RuntimeChoice, WhichLab};

const POLL: Duration = Duration::from_millis(100);

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl capture core\n  labctl capture core -w core.pcap --duration 10s\n  labctl capture core -w - | wireshark -k -i -"
)]
pub struct Capture {
    network: String,
    /// Write a pcap file, in place of decoded lines; - is standard output
    #[arg(long, short, value_name = "FILE", conflicts_with = "json")]
    write: Option<PathBuf>,
    /// Stop after so many frames
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Stop after so long
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    duration: Option<Duration>,
    #[command(flatten)]
    which: WhichLab,
    #[command(flatten)]
    format: Format,
}

/// Returns false once nobody is reading.
type Sink = Box<dyn FnMut(Frame) -> Result<bool, Failure>>;

fn pcap_sink(path: &Path) -> Result<Sink, Failure> {
    let is_pipe = path == Path::new("-");
    if is_pipe && std::io::stdout().is_terminal() {
        return Err(Failure::input("-w - writes a pcap; pipe it into a program, or name a file"));
    }
    let refuse = |why| Failure::input(format!("cannot create {}: {why}", path.display()));
    let file: Box<dyn Write> = match is_pipe {
        true => Box::new(std::io::stdout()),
        false => Box::new(std::fs::File::create(path).map_err(refuse)?),
    };
    let action = format!("write {}", path.display());
    let mut writer = PcapWriter::new(file).doing(&action)?;
    writer.flush().doing(&action)?;
    Ok(Box::new(move |frame| {
        let packet =
            PcapPacket::new(frame.time, frame.bytes.len() as u32, Cow::Borrowed(frame.bytes))
                .doing(&action)?;
        let is_written =
            writer.write_packet(&packet).doing(&action).and_then(|_| writer.flush().doing(&action));
        if is_pipe { Ok(is_written.is_ok()) } else { is_written.map(|()| true) }
    }))
}

impl Capture {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let running = self.which.open(runtime)?;
        let (plan, mut lab) = (&running.lab.plan, running.attach()?);
        let network = plan.look_up(&self.network, Plan::read_network)?;
        let mut printer = Printer::new(self.format.json);
        let mut sink = match &self.write {
            Some(path) => pcap_sink(path)?,
            None => Box::new(move |frame: Frame| Ok(printer.print(&frame))),
        };
        lab.watch(Watch { frames: true, ..Watch::default() })?;
        output::progress(format!("capturing on {}", self.network));
        let (started, mut left) = (Instant::now(), self.count.unwrap_or(u64::MAX));
        while self.duration.is_none_or(|limit| started.elapsed() < limit) {
            let on_network = |(node, seen)| match seen {
                Observation::Frame { interface, time, bytes } => {
                    (plan.node(node).ports.get(interface)?.network == network)
                        .then_some((time, bytes))
                }
                _ => None,
            };
            // It only looks on, and must not move a simulated lab that is paused.
            std::thread::sleep(POLL);
            let mut frames: Vec<_> =
                lab.advance(Duration::ZERO)?.into_iter().filter_map(on_network).collect();
            frames.sort_by_key(|(time, _)| *time);
            for (time, bytes) in &frames {
                left -= 1;
                if !sink(Frame { time: time.since_epoch(), link: DataLink::ETHERNET, bytes })?
                    || left == 0
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
