use std::net::IpAddr;

/// Why some bytes are not the packet they were taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ParseError {
    #[error("the {0} is cut short")]
    Truncated(&'static str),
    #[error("the checksum of the {0} is wrong")]
    Checksum(&'static str),
    #[error("{value} is not a valid {field}")]
    Invalid { field: &'static str, value: u32 },
    /// Legal, perhaps, but of a kind that this crate does not read.
    #[error("{field} {value:#x} is not supported")]
    Unsupported { field: &'static str, value: u32 },
    #[error("{0} is not a multicast group")]
    NotMulticast(IpAddr),
    #[error("{0} is not a netmask")]
    NotNetmask(IpAddr),
}
