use router_wire::{Group, Source};

router_stack::tables! {
    SeenRow "seen" { source: Source, group: Group, fingerprint: String }
}
