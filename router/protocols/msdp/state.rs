//! The state machine of a connection (RFC 3618 §11).

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Disabled,
    /// It lasts only until the two addresses have been compared.
    Inactive,
    Listen,
    Connecting,
    Established,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// E1.
    Enable,
    /// E2.
    OwnAddressIsLower,
    /// E3.
    OwnAddressIsHigher,
    /// E4.
    Connected,
    /// E5.
    Accepted,
    /// E6.
    RetryExpired,
    /// E7: the peering has gone down.
    Disable,
    /// E8.
    HoldExpired,
    /// E9.
    FormatError,
    /// §11.3.
    KeepaliveExpired,
    /// The peer has refused, closed or reset the connection. The RFC has no such event.
    Closed,
    /// Nor this: the peer has opened another connection.
    Replaced,
}

/// E10 and A9, the dropping of a message with some other error, change nothing and are not here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    /// A1.
    CompareAddresses,
    /// A2.
    Connect,
    /// A3 and A7. The port is always open, and a connection is closed unless the state is Listen.
    Nothing,
    /// A4 and A5.
    Begin,
    /// A6.
    Abort,
    /// A8, with what the tables call its reason.
    Close(&'static str),
    SendKeepalive,
    /// The attempt has failed, and the next one waits for the ConnectRetry timer.
    AwaitRetry,
}

pub(super) const STATES: &[&str] = &["disabled", "listen", "connecting", "established"];
pub(super) const ENDINGS: &[&str] =
    &["interface-down", "timeout", "malformed", "closed", "restarted"];

impl State {
    /// `None` if the event means nothing in this state.
    pub fn after(self, event: Event) -> Option<(Self, Action)> {
        use {Action::*, Event::*, State::*};
        Some(match (self, event) {
            (Disabled, Enable | RetryExpired) => (Inactive, CompareAddresses),
            (Inactive, OwnAddressIsLower) => (Connecting, Connect),
            (Inactive, OwnAddressIsHigher) => (Listen, Nothing),
            (Listen, Accepted) | (Connecting, Connected) => (Established, Begin),
            (Listen, Disable) => (Disabled, Nothing),
            (Connecting, RetryExpired) => (Inactive, CompareAddresses),
            (Connecting, Closed) => (Connecting, AwaitRetry),
            (Connecting | Disabled, Disable) => (Disabled, Abort),
            (Established, KeepaliveExpired) => (Established, SendKeepalive),
            (Established, Disable) => (Disabled, Close("interface-down")),
            (Established, HoldExpired) => (Disabled, Close("timeout")),
            (Established, FormatError) => (Disabled, Close("malformed")),
            (Established, Closed) => (Disabled, Close("closed")),
            (Established, Replaced) => (Disabled, Close("restarted")),
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Disabled | Self::Inactive => "disabled",
            Self::Listen => "listen",
            Self::Connecting => "connecting",
            Self::Established => "established",
        }
    }
}
