//! Anycast RP by PIM (RFC 4610). Several routers have the RP's address, so a Register or a Join goes
//! to the nearest. The one that gets a source's Register copies it to the others, at addresses that
//! are theirs alone.

use std::net::IpAddr;

use router_border::Context;
use router_wire::ip;
use router_wire::pim::{Message, Register};

use super::Sparse;

impl Sparse {
    /// The anycast-RP set that serves at this address. It is empty for any other RP.
    pub(super) fn anycast_set(&self, rp: IpAddr) -> &[IpAddr] {
        self.anycast_rps.get(&rp).map_or(&[], Vec::as_slice)
    }

    /// Whether a Register is from another RP of this router's set.
    pub(super) fn is_copy(&self, cx: &Context, rp: IpAddr, from: IpAddr) -> bool {
        self.anycast_set(rp).contains(&from) && cx.is_own_address(rp)
    }

    /// §3. A copy has the TTL that is left of the original's, so that it cannot circle for ever
    /// among RPs whose sets differ (§4).
    pub(super) fn copy_register(
        &self,
        cx: &mut Context,
        rp: IpAddr,
        (tos, ttl): (u8, u8),
        register: &Register,
    ) {
        let set = self.anycast_set(rp);
        let Some(&own) = set.iter().find(|it| cx.is_own_address(**it)) else { return };
        let message = Message::Register(register.clone());
        for &other in set.iter().filter(|it| **it != own) {
            let header = ip::Header { tos, ttl, ..ip::Header::new(own, other, ip::PIM) };
            // One that is out of reach hears of the source from a later Null-Register.
            _ = self.links.send_with(cx, header, &message);
        }
    }
}
