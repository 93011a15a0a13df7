//! MLD versions 1 and 2 (RFC 2710 and 3810).

use serde::{Deserialize, Serialize};

use crate::{ParseError, igmp};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
pub enum Version {
    V1 = 1,
    #[default]
    V2 = 2,
}

impl Version {
    /// The version of IGMP that this one was made from.
    pub fn like(self) -> igmp::Version {
        match self {
            Self::V1 => igmp::Version::V2,
            Self::V2 => igmp::Version::V3,
        }
    }
}

impl TryFrom<u8> for Version {
    type Error = ParseError;

    fn try_from(number: u8) -> Result<Self, ParseError> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            _ => Err(ParseError::Invalid { field: "MLD version", value: number.into() }),
        }
    }
}

impl From<Version> for u8 {
    fn from(version: Version) -> u8 {
        version as u8
    }
}
