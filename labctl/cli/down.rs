use std::time::Duration;

use clap::Args;
use labctl_lab::Failure;
use labctl_running::Patience;

use super::output;
use super::select::{Found, Labs, RuntimeChoice};

/// The Engine finishes what a killed `up` had asked for, and lists it only then.
const STRAGGLER_TIME: Duration = Duration::from_millis(500);
/// How long another labctl is given to finish with the lab.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Args)]
#[command(after_help = "Examples:\n  labctl down tour\n  labctl down --all")]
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
    /// A lab that is so far only a claim is on its way, or its `up` was killed. `ls` does not show
    /// it, so it must not make a plain `down` ask which lab is meant.
    fn add_claimed(&self, wanted: Option<&String>, labs: &mut Labs) -> Result<(), Failure> {
        let mut names = labs.engine.as_ref().map_or(Ok(Vec::new()), |it| it.claimed_names())?;
        names.retain(|name| labs.found.iter().all(|lab| lab.name != *name));
        let is_alone = labs.found.is_empty() && names.len() == 1;
        names.retain(|name| wanted.map_or(self.all || is_alone, |wanted| wanted == name));
        let found = |name| Found { name, summary: Default::default(), local: None };
        labs.found.extend(names.into_iter().map(found));
        Ok(())
    }

    /// A lab that is not there is down, so a script can always call this.
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let wanted = self.name.clone().or(self.lab.clone());
        let is_wanted = |lab: &&Found| wanted.as_ref().is_none_or(|wanted| *wanted == lab.name);
        let mut labs = runtime.labs(wanted.as_deref())?;
        if labs.engine.is_some()
            && labs.found.iter().find(is_wanted).is_none_or(|lab| !lab.summary.is_running())
        {
            std::thread::sleep(STRAGGLER_TIME);
            labs = runtime.labs(wanted.as_deref())?;
        }
        self.add_claimed(wanted.as_ref(), &mut labs)?;
        let (chosen, names): (Vec<_>, _) =
            (labs.found.iter().filter(is_wanted).collect(), labs.names());
        if chosen.is_empty() {
            labs.check_complete()?;
        }
        match (&wanted, chosen.len()) {
            _ if labs.found.is_empty() => output::progress(labs.none_is_up()),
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
        for Found { name, local, .. } in chosen {
            let announce = || {
                output::progress(format!(
                    "another labctl is starting or testing {name}; it has {} to finish",
                    humantime::format_duration(PATIENCE)
                ));
            };
            let patience = Patience::announced(PATIENCE, &announce);
            match (local, &labs.engine) {
                (Some(local), _) => local.remove(name, patience)?,
                (None, Some(engine)) => engine.remove(name, patience)?,
                (None, None) => {}
            }
            output::result(format!("{name} is down"));
        }
        labs.engine.iter().for_each(|engine| engine.tidy());
        if self.all { labs.check_complete() } else { Ok(()) }
    }
}
