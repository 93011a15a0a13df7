//! The encoded addresses of RFC 7761 §4.9.1. Those that count are of their packet's family.

use std::net::IpAddr;

use ipnet::IpNet;

use super::Unread;
use crate::reader::Reader;
use crate::{Family, Group, Octets, ParseError};

/// The address family and the encoding type.
pub(super) fn native(family: Family) -> [u8; 2] {
    [family.pick(1, 2), 0]
}

pub(super) fn with_attributes(family: Family) -> [u8; 2] {
    [native(family)[0], 1]
}

pub(super) const fn unicast_length(family: Family) -> usize {
    2 + family.address_length()
}

/// A group or a source, with its flags and its mask.
pub(super) const fn masked_length(family: Family) -> usize {
    4 + family.address_length()
}

fn family(reader: &mut Reader) -> Result<(), ParseError> {
    let found = reader.array()?;
    if found == native(reader.family()) { Ok(()) } else { Err(unsupported(found)) }
}

pub(super) fn unsupported(family: [u8; 2]) -> ParseError {
    let value = u16::from_be_bytes(family).into();
    ParseError::Unsupported { field: "address family and encoding", value }
}

/// Passes over an address of the other family, if one comes next. `before` is the length of its
/// flags and mask.
pub(super) fn foreign(reader: &mut Reader, before: usize) -> Result<Option<Unread>, ParseError> {
    let other = reader.family().pick(Family::V6, Family::V4);
    if !reader.rest().starts_with(&native(other)) {
        return Ok(None);
    }
    reader.take(2 + before)?;
    let address = Reader::of(other, reader.take(other.address_length())?, "address").address()?;
    Ok(Some(Unread::Address { address }))
}

fn invalid_length(length: u8) -> ParseError {
    ParseError::Invalid { field: "mask length", value: length.into() }
}

pub(super) fn unicast(reader: &mut Reader) -> Result<IpAddr, ParseError> {
    family(reader)?;
    reader.address()
}

/// The flags, and the address with its mask.
pub(super) fn masked(reader: &mut Reader) -> Result<(u8, IpNet), ParseError> {
    family(reader)?;
    after_family(reader)
}

pub(super) fn after_family(reader: &mut Reader) -> Result<(u8, IpNet), ParseError> {
    let [flags, length] = reader.array()?;
    Ok((flags, IpNet::new(reader.address()?, length).map_err(|_| invalid_length(length))?))
}

pub(super) fn range(reader: &mut Reader) -> Result<(u8, IpNet), ParseError> {
    let (flags, range) = masked(reader)?;
    Group::try_from(range.network())?;
    Group::try_from(range.broadcast())?;
    Ok((flags, range.trunc()))
}

pub(super) fn group(reader: &mut Reader) -> Result<Group, ParseError> {
    match masked(reader)? {
        (_, one) if one.prefix_len() == one.max_prefix_len() => one.addr().try_into(),
        (_, range) => Err(invalid_length(range.prefix_len())),
    }
}

pub(super) fn put_unicast(out: &mut Vec<u8>, address: IpAddr) {
    out.extend(native(Family::of(address)));
    out.extend(address.octets());
}

pub(super) fn put_masked(out: &mut Vec<u8>, flags: u8, prefix: IpNet) {
    out.extend(native(Family::of(prefix.addr())));
    out.extend([flags, prefix.prefix_len()]);
    out.extend(prefix.addr().octets());
}

pub(super) fn put_group(out: &mut Vec<u8>, group: Group) {
    put_masked(out, 0, group.address().into());
}
