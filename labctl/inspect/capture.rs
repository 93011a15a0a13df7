//! Reads pcap and pcapng files.

use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::time::Duration;

use pcap_file::DataLink;
use pcap_file::pcap::PcapReader;
use pcap_file::pcapng::{Block, PcapNgReader};

use crate::failure::Failure;

const PCAPNG_MAGIC: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];

pub struct Frame<'a> {
    pub time: Duration,
    pub link: DataLink,
    pub bytes: &'a [u8],
}

/// Gives `each` the frames in order, until it returns false.
pub fn read_capture(path: &Path, mut each: impl FnMut(Frame) -> bool) -> Result<(), Failure> {
    let refuse = |why: String| Failure::input(format!("cannot read {}: {why}", path.display()));
    let (mut file, mut magic) =
        (File::open(path).map_err(|error| refuse(error.to_string()))?, [0; 4]);
    file.read_exact(&mut magic).map_err(|_| refuse("it is not a pcap or pcapng file".into()))?;
    let (whole, mut count) = (magic.chain(file), 0_u64);
    let mut counting = |frame: Frame| {
        count += 1;
        each(frame)
    };
    let result = if magic == PCAPNG_MAGIC {
        read_pcapng(whole, &mut counting)
    } else {
        read_pcap(whole, &mut counting)
    };
    result.map_err(|error| match count {
        0 => refuse(format!("it is not a whole pcap or pcapng file ({error})")),
        _ => refuse(format!("it is damaged or cut short after frame {count} ({error})")),
    })
}

fn read_pcap(file: impl Read, each: &mut dyn FnMut(Frame) -> bool) -> Result<(), Box<dyn Error>> {
    let mut reader = PcapReader::new(file)?;
    let link = reader.header().datalink;
    while let Some(packet) = reader.next_packet().transpose()? {
        if !each(Frame { time: packet.timestamp(), link, bytes: packet.data() }) {
            break;
        }
    }
    Ok(())
}

fn read_pcapng(file: impl Read, each: &mut dyn FnMut(Frame) -> bool) -> Result<(), Box<dyn Error>> {
    let mut reader = PcapNgReader::new(file)?;
    while let Some((block, state)) = reader.next_block().transpose()? {
        let (interface, time, bytes) = match &block {
            Block::EnhancedPacket(packet) => (packet.interface_id, packet.timestamp, &packet.data),
            Block::SimplePacket(packet) => (0, Duration::ZERO, &packet.data),
            _ => continue,
        };
        let link = state
            .interfaces()
            .get(interface as usize)
            .ok_or("a frame is on an unknown interface")?
            .linktype;
        if !each(Frame { time, link, bytes }) {
            break;
        }
    }
    Ok(())
}
