use router_stack::Name;
use router_wire::{Group, Source};

use super::event::MODES;

router_stack::tables! {
    GroupRow "groups" {
        interface: Name, group: Group, mode: &'static str => OneOf(MODES), sources: Vec<Source>,
        version: u8, expires: u64,
    }
}
