//! Addresses that must not be mixed up with each other.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use serde::{Deserialize, Serialize, Serializer};

use crate::{Family, ParseError, ipv4, ipv6};

/// A multicast group: an address in 224.0.0.0/4 or ff00::/8.
///
/// It is the key of most tables, so it holds the address as two numbers, which are quick to
/// compare. IPv4 fills the first 32 bits, and the first byte tells the families apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "IpAddr", into = "IpAddr")]
pub struct Group(u64, u64);

impl Group {
    /// The lowest group of either family, for ranges over ordered tables.
    pub const MIN: Self = Self::link_local(0);
    // These are IPv4's; see [`Group::in_family`].
    pub const ALL_SYSTEMS: Self = Self::link_local(1);
    pub const ALL_ROUTERS: Self = Self::link_local(2);
    pub const ALL_DVMRP_ROUTERS: Self = Self::link_local(4);
    pub const ALL_SPF_ROUTERS: Self = Self::link_local(5);
    pub const ALL_DESIGNATED_ROUTERS: Self = Self::link_local(6);
    pub const ALL_PIM_ROUTERS: Self = Self::link_local(13);
    pub const ALL_IGMPV3_ROUTERS: Self = Self::link_local(22);
    pub const ALL_SNOOPERS: Self = Self::link_local(106);
    pub const DOMAIN_WIDE_REPORTS: Self = Self::packed(ipv4(224, 0, 255, 253));
    pub const DOMAIN_WIDE_QUERIES: Self = Self::packed(ipv4(224, 0, 255, 254));

    #[inline]
    const fn packed(address: IpAddr) -> Self {
        let bits = match address {
            IpAddr::V4(address) => (address.to_bits() as u128) << 96,
            IpAddr::V6(address) => address.to_bits(),
        };
        Self((bits >> 64) as u64, bits as u64)
    }

    pub(crate) const fn link_local(last: u8) -> Self {
        Self::packed(ipv4(224, 0, 0, last))
    }

    #[inline]
    pub fn new(address: IpAddr) -> Option<Self> {
        address.is_multicast().then_some(Self::packed(address))
    }

    /// The group in which a node hears who asks for its Ethernet address (RFC 4291 §2.7.1).
    pub fn solicited_node(address: Ipv6Addr) -> Self {
        let [.., high, low] = address.segments();
        Self::packed(ipv6([0xff02, 0, 0, 0, 0, 1, 0xff00 | high, low]))
    }

    /// A well-known group of IPv4, or its like in IPv6. One in 224.0.0.0/24 has the same number
    /// in ff02::/16; for the others see [`Group::is_domain_scoped`].
    pub const fn in_family(self, family: Family) -> Self {
        let (IpAddr::V4(address), Family::V6) = (self.address(), family) else { return self };
        Self::packed(ipv6(match address.octets() {
            [224, 0, 255, last] => [0xff14, 0, 0, 0, 0, 0, 0xe000, 0xff00 | last as u16],
            [.., last] => [0xff02, 0, 0, 0, 0, 0, 0, last as u16],
        }))
    }

    #[inline]
    pub const fn address(self) -> IpAddr {
        let bits = (self.0 as u128) << 64 | self.1 as u128;
        match bits >> 120 {
            0xff => IpAddr::V6(Ipv6Addr::from_bits(bits)),
            _ => IpAddr::V4(Ipv4Addr::from_bits((bits >> 96) as u32)),
        }
    }

    pub const fn family(self) -> Family {
        Family::of(self.address())
    }

    /// Whether the group is in 232.0.0.0/8 or ff3x::/32, where members must name the sources that
    /// they want (RFC 4607 §1).
    pub fn is_source_specific(self) -> bool {
        match self.address() {
            IpAddr::V4(address) => address.octets()[0] == 232,
            IpAddr::V6(address) => matches!(address.segments(), [0xff30..=0xff3f, 0, ..]),
        }
    }

    /// Whether the group is in ff70::/12, where it is to name its own Rendezvous Point.
    #[inline]
    pub fn embeds_rp(self) -> bool {
        matches!(self.address(), IpAddr::V6(address) if address.segments()[0] >> 4 == 0xff7)
    }

    /// That Rendezvous Point, if the group names one that can be (RFC 3956 §4, §6.3). The group
    /// ff7e:140:2001:db8:1:2::9 has the 0x40 bits of 2001:db8:1:2, and the interface ID 1.
    pub fn embedded_rp(self) -> Option<IpAddr> {
        let IpAddr::V6(group) = self.address() else { return None };
        let (id, length) = (group.octets()[2] & 0x0f, group.octets()[3]);
        if !self.embeds_rp() || id == 0 || !(1..=64).contains(&length) {
            return None;
        }
        let rp =
            Ipv6Addr::from_bits(group.to_bits() << 32 & !(u128::MAX >> length) | u128::from(id));
        let is_valid = rp.segments()[0] != 0 && !rp.is_multicast() && !rp.is_unicast_link_local();
        is_valid.then_some(rp.into())
    }

