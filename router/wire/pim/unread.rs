//! The parts of a message that a parser passes over.

use std::net::IpAddr;

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "part", rename_all = "kebab-case")]
pub enum Unread {
    /// Of a Hello (RFC 7761 §4.9.2).
    Option {
        #[serde(rename = "type")]
        kind: u16,
        length: u16,
    },
    /// One of the other family, in a Hello's list or among the groups and sources of a Join/Prune
    /// (§4.9.5).
    Address { address: IpAddr },
    /// It follows a source of encoding type 1 (RFC 5384 §3.4.1).
    JoinAttribute {
        #[serde(rename = "type")]
        kind: u8,
        length: u8,
    },
}
