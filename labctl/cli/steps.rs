//! The steps that act, as verbs. Each is written out as the step that a file would hold and goes
//! through the same reader, so the two cannot come to differ.

use clap::{Args, Subcommand};
use labctl_lab::{Failure, Source};
use labctl_scenario::{Runner, read_steps};
use serde::Serialize;
use serde_json::json;

use super::output;
use super::select::{RuntimeChoice, WhichLab};

#[derive(Subcommand, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Step {
    /// Make a host a member of a group
    #[command(
        after_help = "Examples:\n  labctl join laptop,kiosk 225.1.1.1\n  labctl join laptop 232.1.1.1 --from source\n  labctl join laptop 225.1.1.1 --except noisy"
    )]
    Join(Join),
    /// End a host's membership
    #[command(after_help = "Example:\n  labctl leave laptop 225.1.1.1")]
    Leave(Membership),
    /// Send numbered UDP datagrams to a group
    #[command(after_help = "Example:\n  labctl send source 225.1.1.1 --rate 50 --ttl 4")]
    Send(Send),
    /// End a stream
    #[command(after_help = "Example:\n  labctl stop source 225.1.1.1")]
    Stop(Target),
    /// Take a network down, or one node off it
    #[command(after_help = "Examples:\n  labctl cut core\n  labctl cut core --node r1 --silent")]
    Cut(Cut),
    /// Undo a cut
    #[command(after_help = "Example:\n  labctl restore core")]
    Restore(Link),
    /// Give a network delay, loss or a rate limit; with no option, mend it
    #[command(after_help = "Example:\n  labctl impair core --delay 20ms --loss 5%")]
    Impair(Impair),
    /// End a router with no goodbye
    #[command(after_help = "Example:\n  labctl crash r1")]
    Crash(Power),
    /// Start a router afresh, crashing it first if it runs
    #[command(after_help = "Example:\n  labctl restart r1")]
    Restart(Power),
}

#[derive(Args, Serialize)]
pub struct Target {
    /// A host or a router; several, with commas between
    #[arg(required = true, num_args = 1, value_delimiter = ',', action = clap::ArgAction::Set)]
    host: Vec<String>,
    group: String,
    #[command(flatten)]
    #[serde(skip)]
    which: WhichLab,
}

#[derive(Args, Serialize)]
pub struct Membership {
    #[command(flatten)]
    #[serde(flatten)]
    target: Target,
    /// Only what this host sends
    #[arg(long, value_name = "HOST", value_delimiter = ',')]
    from: Option<Vec<String>>,
}

#[derive(Args, Serialize)]
pub struct Join {
    #[command(flatten)]
    #[serde(flatten)]
    membership: Membership,
    /// What any host but this one sends
    #[arg(long, value_name = "HOST", value_delimiter = ',', conflicts_with = "from")]
    except: Option<Vec<String>>,
}

#[derive(Args, Serialize)]
pub struct Send {
    #[command(flatten)]
    #[serde(flatten)]
    target: Target,
    /// Datagrams a second [default: 20]
    #[arg(long)]
    rate: Option<String>,
    /// Bytes of payload [default: 64]
    #[arg(long)]
    size: Option<String>,
    /// [default: 64]
    #[arg(long)]
    ttl: Option<String>,
    /// The type of service: delay, throughput, reliability, cost, or the byte as a number
    #[arg(long)]
    tos: Option<String>,
    /// Send this many and wait; without it the stream runs until `stop`
    #[arg(long)]
    count: Option<String>,
}

#[derive(Args, Serialize)]
pub struct Link {
    network: String,
    /// Only this node's interface
    #[arg(long)]
    node: Option<String>,
    #[command(flatten)]
    #[serde(skip)]
    which: WhichLab,
}

#[derive(Args, Serialize)]
pub struct Cut {
    #[command(flatten)]
    #[serde(flatten)]
    link: Link,
    /// Drop frames, but leave the carrier up
    #[arg(long)]
    silent: bool,
}

#[derive(Args, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Impair {
    network: String,
    /// Such as 10ms
    #[arg(long)]
    delay: Option<String>,
    /// How far the delay varies, either way
    #[arg(long)]
    jitter: Option<String>,
    /// Such as 2%
    #[arg(long)]
    loss: Option<String>,
    /// The loss of IGMP, MLD and routing messages alone
    #[arg(long)]
    control_loss: Option<String>,
    /// Such as 1mbit
    #[arg(long)]
    rate: Option<String>,
    #[command(flatten)]
    #[serde(skip)]
    which: WhichLab,
}

#[derive(Args, Serialize)]
#[serde(transparent)]
pub struct Power {
    router: String,
    #[command(flatten)]
    #[serde(skip)]
    which: WhichLab,
}

impl Step {
    fn which(&self) -> &WhichLab {
        match self {
            Self::Join(Join { membership: Membership { target, .. }, .. })
            | Self::Leave(Membership { target, .. })
            | Self::Send(Send { target, .. })
            | Self::Stop(target) => &target.which,
            Self::Cut(Cut { link, .. }) | Self::Restore(link) => &link.which,
            Self::Impair(impair) => &impair.which,
            Self::Crash(power) | Self::Restart(power) => &power.which,
        }
    }

    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let running = self.which().open(runtime)?;
        let mut step = json!(self);
        let options =
            step.as_object_mut().and_then(|step| step.values_mut().next()?.as_object_mut());
        options.into_iter().for_each(|options| options.retain(|_, value| !value.is_null()));
        for scenario in read_steps(&Source::typed(&json!([step])), &running.lab.plan)? {
            let mut lab = running.attach()?;
            let runner = Runner::new(&running.lab.plan, &mut *lab, None, None)?;
            runner.noting(output::progress).run(&scenario)?;
            for step in &scenario.steps {
                output::progress(format!("done: {}", step.title));
            }
        }
        Ok(())
    }
}
