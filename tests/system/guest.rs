//! A Linux machine in QEMU, for peers that need multicast routing in the kernel. Its only devices
//! are TAP devices in a namespace of the test's.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};

use router_wire::Family;

use crate::Process;
use crate::namespaces::Namespace;
use crate::support::*;

pub const QEMU: &str = "qemu-system-x86_64";

fn part(name: &str) -> String {
    repo(&format!("target/guest/{name}"))
}

pub fn is_made() -> bool {
    Path::new(&part("initramfs6")).exists()
}

pub struct Guest {
    _machine: Process,
    files: Scratch,
}

impl Guest {
    /// The guest runs the shell script `setup`. The n-th of `taps` is its `eth<n>`. For IPv4
    /// it has FRR 8 and pimd, and for IPv6 FRR 10.
    pub fn start(namespace: &Namespace, family: Family, taps: &[String], setup: &str) -> Self {
        let (initramfs, memory) = family.pick(("initramfs", "192"), ("initramfs6", "320"));
        let files = Scratch::new();
        files.write("setup", setup);
        let pack = r#"{ cat "$0"; echo setup | cpio --quiet -o -H newc; } >initramfs"#;
        run(Command::new("sh").args(["-c", pack, &part(initramfs)]).current_dir(files.path("")))
            .exits(0);
        let mut command = namespace.command(QEMU);
        command.args("-nodefaults -accel tcg -display none -serial stdio -no-reboot".split(' '));
        command.args([
            "-m",
            memory,
            "-kernel",
            &part("kernel"),
            "-initrd",
            &files.path("initramfs"),
        ]);
        command.args(["-append", "console=ttyS0 quiet panic=-1 mitigations=off"]);
        for (n, tap) in taps.iter().enumerate() {
            command.args(["-netdev", &format!("tap,id=n{n},ifname={tap},script=no,downscript=no")]);
            // With offload, the datagram in a Register has no checksum yet.
            let device = format!("virtio-net-pci,netdev=n{n},romfile=,csum=off,guest_csum=off");
            command.args(["-device", &device]);
        }
        let console = File::create(files.path("console")).expect("a writable folder");
        Self { _machine: Process::start(command.stdin(Stdio::null()).stdout(console)), files }
    }
}

impl Drop for Guest {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let console = std::fs::read(self.files.path("console")).unwrap_or_default();
            eprintln!("--- the guest's console\n{}", String::from_utf8_lossy(&console));
        }
    }
}
