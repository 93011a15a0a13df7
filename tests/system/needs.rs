//! What a test needs of the machine.

use std::process::{Command, Stdio};

pub const CAPTURES: &str = "LABCTL_CAPTURES";
pub const MORE_CAPTURES: &str = "LABCTL_MORE_CAPTURES";

pub enum Need {
    /// An Engine, and the `docker` command to look at it with.
    Docker,
    /// The right to make network namespaces with TUN devices in them.
    Namespaces,
    Program(&'static str),
    /// Debian's Python, with its validator for JSON Schema.
    Validator,
    /// QEMU, and the machine that `make-guest` builds for it.
    Guest,
    /// The Engines that `get-engines` unpacks.
    Engines,
    /// A folder of captures from other implementations. They are not in the repository.
    Captures,
    /// Another, whose captures have IPv6.
    MoreCaptures,
}

fn succeeds(program: &str, arguments: &[&str]) -> bool {
    let status =
        Command::new(program).args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).status();
    status.is_ok_and(|status| status.success())
}

impl Need {
    pub fn why_missing(&self) -> Option<String> {
        let (present, why) = match self {
            Self::Docker => (succeeds("docker", &["version"]), "no Docker Engine answers".into()),
            Self::Namespaces => (
                succeeds("unshare", &["--net", "ip", "tuntap", "add", "mode", "tun"]),
                "network namespaces need root, iproute2 and /dev/net/tun".into(),
            ),
            Self::Program(name) => (
                succeeds("sh", &["-c", &format!("command -v {name}")]),
                format!("{name} is not installed"),
            ),
            Self::Validator => (
                succeeds("/usr/bin/python3", &["-c", "import jsonschema, yaml"]),
                "it needs python3-jsonschema and python3-yaml".into(),
            ),
            Self::Guest => (
                succeeds(crate::guest::QEMU, &["--version"]) && crate::guest::is_made(),
                "it needs QEMU, and tests/system/make-guest to have run".into(),
            ),
            Self::Engines => (
                std::path::Path::new(&crate::support::repo("target/engines/complete")).exists(),
                "it needs tests/system/get-engines to have run".into(),
            ),
            Self::Captures | Self::MoreCaptures => {
                let name = if matches!(self, Self::Captures) { CAPTURES } else { MORE_CAPTURES };
                (std::env::var_os(name).is_some(), format!("{name} names no folder of captures"))
            }
        };
        (!present).then_some(why)
    }

    /// CI can install all but the captures.
    pub fn is_required(&self) -> bool {
        std::env::var("CI").is_ok_and(|ci| ci == "true")
            && !matches!(self, Self::Captures | Self::MoreCaptures)
    }
}
