//! What a lab in namespaces needs of the machine, and the cure where it is missing.

use std::fs::File;
use std::io::ErrorKind;

use labctl_lab::{Doing, Failure};

use super::process;

const TUN: &str = "/dev/net/tun";

/// A failure's first line says what is wrong, and its second what to do.
pub fn check_tun() -> Result<String, Failure> {
    let Err(error) = File::options().read(true).write(true).open(TUN) else {
        return Ok(format!("{TUN} is open to you"));
    };
    let cure = match error.kind() {
        ErrorKind::PermissionDenied => format!("run `sudo chmod 666 {TUN}`, the usual mode"),
        _ => format!("run `sudo modprobe tun`; in a container, add `--device {TUN}`"),
    };
    Err(Failure::environment(format!("cannot open {TUN}: {error}\n{cure}")))
}

/// Likewise.
pub fn check_namespaces() -> Result<String, Failure> {
    let tried = process("probe").output().doing("try a user namespace")?;
    let message = String::from_utf8_lossy(&tried.stderr);
    match tried.status.success() {
        true => Ok("you may make user namespaces".into()),
        false => Err(Failure::environment(message.trim().trim_start_matches("error: "))),
    }
}

pub(super) fn cure_for_namespaces() -> String {
    cure_given(|name| std::fs::read_to_string(format!("/proc/sys/{}", name.replace('.', "/"))).ok())
}

fn cure_given(sysctl: impl Fn(&str) -> Option<String>) -> String {
    let is = |name, value| sysctl(name).is_some_and(|it| it.trim() == value);
    let mut switches = [
        ("user.max_user_namespaces", "15000"),
        ("user.max_net_namespaces", "15000"),
        ("user.max_pid_namespaces", "15000"),
        ("kernel.unprivileged_userns_clone", "1"),
    ]
    .into_iter();
    if let Some((name, value)) = switches.find(|(name, _)| is(name, "0")) {
        format!("run `sudo sysctl {name}={value}`")
    } else if is("kernel.apparmor_restrict_unprivileged_userns", "1") {
        "AppArmor keeps them from a program that has no profile; give labctl one with the rule \
         `userns,`, or run `sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`"
            .into()
    } else {
        "in a container, add `--security-opt seccomp=unconfined --security-opt apparmor=unconfined \
         --security-opt systempaths=unconfined`; elsewhere, look at `sysctl user.max_user_namespaces`"
            .into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cure_names_the_setting_that_is_in_the_way() {
        for (setting, value, cure) in [
            ("user.max_user_namespaces", "0\n", "user.max_user_namespaces=15000"),
            ("kernel.unprivileged_userns_clone", "0\n", "unprivileged_userns_clone=1"),
            ("kernel.apparmor_restrict_unprivileged_userns", "1\n", "AppArmor"),
            ("kernel.apparmor_restrict_unprivileged_userns", "0\n", "in a container"),
        ] {
            let found = cure_given(|name| (name == setting).then(|| value.into()));
            assert!(found.contains(cure), "{setting}: {found}");
        }
    }
}
