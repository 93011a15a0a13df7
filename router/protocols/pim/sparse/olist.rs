//! A set of outgoing interfaces, with the RFC's (+) and (-). The macros make dozens for each
//! question that they answer, so a short one needs no allocation.

use std::net::IpAddr;
use std::ops::{Add, Sub};

use router_border::OwnedInterface;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Port {
    Link(OwnedInterface),
    /// The Register tunnel to this RP.
    Register(IpAddr),
    /// The router's other components.
    Outside,
}

/// In order, and with no port twice.
#[derive(Clone, Debug, Default)]
pub(super) struct Olist(SmallVec<[Port; 3]>);

impl Olist {
    pub fn of_links(links: impl Iterator<Item = OwnedInterface>) -> Self {
        links.map(Port::Link).fold(Self::default(), Self::with)
    }

    pub fn only(port: Option<Port>) -> Self {
        port.into_iter().fold(Self::default(), Self::with)
    }

    pub fn outside(is_in: bool) -> Self {
        Self::only(is_in.then_some(Port::Outside))
    }

    fn with(mut self, port: Port) -> Self {
        if let Err(index) = self.0.binary_search(&port) {
            self.0.insert(index, port);
        }
        self
    }

    pub fn has(&self, interface: OwnedInterface) -> bool {
        self.0.binary_search(&Port::Link(interface)).is_ok()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn ports(&self) -> impl Iterator<Item = Port> {
        self.0.iter().copied()
    }
}

impl Add for Olist {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        other.ports().fold(self, Self::with)
    }
}

impl Sub for Olist {
    type Output = Self;

    fn sub(mut self, other: Self) -> Self {
        self.0.retain(|port| other.0.binary_search(port).is_err());
        self
    }
}
