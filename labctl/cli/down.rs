use clap::Args;

use super::output;
use super::select::RuntimeChoice;
use crate::failure::Failure;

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
        let up: Vec<_> = engine.labs()?.into_keys().collect();
        let chosen: Vec<_> =
            up.iter().filter(|name| wanted.as_ref().is_none_or(|wanted| wanted == *name)).collect();
        if chosen.len() > 1 && !self.all {
            return Err(Failure::input(format!(
                "several labs are up ({}); name one, or use --all",
                up.join(", ")
            )));
        }
        match wanted {
            _ if up.is_empty() => output::progress("no lab is up"),
            Some(name) if chosen.is_empty() => {
                output::progress(format!("no lab named {name} is up; these are: {}", up.join(", ")))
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
