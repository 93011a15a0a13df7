//! What each container may do. Engines differ in their defaults, so all of it is named.

use std::collections::HashMap;

use bollard::models::{DeviceMapping, HostConfig};
use router_wire::igmp::Version;

use crate::lab::Node;

pub(super) const TUN: &str = "/dev/net/tun";

/// Docker's defaults less `MKNOD`, which is what images are written for.
const OF_PROGRAMS: [&str; 13] = [
    "AUDIT_WRITE",
    "CHOWN",
    "DAC_OVERRIDE",
    "FOWNER",
    "FSETID",
    "KILL",
    "NET_BIND_SERVICE",
    "NET_RAW",
    "SETFCAP",
    "SETGID",
    "SETPCAP",
    "SETUID",
    "SYS_CHROOT",
];

pub(super) fn none(network: &str) -> HostConfig {
    HostConfig {
        network_mode: Some(network.into()),
        cap_drop: Some(vec!["ALL".into()]),
        security_opt: Some(vec!["no-new-privileges".into()]),
        readonly_rootfs: Some(true),
        ..Default::default()
    }
}

/// No privileges beyond the container's own network, and nothing of the machine but [`TUN`].
pub(super) fn of_bare_node() -> HostConfig {
    HostConfig {
        cap_add: Some(vec!["NET_ADMIN".into()]),
        devices: Some(vec![DeviceMapping {
            path_on_host: Some(TUN.into()),
            path_in_container: Some(TUN.into()),
            cgroup_permissions: Some("rw".into()),
        }]),
        tmpfs: Some([("/run".into(), "size=1m".into())].into()),
        ..none("none")
    }
}

pub(super) fn of_node(node: &Node, network: &str, has_ipv6: bool) -> HostConfig {
    HostConfig {
        network_mode: Some(network.into()),
        // A node with a program writes /etc/hosts for it.
        readonly_rootfs: Some(node.program.is_none()),
        // Docker would otherwise pass a program's DNS queries on to the machine's resolver.
        dns: Some(vec!["127.0.0.1".into()]),
        sysctls: Some(sysctls(node, has_ipv6)),
        ..of_bare_node()
    }
}

pub(super) fn of_program(node: &Node, network: &str) -> HostConfig {
    let capabilities = OF_PROGRAMS.into_iter().chain(node.is_router().then_some("NET_ADMIN"));
    HostConfig {
        cap_add: Some(capabilities.map(String::from).collect()),
        readonly_rootfs: Some(false),
        ..none(network)
    }
}

/// A container does not start if its kernel lacks one of these.
pub(super) fn sysctls(node: &Node, has_ipv6: bool) -> HashMap<String, String> {
    let (igmp, kernel_routes) =
        (node.ports[0].interface.igmp, node.is_router() && !node.runs_our_router());
    let forced_version = if igmp == Version::V3 { 0 } else { u8::from(igmp) }.to_string();
    // A new network namespace inherits the first three from the machine.
    let mut sysctls = vec![
        ("net.ipv4.ip_forward", if kernel_routes { "1" } else { "0" }),
        ("net.ipv4.conf.all.rp_filter", "0"),
        ("net.ipv4.conf.default.rp_filter", "0"),
        ("net.ipv4.conf.all.force_igmp_version", &forced_version),
        ("net.ipv4.igmp_max_memberships", "4096"),
        ("net.ipv4.igmp_max_msf", "512"),
        // So that a node can ping without a raw socket.
        ("net.ipv4.ping_group_range", "0 0"),
        // Docker sets this unasked, and Podman does not.
        ("net.ipv4.ip_unprivileged_port_start", "0"),
    ];
    if has_ipv6 {
        sysctls.push(("net.ipv6.conf.all.disable_ipv6", "1"));
        sysctls.push(("net.ipv6.conf.default.disable_ipv6", "1"));
    }
    sysctls.into_iter().map(|(key, value)| (key.into(), value.into())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::{Lab, Source};

    #[test]
    fn a_kernel_without_ipv6_is_not_asked_to_turn_it_off() {
        let text = "routers: [r1]\ndomains: {lab: {protocol: dvmrp, networks: {lan: [r1]}}}";
        let lab = Lab::parse(Source::new("lab.yaml", text), None).expect("a lab");
        let count = |has_ipv6| {
            sysctls(&lab.plan.nodes[0], has_ipv6).keys().filter(|key| key.contains("ipv6")).count()
        };
        assert_eq!([count(false), count(true)], [0, 2]);
    }
}
