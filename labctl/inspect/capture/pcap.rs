//! The pcap format (draft-ietf-opsawg-pcap): a header, then a record for each frame.

use std::time::Duration;

use super::format::CONVERT;
use super::input::{Input, Order};
use super::pcapng::LONGEST_BLOCK;
use super::{Damage, Each, Frame};

const HEADER_LENGTH: usize = 24;
/// The largest snaplen of tcpdump and Wireshark. A frame within it is read whatever the file's
/// header says, since programs that rewrite captures leave the header as it was.
const LONGEST_FRAME: usize = 256 << 10;
/// Zeros read as records of empty frames. So many in a row are what a crash leaves, or a bomb.
const MOST_ZERO_RECORDS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Variant {
    order: Order,
    /// In nanoseconds: the unit of a time's second field.
    tick: u64,
    record_header: usize,
}

impl Variant {
    /// The third is the "modified" format of Linux's old tcpdump, which some routers still write.
    pub fn of(start: &[u8]) -> Option<Self> {
        let variants = [(0xa1b2_c3d4, 1000, 16), (0xa1b2_3c4d, 1, 16), (0xa1b2_cd34, 1000, 24)];
        variants.into_iter().find_map(|(magic, tick, record_header)| {
            Some(Self { order: Order::of(start, magic)?, tick, record_header })
        })
    }
}

pub(super) fn read(input: &mut Input, variant: Variant, each: Each) -> Result<(), Damage> {
    let Variant { order, tick, record_header } = variant;
    let header = input.take(HEADER_LENGTH)?;
    let (major, minor) = (order.u16(&header, 4), order.u16(&header, 6));
    if major < 2 {
        return Err(Damage::Wrong(format!("version {major}.{minor} of pcap is not known")));
    }
    let longest = (order.u32(&header, 16) as usize).clamp(LONGEST_FRAME, LONGEST_BLOCK);
    // The upper bits tell of a frame check sequence, which is passed over like any padding.
    let link = (order.u32(&header, 20) & 0xffff).into();
    let mut zero_records = 0;
    loop {
        let record = input.begin_record()?.then(|| input.take(record_header)).transpose()?;
        if record.as_ref().is_some_and(|record| record.iter().all(|byte| *byte == 0)) {
            if zero_records == MOST_ZERO_RECORDS {
                input.extend_record_back(zero_records * record_header);
                return Err(Damage::Wrong("there are zeros in place of frames".into()));
            }
            zero_records += 1;
            continue;
        }
        let empty = || Frame { time: Duration::ZERO, link, bytes: &[] };
        let is_wanted = (0..std::mem::take(&mut zero_records)).all(|_| each(empty(), 0));
        let Some(record) = record.filter(|_| is_wanted) else { return Ok(()) };
        let [seconds, ticks, mut captured, mut original] =
            [0, 4, 8, 12].map(|at| order.u32(&record, at) as usize);
        // Before version 2.4, the two lengths came in either order.
        if minor < 4 && captured > original {
            (captured, original) = (original, captured);
        }
        if captured > longest {
            // Some old dialects have the same magic number, and longer record headers.
            return Err(Damage::Wrong(format!(
                "a frame claims {captured} bytes, and the most is {longest}; \
                 if it is an old dialect of pcap, {CONVERT}"
            )));
        }
        let time = Duration::from_secs(seconds as u64) + Duration::from_nanos(ticks as u64 * tick);
        let bytes = &input.take(captured)?;
        input.found_frame();
        if !each(Frame { time, link, bytes }, original.saturating_sub(captured)) {
            return Ok(());
        }
    }
}
