//! The names of a lab's nodes, for the user's program. It shares the node's `/etc/hosts` and
//! `/etc/resolv.conf`, through which the Engine would give it the throw-away addresses.

use labctl_lab::{Doing, Failure, Node, NodeId, Plan, device_name};
use router_wire::{Family, ipv4};

/// Holds a line for each node and family, the node's own first. Only a node with a program has it.
pub const HOSTS_VARIABLE: &str = "LABCTL_HOSTS";

/// A neighbor goes by its address on a network that the two share.
pub fn hosts_for(plan: &Plan, own: NodeId) -> String {
    let lines = |id: NodeId| {
        let node = plan.node(id);
        let near = node.ports.iter().find(|it| plan.node(own).interface_on(it.network).is_some());
        let addresses = near.unwrap_or(&node.ports[0]).interface.address;
        addresses.iter().map(|it| format!("{}\t{}\n", it.addr(), node.name))
    };
    [own].into_iter().chain(plan.node_ids().filter(|id| *id != own)).flat_map(lines).collect()
}

/// The Engine writes both files anew whenever it starts the container.
pub(super) fn publish() -> Result<(), Failure> {
    let Ok(mut hosts) = std::env::var(HOSTS_VARIABLE) else { return Ok(()) };
    // A node whose name is not ASCII has a host name of the Engine's choosing.
    let host_name = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    let own = hosts.lines().next().and_then(|line| line.split_once('\t')).map(|(_, name)| name);
    if let Some(own) = own.filter(|name| !name.is_ascii()) {
        hosts = hosts.replace(&format!("\t{own}\n"), &format!("\t{own} {}\n", host_name.trim()));
    }
    let write = |(path, text)| std::fs::write(path, text).doing(format!("write {path}"));
    files(&hosts).into_iter().try_for_each(write)
}

/// Each file with its text. No question goes to a name server outside the lab.
pub fn files(hosts: &str) -> [(&'static str, String); 2] {
    let local = ipv4(127, 0, 0, 1);
    let mut addresses = hosts.lines().filter_map(|it| it.split('\t').next()?.parse().ok());
    let has_ipv6 = addresses.any(|it| Family::of(it) == Family::V6);
    let local_in_ipv6 = if has_ipv6 { "::1\tlocalhost\n" } else { "" };
    [
        ("/etc/hosts", format!("{local}\tlocalhost\n{local_in_ipv6}{hosts}")),
        ("/etc/resolv.conf", format!("nameserver {local}\n")),
    ]
}

/// The variable that tells a program of its node's devices, and its value.
pub fn interfaces_of(node: &Node) -> (&'static str, String) {
    let interfaces = (0..).zip(&node.ports).map(|(index, port)| {
        let addresses: Vec<_> = port.interface.address.iter().map(|it| it.to_string()).collect();
        format!("{},{},{}", device_name(index), port.interface.name, addresses.join(","))
    });
    ("LAB_INTERFACES", interfaces.collect::<Vec<_>>().join(" "))
}
