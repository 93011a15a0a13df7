//! What each container may do. Engines differ in their defaults, so all of it is named.

use std::collections::HashMap;

use bollard::models::{DeviceMapping, HostConfig};
use labctl_lab::Node;
use labctl_node::settings;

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

pub(super) fn sysctls(node: &Node, has_ipv6: bool) -> HashMap<String, String> {
    settings::sysctls(node, has_ipv6, 0).into_iter().collect()
}
