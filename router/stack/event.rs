//! What a router says about itself: how an event is declared, and those that all protocols share.

use std::net::IpAddr;
use std::sync::Arc;

use router_wire::{Family, Group, Source};
use serde::{Serialize, Serializer};

use crate::schema::Row;
use crate::{Name, Time};

#[derive(Clone, Serialize)]
pub struct Record {
    pub time: Time,
    #[serde(flatten)]
    pub event: Event,
    /// Only a router that speaks IPv6 says which family an event is of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ip: Option<Family>,
}

/// An event of any kind. Most are never looked at, so one becomes a row only when it is.
#[derive(Clone)]
pub struct Event(Arc<dyn EventKind>);

/// What [`events!`](crate::events) declares.
pub trait EventKind: Send + Sync + 'static {
    fn kind(&self) -> &'static str;
    fn row(&self) -> Row;
}

impl Event {
    pub fn kind(&self) -> &'static str {
        self.0.kind()
    }
}

impl<T: EventKind> From<T> for Event {
    fn from(event: T) -> Self {
        Self(Arc::new(event))
    }
}

impl Serialize for Event {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.row().serialize(serializer)
    }
}

/// Declares a type for each kind of event, and `EVENTS`, which describes them.
#[macro_export]
macro_rules! events {
    ($(
        $(#[$doc:meta])*
        $event:ident $kind:literal { $($field:ident: $type:ty $(=> $holds:expr)?),* $(,)? }
    )*) => {
        $(
            $(#[$doc])*
            #[derive(serde::Serialize)]
            #[serde(tag = "kind", rename = $kind)]
            pub struct $event { $(pub $field: $type),* }

            impl $crate::event::EventKind for $event {
                fn kind(&self) -> &'static str {
                    $kind
                }

                fn row(&self) -> $crate::schema::Row {
                    $crate::schema::to_row(self)
                }
            }
        )*

        pub const EVENTS: &[$crate::schema::Schema] =
            &[$($crate::schema!($kind { $($field: $type $(=> $holds)?),* })),*];
    };
}

events! {
    InterfaceUp "interface-up" { interface: Name }
    InterfaceDown "interface-down" { interface: Name }
    /// A control message. One that is about several groups gives an event for each.
    Sent "sent" {
        interface: Name, protocol: &'static str => From(Protocols),
        message: &'static str => From(Messages), to: IpAddr, source: Option<Source>,
        group: Option<Group>,
    }
    Received "received" {
        interface: Name, protocol: &'static str => From(Protocols),
        message: &'static str => From(Messages), sender: IpAddr, source: Option<Source>,
        group: Option<Group>,
    }
    /// At most one a second for the same reason, interface and addresses.
    Dropped "dropped" {
        interface: Name, reason: &'static str => From(DropReasons), source: Option<IpAddr>,
        destination: Option<IpAddr>, group: Option<Group>, detail: String,
    }
    NeighborUp "neighbor-up" {
        domain: Name => Domain, protocol: &'static str => From(Protocols), interface: Name,
        neighbor: IpAddr,
    }
    NeighborDown "neighbor-down" {
        domain: Name => Domain, protocol: &'static str => From(Protocols), interface: Name,
        neighbor: IpAddr,
        reason: &'static str => OneOf(&["timeout", "interface-down", "one-way", "goodbye"]),
    }
    NeighborRestarted "neighbor-restarted" {
        domain: Name => Domain, protocol: &'static str => From(Protocols), interface: Name,
        neighbor: IpAddr,
    }
}

/// What an event tells of a control message.
#[derive(Clone, Copy, Debug)]
pub struct Summary {
    pub protocol: &'static str,
    pub message: &'static str,
    pub source: Option<Source>,
    pub group: Option<Group>,
}

impl Summary {
    pub fn sent(self, interface: Name, to: IpAddr) -> Sent {
        let Self { protocol, message, source, group } = self;
        Sent { interface, protocol, message, to, source, group }
    }

    pub fn received(self, interface: Name, sender: IpAddr) -> Received {
        let Self { protocol, message, source, group } = self;
        Received { interface, protocol, message, sender, source, group }
    }
}
