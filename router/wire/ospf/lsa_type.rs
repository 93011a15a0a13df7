//! The LS type of an LSA (A.4.1), which in version 3 also says how far it goes (RFC 5340 A.4.2.1).

use serde::{Serialize, Serializer};

use crate::Family;

/// Sets the types of version 3 apart, since the two versions give some numbers other meanings.
const VERSION_3: u32 = 1 << 16;
/// The U-bit: a router that does not know the type is to flood it as if it did.
const FLOOD_IF_UNKNOWN: u16 = 0x8000;

/// Any value can be on the wire; a router decides what to do about those that it does not know.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LsaType(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloodingScope {
    Link,
    Area,
    AutonomousSystem,
    Reserved,
}

impl LsaType {
    pub const ROUTER: Self = Self::v2(1);
    pub const NETWORK: Self = Self::v2(2);
    pub const SUMMARY: Self = Self::v2(3);
    pub const ASBR_SUMMARY: Self = Self::v2(4);
    pub const EXTERNAL: Self = Self::v2(5);
    pub const GROUP_MEMBERSHIP: Self = Self::v2(6);

    pub const V3_ROUTER: Self = Self::v3(0x2001);
    pub const V3_NETWORK: Self = Self::v3(0x2002);
    pub const INTER_AREA_PREFIX: Self = Self::v3(0x2003);
    pub const INTER_AREA_ROUTER: Self = Self::v3(0x2004);
    pub const V3_EXTERNAL: Self = Self::v3(0x4005);
    pub const LINK: Self = Self::v3(0x0008);
    pub const INTRA_AREA_PREFIX: Self = Self::v3(0x2009);

    pub const fn v2(number: u8) -> Self {
        Self(number as u32)
    }

    pub const fn v3(number: u16) -> Self {
        Self(VERSION_3 | number as u32)
    }

    /// As it is on the wire.
    pub const fn number(self) -> u16 {
        self.0 as u16
    }

    pub const fn family(self) -> Family {
        if self.0 < VERSION_3 { Family::V4 } else { Family::V6 }
    }

    /// For one of the first five types of version 2, the type that has its job in a family.
    #[inline]
    pub fn in_family(self, family: Family) -> Self {
        match (family, self) {
            (Family::V6, Self::ROUTER) => Self::V3_ROUTER,
            (Family::V6, Self::NETWORK) => Self::V3_NETWORK,
            (Family::V6, Self::SUMMARY) => Self::INTER_AREA_PREFIX,
            (Family::V6, Self::ASBR_SUMMARY) => Self::INTER_AREA_ROUTER,
            (Family::V6, Self::EXTERNAL) => Self::V3_EXTERNAL,
            _ => self,
        }
    }

    /// `None` for a type that is not known here.
    pub fn name(self) -> Option<&'static str> {
        Some(match self {
            Self::ROUTER | Self::V3_ROUTER => "router",
            Self::NETWORK | Self::V3_NETWORK => "network",
            Self::SUMMARY => "summary",
            Self::ASBR_SUMMARY => "asbr-summary",
            Self::EXTERNAL | Self::V3_EXTERNAL => "external",
            Self::GROUP_MEMBERSHIP => "group-membership",
            Self::INTER_AREA_PREFIX => "inter-area-prefix",
            Self::INTER_AREA_ROUTER => "inter-area-router",
            Self::LINK => "link",
            Self::INTRA_AREA_PREFIX => "intra-area-prefix",
            _ => return None,
        })
    }

    /// How far the originator means it to go.
    #[inline]
    pub fn scope(self) -> FloodingScope {
        match (self.family(), self.number() >> 13 & 3) {
            (Family::V4, _) if self == Self::EXTERNAL => FloodingScope::AutonomousSystem,
            (Family::V4, _) | (Family::V6, 1) => FloodingScope::Area,
            (Family::V6, 0) => FloodingScope::Link,
            (Family::V6, 2) => FloodingScope::AutonomousSystem,
            (Family::V6, _) => FloodingScope::Reserved,
        }
    }

    /// Whether it is unknown here, and asks in that case to be kept to the link that it came on.
    #[inline]
    pub fn is_kept_to_link(self) -> bool {
        self.family() == Family::V6
            && self.number() & FLOOD_IF_UNKNOWN == 0
            && self.name().is_none()
    }
}

impl Serialize for LsaType {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u16(self.number())
    }
}
