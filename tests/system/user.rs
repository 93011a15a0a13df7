//! A user with no root and no Engine, whose labs are in namespaces.

use std::process::Command;

use crate::support::*;

const NOBODY: u32 = 65534;
/// Root becomes nobody, in a mount namespace of its own. There labctl is within reach, and the TUN
/// device has the mode that is asked for, whatever the machine's has.
const STEP_DOWN: &str = r#"
mount -t tmpfs none /dev/net && mknod -m "$TUN_MODE" /dev/net/tun c 10 200 &&
mount --bind "$LABCTL" bin/labctl &&
PATH="$PWD/bin:/usr/bin:/bin:/usr/sbin:/sbin" exec setpriv --reuid "$NOBODY" --regid "$NOBODY" --clear-groups bash -c "$LINE"
"#;

pub struct User(Student);

impl User {
    pub fn new() -> Self {
        let student = Student::new();
        std::fs::create_dir(student.0.path("bin")).expect("a folder");
        student.0.write("bin/labctl", "");
        std::os::unix::fs::chown(student.0.path(""), Some(NOBODY), Some(NOBODY)).expect("root");
        Self(student)
    }

    pub fn folder(&self) -> &Scratch {
        &self.0.0
    }

    /// Gives the user a copy of a file.
    pub fn copy(&self, file: &str) -> String {
        let name = file.rsplit('/').next().expect("a name");
        self.folder().write(name, std::fs::read(file).expect("the file"))
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = self.0.command(r#"exec unshare --mount bash -c "$STEP_DOWN""#);
        command.env("NOBODY", NOBODY.to_string()).envs([
            ("STEP_DOWN", STEP_DOWN),
            ("LINE", line),
            ("LABCTL", LABCTL),
            ("TUN_MODE", "666"),
            ("LABCTL_RUNTIME", "netns"),
        ]);
        command
    }

    pub fn types(&self, line: &str) -> Ran {
        run(&mut self.command(line))
    }

    /// The processes that have come of this user's commands, by ID.
    pub fn processes(&self) -> Vec<String> {
        let mark = format!("XDG_RUNTIME_DIR={}", self.folder().path(""));
        let has_mark = |environment: Vec<u8>| {
            environment.split(|byte| *byte == 0).any(|it| it == mark.as_bytes())
        };
        let all = std::fs::read_dir("/proc").expect("/proc").flatten();
        all.filter(|it| std::fs::read(it.path().join("environ")).is_ok_and(has_mark))
            .map(|it| it.file_name().to_string_lossy().into())
            .collect()
    }

    /// Whether every process and socket of the user's labs has gone.
    pub fn has_nothing(&self) -> bool {
        let sockets = std::fs::read_dir(self.folder().path(&format!("labctl-{NOBODY}")));
        self.processes().is_empty() && sockets.map_or(0, Iterator::count) == 0
    }
}

impl Drop for User {
    fn drop(&mut self) {
        self.types("labctl down --all");
    }
}
