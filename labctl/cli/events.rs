use std::time::Duration;

use clap::Args;
use clap::builder::PossibleValuesParser;
use labctl_lab::{Failure, Plan};
use labctl_scenario::text::{event_time, fields_of, microseconds, text_of};
use router_core::CATALOG;
use router_core::schema::Row;

use super::output::{self, Format};
use super::select::{RuntimeChoice, WhichLab};

const FOLLOW_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Args)]
#[command(after_help = "Example:\n  labctl events r1 r2 --kind route-changed --follow")]
pub struct Events {
    /// Only these routers
    #[arg(value_name = "ROUTER")]
    routers: Vec<String>,
    /// Only these kinds
    #[arg(long, value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(CATALOG.events.iter().map(|kind| kind.name)))]
    kind: Vec<String>,
    /// Go on as new ones happen
    #[arg(long, short)]
    follow: bool,
    #[command(flatten)]
    which: WhichLab,
    #[command(flatten)]
    format: Format,
}

impl Events {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let running = self.which.open(runtime)?;
        let (plan, mut lab) = (&running.lab.plan, running.attach()?);
        let named = self.routers.iter().map(|name| plan.look_up(name, Plan::read_router));
        let mut routers = named.collect::<Result<Vec<_>, _>>()?;
        if routers.is_empty() {
            routers.extend(plan.our_routers());
        }
        let mut positions = vec![0; routers.len()];
        loop {
            let mut events = Vec::new();
            for (router, position) in routers.iter().zip(&mut positions) {
                let (page, name) = (lab.events(*router, *position)?, &*plan.node(*router).name);
                if page.lost > 0 {
                    output::progress(format!("{name} no longer has {} older events", page.lost));
                }
                *position = page.next;
                let wanted = page.items.into_iter().filter(|event| {
                    self.kind.is_empty() || self.kind.contains(&text_of(&event["kind"]))
                });
                events.extend(wanted.map(|event| {
                    Row::from_iter([("router".into(), name.into())].into_iter().chain(event))
                }));
            }
            events.sort_by_key(microseconds);
            if !events.iter().all(|event| self.print(event)) || !self.follow {
                return Ok(());
            }
            std::thread::sleep(FOLLOW_INTERVAL);
        }
    }

    fn print(&self, event: &Row) -> bool {
        if self.format.json {
            return output::json_line(event);
        }
        let time = event_time(event);
        let (router, kind) = (text_of(&event["router"]), text_of(&event["kind"]));
        output::result(format!(
            "{time}  {router}  {kind}  {}",
            fields_of(event, &["time", "router", "kind"])
        ))
    }
}
