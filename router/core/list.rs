//! The one list of protocols.

use std::sync::LazyLock;

use router_config::{Catalog, Domain};
use router_protocols::*;
use serde::de::MapAccess;

use crate::file::read_setting;

/// Each line is a description, and after `|` the type of its settings if it has any.
macro_rules! protocols {
    ($($description:path $(| $settings:ty)?,)*) => {
        pub static CATALOG: LazyLock<Catalog> = LazyLock::new(|| Catalog::new(&[$($description),*]));

        /// Reads the next value of `map`, if `key` is some protocol's. Returns whether it was.
        pub(crate) fn read_any_setting<'de, A: MapAccess<'de>>(
            key: &str,
            map: &mut A,
            domain: &mut Domain,
        ) -> Result<bool, A::Error> {
            Ok($($(read_setting::<$settings, A>(key, map, domain)? ||)?)* false)
        }
    };
}

// `explore` draws from the list in this order, so a new protocol comes last.
protocols! {
    igmp::IGMP,
    ospf::OSPF,
    dwr::DWR,
    dvmrp::MAPPING,
    dvmrp::DVMRP,
    igmp::IGMP_ONLY | igmp::config::Settings,
    mospf::MOSPF,
    pim::PIM_DM,
    pim::PIM_SM | pim::config::Settings,
    cbt::CBT | cbt::config::Settings,
    simple::FLOODING,
    simple::SPANNING_TREE,
    simple::RPB,
    simple::TRPB,
    bgp::BGP | bgp::config::Settings,
    msdp::MSDP | msdp::config::Settings,
}
