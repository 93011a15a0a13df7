use router_stack::Name;
use router_wire::Group;

router_stack::tables! {
    DomainGroupRow "domain-groups" {
        domain: Name => Domain, group: Option<Group>,
        origin: &'static str => OneOf(&["own", "report", "sender"]), from_above: bool,
        expires: Option<u64>,
    }
}
