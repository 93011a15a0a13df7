use std::collections::BTreeSet;
use std::time::Duration;

use clap::Args;
use labctl_lab::{Failure, NodeId, Plan};
use labctl_scenario::counted;
use labctl_scenario::runtime::{Observation, Runtime, Sighting, Watch};
use labctl_scenario::why::{Answer, Survey, describe};
use router_wire::Group;
use serde::Serialize;

use super::output::{self, Format};
use super::select::{RuntimeChoice, WhichLab};

/// For how long the stream is watched, and how long its last datagram is then given.
const WATCHED: Duration = Duration::from_millis(500);
const GRACE: Duration = Duration::from_millis(300);

#[derive(Args)]
#[command(after_help = "Example:\n  labctl why laptop 225.1.1.1 --from source")]
pub struct Why {
    /// The host or router that should get the stream
    host: String,
    group: String,
    /// The sender
    #[arg(long, value_name = "HOST")]
    from: String,
    #[command(flatten)]
    which: WhichLab,
    #[command(flatten)]
    format: Format,
}

#[derive(Serialize)]
struct Checked {
    #[serde(flatten)]
    answer: Answer,
    /// Of the datagrams that were sent while labctl looked.
    sent: usize,
    received: usize,
}

/// The tables know nothing of loss, or of a unicast path under a tunnel. So the stream is watched too.
fn count(
    plan: &Plan,
    lab: &mut dyn Runtime,
    (from, group): (NodeId, Group),
    host: NodeId,
) -> Result<(usize, usize), Failure> {
    let (mut sent, mut received) = (BTreeSet::new(), BTreeSet::new());
    lab.watch(Watch::default())?;
    for time in [WATCHED, GRACE] {
        for (node, observation) in lab.advance(time)? {
            let Observation::Datagram(sighting, probe) = observation else { continue };
            match sighting {
                _ if (probe.source, probe.group) != (plan.node(from).source_for(group), group) => {}
                Sighting::Sent if time == WATCHED => _ = sent.insert(probe.sequence),
                Sighting::Received if node == host => _ = received.insert(probe.sequence),
                _ => {}
            }
        }
    }
    Ok((sent.len(), sent.intersection(&received).count()))
}

impl Why {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let running = self.which.open(runtime)?;
        let plan = &running.lab.plan;
        let host = plan.look_up(&self.host, Plan::read_node)?;
        let from = plan.look_up(&self.from, Plan::read_node)?;
        let group = plan.look_up(&self.group, |_, reader, at| reader.group(at))?;
        let mut lab = running.attach()?;
        let is_sending = lab.states(&[from])?[0].stream_to(group).is_some_and(|(_, runs)| runs);
        let is_paused = lab.pace(None)?.is_some_and(|pace| pace.paused);
        let (sent, received) = if is_sending && !is_paused {
            count(plan, &mut *lab, (from, group), host)?
        } else {
            (0, 0)
        };
        let answer = Survey::take(plan, &mut *lab, from, group)?.answer(host);
        if self.format.json {
            output::json(&Checked { answer, sent, received });
            return Ok(());
        }
        output::result(describe(&answer).join("\n"));
        if sent > 0 {
            let sent = counted(sent as u64, "datagram");
            output::result(format!("Seen just now: {} received {received} of {sent}.", self.host));
        }
        Ok(())
    }
}
