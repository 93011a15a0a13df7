//! The command line: a file for each verb, but one for all that are steps.

mod capture;
mod check;
mod compare;
mod decode;
mod doctor;
mod down;
mod events;
mod exec;
mod explore;
mod graph;
mod init;
mod junit;
mod logs;
mod ls;
mod new;
mod output;
mod ping;
mod report;
mod run;
mod select;
mod shard;
mod show;
mod start;
mod status;
mod steps;
mod test;
mod ui;
mod up;
mod why;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use labctl_lab::Failure;

use select::RuntimeChoice;

/// Brings up multicast routing labs, sends traffic through them and checks what arrives.
#[derive(Parser)]
#[command(name = "labctl", version)]
#[command(after_help = "Start with: labctl new tour && labctl test tour.yaml\n\n\
    Exit status: 0 success; 1 an expectation failed; 2 bad input or usage; \
    3 the environment failed.")]
struct Arguments {
    #[command(subcommand)]
    verb: Verb,
    /// Where labs run; by default $LABCTL_RUNTIME, or else auto
    #[arg(long, global = true, value_enum, display_order = 100)]
    runtime: Option<RuntimeChoice>,
    /// Let a lab file start programs of this machine, as you, under --runtime netns
    #[arg(long, global = true, display_order = 101)]
    allow_programs: bool,
}

#[derive(Subcommand)]
enum Verb {
    /// Write a lab file from a template
    New(new::New),
    /// Bring a lab up, run its scenarios, and take it down
    Test(test::Test),
    /// Check lab files, and show the addresses that they get
    Check(check::Check),
    /// Start a lab, and return when it has converged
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
    /// Say why a stream reaches a host, or where it stops
    Why(why::Why),
    /// Serve a page that shows a running lab and drives it
    Ui(ui::Ui),
    /// Show one of a router's tables
    Show(show::Show),
    /// Show what routers have done
    Events(events::Events),
    /// Show a node's log
    Logs(logs::Logs),
    /// Run a program on a node
    Exec(exec::Exec),
    /// Show or save the frames on a network
    Capture(capture::Capture),
    /// Hunt in random labs, or with random faults, for a member that is not served exactly once
    Explore(explore::Explore),
    /// Run one topology under each protocol, and measure them side by side
    Compare(compare::Compare),
    /// Draw a lab as SVG, DOT or Mermaid
    Graph(graph::Graph),
    /// Describe each frame of a pcap or pcapng file
    Decode(decode::Decode),
    /// Check that labs can run on Docker here, or in namespaces, and say what to do if not
    Doctor(doctor::Doctor),
    /// Print the JSON Schema of a lab file, for editors
    #[command(after_help = "Example:\n  labctl schema > lab.schema.json")]
    Schema,
    /// Print a script that completes labctl's words in a shell
    #[command(after_help = "Example:\n  source <(labctl completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// What runs inside a node, or behind a lab that needs no Engine
    #[command(subcommand, hide = true)]
    Node(NodeVerb),
}

#[derive(Subcommand)]
enum NodeVerb {
    Serve,
    Pipe,
    Scout {
        files: Vec<String>,
    },
    Simulate,
    #[command(flatten)]
    InNamespaces(labctl_netns::Process),
}

/// Whether every expectation held.
type Outcome = Result<bool, Failure>;

pub fn main() -> ExitCode {
    if let Some(status) = init::run_as_child() {
        return status;
    }
    match dispatch(Arguments::parse()) {
        Ok(status) => ExitCode::from(status),
        Err(failure) => {
            output::progress(&failure);
            ExitCode::from(failure.exit_status())
        }
    }
}

/// Returns the exit status.
fn dispatch(Arguments { verb, runtime, allow_programs }: Arguments) -> Result<u8, Failure> {
    let runtime = match (runtime, &verb) {
        (Some(runtime), _) => runtime,
        // These have no choice of runtime, whatever the user's default is.
        (None, Verb::Explore(_) | Verb::Compare(_) | Verb::Node(_)) => RuntimeChoice::Auto,
        (None, _) => RuntimeChoice::from_environment()?,
    };
    let status = |outcome: Outcome| outcome.map(|held| u8::from(!held));
    match verb {
        Verb::Test(test) => return status(test.run(runtime, allow_programs)),
        Verb::Run(run) => return status(run.run(runtime, allow_programs)),
        Verb::Ping(ping) => return status(ping.run(runtime)),
        Verb::Explore(explore) => return status(explore.run(runtime)),
        Verb::Exec(exec) => return exec.run(runtime),
        Verb::Node(NodeVerb::InNamespaces(process)) => return process.run(),
        Verb::New(new) => new.run(),
        Verb::Capture(capture) => capture.run(runtime),
        Verb::Doctor(doctor) => doctor.run(runtime),
        Verb::Schema => {
            output::json(&labctl_scenario::schema());
            Ok(())
        }
        Verb::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "labctl", &mut script);
            output::result(String::from_utf8_lossy(&script).trim_end());
            Ok(())
        }
        Verb::Check(check) => check.run(),
        Verb::Up(up) => up.run(runtime, allow_programs),
        Verb::Down(down) => down.run(runtime),
        Verb::Ls(ls) => ls.run(runtime),
        Verb::Status(status) => status.run(runtime),
        Verb::Step(step) => step.run(runtime),
        Verb::Show(show) => show.run(runtime),
        Verb::Events(events) => events.run(runtime),
        Verb::Logs(logs) => logs.run(runtime),
        Verb::Why(why) => why.run(runtime),
        Verb::Ui(ui) => ui.run(runtime),
        Verb::Compare(compare) => compare.run(runtime),
        Verb::Graph(graph) => graph.run(),
        Verb::Node(NodeVerb::Simulate) => labctl_running::background::serve(),
        Verb::Decode(decode) => decode.run(),
        Verb::Node(NodeVerb::Serve) => labctl_node::serve(),
        Verb::Node(NodeVerb::Pipe) => labctl_node::pipe(),
        Verb::Node(NodeVerb::Scout { files }) => labctl_node::scout::scout(&files),
    }
    .map(|()| 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_verb_has_an_example_that_parses() {
        for verb in Arguments::command().get_subcommands().filter(|verb| !verb.is_hide_set()) {
            let help = verb.get_after_help().map(ToString::to_string).unwrap_or_default();
            let commands = help.split(['\n', '&', '|', '>', '(', ')']).map(str::trim);
            let commands: Vec<_> = commands.filter(|it| it.starts_with("labctl ")).collect();
            let own = format!("labctl {}", verb.get_name());
            assert!(commands.iter().any(|it| it.starts_with(&own)), "{own} has no example");
            for command in commands {
                if let Err(error) = Arguments::try_parse_from(command.split(' ')) {
                    panic!("{command}\n{error}");
                }
            }
        }
    }
}
