//! Writes a capture file for each network.

use std::borrow::Cow;
use std::fs::OpenOptions;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use labctl_lab::{Doing, Failure, NetworkId, Plan, file_names};
use pcap_file::Endianness;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};
use router_core::Time;

/// Each node reports the frames that it sent, so they come out of order by up to this much.
const DISORDER: Duration = Duration::from_secs(5);

/// A file is open only while it is written to, since a lab can have thousands of networks.
pub struct PcapFolder {
    files: Vec<Capture>,
    newest: Time,
    written_until: Time,
}

struct Capture {
    path: PathBuf,
    waiting: Vec<(Time, Vec<u8>)>,
}

/// The file header, and the records that follow it.
fn encode(frames: &[(Time, Vec<u8>)]) -> Result<(Vec<u8>, Vec<u8>), Box<dyn std::error::Error>> {
    let header = PcapHeader { endianness: Endianness::Little, ..PcapHeader::default() };
    let header_length = header.write_to(&mut std::io::sink())?;
    let mut writer = PcapWriter::with_header(Vec::new(), header)?;
    for (time, frame) in frames {
        let packet = PcapPacket::new(time.since_epoch(), frame.len() as u32, Cow::from(frame))?;
        writer.write_packet(&packet)?;
    }
    let mut bytes = writer.into_inner();
    let records = bytes.split_off(header_length);
    Ok((bytes, records))
}

impl PcapFolder {
    pub fn create(folder: &Path, plan: &Plan) -> Result<Self, Failure> {
        std::fs::create_dir_all(folder)
            .map_err(|why| Failure::input(format!("cannot create {}: {why}", folder.display())))?;
        let (header, _) = encode(&[]).doing(format!("write {}", folder.display()))?;
        let create = |name: String| {
            let path = folder.join(format!("{name}.pcap"));
            std::fs::write(&path, &header).doing(format!("write {}", path.display()))?;
            Ok(Capture { path, waiting: Vec::new() })
        };
        let names = file_names(plan.networks.iter().map(|network| &*network.name));
        let files = names.into_iter().map(create).collect::<Result<_, Failure>>()?;
        Ok(Self { files, newest: Time::EPOCH, written_until: Time::EPOCH })
    }

    pub(super) fn add(&mut self, network: NetworkId, time: Time, frame: Vec<u8>) {
        self.newest = self.newest.max(time);
        self.files[network.0].waiting.push((time, frame));
    }

    /// Writes the frames that no later report can come before.
    pub(super) fn write_settled(&mut self) -> Result<(), Failure> {
        if self.newest - self.written_until < DISORDER * 2 {
            return Ok(());
        }
        self.write_until(Time::EPOCH + (self.newest.since_epoch() - DISORDER))
    }

    pub(super) fn finish(mut self) -> Result<(), Failure> {
        self.write_until(self.newest)
    }

    fn write_until(&mut self, end: Time) -> Result<(), Failure> {
        self.written_until = end;
        for Capture { path, waiting } in
            self.files.iter_mut().filter(|capture| !capture.waiting.is_empty())
        {
            waiting.sort_by_key(|(time, _)| *time);
            let due: Vec<_> =
                waiting.drain(..waiting.partition_point(|(time, _)| *time <= end)).collect();
            let action = format!("write {}", path.display());
            let (_, records) = encode(&due).doing(&action)?;
            let file = OpenOptions::new().append(true).open(&*path);
            file.and_then(|mut file| file.write_all(&records)).doing(action)?;
        }
        Ok(())
    }
}
