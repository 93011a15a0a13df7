//! The compressions that Wireshark reads. A file may be several compressed pieces in a row.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

/// The decoder keeps back what does not fit into the buffer until more input comes, and drops what
/// it made of a damaged piece. So it gets small pieces, and a buffer for all that one can grow to.
const GZIP_PIECE: usize = 32;
const GZIP_BUFFER: usize = 64 << 10;
/// The memory that a zstd file may ask for. `zstd -19` needs a quarter of it.
const ZSTD_WINDOW: u64 = 32 << 20;
/// An empty block that is marked as the last, and a checksum (RFC 8878 §3.1.1.2).
const ZSTD_END: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

type Source = BufReader<Box<dyn Read>>;

#[derive(Clone, Copy)]
pub(super) enum Packing {
    Gzip,
    Zstd,
    Lz4,
}

impl Packing {
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0x04, 0x22, 0x4d, 0x18, ..] => Some(Self::Lz4),
            _ => None,
        }
    }

    pub fn unpack(self, source: Box<dyn Read>) -> Box<dyn Read> {
        match self {
            Self::Gzip => {
                let decoder = MultiGzDecoder::new(BufReader::with_capacity(GZIP_PIECE, source));
                Box::new(BufReader::with_capacity(GZIP_BUFFER, decoder))
            }
            Self::Zstd => {
                let mut decoder = FrameDecoder::new();
                decoder.set_max_window_size(ZSTD_WINDOW);
                Box::new(Zstd { source: BufReader::new(source), decoder, damage: None })
            }
            Self::Lz4 => Box::new(Lz4(lz4_flex::frame::FrameDecoder::new(BufReader::new(source)))),
        }
    }
}

struct Lz4(lz4_flex::frame::FrameDecoder<Source>);

impl Read for Lz4 {
    /// The decoder reports an end after each piece.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.0.read(buffer)?;
            if length > 0 || buffer.is_empty() || self.0.get_mut().fill_buf()?.is_empty() {
                return Ok(length);
            }
        }
    }
}

struct Zstd {
    source: Source,
    decoder: FrameDecoder,
    /// It is reported once all that came before it has been read.
    damage: Option<io::Error>,
}

impl Zstd {
    fn begin_piece(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.source) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                io::copy(&mut self.source.by_ref().take(length.into()), &mut io::sink()).map(drop)
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => Err(io::Error::other(
                "it asks for too much memory; use `zstd -dc --long=31 FILE | labctl decode -`",
            )),
            other => other.map_err(io::Error::other),
        }
    }

    fn decode_block(&mut self) -> io::Result<()> {
        let one = || BlockDecodingStrategy::UptoBlocks(1);
        if let Err(error) = self.decoder.decode_blocks(&mut self.source, one()) {
            self.damage = Some(match self.source.fill_buf()? {
                [] => io::ErrorKind::UnexpectedEof.into(),
                _ => io::Error::other(error),
            });
            // The decoder keeps its whole window back until it has seen the end.
            self.decoder.decode_blocks(&ZSTD_END[..], one()).map_err(io::Error::other)?;
        }
        Ok(())
    }
}

impl Read for Zstd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoder.can_collect() == 0 {
            let given = self.decoder.get_checksum_from_data();
            if let Some(damage) = self.damage.take() {
                return Err(damage);
            } else if !self.decoder.is_finished() {
                self.decode_block()?;
            } else if given.is_some() && given != self.decoder.get_calculated_checksum() {
                return Err(io::Error::other("the checksum of the zstd stream is wrong"));
            } else if self.source.fill_buf()?.is_empty() {
                return Ok(0);
            } else {
                self.begin_piece()?;
            }
        }
        self.decoder.read(buffer)
    }
}
