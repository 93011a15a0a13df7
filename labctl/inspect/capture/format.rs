//! Knows a file by its first bytes.

use super::unpack::Packing;
use super::{pcap, pcapng};

/// Enough to tell the formats apart. Every capture's header is longer.
pub(super) const START_LENGTH: usize = 12;

pub(super) enum Format {
    Pcap(pcap::Variant),
    Pcapng,
    Packed(Packing),
    /// Says what it is, and what to do.
    Other(String),
}

/// How each starts, its name, and the command that unpacks it into a pipe.
const OTHER_PACKINGS: &[(&[u8], &str, &str)] = &[
    (b"\xfd7zXZ\0", "compressed with xz", "xz -dc"),
    (b"BZh", "compressed with bzip2", "bzip2 -dc"),
    (b"\x1f\x9d", "compressed with compress", "gzip -dc"),
    (b"PK\x03\x04", "a zip archive", "unzip -p"),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "7z e -so"),
    (b"Rar!", "a RAR archive", "unrar p -inul"),
];

const OTHER_CAPTURES: &[(&[u8], &str)] = &[
    (b"snoop\0\0\0", "snoop"),
    (b"GMBU", "Network Monitor"),
    (b"RTSS", "Network Monitor"),
    (b"TRSNIFF data", "Sniffer"),
    (b"XCP\0", "NetXRay"),
    (b"\x7fver", "Omnipeek"),
    (b"ObserverPkt", "Observer"),
    (b"iptrace ", "iptrace"),
    (b"btsnoop\0", "btsnoop"),
    (b"\x05VNF", "Visual Networks"),
];

pub(super) const CONVERT: &str = "`editcap -F pcapng FILE new.pcapng`, of Wireshark, converts it";

impl Format {
    pub fn of(start: &[u8]) -> Self {
        if let Some(variant) = pcap::Variant::of(start) {
            Self::Pcap(variant)
        } else if start.starts_with(&pcapng::SECTION.to_be_bytes()) {
            Self::Pcapng
        } else {
            Packing::of(start).map_or_else(|| Self::Other(why_not(start)), Self::Packed)
        }
    }
}

fn why_not(start: &[u8]) -> String {
    let is_text = start.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    if let Some((_, what, command)) = OTHER_PACKINGS.iter().find(|it| start.starts_with(it.0)) {
        format!("it is {what}; use `{command} FILE | labctl decode -`")
    } else if let Some((_, name)) = OTHER_CAPTURES.iter().find(|it| start.starts_with(it.0)) {
        format!("it is a capture in the format of {name}; {CONVERT}")
    } else if start.is_empty() {
        "it is empty".into()
    } else if start.starts_with(b"\xff\xfe") {
        "it is UTF-16 text, as PowerShell's `>` makes even of a capture; capture with -w FILE"
            .into()
    } else if is_text {
        "it is text, and not a whole pcap or pcapng file; capture with -w FILE, or give a hex dump \
         to Wireshark's `text2pcap`"
            .into()
    } else {
        format!(
            "it is not a whole pcap or pcapng file; if it is another kind of capture, {CONVERT}"
        )
    }
}
