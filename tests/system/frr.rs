//! FRR's OSPF and BGP, in a namespace.

use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use crate::namespaces::Namespace;
use crate::support::Scratch;
use crate::{Process, eventually};

/// Starts ospfd, ospf6d or bgpd with this configuration, and zebra. They end with what is returned.
pub fn start(daemon: &str, namespace: &Namespace, scratch: &Scratch, config: &str) -> Vec<Process> {
    // The daemons give up root before they make their sockets.
    std::fs::set_permissions(scratch.path(""), PermissionsExt::from_mode(0o777)).expect("a folder");
    let start = |name: &str, config: &str| {
        let mut command = namespace.command(&format!("/usr/lib/frr/{name}"));
        command.args(["--config_file", &scratch.write(&format!("{name}.conf"), config)]);
        command.args(["--pid_file", &scratch.path(&format!("{name}.pid"))]);
        command.args(["--socket", &scratch.path("zebra")]);
        command.args(["--vty_socket", &scratch.path(""), "--vty_port", "0"]);
        Process::start(command.stdout(Stdio::null()).stderr(Stdio::null()))
    };
    let zebra = start("zebra", "");
    eventually("zebra listens", || std::fs::metadata(scratch.path("zebra")).ok());
    vec![start(daemon, config), zebra]
}
