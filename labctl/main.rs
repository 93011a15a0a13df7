//! labctl: brings up multicast routing labs, sends traffic through them and checks what arrives.
//!
//! Data flows one way: lab file -> plan (`lab`) -> `runtime` -> observations -> verdicts
//! (`scenario`) -> report (`cli`).

#![forbid(unsafe_code)]

mod cli;
mod failure;
mod init;
mod inspect;
mod lab;
mod patience;
mod runtime;
mod scenario;
mod web;

fn main() -> std::process::ExitCode {
    init::run_as_child().unwrap_or_else(cli::main)
}
