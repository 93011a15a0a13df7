//! How a frame travels between two nodes, so that the machine under Docker's bridges leaves it alone.
//!
//! Those bridges give untagged IP to the machine's netfilter. That reassembles fragments in one
//! queue for all bridges, and so loses a datagram that is on two at once. It also masquerades a lab
//! subnet that another Docker network has. So every frame gets an 802.1Q priority tag.
//!
//! A bridge still snoops behind one tag, and in IPv6 that would also hold back neighbor discovery
//! and the routing protocols' hellos from all who have not reported their groups. The machine has a
//! link-local address there as well, and would hear the lab's queries and router advertisements. So
//! IPv6 gets a second tag, of a VLAN that the machine is not in.

use router_wire::ethernet;

const ADDRESSES_LENGTH: usize = 12;
/// The priority tag, and that of VLAN 6.
const TAGS_OF_IPV6: [u8; 8] = [0x81, 0x00, 0, 0, 0x81, 0x00, 0, 6];

pub(super) fn for_wire(frame: &[u8], tagged: &mut Vec<u8>) {
    let [addresses, priority, rest] = ethernet::priority_tagged(frame);
    let is_ipv6 = rest.starts_with(&ethernet::IPV6.to_be_bytes());
    tagged.clear();
    for part in [addresses, if is_ipv6 { &TAGS_OF_IPV6 } else { priority }, rest] {
        tagged.extend(part);
    }
}

/// `None` unless a node has sent it. The machine answers ARP on a bridge for its own addresses, and
/// a node that believed it would send lab traffic to the machine.
///
/// A lone priority tag stays, since our routers and Linux both look past it.
pub(super) fn from_wire(mut frame: &mut [u8]) -> Option<&[u8]> {
    let tags = frame.get(ADDRESSES_LENGTH..)?;
    // It ends before it can be told whether it has them.
    if TAGS_OF_IPV6.starts_with(tags) {
        return None;
    }
    if tags.starts_with(&TAGS_OF_IPV6) {
        frame.copy_within(..ADDRESSES_LENGTH, TAGS_OF_IPV6.len());
        frame = &mut frame[TAGS_OF_IPV6.len()..];
    }
    let (header, _) = ethernet::Header::parse(frame).ok()?;
    header.source.is_derived().then_some(frame)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(source: u8, rest: &[u8]) -> Vec<u8> {
        [&[0x33, 0x33, 0, 0, 0, 1, 0x02, source, 1, 2, 3, 4], rest].concat()
    }

    fn tagged(frame: &[u8]) -> Vec<u8> {
        let mut tagged = vec![0xee];
        for_wire(frame, &mut tagged);
        tagged
    }

    #[test]
    fn ipv6_has_two_tags_on_the_wire_and_none_after_it() {
        let sent = frame(0x4c, &[0x86, 0xdd, 0x60]);
        let mut on_wire = tagged(&sent);
        assert_eq!(on_wire, frame(0x4c, &[0x81, 0, 0, 0, 0x81, 0, 0, 6, 0x86, 0xdd, 0x60]));
        assert_eq!(from_wire(&mut on_wire), Some(&sent[..]));
    }

    #[test]
    fn ipv4_has_one_tag_and_keeps_it() {
        let expected = frame(0x4c, &[0x81, 0, 0, 0, 0x08, 0, 0x45]);
        assert_eq!(from_wire(&mut tagged(&frame(0x4c, &[0x08, 0, 0x45]))), Some(&expected[..]));
    }

    #[test]
    fn what_is_cut_short_or_not_a_nodes_is_refused() {
        assert_eq!(from_wire(&mut tagged(&frame(0x42, &[0x86, 0xdd]))), None);
        let mut whole = tagged(&frame(0x4c, &[0x86, 0xdd]));
        for length in 0..whole.len() {
            assert_eq!(from_wire(&mut whole.clone()[..length]), None, "{length}");
        }
        assert!(from_wire(&mut whole).is_some());
    }
}
