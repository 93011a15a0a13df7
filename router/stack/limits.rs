//! The bound on each table. What does not fit is refused, and counted under the limit's name.

use crate::drops::DropReason;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    pub name: &'static str,
    pub size: usize,
}

impl Limit {
    /// Whether a table of `length` rows may take one more.
    pub fn admit(self, length: usize) -> Result<(), DropReason> {
        if length < self.size { Ok(()) } else { Err(DropReason::Limit(self)) }
    }
}

/// Declares a [`Limit`] for each line, and `ALL`, which lists them.
#[macro_export]
macro_rules! limits {
    ($($(#[$doc:meta])* $id:ident $name:literal $size:literal;)*) => {
        $($(#[$doc])*
        pub const $id: $crate::limits::Limit = $crate::limits::Limit { name: $name, size: $size };)*
        pub const ALL: &[$crate::limits::Limit] = &[$($id),*];
    };
}

limits! {
    /// Neighbors whose Ethernet address is known or asked for, in one family.
    ARP_ENTRIES "limit-arp-entries" 4096;
    /// Packets that wait for such an address.
    ARP_QUEUE "limit-arp-queue" 1024;
    /// IPv6 destinations whose path has a smaller MTU than its first link.
    PATH_MTUS "limit-path-mtus" 1024;
    /// Datagrams being reassembled.
    REASSEMBLIES "limit-reassemblies" 64;
    /// TCP connections with one peer on one port, in any state.
    CONNECTIONS "limit-tcp-connections" 4;
    /// Bytes that wait for the peer of a connection to read.
    BACKLOG "limit-tcp-backlog" 131_072;
    /// Events that the caller has not yet drained.
    EVENTS "limit-events" 65_536;
}
