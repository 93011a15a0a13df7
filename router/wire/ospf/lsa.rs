//! What all link state advertisements share: the header and the checksum (A.4.1).

use std::net::Ipv4Addr;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use super::{LsaBody, LsaType};
use crate::reader::Reader;
use crate::{Family, ParseError};

pub const LSA_HEADER_LENGTH: usize = 20;
/// The checksum covers all but the age, which comes first.
const AGE_LENGTH: usize = 2;
const CHECKSUM_AT: usize = 16;

/// Names an LSA, whatever the instance (§12.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct LsaId {
    #[serde(rename = "type")]
    pub kind: LsaType,
    pub link_state_id: Ipv4Addr,
    pub advertising_router: Ipv4Addr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct LsaHeader {
    #[serde(flatten)]
    pub id: LsaId,
    /// In seconds.
    pub age: u16,
    /// Only in version 2. Version 3 has them in the bodies that need them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub options: Option<u8>,
    #[serde(serialize_with = "in_hex")]
    pub sequence: i32,
    pub checksum: u16,
    pub length: u16,
}

fn in_hex<S: Serializer>(sequence: &i32, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{sequence:#010x}"))
}

impl LsaHeader {
    pub(super) fn parse(family: Family, reader: &mut Reader) -> Result<Self, ParseError> {
        let (age, [high, low]) = (reader.u16()?, reader.array()?);
        let (options, kind) = match family {
            Family::V4 => (Some(high), LsaType::v2(low)),
            Family::V6 => (None, LsaType::v3(u16::from_be_bytes([high, low]))),
        };
        let (link_state_id, advertising_router) = (reader.dotted()?, reader.dotted()?);
        Ok(Self {
            id: LsaId { kind, link_state_id, advertising_router },
            age,
            options,
            sequence: reader.u32()?.cast_signed(),
            checksum: reader.u16()?,
            length: reader.u16()?,
        })
    }

    pub(super) fn emit(&self, out: &mut Vec<u8>) {
        out.extend(self.age.to_be_bytes());
        let [high, low] = self.id.kind.number().to_be_bytes();
        out.extend([self.options.unwrap_or(high), low]);
        out.extend(self.id.link_state_id.octets());
        out.extend(self.id.advertising_router.octets());
        out.extend(self.sequence.to_be_bytes());
        out.extend(self.checksum.to_be_bytes());
        out.extend(self.length.to_be_bytes());
    }
}

/// One instance of an LSA. It is cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lsa {
    header: LsaHeader,
    content: Arc<Content>,
}

#[derive(Debug, PartialEq, Eq)]
struct Content {
    /// As they came, reserved bits and all: the originator's checksum covers them.
    bytes: Box<[u8]>,
    body: Result<LsaBody, ParseError>,
}

impl Lsa {
    /// A new instance, of age 0. The options are those of the header, so version 3 takes none.
    pub fn new(id: LsaId, options: u32, sequence: i32, body: LsaBody) -> Self {
        let options = id.kind.family().pick(Some(options as u8), None);
        let mut content = Vec::new();
        body.emit(&mut content);
        let length = (LSA_HEADER_LENGTH + content.len()) as u16;
        let mut header = LsaHeader { id, age: 0, options, sequence, checksum: 0, length };
        let mut whole = Vec::new();
        header.emit(&mut whole);
        whole.extend(&content);
        header.checksum = fletcher_checksum(&whole);
        Self { header, content: Arc::new(Content { bytes: content.into(), body: Ok(body) }) }
    }

    /// Fails only if the LSA's end cannot be found. One with a wrong checksum or an unknown type
    /// must not keep the others in its packet from being read (§13, steps 1 and 2).
    pub(super) fn parse(family: Family, reader: &mut Reader) -> Result<Self, ParseError> {
        let from_start = reader.rest();
        let header = LsaHeader::parse(family, reader)?;
        let length = usize::from(header.length);
        let too_short = ParseError::Invalid { field: "LSA length", value: header.length.into() };
        let bytes = reader.take(length.checked_sub(LSA_HEADER_LENGTH).ok_or(too_short)?)?;
        let body = if header.checksum != 0 && fletcher_sums(&from_start[..length]) == (0, 0) {
            LsaBody::parse(header.id.kind, bytes)
        } else {
            Err(ParseError::Checksum("LSA"))
        };
        Ok(Self { header, content: Arc::new(Content { bytes: bytes.into(), body }) })
    }

    pub(super) fn emit(&self, out: &mut Vec<u8>) {
        self.header.emit(out);
        out.extend(&self.content.bytes);
    }

    pub fn header(&self) -> &LsaHeader {
        &self.header
    }

    pub fn body(&self) -> Result<&LsaBody, ParseError> {
        self.content.body.as_ref().map_err(|error| *error)
    }

    /// For showing an LSA of a type that we do not know, but that is laid out as `kind` is.
    pub fn body_as(&self, kind: LsaType) -> Result<LsaBody, ParseError> {
        LsaBody::parse(kind, &self.content.bytes)
    }

    pub fn with_age(&self, age: u16) -> Self {
        Self { header: LsaHeader { age, ..self.header }, content: self.content.clone() }
    }
}

impl Serialize for Lsa {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Flat<'a> {
            #[serde(flatten)]
            header: &'a LsaHeader,
            #[serde(flatten)]
            body: Option<&'a LsaBody>,
            #[serde(skip_serializing_if = "Option::is_none")]
            error: Option<String>,
        }
        let error = self.body().err().map(|error| error.to_string());
        Flat { header: &self.header, body: self.body().ok(), error }.serialize(serializer)
    }
}

/// The two running sums of Fletcher's checksum (§12.1.7). Over a sound LSA both are zero.
fn fletcher_sums(lsa: &[u8]) -> (i64, i64) {
    let add = |(first, second): (i64, i64), byte: &u8| {
        (first + i64::from(*byte), second + first + i64::from(*byte))
    };
    let (first, second) = lsa[AGE_LENGTH..].iter().fold((0, 0), add);
    (first % 255, second % 255)
}

/// The two bytes that make both sums zero, for an LSA whose checksum field is still zero.
fn fletcher_checksum(lsa: &[u8]) -> u16 {
    let (first, second) = fletcher_sums(lsa);
    let after = (lsa.len() - CHECKSUM_AT - 1) as i64;
    // 255 stands for zero, so that the field as a whole is never zero.
    let byte = |value: i64| (value - 1).rem_euclid(255) as u8 + 1;
    u16::from_be_bytes([byte(after * first - second), byte(second - (after + 1) * first)])
}
