//! The pcapng format (draft-ietf-opsawg-pcapng): sections of blocks, each with its own byte order
//! and interfaces.

use std::time::Duration;

use pcap_file::DataLink;

use super::input::{Input, Order};
use super::{Damage, Each, Frame};

pub(super) const SECTION: u32 = 0x0a0d_0d0a;
const INTERFACE: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;

const END_OF_OPTIONS: u16 = 0;
const RESOLUTION: u16 = 9;
const OFFSET: u16 = 14;

const ORDER_MAGIC: u32 = 0x1a2b_3c4d;
pub(super) const LONGEST_BLOCK: usize = 16 << 20;
/// A block's type, and its length at both ends.
const FRAMING: usize = 12;
const MOST_INTERFACES: usize = 1 << 16;

struct Interface {
    link: DataLink,
    /// Zero if there is no limit.
    snaplen: usize,
    ticks_per_second: u128,
    /// In seconds.
    offset: i64,
}

struct Section {
    order: Order,
    interfaces: Vec<Interface>,
}

fn wrong<T>(why: impl Into<String>) -> Result<T, Damage> {
    Err(Damage::Wrong(why.into()))
}

pub(super) fn read(input: &mut Input, each: Each) -> Result<(), Damage> {
    let (mut section, mut first_time) = (Section { order: Order::Big, interfaces: vec![] }, None);
    while input.begin_record()? {
        let (kind, body) = section.next_block(input)?;
        let order = section.order;
        match kind {
            SECTION => match order.u16(&body, 4) {
                1 => section.interfaces.clear(),
                major => return wrong(format!("version {major} of pcapng is not known")),
            },
            INTERFACE if section.interfaces.len() == MOST_INTERFACES => {
                return wrong(format!("a section has more than {MOST_INTERFACES} interfaces"));
            }
            INTERFACE => section.interfaces.push(Interface::parse(order, &body)?),
            OBSOLETE_PACKET | SIMPLE_PACKET | ENHANCED_PACKET => {
                let (frame, original) = match kind {
                    SIMPLE_PACKET => {
                        section.simple_packet(&body, first_time.unwrap_or_default())?
                    }
                    _ => section.packet(kind, &body)?,
                };
                first_time.get_or_insert(frame.time);
                input.found_frame();
                let missing = original.saturating_sub(frame.bytes.len());
                if !each(frame, missing) {
                    break;
                }
            }
            _ => {}
        }
    }
    Ok(())
}

impl Section {
    /// Its type, and a body that is long enough for the fixed fields of that type.
    fn next_block(&mut self, input: &mut Input) -> Result<(u32, Vec<u8>), Damage> {
        let mut block = input.take(FRAMING)?;
        let kind = self.order.u32(&block, 0);
        if kind == SECTION {
            let order = Order::of(&block[8..], ORDER_MAGIC);
            self.order = order.map_or_else(|| wrong("a section has no byte order"), Ok)?;
        }
        let fixed = match kind {
            SECTION => 16,
            INTERFACE => 8,
            SIMPLE_PACKET => 4,
            OBSOLETE_PACKET | ENHANCED_PACKET => 20,
            _ => 0,
        };
        // Some writers leave the padding out of the length.
        let length_at = |block: &[u8], at| u64::from(self.order.u32(block, at)).next_multiple_of(4);
        let length = length_at(&block, 4) as usize;
        if !(FRAMING + fixed..=LONGEST_BLOCK).contains(&length) {
            return wrong(format!("a block claims {} bytes", self.order.u32(&block, 4)));
        }
        block.extend(input.take(length - FRAMING)?);
        if length_at(&block, length - 4) != length as u64 {
            return wrong("the lengths at the two ends of a block differ");
        }
        block.truncate(length - 4);
        block.drain(..8);
        Ok((kind, block))
    }

    fn interface(&self, id: u32) -> Result<&Interface, Damage> {
        let unknown = || wrong(format!("a frame is on interface {id}, which no block describes"));
        self.interfaces.get(id as usize).map_or_else(unknown, Ok)
    }

    /// The frame, and its length on the wire.
    fn packet<'a>(&self, kind: u32, body: &'a [u8]) -> Result<(Frame<'a>, usize), Damage> {
        let [id, high, low, captured, original] =
            [0, 4, 8, 12, 16].map(|at| self.order.u32(body, at));
        let id = if kind == OBSOLETE_PACKET { self.order.u16(body, 0).into() } else { id };
        let interface = self.interface(id)?;
        let Some(bytes) = body[20..].get(..captured as usize) else {
            return wrong(format!("a frame claims {captured} bytes, more than its block has"));
        };
        let time = interface.time(u64::from(high) << 32 | u64::from(low));
        Ok((Frame { time, link: interface.link, bytes }, original as usize))
    }

    /// It has no time of its own, and is on the first interface.
    fn simple_packet<'a>(
        &self,
        body: &'a [u8],
        time: Duration,
    ) -> Result<(Frame<'a>, usize), Damage> {
        let (interface, original) = (self.interface(0)?, self.order.u32(body, 0) as usize);
        let limit = if interface.snaplen == 0 { original } else { original.min(interface.snaplen) };
        let bytes = body[4..].get(..limit).unwrap_or(&body[4..]);
        Ok((Frame { time, link: interface.link, bytes }, original))
    }
}

impl Interface {
    fn parse(order: Order, body: &[u8]) -> Result<Self, Damage> {
        let (link, snaplen) = (u32::from(order.u16(body, 0)).into(), order.u32(body, 4) as usize);
        let mut interface = Self { link, snaplen, ticks_per_second: 1_000_000, offset: 0 };
        let mut options = &body[8..];
        while let Some(header) = options.split_off(..4) {
            let length = usize::from(order.u16(header, 2));
            let Some(value) = options.split_off(..length.next_multiple_of(4)) else {
                return wrong("an option of an interface is longer than its block");
            };
            match (order.u16(header, 0), length) {
                (END_OF_OPTIONS, _) => break,
                (RESOLUTION, 1) => {
                    let base: u128 = if value[0] & 0x80 == 0 { 10 } else { 2 };
                    interface.ticks_per_second = base.saturating_pow((value[0] & 0x7f).into());
                }
                (OFFSET, 8) => interface.offset = order.number(value, 0, 8).cast_signed(),
                _ => {}
            }
        }
        Ok(interface)
    }

    fn time(&self, ticks: u64) -> Duration {
        let (ticks, rate) = (u128::from(ticks), self.ticks_per_second);
        let seconds = ((ticks / rate) as u64).saturating_add_signed(self.offset);
        Duration::new(seconds, (ticks % rate * 1_000_000_000 / rate) as u32)
    }
}
