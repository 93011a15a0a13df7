//! NOTIFICATION, which says why a session ends (RFC 4271 §4.5).

use std::fmt;

use crate::ParseError;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notification {
    pub reason: Reason,
    pub data: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reason {
    pub code: u8,
    pub subcode: u8,
}

/// What is wrong with a message, and what its sender is to be told.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Error {
    pub cause: ParseError,
    pub notification: Notification,
}

macro_rules! reasons {
    ($($name:ident $code:literal $subcode:literal $text:literal;)*) => {
        impl Reason {
            $(pub const $name: Self = Self { code: $code, subcode: $subcode };)*

            fn text(self) -> Option<&'static str> {
                match self {
                    $(Self::$name => Some($text),)*
                    _ => None,
                }
            }
        }
    };
}

reasons! {
    BAD_HEADER 1 0 "message header error";
    NOT_SYNCHRONIZED 1 1 "connection not synchronized";
    BAD_LENGTH 1 2 "bad message length";
    BAD_TYPE 1 3 "bad message type";
    BAD_OPEN 2 0 "OPEN message error";
    UNSUPPORTED_VERSION 2 1 "unsupported version number";
    BAD_PEER_AS 2 2 "bad peer AS";
    BAD_IDENTIFIER 2 3 "bad BGP identifier";
    UNSUPPORTED_PARAMETER 2 4 "unsupported optional parameter";
    UNACCEPTABLE_HOLD_TIME 2 6 "unacceptable hold time";
    UNSUPPORTED_CAPABILITY 2 7 "unsupported capability";
    BAD_UPDATE 3 0 "UPDATE message error";
    MALFORMED_ATTRIBUTE_LIST 3 1 "malformed attribute list";
    UNRECOGNIZED_ATTRIBUTE 3 2 "unrecognized well-known attribute";
    MISSING_ATTRIBUTE 3 3 "missing well-known attribute";
    BAD_ATTRIBUTE_FLAGS 3 4 "attribute flags error";
    BAD_ATTRIBUTE_LENGTH 3 5 "attribute length error";
    INVALID_ORIGIN 3 6 "invalid ORIGIN attribute";
    INVALID_NEXT_HOP 3 8 "invalid NEXT_HOP attribute";
    BAD_OPTIONAL_ATTRIBUTE 3 9 "optional attribute error";
    INVALID_NETWORK 3 10 "invalid network field";
    MALFORMED_AS_PATH 3 11 "malformed AS_PATH";
    HOLD_TIMER_EXPIRED 4 0 "hold timer expired";
    STATE_MACHINE_ERROR 5 0 "finite state machine error";
    CEASE 6 0 "cease";
}

impl Reason {
    pub(super) fn because(self, cause: ParseError) -> Error {
        Error { cause, notification: self.into() }
    }
}

impl Error {
    pub(super) fn with(mut self, data: &[u8]) -> Self {
        self.notification.data = data.to_vec();
        self
    }
}

impl From<Reason> for Notification {
    fn from(reason: Reason) -> Self {
        Self { reason, data: Vec::new() }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { code, subcode } = *self;
        match (self.text(), Self { code, subcode: 0 }.text()) {
            (Some(text), _) => f.write_str(text),
            (None, Some(text)) => write!(f, "{text}, subcode {subcode}"),
            (None, None) => write!(f, "error {code}, subcode {subcode}"),
        }
    }
}
