//! In IPv6 only the source makes fragments, so it remembers how much fits on the way to each
//! destination that a router has complained of (RFC 8200 §5).

use std::net::IpAddr;
use std::time::Duration;

use router_wire::Family;
use router_wire::ip::{Packet, v6};

use crate::drops::DropReason;
use crate::{InterfaceId, Stack, Timer, limits};

/// After this long the source tries the whole MTU of its link again.
const LIFETIME: Duration = Duration::from_secs(600);

impl Stack {
    /// The longest packet that can leave by an interface and reach a destination whole.
    pub fn path_mtu(&self, id: InterfaceId, destination: IpAddr) -> usize {
        let link = self.interface(id).mtu;
        self.path_mtus.get(&destination).map_or(link, |path| link.min(*path))
    }

    /// Takes a Packet Too Big message, which quotes the packet.
    pub(crate) fn learn_path_mtu(&mut self, quote: &[u8], mtu: u32) -> Result<(), DropReason> {
        let (about, mtu) = (Packet::peek(quote)?, mtu as usize);
        if mtu < v6::MIN_MTU || !self.is_own_address(about.source()) {
            return Err(DropReason::Ignored("it is about another's packet, or an MTU below 1280"));
        }
        match self.path_mtus.get(&about.destination()) {
            Some(known) if *known <= mtu => return Ok(()),
            Some(_) => {}
            None => limits::PATH_MTUS.admit(self.path_mtus.len())?,
        }
        self.path_mtus.insert(about.destination(), mtu);
        self.env.set_timer(Timer::PathMtu(about.destination()).key(), LIFETIME);
        Ok(())
    }

    /// Like [`Stack::transmit`], for a packet that this node has made.
    pub fn transmit_own(
        &mut self,
        id: InterfaceId,
        next_hop: IpAddr,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let mtu = (self.family == Family::V6).then(|| self.path_mtu(id, packet.destination()));
        let Some(mtu) = mtu.filter(|mtu| packet.bytes().len() > *mtu) else {
            return self.transmit(id, next_hop, packet, packet.ttl());
        };
        let pieces = packet.fragments(mtu, self.env.random_u32());
        pieces.iter().try_for_each(|piece| self.transmit(id, next_hop, piece.view(), packet.ttl()))
    }
}
