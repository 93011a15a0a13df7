//! The command line: a file for each verb, but one for all that are steps.

mod check;
mod decode;
mod down;
mod events;
mod explore;
mod logs;
mod ls;
mod output;
mod ping;
mod report;
mod run;
mod select;
mod show;
mod status;
mod steps;
mod test;
mod up;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::failure::Failure;
use crate::runtime::docker::node;
use select::RuntimeChoice;

/// Brings up multicast routing labs, sends traffic through them and checks what arrives.
#[derive(Parser)]
#[command(name = "labctl", version)]
#[command(after_help = "Start with: labctl test topologies/first.yaml\n\n\
    Exit status: 0 success; 1 an expectation failed; 2 bad input or usage; \
    3 the environment failed.")]
struct Arguments {
    #[command(subcommand)]
    verb: Verb,
    /// Where labs run; auto is Docker if an Engine answers, else the simulator
    #[arg(long, global = true, value_enum, default_value_t, display_order = 100)]
    runtime: RuntimeChoice,
}

#[derive(Subcommand)]
enum Verb {
    /// Bring a lab up, run its scenarios, and take it down
    Test(test::Test),
    /// Check lab files, and show the addresses that they get
    Check(check::Check),
    /// Start a lab on Docker, and return when it has converged
    Up(up::Up),
    /// Remove a lab
    Down(down::Down),
    /// List the labs that are up
    Ls(ls::Ls),
    /// Show the nodes of a lab
    Status(status::Status),
    /// Take the steps in a file against a running lab
    Run(run::Run),
    #[command(flatten)]
    Step(steps::Step),
    /// Send echo requests from one node to another
    Ping(ping::Ping),
    /// Show one of a router's tables
    Show(show::Show),
    /// Show what routers have done
    Events(events::Events),
    /// Show a node's log
    Logs(logs::Logs),
    /// Hunt in random labs, or with random faults, for a member that is not served exactly once
    Explore(explore::Explore),
    /// Describe each frame of a pcap or pcapng file
    Decode(decode::Decode),
    /// What runs inside a node's container
    #[command(subcommand, hide = true)]
    Node(NodeVerb),
}

#[derive(Subcommand)]
enum NodeVerb {
    Serve,
    Pipe,
}

/// Whether every expectation held.
type Outcome = Result<bool, Failure>;

pub fn main() -> ExitCode {
    let Arguments { verb, runtime } = Arguments::parse();
    match dispatch(verb, runtime) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(1),
        Err(failure) => {
            output::progress(&failure);
            ExitCode::from(failure.exit_status())
        }
    }
}

fn dispatch(verb: Verb, runtime: RuntimeChoice) -> Outcome {
    match verb {
        Verb::Test(test) => return test.run(runtime),
        Verb::Run(run) => return run.run(runtime),
        Verb::Ping(ping) => return ping.run(runtime),
        Verb::Explore(explore) => return explore.run(runtime),
        Verb::Check(check) => check.run(),
        Verb::Up(up) => up.run(runtime),
        Verb::Down(down) => down.run(runtime),
        Verb::Ls(ls) => ls.run(runtime),
        Verb::Status(status) => status.run(runtime),
        Verb::Step(step) => step.run(runtime),
        Verb::Show(show) => show.run(runtime),
        Verb::Events(events) => events.run(runtime),
        Verb::Logs(logs) => logs.run(runtime),
        Verb::Decode(decode) => decode.run(),
        Verb::Node(NodeVerb::Serve) => node::serve(),
        Verb::Node(NodeVerb::Pipe) => node::pipe(),
    }
    .map(|()| true)
}
