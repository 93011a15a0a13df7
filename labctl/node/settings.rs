//! The kernel's settings in a node's network namespace.

use std::collections::BTreeMap;

use labctl_lab::Node;
use router_wire::igmp::Version;

pub const IPV6_OFF: [(&str, &str); 2] =
    [("net.ipv6.conf.all.disable_ipv6", "1"), ("net.ipv6.conf.default.disable_ipv6", "1")];

pub fn has_ipv6() -> bool {
    std::path::Path::new("/proc/sys/net/ipv6").exists()
}

/// A node does not start if its kernel lacks one of these. `group` is that of its programs.
pub fn sysctls(node: &Node, has_ipv6: bool, group: u32) -> BTreeMap<String, String> {
    let (igmp, kernel_routes) =
        (node.ports[0].interface.igmp, node.is_router() && !node.runs_our_router());
    let forced_version = if igmp == Version::V3 { 0 } else { u8::from(igmp) }.to_string();
    let groups = format!("{group} {group}");
    // A new network namespace inherits the first three from the machine.
    let mut sysctls = vec![
        ("net.ipv4.ip_forward", if kernel_routes { "1" } else { "0" }),
        ("net.ipv4.conf.all.rp_filter", "0"),
        ("net.ipv4.conf.default.rp_filter", "0"),
        ("net.ipv4.conf.all.force_igmp_version", &forced_version),
        ("net.ipv4.igmp_max_memberships", "4096"),
        ("net.ipv4.igmp_max_msf", "512"),
        // So that a node can ping without a raw socket.
        ("net.ipv4.ping_group_range", &groups),
        // Docker sets this unasked, and Podman does not.
        ("net.ipv4.ip_unprivileged_port_start", "0"),
    ];
    sysctls.extend(IPV6_OFF.into_iter().filter(|_| has_ipv6));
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
