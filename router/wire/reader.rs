//! Reads big-endian fields off the front of a slice, and never past its end.

use std::net::{IpAddr, Ipv4Addr};

use crate::{Family, Group, ParseError};

pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    /// Names the message in a [`ParseError::Truncated`].
    what: &'static str,
    /// Of the addresses in the message.
    family: Family,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], what: &'static str) -> Self {
        Self::of(Family::V4, bytes, what)
    }

    pub fn of(family: Family, bytes: &'a [u8], what: &'static str) -> Self {
        Self { rest: bytes, what, family }
    }

    pub fn family(&self) -> Family {
        self.family
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8], ParseError> {
        self.rest.split_off(..length).ok_or(ParseError::Truncated(self.what))
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], ParseError> {
        let (head, rest) = self.rest.split_first_chunk().ok_or(ParseError::Truncated(self.what))?;
        self.rest = rest;
        Ok(*head)
    }

    pub fn u8(&mut self) -> Result<u8, ParseError> {
        self.array().map(u8::from_be_bytes)
    }

    #[inline]
    pub fn u16(&mut self) -> Result<u16, ParseError> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, ParseError> {
        self.array().map(u32::from_be_bytes)
    }

    /// An IPv4 address, or a number that is written like one.
    #[inline]
    pub fn dotted(&mut self) -> Result<Ipv4Addr, ParseError> {
        self.array::<4>().map(Ipv4Addr::from)
    }

    #[inline]
    pub fn address(&mut self) -> Result<IpAddr, ParseError> {
        match self.family {
            Family::V4 => self.array::<4>().map(IpAddr::from),
            Family::V6 => self.array::<16>().map(IpAddr::from),
        }
    }

    pub fn group(&mut self) -> Result<Group, ParseError> {
        self.address()?.try_into()
    }

    /// Reads `count` items. A count that lies runs out of bytes before it costs any memory.
    pub fn counted<T>(
        &mut self,
        count: impl Into<usize>,
        mut item: impl FnMut(&mut Self) -> Result<T, ParseError>,
    ) -> Result<Vec<T>, ParseError> {
        (0..count.into()).map(|_| item(self)).collect()
    }

    /// Reads items until the bytes end.
    pub fn remaining<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, ParseError>,
    ) -> Result<Vec<T>, ParseError> {
        std::iter::from_fn(|| (!self.is_empty()).then(|| item(self))).collect()
    }
}
