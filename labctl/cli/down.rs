use std::time::Duration;

use clap::Args;

use super::output;
use super::select::RuntimeChoice;
use crate::failure::Failure;
use crate::runtime::docker::Summary;

/// The Engine finishes what a killed `up` had asked for, and lists it only then.
const STRAGGLER_TIME: Duration = Duration::from_millis(500);

#[derive(Args)]
pub struct Down {
    /// The lab, if several are up
    name: Option<String>,
    /// The same as NAME
    #[arg(long, value_name = "NAME", conflicts_with = "name")]
    lab: Option<String>,
    /// Remove every lab
    #[arg(long, conflicts_with_all = ["name", "lab"])]
    all: bool,
}

impl Down {
    /// A lab that is not there is down, so a script can always call this.
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let (engine, wanted) = (runtime.engine()?, self.name.or(self.lab));
        let is_wanted =
            |(name, _): &(&String, &Summary)| wanted.as_ref().is_none_or(|wanted| wanted == *name);
        let mut labs = engine.labs()?;
        if labs.iter().find(is_wanted).is_none_or(|(_, lab)| !lab.is_running()) {
            std::thread::sleep(STRAGGLER_TIME);
            labs = engine.labs()?;
        }
        let chosen: Vec<_> = labs.iter().filter(is_wanted).map(|(name, _)| name).collect();
        let names = labs.keys().cloned().collect::<Vec<_>>().join(", ");
        match (&wanted, chosen.len()) {
            _ if labs.is_empty() => output::progress("no lab is up"),
            (Some(name), 0) => {
                output::progress(format!("no lab named {name} is up; these are: {names}"))
            }
            (None, 2..) if !self.all => {
                return Err(Failure::input(format!(
                    "several labs are up ({names}); name one, or use --all"
                )));
            }
            _ => {}
        }
        for name in chosen {
            engine.remove(name)?;
            output::result(format!("{name} is down"));
        }
        Ok(())
    }
}
