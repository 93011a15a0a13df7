use std::net::IpAddr;

use clap::Args;
use labctl_lab::{Failure, Plan};
use labctl_scenario::Runner;
use router_core::config::{is_link_local, is_unicast};
use router_wire::Family;
use serde_json::json;

use super::output::{self, Format};
use super::select::{RuntimeChoice, WhichLab};

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl ping source laptop --count 5\n  labctl ping -6 source laptop"
)]
pub struct Ping {
    /// The host or router that sends
    from: String,
    /// A host, a router or an address
    to: String,
    /// Use IPv4, which is the default in a lab that has it
    #[arg(short = '4', conflicts_with = "ipv6")]
    ipv4: bool,
    /// Use IPv6
    #[arg(short = '6')]
    ipv6: bool,
    /// How many requests to send
    #[arg(long, short, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    count: u32,
    #[command(flatten)]
    which: WhichLab,
    #[command(flatten)]
    format: Format,
}

impl Ping {
    fn destination(&self, plan: &Plan) -> Result<IpAddr, Failure> {
        let asked = self.ipv4.then_some(Family::V4).or(self.ipv6.then_some(Family::V6));
        if let Some(family) = asked {
            let flag = format!("-{}", u8::from(family));
            plan.look_up(&flag, |_, reader, at| reader.check_family(at, &flag, family))?;
        }
        if !self.to.contains(':') && self.to.parse::<IpAddr>().is_err() {
            let node = plan.node(plan.look_up(&self.to, Plan::read_node)?);
            return Ok(node.address(asked.unwrap_or(plan.first_family())));
        }
        let address = plan.look_up(&self.to, |_, reader, at| reader.address(at))?;
        let why = match asked {
            _ if !is_unicast(address) => "is not a unicast address".into(),
            _ if is_link_local(address) => "is link-local; name the node in its place".into(),
            Some(family) if family != Family::of(address) => format!("is not an {family} address"),
            _ => return Ok(address),
        };
        Err(Failure::input(format!("{address} {why}")))
    }

    /// Returns whether any request was answered.
    pub fn run(self, runtime: RuntimeChoice) -> Result<bool, Failure> {
        let running = self.which.open(runtime)?;
        let plan = &running.lab.plan;
        let from = plan.look_up(&self.from, Plan::read_node)?;
        let to = self.destination(plan)?;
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
        let (received, drops) = (times.iter().flatten().count(), runner.unicast_drops((from, to))?);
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
