//! The encoded addresses of RFC 7761 §4.9.1, for IPv4.

use std::net::IpAddr;

use ipnet::IpNet;

use super::Unread;
use crate::reader::Reader;
use crate::{Group, Octets, ParseError};

/// The address family and the encoding type.
pub(super) const IPV4: [u8; 2] = [1, 0];
pub(super) const IPV4_WITH_ATTRIBUTES: [u8; 2] = [1, 1];
pub(super) const IPV6: [u8; 2] = [2, 0];
pub(super) const UNICAST_LENGTH: usize = 6;
/// A group or a source, with its flags and its mask.
pub(super) const MASKED_LENGTH: usize = 8;

fn family(reader: &mut Reader) -> Result<(), ParseError> {
    match reader.array()? {
        IPV4 => Ok(()),
        other => Err(unsupported(other)),
    }
}

pub(super) fn unsupported(family: [u8; 2]) -> ParseError {
    let value = u16::from_be_bytes(family).into();
    ParseError::Unsupported { field: "address family and encoding", value }
}

/// Passes over an IPv6 address, if one comes next. `before` is the length of its flags and mask.
pub(super) fn ipv6(reader: &mut Reader, before: usize) -> Result<Option<Unread>, ParseError> {
    if !reader.rest().starts_with(&IPV6) {
        return Ok(None);
    }
    reader.take(IPV6.len() + before)?;
    Ok(Some(Unread::Address { address: reader.array::<16>()?.into() }))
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
        (_, one) if one.prefix_len() == 32 => one.addr().try_into(),
        (_, range) => Err(invalid_length(range.prefix_len())),
    }
}

pub(super) fn put_unicast(out: &mut Vec<u8>, address: IpAddr) {
    out.extend(IPV4);
    out.extend(address.octets());
}

pub(super) fn put_masked(out: &mut Vec<u8>, flags: u8, prefix: IpNet) {
    out.extend(IPV4);
    out.extend([flags, prefix.prefix_len()]);
    out.extend(prefix.addr().octets());
}

pub(super) fn put_group(out: &mut Vec<u8>, group: Group) {
    put_masked(out, 0, group.address().into());
}
