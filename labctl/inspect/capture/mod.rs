//! Reads capture files, a frame at a time.
//!
//! `format` knows a file by its first bytes, `input` and `unpack` give its bytes, and `pcap` and
//! `pcapng` find the frames in them. The crate that writes our captures does not read them here:
//! it refuses files that Wireshark takes, such as one with a frame longer than its snaplen.

mod format;
mod input;
mod pcap;
mod pcapng;
mod unpack;

use std::io::{ErrorKind, Read};
use std::time::Duration;

use labctl_lab::Failure;
use pcap_file::DataLink;

use format::Format;
use input::Input;

pub struct Frame<'a> {
    pub time: Duration,
    pub link: DataLink,
    pub bytes: &'a [u8],
}

/// Takes a frame, and the number of bytes at its end that were not captured. Returns whether to
/// go on.
type Each<'a> = &'a mut dyn FnMut(Frame, usize) -> bool;

/// Why reading ended early.
enum Damage {
    CutShort,
    Wrong(String),
}

impl From<std::io::Error> for Damage {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            ErrorKind::UnexpectedEof => Self::CutShort,
            _ => Self::Wrong(error.to_string()),
        }
    }
}

/// Gives `each` the frames in order, as they come. `name` is what errors call the file.
pub fn read_capture(name: &str, file: Box<dyn Read>, each: Each) -> Result<(), Failure> {
    let refuse = |why: String| Failure::input(format!("cannot read {name}: {why}"));
    let (mut input, format) = Input::open(file).map_err(|error| match error.into() {
        Damage::CutShort => refuse("it is cut short before its first frame".into()),
        Damage::Wrong(why) => refuse(why),
    })?;
    let mut count = 0_u64;
    let mut counting = |frame: Frame, missing| {
        count += 1;
        each(frame, missing)
    };
    let result = match format {
        Format::Pcap(variant) => pcap::read(&mut input, variant, &mut counting),
        Format::Pcapng => pcapng::read(&mut input, &mut counting),
        Format::Packed(_) => return Err(refuse("it is compressed over and over".into())),
        Format::Other(why) => return Err(refuse(why)),
    };
    result.map_err(|damage| {
        let place = match count {
            0 => format!("before its first frame, at {}", input.place()),
            _ => format!("after frame {count}, at {}", input.place()),
        };
        refuse(match damage {
            Damage::CutShort => format!("it is cut short {place}"),
            Damage::Wrong(why) => format!("it is damaged {place}: {why}"),
        })
    })
}
