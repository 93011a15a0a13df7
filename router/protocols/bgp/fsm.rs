//! The state machine of a connection (§8.2.2), with none of its optional attributes.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    /// There is no way to the peer.
    #[default]
    Idle,
    /// It tries to open a connection, and would accept one.
    Connect,
    /// It would accept a connection, and waits to try again itself.
    Active,
    OpenSent,
    OpenConfirm,
    Established,
}

/// With their numbers in §8.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// 1, 3
    Start,
    /// 4, 5
    StartPassive,
    /// 2, 8
    Stop,
    /// 9
    ConnectRetryExpires,
    /// 10
    HoldExpires,
    /// 11
    KeepaliveExpires,
    /// 16, 17
    TcpUp,
    /// 18
    TcpFails,
    /// 19
    Open,
    /// 21
    BadHeader,
    /// 22
    BadOpen,
    /// 23
    CollisionDump,
    /// 24
    VersionRefused,
    /// 25
    Notification,
    /// 26
    Keepalive,
    /// 27
    Update,
    /// 28
    BadUpdate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Nothing,
    /// Start a new connection, and the ConnectRetryTimer.
    Connect,
    /// Drop any connection, and start the ConnectRetryTimer.
    Listen,
    SendOpen,
    /// Send a KEEPALIVE, and start the hold timer with the time that was agreed.
    ConfirmOpen,
    SendKeepalive,
    RestartHold,
    /// Drop the connection without a word.
    Drop,
    /// Send a NOTIFICATION, and drop the connection.
    Notify(Complaint),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Complaint {
    Cease,
    HoldTimer,
    StateMachine,
    /// Whatever is wrong with the message.
    Message,
}

impl State {
    pub fn after(self, event: Event) -> (Self, Action) {
        use Event::*;
        use State::*;
        let notify = |complaint| (Idle, Action::Notify(complaint));
        match (self, event) {
            (Idle, Start) => (Connect, Action::Connect),
            (Idle, StartPassive) => (Active, Action::Listen),
            (Idle, _) | (_, Start | StartPassive) => (self, Action::Nothing),

            (Connect | Active, ConnectRetryExpires) => (Connect, Action::Connect),
            (Connect | Active, TcpUp) => (OpenSent, Action::SendOpen),
            (Connect | Active, _) => (Idle, Action::Drop),

            // A second connection has a machine of its own.
            (_, TcpUp) => (self, Action::Nothing),
            (_, Stop | CollisionDump) => notify(Complaint::Cease),
            (_, HoldExpires) => notify(Complaint::HoldTimer),
            (OpenSent, TcpFails) => (Active, Action::Listen),
            (OpenSent, Open) => (OpenConfirm, Action::ConfirmOpen),
            (_, TcpFails | VersionRefused) => (Idle, Action::Drop),
            // §8.2.2 calls a bad header in Established an error of the machine; §6.1 does not.
            (_, BadHeader) | (OpenSent | OpenConfirm, BadOpen) | (Established, BadUpdate) => {
                notify(Complaint::Message)
            }
            (OpenSent, _) => notify(Complaint::StateMachine),

            (_, Notification) => (Idle, Action::Drop),
            (_, KeepaliveExpires) => (self, Action::SendKeepalive),
            (_, Keepalive) | (Established, Update) => (Established, Action::RestartHold),
            _ => notify(Complaint::StateMachine),
        }
    }

    pub fn name(self) -> &'static str {
        super::tables::STATES[self as usize]
    }
}
