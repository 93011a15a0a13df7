//! smoltcp's side of the wire. A packet goes in by hand, and what comes out is kept for the stack.

use smoltcp::phy::{self, Checksum, DeviceCapabilities, Medium};
use smoltcp::time::Instant;

/// Every link of IPv6 carries this, and IPv4 makes fragments, so no path needs to be measured.
const MTU: usize = router_wire::ip::v6::MIN_MTU;

#[derive(Default)]
pub(super) struct Device<'a> {
    pub received: Option<&'a [u8]>,
    pub sent: Vec<Vec<u8>>,
}

pub(super) struct Received<'a>(&'a [u8]);

pub(super) struct Sent<'a>(&'a mut Vec<Vec<u8>>);

impl phy::Device for Device<'_> {
    type RxToken<'a>
        = Received<'a>
    where
        Self: 'a;
    type TxToken<'a>
        = Sent<'a>
    where
        Self: 'a;

    fn receive(&mut self, _: Instant) -> Option<(Received<'_>, Sent<'_>)> {
        Some((Received(self.received.take()?), Sent(&mut self.sent)))
    }

    fn transmit(&mut self, _: Instant) -> Option<Sent<'_>> {
        Some(Sent(&mut self.sent))
    }

    /// The stack has checked the sums of what comes in.
    fn capabilities(&self) -> DeviceCapabilities {
        let mut all = DeviceCapabilities::default();
        (all.medium, all.max_transmission_unit) = (Medium::Ip, MTU);
        (all.checksum.ipv4, all.checksum.tcp) = (Checksum::Tx, Checksum::Tx);
        all
    }
}

impl phy::RxToken for Received<'_> {
    fn consume<R, F: FnOnce(&[u8]) -> R>(self, read: F) -> R {
        read(self.0)
    }
}

impl phy::TxToken for Sent<'_> {
    fn consume<R, F: FnOnce(&mut [u8]) -> R>(self, length: usize, write: F) -> R {
        write(self.0.push_mut(vec![0; length]))
    }
}
