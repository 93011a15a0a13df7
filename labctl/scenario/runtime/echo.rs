//! The echo requests that `ping` sends, and the replies to them.

use std::net::IpAddr;
use std::time::Duration;

use router_core::Time;
use serde::{Deserialize, Serialize};

/// As long as the usual `ping`'s.
const DATA_LENGTH: usize = 56;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct EchoReply {
    pub from: IpAddr,
    pub number: u32,
    pub round_trip: Duration,
}

/// A request carries its number and the time, so that its sender need remember neither.
pub fn request_data(number: u32, now: Time) -> Vec<u8> {
    let mut data = number.to_be_bytes().to_vec();
    data.extend((now.since_epoch().as_micros() as u64).to_be_bytes());
    data.resize(DATA_LENGTH, 0);
    data
}

impl EchoReply {
    pub fn read(from: IpAddr, data: &[u8], now: Time) -> Option<Self> {
        let (number, rest) = data.split_first_chunk()?;
        let sent = Time::EPOCH + Duration::from_micros(u64::from_be_bytes(*rest.first_chunk()?));
        Some(Self { from, number: u32::from_be_bytes(*number), round_trip: now - sent })
    }
}