    /// Whether the group is in 224.0.255.0/24, which never leaves a domain that has reports.
    ///
    /// No standard gives IPv6 such a range. Ours is ff14::e000:ff00/120: transient groups of
    /// admin-local scope, which end in the same 32 bits.
    pub fn is_domain_scoped(self) -> bool {
        match self.address() {
            IpAddr::V4(address) => matches!(address.octets(), [224, 0, 255, _]),
            IpAddr::V6(address) => {
                matches!(address.segments(), [0xff14, 0, 0, 0, 0, 0, 0xe000, 0xff00..=0xffff])
            }
        }
    }

    /// Whether its scope field keeps the group inside the node that sends to it (RFC 4291 §2.7).
    pub fn is_interface_local(self) -> bool {
        matches!(self.address(), IpAddr::V6(address) if address.octets()[1] & 0x0f <= 1)
    }

    /// Whether no router forwards the group, whatever the TTL: it is in 224.0.0.0/24, or its scope
    /// field says one link or less (RFC 4291 §2.7).
    #[inline]
    pub fn is_link_local(self) -> bool {
        match self.address() {
            IpAddr::V4(address) => matches!(address.octets(), [224, 0, 0, _]),
            IpAddr::V6(address) => address.octets()[1] & 0x0f <= 2,
        }
    }
}

/// The address by which an interface's neighbors know it. In IPv4 that is its one address.
///
/// In IPv6 it is a link-local one, made from the other so that a reader can tell whose it is:
/// 2001:db8:1:2::3 has fe80::1:2:0:3. On one subnet the two kinds are in the same order, so an
/// election has the same winner in both families.
pub fn link_address(address: IpAddr) -> IpAddr {
    const DOCUMENTATION: u32 = 0x2001_0db8;
    let IpAddr::V6(global) = address else { return address };
    let [site, subnet, high, low] = [96, 64, 32, 0].map(|shift| (global.to_bits() >> shift) as u32);
    let upper = scattered(site ^ DOCUMENTATION).wrapping_add(subnet).wrapping_add(high);
    let bits = 0xfe80 << 112 | u128::from(upper) << 32 | u128::from(low);
    if global.is_unicast_link_local() { address } else { Ipv6Addr::from_bits(bits).into() }
}

/// 32 bits that stand for an address where no more fit, as in a router ID. An IPv4 address stands
/// for itself.
pub fn short_id(address: IpAddr) -> Ipv4Addr {
    match link_address(address) {
        IpAddr::V4(address) => address,
        IpAddr::V6(address) => {
            let bits = address.to_bits();
            scattered((bits >> 32) as u32).wrapping_add(bits as u32).into()
        }
    }
}

/// Sends numbers that are close far apart, and no two to the same place, since the factor is odd.
fn scattered(number: u32) -> u32 {
    number.wrapping_mul(0x9e37_79b1)
}

impl TryFrom<IpAddr> for Group {
    type Error = ParseError;

    fn try_from(address: IpAddr) -> Result<Self, ParseError> {
        Self::new(address).ok_or(ParseError::NotMulticast(address))
    }
}

impl From<Group> for IpAddr {
    fn from(group: Group) -> Self {
        group.address()
    }
}

impl fmt::Debug for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Group({self})")
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.address(), f)
    }
}

/// The sender of multicast datagrams: the S of (S,G).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Source(pub IpAddr);

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

/// An Ethernet address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mac(pub [u8; 6]);

impl Mac {
    pub const BROADCAST: Self = Self([0xff; 6]);
    pub const ZERO: Self = Self([0; 6]);
    const DERIVED_PREFIX: [u8; 2] = [0x02, 0x4c];

    /// The low 23 bits of the group under 01:00:5e (RFC 1112 §6.4), or its low 32 under 33:33.
    #[inline]
    pub fn of_group(group: Group) -> Self {
        match group.address() {
            IpAddr::V4(address) => {
                let [_, b, c, d] = address.octets();
                Self([0x01, 0x00, 0x5e, b & 0x7f, c, d])
            }
            IpAddr::V6(address) => {
                let [.., a, b, c, d] = address.octets();
                Self([0x33, 0x33, a, b, c, d])
            }
        }
    }

