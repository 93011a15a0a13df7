use std::net::IpAddr;

use clap::Args;
use labctl_lab::{Failure, Plan};
use labctl_scenario::Runner;
use serde_json::json;

use super::output::{self, Format};
use super::select::{RuntimeChoice, WhichLab};

#[derive(Args)]
#[command(after_help = "Example:\n  labctl ping source laptop --count 5")]
pub struct Ping {
    /// The host or router that sends
    from: String,
    /// A host, a router or an address
    to: String,
    /// How many requests to send
    #[arg(long, short, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    count: u32,
    #[command(flatten)]
    which: WhichLab,
    #[command(flatten)]
    format: Format,
}

impl Ping {
    /// Returns whether any request was answered.
    pub fn run(self, runtime: RuntimeChoice) -> Result<bool, Failure> {
        let running = self.which.open(runtime)?;
        let plan = &running.lab.plan;
        let from = plan.look_up(&self.from, Plan::read_node)?;
        let to = match self.to.parse::<IpAddr>() {
            Ok(address) if router_core::config::is_unicast(address) => address,
            Ok(address) => {
                return Err(Failure::input(format!("{address} is not a unicast address")));
            }
            Err(_) => plan.node(plan.look_up(&self.to, Plan::read_node)?).address(),
        };
        let (mut lab, mut times) = (running.attach()?, Vec::new());
        let mut runner = Runner::new(plan, &mut *lab, None, None)?;
        for number in 1..=self.count {
            let millis =
                runner.ping(&[(from, to)])?[0].map(|time| time.as_micros() as f64 / 1000.0);
            if !self.format.json {
                output::result(match millis {
                    Some(millis) => format!("{number}: {to} answered in {millis:.2} ms"),
                    None => format!("{number}: no answer from {to}"),
                });
            }
            times.push(millis);
        }
        let (received, drops) = (times.iter().flatten().count(), runner.unicast_drops((from, to)));
        if self.format.json {
            output::json(&json!({
                "from": self.from, "to": to, "sent": self.count, "received": received,
                "milliseconds": times, "drops": drops,
            }));
        } else {
            drops.iter().for_each(|line| _ = output::result(line));
            output::result(format!("{} sent, {received} answered", self.count));
        }
        Ok(received > 0)
    }
}
