//! OPEN (RFC 4271 §4.2), and its capabilities (RFC 5492 §4).

use std::net::Ipv4Addr;

use super::path::two_octet;
use super::routes::{afi, kind_of};
use super::{Error, Reason, Safi, invalid, unsupported};
use crate::reader::Reader;
use crate::{Family, ParseError};

const VERSION: u8 = 4;
/// The one optional parameter that there is.
const CAPABILITIES: u8 = 2;
const MULTIPROTOCOL: u8 = 1;
const FOUR_OCTET_AS: u8 = 65;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Open {
    /// The field of two bytes. See [`Open::system`].
    pub my_as: u16,
    /// In seconds.
    pub hold_time: u16,
    pub identifier: Ipv4Addr,
    pub capabilities: Vec<Capability>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Capability {
    /// The sender exchanges routes of this kind (RFC 4760 §8).
    Multiprotocol {
        afi: u16,
        safi: u8,
    },
    /// The sender's AS number, in full (RFC 6793 §3).
    FourOctetAs(u32),
    Other {
        code: u8,
        value: Vec<u8>,
    },
}

impl Open {
    /// That of a speaker which knows AS numbers of four bytes, and offers these kinds of route.
    pub fn new(
        system: u32,
        hold_time: u16,
        identifier: Ipv4Addr,
        kinds: impl IntoIterator<Item = (Family, Safi)>,
    ) -> Self {
        let offer =
            |(family, safi)| Capability::Multiprotocol { afi: afi(family), safi: safi as u8 };
        let offers = kinds.into_iter().map(offer);
        let capabilities = offers.chain([Capability::FourOctetAs(system)]).collect();
        Self { my_as: two_octet(system), hold_time, identifier, capabilities }
    }

    /// The sender's AS number.
    pub fn system(&self) -> u32 {
        self.four_octet_as().unwrap_or(self.my_as.into())
    }

    pub fn four_octet_as(&self) -> Option<u32> {
        self.capabilities.iter().find_map(|it| match it {
            Capability::FourOctetAs(system) => Some(*system),
            _ => None,
        })
    }

    /// A speaker that names no kind of route has those of RFC 4271: unicast routes of IPv4.
    pub fn offers(&self, family: Family, safi: Safi) -> bool {
        let named = || {
            self.capabilities.iter().filter_map(|it| match *it {
                Capability::Multiprotocol { afi, safi } => Some(kind_of(afi, safi)),
                _ => None,
            })
        };
        named().any(|kind| kind == Some((family, safi)))
            || named().next().is_none() && (family, safi) == (Family::V4, Safi::Unicast)
    }

    /// §6.2, but for what only the receiver can judge: the AS number and the identifier.
    pub(super) fn parse(body: &[u8]) -> Result<Self, Error> {
        let malformed = |cause| Reason::BAD_OPEN.because(cause);
        let mut reader = Reader::new(body, "BGP OPEN");
        let [version, a, b, c, d, identifier @ .., length] =
            reader.array::<10>().map_err(malformed)?;
        if version != VERSION {
            let cause = unsupported("BGP version", version);
            return Err(Reason::UNSUPPORTED_VERSION.because(cause).with(&[0, VERSION]));
        }
        let (my_as, hold_time) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
        if matches!(hold_time, 1 | 2) {
            return Err(Reason::UNACCEPTABLE_HOLD_TIME.because(invalid("hold time", hold_time)));
        }
        if reader.rest().len() != usize::from(length) {
            return Err(malformed(invalid("length of the optional parameters", length)));
        }
        let mut capabilities = Vec::new();
        for (kind, value) in reader.remaining(tagged).map_err(malformed)? {
            if kind != CAPABILITIES {
                let cause = unsupported("optional parameter", kind);
                return Err(Reason::UNSUPPORTED_PARAMETER.because(cause));
            }
            let listed = Reader::new(value, "BGP capability").remaining(Capability::parse);
            capabilities.extend(listed.map_err(malformed)?);
        }
        Ok(Self { my_as, hold_time, identifier: identifier.into(), capabilities })
    }

    /// Capabilities for which the one parameter has no room are left out.
    pub(super) fn emit(&self) -> Vec<u8> {
        let mut listed = Vec::new();
        for (code, value) in self.capabilities.iter().map(Capability::emit) {
            if listed.len() + value.len() + 4 <= u8::MAX.into() {
                listed.extend([code, value.len() as u8].iter().chain(&value));
            }
        }
        let mut bytes = crate::begin(&[VERSION]);
        bytes.extend(self.my_as.to_be_bytes());
        bytes.extend(self.hold_time.to_be_bytes());
        bytes.extend(self.identifier.octets());
        match listed.len() as u8 {
            0 => bytes.push(0),
            length => bytes.extend([length + 2, CAPABILITIES, length].iter().chain(&listed)),
        }
        bytes
    }
}

/// A type, a length and a value.
fn tagged<'a>(reader: &mut Reader<'a>) -> Result<(u8, &'a [u8]), ParseError> {
    let [kind, length] = reader.array()?;
    Ok((kind, reader.take(length.into())?))
}

impl Capability {
    fn parse(reader: &mut Reader) -> Result<Self, ParseError> {
        match tagged(reader)? {
            (MULTIPROTOCOL, &[high, low, _, safi]) => {
                Ok(Self::Multiprotocol { afi: u16::from_be_bytes([high, low]), safi })
            }
            (FOUR_OCTET_AS, &[a, b, c, d]) => {
                Ok(Self::FourOctetAs(u32::from_be_bytes([a, b, c, d])))
            }
            (MULTIPROTOCOL | FOUR_OCTET_AS, value) => {
                Err(invalid("length of a capability", value.len() as u32))
            }
            (code, value) => Ok(Self::Other { code, value: value.to_vec() }),
        }
    }

    fn emit(&self) -> (u8, Vec<u8>) {
        match self {
            Self::Multiprotocol { afi, safi } => {
                (MULTIPROTOCOL, [afi.to_be_bytes(), [0, *safi]].concat())
            }
            Self::FourOctetAs(system) => (FOUR_OCTET_AS, system.to_be_bytes().to_vec()),
            Self::Other { code, value } => (*code, value.clone()),
        }
    }
}
