use router_config::{Description, InLab, Protocol, Runs, Terms};
use router_stack::Name;
use router_wire::{Group, Source};

pub const RPM: Protocol = &Description {
    name: "rpm",
    runs: Runs::InDomain(|_, _, _| Box::<crate::Rpm>::default()),
    terms: &TERMS,
    lab: InLab {
        group_tables: &["rpm-prunes"],
        is_message: |packet| packet.protocol() == crate::PROTOCOL,
        ..InLab::PLAIN
    },
    ..Description::PLAIN
};

static TERMS: Terms = Terms {
    timers: timers::ALL,
    limits: limits::ALL,
    tables: TABLES,
    messages: &["prune"],
    ..Terms::NONE
};

pub mod timers {
    router_stack::timers! {
        PRUNE_LIFETIME "rpm-prune-lifetime" lab 3_000 spec 120_000 in 100..=3_600_000;
    }
}

pub mod limits {
    router_stack::limits! {
        PRUNES "limit-rpm-prunes" 65_536;
    }
}

router_stack::tables! {
    PrunedRow "rpm-prunes" { source: Source, group: Group, interface: Name }
}
