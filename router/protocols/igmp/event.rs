use std::net::IpAddr;

use router_stack::Name;
use router_wire::{Group, Source};

pub(super) const MODES: &[&str] = &["include", "exclude"];

router_stack::events! {
    QuerierChanged "querier-changed" { interface: Name, querier: IpAddr }
    /// A router on the link speaks an older IGMP or MLD, and this one now does the same.
    OlderQuerier "older-querier" { interface: Name, sender: IpAddr, version: u8 }
    /// The group gained its first member on the interface, or its source filter changed.
    MemberJoined "member-joined" {
        interface: Name, group: Group, mode: &'static str => OneOf(MODES), sources: Vec<Source>,
    }
    MemberLeft "member-left" { interface: Name, group: Group }
}
