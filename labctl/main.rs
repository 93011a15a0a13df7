//! labctl: brings up multicast routing labs, sends traffic through them and checks what arrives.
//!
//! Data flows one way: lab file -> plan (`lab`) -> `runtime` -> observations -> verdicts
//! (`scenario`) -> report (`cli`).

#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    labctl_cli::main()
}
