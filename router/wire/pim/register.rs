//! The Register message (RFC 7761 §4.9.3).

use serde::Serialize;

use super::{VERSION, WHAT, bits, byte, kind};
use crate::ip::{self, Packet};
use crate::reader::Reader;
use crate::{Family, Group, ParseError, Source, checksum};

/// In IPv6 a PIM header of this length follows the dummy IP header, for the sake of its checksum.
const DUMMY_PIM_LENGTH: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Register {
    /// RFC 4601's Border bit, which RFC 7761 no longer has.
    pub border: bool,
    pub source: Source,
    pub group: Group,
    /// It carries no datagram.
    pub null: bool,
    /// Empty in a Null-Register.
    #[serde(skip)]
    pub datagram: Vec<u8>,
}

impl Register {
    /// All that comes before the datagram, and all that the checksum need cover.
    pub const HEADER_LENGTH: usize = 8;

    /// What follows the header, if these bytes are a Register or the start of one.
    pub fn contents(message: &[u8]) -> Option<&[u8]> {
        let (header, rest) = message.split_at_checked(Self::HEADER_LENGTH)?;
        (header[0] == VERSION << 4 | kind::REGISTER).then_some(rest)
    }

    pub(super) fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let [border, null] = bits(reader.array::<4>()?[0]);
        let (ends, datagram) = if null {
            (read_dummy(reader)?, Vec::new())
        } else {
            let inner = Packet::parse_in(reader.family(), reader.rest())?;
            (inner.ends(), inner.bytes().to_vec())
        };
        let (source, group) = (Source(ends.source), ends.destination.try_into()?);
        Ok(Self { border, source, group, null, datagram })
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend([byte([self.border, self.null]), 0, 0, 0]);
        match self.null.then(|| self.dummy()).flatten() {
            Some(dummy) => out.extend(dummy.view().bytes()),
            None => out.extend(&self.datagram),
        }
    }

    fn dummy(&self) -> Option<ip::OwnedPacket> {
        let header = ip::Header::new(self.source.0, self.group.address(), ip::PIM);
        let mut pim = [0; DUMMY_PIM_LENGTH];
        checksum::fill_between(header.ends(), ip::PIM, &mut pim, 2);
        header.emit(0, self.group.family().pick(&[], &pim))
    }
}

/// Of a Null-Register's dummy header only the addresses count, and a checksum if there is one.
fn read_dummy(reader: &mut Reader) -> Result<ip::Ends, ParseError> {
    let family = reader.family();
    let dummy = reader.take(family.header_length())?;
    let mut addresses = Reader::of(family, &dummy[family.pick(12, 8)..], WHAT);
    let ends = ip::Ends { source: addresses.address()?, destination: addresses.address()? };
    match (family, reader.take(DUMMY_PIM_LENGTH)) {
        (Family::V4, _) if dummy[10..12] != [0, 0] => {
            checksum::verify(dummy, "Null-Register's IP header")?;
        }
        (Family::V6, Ok(pim)) if dummy[6] == ip::PIM => {
            checksum::verify_between(ends, ip::PIM, pim, "Null-Register's dummy PIM header")?;
        }
        _ => {}
    }
    Ok(ends)
}
