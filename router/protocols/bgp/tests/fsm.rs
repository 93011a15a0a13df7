//! RFC 4271 §8.2.2, a row for each cell.

use crate::bgp::fsm::Action::{self, *};
use crate::bgp::fsm::Complaint;
use crate::bgp::fsm::Event::{self, *};
use crate::bgp::fsm::State::{self, Active, Established, Idle, OpenConfirm, OpenSent};

const CEASE: Action = Notify(Complaint::Cease);
const HOLD: Action = Notify(Complaint::HoldTimer);
const MACHINE: Action = Notify(Complaint::StateMachine);
const MESSAGE: Action = Notify(Complaint::Message);
const CONNECT: State = State::Connect;

#[test]
fn every_event_in_every_state() {
    const STATES: [State; 6] = [Idle, CONNECT, Active, OpenSent, OpenConfirm, Established];
    #[rustfmt::skip]
    let table: [(Event, [(State, Action); 6]); 17] = [
        //                     Idle                Connect               Active                OpenSent                    OpenConfirm                   Established
        (Start,               [(CONNECT, Connect), (CONNECT, Nothing),   (Active, Nothing),    (OpenSent, Nothing),        (OpenConfirm, Nothing),       (Established, Nothing)]),
        (StartPassive,        [(Active, Listen),   (CONNECT, Nothing),   (Active, Nothing),    (OpenSent, Nothing),        (OpenConfirm, Nothing),       (Established, Nothing)]),
        (Stop,                [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, CEASE),              (Idle, CEASE),                (Idle, CEASE)]),
        (ConnectRetryExpires, [(Idle, Nothing),    (CONNECT, Connect),   (CONNECT, Connect),   (Idle, MACHINE),            (Idle, MACHINE),              (Idle, MACHINE)]),
        (HoldExpires,         [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, HOLD),               (Idle, HOLD),                 (Idle, HOLD)]),
        (KeepaliveExpires,    [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, MACHINE),            (OpenConfirm, SendKeepalive), (Established, SendKeepalive)]),
        (TcpUp,               [(Idle, Nothing),    (OpenSent, SendOpen), (OpenSent, SendOpen), (OpenSent, Nothing),        (OpenConfirm, Nothing),       (Established, Nothing)]),
        (TcpFails,            [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Active, Listen),           (Idle, Drop),                 (Idle, Drop)]),
        // The RFC has a later OPEN only on another connection, where it is a collision.
        (Open,                [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (OpenConfirm, ConfirmOpen), (Idle, MACHINE),              (Idle, MACHINE)]),
        // In Established, as §6.1 has it.
        (BadHeader,           [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, MESSAGE),            (Idle, MESSAGE),              (Idle, MESSAGE)]),
        (BadOpen,             [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, MESSAGE),            (Idle, MESSAGE),              (Idle, MACHINE)]),
        (CollisionDump,       [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, CEASE),              (Idle, CEASE),                (Idle, CEASE)]),
        (VersionRefused,      [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, Drop),               (Idle, Drop),                 (Idle, Drop)]),
        (Notification,        [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, MACHINE),            (Idle, Drop),                 (Idle, Drop)]),
        (Keepalive,           [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, MACHINE),            (Established, RestartHold),   (Established, RestartHold)]),
        (Update,              [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, MACHINE),            (Idle, MACHINE),              (Established, RestartHold)]),
        (BadUpdate,           [(Idle, Nothing),    (Idle, Drop),         (Idle, Drop),         (Idle, MACHINE),            (Idle, MACHINE),              (Idle, MESSAGE)]),
    ];
    for (event, row) in table {
        for (state, cell) in STATES.into_iter().zip(row) {
            assert_eq!(state.after(event), cell, "{state:?} on {event:?}");
        }
    }
}
