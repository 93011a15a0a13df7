//! A set of group-to-RP mappings, and the choice among them (RFC 7761 §4.7.1, §4.7.2).

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::{DropReason, Time};
use router_wire::Group;
use router_wire::pim::{BootstrapRange, BootstrapRp};

use crate::pim::{from_holdtime, limits};

#[derive(Default)]
pub(super) struct RpSet {
    ranges: BTreeMap<IpNet, BTreeMap<IpAddr, Mapping>>,
    hash_mask_length: u8,
    changed: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Mapping {
    pub priority: u8,
    /// As it was given, in seconds.
    pub holdtime: u16,
    pub until: Time,
    /// The range is for Bidirectional PIM, so to us it has no RP (§3.6).
    bidirectional: bool,
}

/// The 32 bits that stand for an address in the hash: the exclusive or of all its words.
fn digest(address: IpAddr) -> u32 {
    match address {
        IpAddr::V4(address) => address.to_bits(),
        IpAddr::V6(address) => {
            [96, 64, 32, 0].iter().fold(0, |sum, shift| sum ^ (address.to_bits() >> shift) as u32)
        }
    }
}

/// Value(G,M,C(i)).
fn hash(group: Group, mask_length: u8, rp: IpAddr) -> u32 {
    let step = |value: u32| value.wrapping_mul(1_103_515_245).wrapping_add(12_345);
    let masked =
        IpNet::new(group.address(), mask_length).map_or(group.address(), |it| it.network());
    step(step(digest(masked)) ^ digest(rp)) % (1 << 31)
}

impl RpSet {
    /// The length of the longest range that has the group, and the RP that it gives.
    pub fn choose(&self, group: Group) -> Option<(u8, Option<IpAddr>)> {
        let covering = self.ranges.iter().filter(|(range, _)| range.contains(&group.address()));
        let (range, rps) = covering.max_by_key(|(range, _)| range.prefix_len())?;
        let (rp, mapping) = rps.iter().max_by_key(|(rp, mapping)| {
            (Reverse(mapping.priority), hash(group, self.hash_mask_length, **rp), **rp)
        })?;
        Some((range.prefix_len(), (!mapping.bidirectional).then_some(*rp)))
    }

    pub fn iter(&self) -> impl Iterator<Item = (IpNet, IpAddr, &Mapping)> {
        self.ranges.iter().flat_map(|(range, rps)| rps.iter().map(|(rp, it)| (*range, *rp, it)))
    }

    pub fn ranges(&self) -> impl Iterator<Item = (&IpNet, &BTreeMap<IpAddr, Mapping>)> {
        self.ranges.iter()
    }

    pub fn has_changed(&self) -> bool {
        self.changed
    }

    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    pub fn set_hash_mask_length(&mut self, length: u8) {
        self.changed |= std::mem::replace(&mut self.hash_mask_length, length) != length;
    }

    /// Adds or refreshes one mapping. A holdtime of zero removes it.
    pub fn set(
        &mut self,
        now: Time,
        range: IpNet,
        it: BootstrapRp,
        bidirectional: bool,
    ) -> Result<(), DropReason> {
        let BootstrapRp { rp, holdtime, priority } = it;
        if holdtime == 0 {
            self.retain(|its_range, its_rp, _| (its_range, its_rp) != (range, rp));
            return Ok(());
        }
        let known = self.ranges.get(&range);
        if known.is_none_or(|rps| !rps.contains_key(&rp)) {
            let is_full = known.is_some_and(|rps| rps.len() == usize::from(u8::MAX));
            limits::RPS.admit(if is_full { usize::MAX } else { self.iter().count() })?;
        }
        let mapping =
            Mapping { priority, holdtime, until: now + from_holdtime(holdtime), bidirectional };
        let before = self.ranges.entry(range).or_default().insert(rp, mapping);
        self.changed |=
            before.map(|it| (it.priority, it.bidirectional)) != Some((priority, bidirectional));
        Ok(())
    }

    /// Makes these a range's RPs, and no others.
    pub fn replace(&mut self, now: Time, range: &BootstrapRange) -> Result<(), DropReason> {
        self.retain(|groups, rp, _| {
            groups != range.groups || range.rps.iter().any(|it| it.rp == rp)
        });
        range.rps.iter().try_for_each(|it| self.set(now, range.groups, *it, range.bidirectional))
    }

    pub fn expire(&mut self, now: Time) {
        self.retain(|_, _, mapping| mapping.until > now);
    }

    pub fn next_expiry(&self) -> Option<Time> {
        self.iter().map(|(.., mapping)| mapping.until).min()
    }

    fn retain(&mut self, keep: impl Fn(IpNet, IpAddr, &Mapping) -> bool) {
        self.ranges.retain(|range, rps| {
            let before = rps.len();
            rps.retain(|rp, mapping| keep(*range, *rp, mapping));
            self.changed |= rps.len() != before;
            !rps.is_empty()
        });
    }
}
