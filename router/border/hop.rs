//! The ways in and out of a cache entry.

use std::net::IpAddr;

use router_stack::InterfaceId;

use crate::{Cause, ComponentId};

/// The right to act on an interface. Only the border makes one, and it hands each component none
/// but its own, so a component cannot even name an interface that it does not own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OwnedInterface {
    id: InterfaceId,
    owner: ComponentId,
}

impl OwnedInterface {
    pub(crate) fn new(id: InterfaceId, owner: ComponentId) -> Self {
        Self { id, owner }
    }

    pub fn id(self) -> InterfaceId {
        self.id
    }

    pub(crate) fn owner(self) -> ComponentId {
        self.owner
    }
}

/// An interface that exists only inside its component, such as a tunnel to the root of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VirtualInterface {
    pub name: &'static str,
    /// The far end.
    pub peer: IpAddr,
    /// The interface that it runs over, if it goes just one hop. It then has that one's name,
    /// threshold and boundary.
    pub link: Option<OwnedInterface>,
    pub(crate) owner: ComponentId,
}

/// A way in or out for datagrams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hop {
    Interface(OwnedInterface),
    /// On the way in, the upstream neighbor. On the way out, a copy for that neighbor alone.
    Neighbor(OwnedInterface, IpAddr),
    Virtual(VirtualInterface),
}

impl Hop {
    pub fn interface(self) -> Option<OwnedInterface> {
        match self {
            Self::Interface(interface) | Self::Neighbor(interface, _) => Some(interface),
            Self::Virtual(_) => None,
        }
    }

    /// The interface, or the one that a virtual interface runs over.
    pub fn link(self) -> Option<OwnedInterface> {
        if let Self::Virtual(via) = self { via.link } else { self.interface() }
    }

    pub(crate) fn neighbor(self) -> Option<IpAddr> {
        match self {
            Self::Interface(_) => None,
            Self::Neighbor(_, address) | Self::Virtual(VirtualInterface { peer: address, .. }) => {
                Some(address)
            }
        }
    }

    pub(crate) fn owner(self) -> ComponentId {
        match self {
            Self::Interface(interface) | Self::Neighbor(interface, _) => interface.owner,
            Self::Virtual(interface) => interface.owner,
        }
    }
}

/// An entry's incoming side, as one component may see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Upstream {
    /// The source is internally reached: this component owns the iif.
    Internal(Hop),
    /// Another component owns the iif, or the router has no route to the source.
    External,
}

impl Upstream {
    pub(crate) fn seen_by(id: ComponentId, incoming: Option<Hop>) -> Self {
        incoming.filter(|hop| hop.owner() == id).map_or(Self::External, Self::Internal)
    }

    /// Whether `arrival` is the incoming interface.
    pub fn is_on(self, arrival: Hop) -> bool {
        let Self::Internal(iif) = self else { return false };
        iif == arrival || iif.interface().map(Hop::Interface) == Some(arrival)
    }
}

/// An outgoing interface of a cache entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Oif {
    pub hop: Hop,
    pub cause: Cause,
    /// A datagram's TTL must be above this, and above the interface's own threshold.
    pub threshold: u8,
    /// The copy leaves with a TTL of 1.
    pub last_hop: bool,
}

impl Oif {
    pub fn new(hop: Hop, cause: Cause) -> Self {
        Self { hop, cause, threshold: 0, last_hop: false }
    }
}
