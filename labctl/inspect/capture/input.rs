//! The bytes of a capture, unpacked, with the place that reading has come to.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::rc::Rc;

use super::format::{Format, START_LENGTH};

/// A download may compress a compressed file again.
const MOST_PACKINGS: usize = 3;
/// In MiB. An input with this much between two frames is taken to have no end.
const MOST_WITHOUT_A_FRAME: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Order {
    Big,
    Little,
}

impl Order {
    /// The order in which `bytes` start with `magic`.
    pub fn of(bytes: &[u8], magic: u32) -> Option<Self> {
        [Self::Big, Self::Little]
            .into_iter()
            .find(|it| bytes.len() >= 4 && it.u32(bytes, 0) == magic)
    }

    /// The caller has checked that `bytes` are long enough.
    pub fn number(self, bytes: &[u8], at: usize, length: usize) -> u64 {
        let (bytes, add) =
            (bytes[at..at + length].iter(), |sum, byte: &u8| sum << 8 | *byte as u64);
        match self {
            Self::Big => bytes.fold(0, add),
            Self::Little => bytes.rfold(0, add),
        }
    }

    pub fn u16(self, bytes: &[u8], at: usize) -> u16 {
        self.number(bytes, at, 2) as u16
    }

    pub fn u32(self, bytes: &[u8], at: usize) -> u32 {
        self.number(bytes, at, 4) as u32
    }
}

/// Counts the bytes since the last frame. Each packing has one, since an endless input may unpack
/// to nothing at all.
struct Meter {
    source: Box<dyn Read>,
    since_frame: Rc<Cell<usize>>,
}

impl Read for Meter {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.since_frame.get() > MOST_WITHOUT_A_FRAME << 20 {
            return Err(io::Error::other(format!("{MOST_WITHOUT_A_FRAME} MiB hold no frame")));
        }
        self.source.read(buffer).inspect(|length| self.since_frame.update(|sum| sum + length))
    }
}

pub(super) struct Input {
    bytes: BufReader<Box<dyn Read>>,
    since_frame: Rc<Cell<usize>>,
    is_unpacked: bool,
    position: u64,
    record_start: u64,
}

impl Input {
    pub fn open(mut source: Box<dyn Read>) -> io::Result<(Self, Format)> {
        let (since_frame, mut packings) = (Rc::<Cell<usize>>::default(), 0);
        loop {
            let mut rest = BufReader::new(Meter { source, since_frame: since_frame.clone() });
            let mut start = Vec::new();
            rest.by_ref().take(START_LENGTH as u64).read_to_end(&mut start)?;
            let format = Format::of(&start);
            source = Box::new(Cursor::new(start).chain(rest));
            match format {
                Format::Packed(packing) if packings < MOST_PACKINGS => {
                    (source, packings) = (packing.unpack(source), packings + 1);
                }
                _ => {
                    let (bytes, is_unpacked) = (BufReader::new(source), packings > 0);
                    let input =
                        Self { bytes, since_frame, is_unpacked, position: 0, record_start: 0 };
                    return Ok((input, format));
                }
            }
        }
    }

    /// Waits for the next record. Returns false at the end of the input.
    pub fn begin_record(&mut self) -> io::Result<bool> {
        self.record_start = self.position;
        Ok(!self.bytes.fill_buf()?.is_empty())
    }

    /// Makes the last `length` bytes a part of the record that is being read, for its place.
    pub fn extend_record_back(&mut self, length: usize) {
        self.record_start -= length as u64;
    }

    pub fn found_frame(&self) {
        self.since_frame.set(0);
    }

    /// Where the record that is being read starts.
    pub fn place(&self) -> String {
        let of = if self.is_unpacked { " of what it unpacks to" } else { "" };
        format!("byte {}{of}", self.record_start)
    }

    /// A length that lies runs out of input before it costs any memory.
    pub fn take(&mut self, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length.min(2048));
        self.position += self.bytes.by_ref().take(length as u64).read_to_end(&mut bytes)? as u64;
        if bytes.len() == length { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }
}
