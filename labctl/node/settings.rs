//! The kernel's settings in a node's network namespace.

use std::collections::BTreeMap;

use labctl_lab::{Failure, Node, Plan};
use router_daemon::CURE_FOR_NO_IPV6;
use router_wire::igmp::Version;
use router_wire::{Family, mld};

pub const IPV6_OFF: [(&str, &str); 2] =
    [("net.ipv6.conf.all.disable_ipv6", "1"), ("net.ipv6.conf.default.disable_ipv6", "1")];

pub fn has_ipv6() -> bool {
    std::path::Path::new("/proc/sys/net/ipv6/conf").exists()
}

fn speaks_ipv6(node: &Node) -> bool {
    node.ports[0].interface.address.of(Family::V6).is_some()
}

/// A sysctl that turns IPv6 off does no harm, since each node has its own. `machine` says whose
/// kernel it is. A failure's second line is the cure.
pub fn check_ipv6(plan: &Plan, has_ipv6: bool, machine: &str) -> Result<(), Failure> {
    match has_ipv6 || !plan.nodes.iter().any(speaks_ipv6) {
        true => Ok(()),
        false => Err(Failure::environment(format!(
            "the kernel of {machine} has no IPv6\n{CURE_FOR_NO_IPV6}; `--runtime sim` needs none"
        ))),
    }
}

/// In a container they cannot be set later, so they are the defaults for the devices to come. Those
/// that are only wires get no address, and so have nothing to say.
fn of_ipv6(node: &Node, forwards: &'static str) -> [(&'static str, &'static str); 7] {
    let is_old = node.ports[0].interface.mld == mld::Version::V1;
    [
        ("net.ipv6.conf.default.disable_ipv6", "0"),
        ("net.ipv6.conf.lo.disable_ipv6", "0"),
        ("net.ipv6.conf.all.forwarding", forwards),
        ("net.ipv6.conf.all.force_mld_version", if is_old { "1" } else { "0" }),
        // The kernel makes up no address, takes none from a router, and solicits none.
        ("net.ipv6.conf.default.addr_gen_mode", "1"),
        ("net.ipv6.conf.default.accept_ra", "0"),
        ("net.ipv6.conf.default.router_solicitations", "0"),
    ]
}

/// A node does not start if its kernel lacks one of these. `group` is that of its programs.
pub fn sysctls(node: &Node, has_ipv6: bool, group: u32) -> BTreeMap<String, String> {
    let (igmp, kernel_routes) =
        (node.ports[0].interface.igmp, node.is_router() && !node.runs_our_router());
    let forced_version = if igmp == Version::V3 { 0 } else { u8::from(igmp) }.to_string();
    let forwards = if kernel_routes { "1" } else { "0" };
    let groups = format!("{group} {group}");
    // A new network namespace inherits the first three from the machine.
    let mut sysctls = vec![
        ("net.ipv4.ip_forward", forwards),
        ("net.ipv4.conf.all.rp_filter", "0"),
        ("net.ipv4.conf.default.rp_filter", "0"),
        ("net.ipv4.conf.all.force_igmp_version", &forced_version),
        ("net.ipv4.igmp_max_memberships", "4096"),
        ("net.ipv4.igmp_max_msf", "512"),
        // So that a node can ping without a raw socket, in IPv6 too.
        ("net.ipv4.ping_group_range", &groups),
        // Docker sets this unasked, and Podman does not.
        ("net.ipv4.ip_unprivileged_port_start", "0"),
    ];
    match (has_ipv6, speaks_ipv6(node)) {
        (false, _) => {}
        (true, false) => sysctls.extend(IPV6_OFF),
        (true, true) => sysctls.extend(of_ipv6(node, forwards)),
    }
    sysctls.into_iter().map(|(key, value)| (key.into(), value.into())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use labctl_lab::Source;
    use labctl_scenario::Lab;

    #[test]
    fn a_kernel_without_ipv6_is_not_asked_to_turn_it_off() {
        let text = "routers: [r1]\ndomains: {lab: {protocol: dvmrp, networks: {lan: [r1]}}}";
        let lab = Lab::parse(Source::new("lab.yaml", text), None).expect("a lab");
        let count = |has_ipv6| {
            sysctls(&lab.plan.nodes[0], has_ipv6, 0)
                .keys()
                .filter(|key| key.contains("ipv6"))
                .count()
        };
        assert_eq!([count(false), count(true)], [0, 2]);
    }
}
