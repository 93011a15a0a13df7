//! The Hello message and its options (RFC 7761 §4.9.2, RFC 3973 §4.7.5).

use std::net::IpAddr;

use serde::Serialize;

use super::{Unread, encoded};
use crate::ParseError;
use crate::reader::Reader;

const HOLDTIME: u16 = 1;
const LAN_PRUNE_DELAY: u16 = 2;
const DR_PRIORITY: u16 = 19;
const GENERATION_ID: u16 = 20;
const STATE_REFRESH: u16 = 21;
const ADDRESS_LIST: u16 = 24;
const STATE_REFRESH_VERSION: u8 = 1;
const T_BIT: u16 = 0x8000;

/// Options that are not here are skipped.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Hello {
    /// In seconds.
    pub holdtime: Option<u16>,
    pub lan_prune_delay: Option<LanPruneDelay>,
    pub dr_priority: Option<u32>,
    pub generation_id: Option<u32>,
    /// In seconds. The option says that the router knows State Refresh.
    pub state_refresh_interval: Option<u8>,
    /// Secondary addresses. Those of another family are skipped.
    pub addresses: Vec<IpAddr>,
}

/// Times are in milliseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct LanPruneDelay {
    /// The T bit: the router can do without Join suppression.
    pub tracking: bool,
    /// 15 bits.
    pub propagation_delay: u16,
    pub override_interval: u16,
}

fn addresses(list: &mut Reader, unread: &mut Vec<Unread>) -> Result<Vec<IpAddr>, ParseError> {
    let mut ours = Vec::new();
    while !list.is_empty() {
        match encoded::foreign(list, 0)? {
            Some(other) => unread.push(other),
            None => ours.push(encoded::unicast(list)?),
        }
    }
    Ok(ours)
}

impl Hello {
    pub(super) fn read(reader: &mut Reader, unread: &mut Vec<Unread>) -> Result<Self, ParseError> {
        let mut hello = Self::default();
        while !reader.is_empty() {
            let (option, length) = (reader.u16()?, reader.u16()?);
            let value =
                &mut Reader::of(reader.family(), reader.take(length.into())?, "Hello option");
            match option {
                HOLDTIME => hello.holdtime = Some(value.u16()?),
                LAN_PRUNE_DELAY => {
                    let (first, override_interval) = (value.u16()?, value.u16()?);
                    let (tracking, propagation_delay) = (first & T_BIT != 0, first & !T_BIT);
                    hello.lan_prune_delay =
                        Some(LanPruneDelay { tracking, propagation_delay, override_interval });
                }
                DR_PRIORITY => hello.dr_priority = Some(value.u32()?),
                GENERATION_ID => hello.generation_id = Some(value.u32()?),
                STATE_REFRESH => hello.state_refresh_interval = Some(value.array::<2>()?[1]),
                ADDRESS_LIST if value.rest().starts_with(&encoded::native(value.family())) => {
                    hello.addresses = addresses(value, unread)?;
                }
                // Whatever is wrong with a list of another family is not our concern.
                ADDRESS_LIST if addresses(value, unread).is_ok() => {}
                kind => unread.push(Unread::Option { kind, length }),
            }
        }
        Ok(hello)
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        let delay = |delay: LanPruneDelay| {
            let first = delay.propagation_delay & !T_BIT | if delay.tracking { T_BIT } else { 0 };
            [first.to_be_bytes(), delay.override_interval.to_be_bytes()].concat()
        };
        let mut addresses = Vec::new();
        self.addresses.iter().for_each(|address| encoded::put_unicast(&mut addresses, *address));
        let refresh = |interval| vec![STATE_REFRESH_VERSION, interval, 0, 0];
        let options = [
            (HOLDTIME, self.holdtime.map(|time| time.to_be_bytes().to_vec())),
            (LAN_PRUNE_DELAY, self.lan_prune_delay.map(delay)),
            (DR_PRIORITY, self.dr_priority.map(|priority| priority.to_be_bytes().to_vec())),
            (GENERATION_ID, self.generation_id.map(|id| id.to_be_bytes().to_vec())),
            (STATE_REFRESH, self.state_refresh_interval.map(refresh)),
            (ADDRESS_LIST, Some(addresses).filter(|list| !list.is_empty())),
        ];
        for (option, value) in options.into_iter().filter_map(|(option, it)| Some((option, it?))) {
            out.extend(option.to_be_bytes());
            out.extend((value.len() as u16).to_be_bytes());
            out.extend(value);
        }
    }
}