    /// A locally administered address made from an interface's IP address. It survives a
    /// restart, so the neighbors' caches stay right.
    pub fn derived_from(address: IpAddr) -> Self {
        let ([a, b], [c, d, e, f]) = (Self::DERIVED_PREFIX, short_id(address).octets());
        Self([a, b, c, d, e, f])
    }

    /// Whether [`Mac::derived_from`] could have made this address.
    pub fn is_derived(self) -> bool {
        self.0.starts_with(&Self::DERIVED_PREFIX)
    }

    /// True for the broadcast address too.
    pub fn is_multicast(self) -> bool {
        self.0[0] & 1 == 1
    }
}

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d, e, g] = self.0;
        write!(f, "{a:02x}:{b:02x}:{c:02x}:{d:02x}:{e:02x}:{g:02x}")
    }
}

impl Serialize for Mac {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_maps_its_low_23_bits() {
        let group = Group::new(ipv4(239, 129, 2, 3)).unwrap();
        assert_eq!(Mac::of_group(group).to_string(), "01:00:5e:01:02:03");
    }

    #[test]
    fn only_224_0_0_x_is_link_local() {
        assert!(Group::new(ipv4(224, 0, 0, 251)).unwrap().is_link_local());
        assert!(!Group::new(ipv4(224, 0, 1, 1)).unwrap().is_link_local());
        assert_eq!(Group::new(ipv4(240, 0, 0, 1)), None);
    }

    fn address(text: &str) -> IpAddr {
        text.parse().unwrap()
    }

    #[test]
    fn an_ipv6_group_is_told_by_its_flags_and_scope() {
        for (text, link_local, source_specific) in [
            ("ff00::1", true, false),
            ("ff11::1", true, false),
            ("ff32::8000:1", true, true),
            ("ff05::1", false, false),
            ("ff3e::8000:1", false, true),
            ("ff3e:30:2001:db8::1", false, false),
        ] {
            let group = Group::new(address(text)).unwrap();
            assert_eq!(group.is_link_local(), link_local, "{text}");
            assert_eq!(group.is_source_specific(), source_specific, "{text}");
        }
        assert_eq!(Group::ALL_PIM_ROUTERS.in_family(Family::V6).to_string(), "ff02::d");
    }

    #[test]
    fn an_embedded_rp_is_a_prefix_and_an_interface_id() {
        for (group, rp) in [
            ("ff7e:140:2001:db8:1:2:0:9", Some("2001:db8:1:2::1")),
            ("ff75:f20:2001:db8:7::9", Some("2001:db8::f")),
            ("ff7e:a221:2001:db8:ffff::9", Some("2001:db8:8000::2")),
            ("ff7e:40:2001:db8::9", None),
            ("ff7e:100:2001:db8::9", None),
            ("ff7e:141:2001:db8::9", None),
            ("ff7e:140:febf::9", None),
            ("ff7e:140:0:db8::9", None),
            ("ff7e:140:ff0e::9", None),
            ("fffe:140:2001:db8::9", None),
            ("ff3e:140:2001:db8::9", None),
            ("239.1.1.1", None),
        ] {
            let found = Group::new(address(group)).unwrap().embedded_rp();
            assert_eq!(found, rp.map(address), "{group}");
        }
    }

    #[test]
    fn the_groups_of_reports_are_domain_scoped_in_both_families() {
        let reports = Group::DOMAIN_WIDE_REPORTS.in_family(Family::V6);
        assert_eq!(reports.to_string(), "ff14::e000:fffd");
        assert!(reports.is_domain_scoped() && !reports.is_link_local());
        for text in ["ff14::e000:feff", "ff15::e000:fffd", "ff14::1:e000:fffd"] {
            assert!(!Group::new(address(text)).unwrap().is_domain_scoped(), "{text}");
        }
    }

    #[test]
    fn a_solicited_node_group_has_the_low_24_bits() {
        let group = Group::solicited_node("4037::01:800:200E:8C6C".parse().unwrap());
        assert_eq!(group.to_string(), "ff02::1:ff0e:8c6c");
        assert_eq!(Mac::of_group(group).to_string(), "33:33:ff:0e:8c:6c");
    }

    #[test]
    fn link_local_addresses_differ_and_keep_their_order() {
        assert_eq!(link_address(address("2001:db8:1:2::3")), address("fe80::1:2:0:3"));
        let all = ["fd00:1::1", "fd00:1::2", "fd00:1::1:0:1", "fd00:2::1", "fd00:1:0:2::1"];
        let local = all.map(|text| link_address(address(text)));
        assert!(local[..3].is_sorted());
        assert_eq!(std::collections::BTreeSet::from(local.map(Mac::derived_from)).len(), all.len());
    }
}
