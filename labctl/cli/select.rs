//! Which runtime and which running lab a command is about.

use clap::{Args, ValueEnum};

use super::output;
use crate::failure::Failure;
use crate::lab::{Lab, NodeId, Plan, Reader, Source, Yaml, is_lab_name};
use crate::runtime::docker::{DockerLab, Engine, Summary};

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum RuntimeChoice {
    #[default]
    Auto,
    Docker,
    Sim,
}

fn no_engine(why: String) -> Failure {
    Failure::environment(format!(
        "no Docker Engine answers: {why}\n\
         start Docker or set DOCKER_HOST; `labctl test FILE --runtime sim` needs neither"
    ))
}

impl RuntimeChoice {
    /// `None` stands for the simulator.
    pub fn engine_or_simulator(self) -> Result<Option<Engine>, Failure> {
        match self {
            Self::Sim => Ok(None),
            Self::Docker => self.engine().map(Some),
            Self::Auto => {
                let engine = Engine::connect();
                output::progress(match &engine {
                    Ok(engine) => format!("runtime: docker (Engine {})", engine.version),
                    Err(why) => format!("runtime: sim (no Docker Engine answers: {why})"),
                });
                Ok(engine.ok())
            }
        }
    }

    /// For the commands about a lab that stays up.
    pub fn engine(self) -> Result<Engine, Failure> {
        if self == Self::Sim {
            return Err(Failure::input(
                "the simulator keeps no lab running; use `labctl test FILE --runtime sim`",
            ));
        }
        Engine::connect().map_err(no_engine)
    }
}

pub fn lab_name(text: &str) -> Result<String, &'static str> {
    is_lab_name(text)
        .then(|| text.into())
        .ok_or("use up to 64 letters, digits, - and _, starting with a letter or digit")
}

#[derive(Args)]
pub struct WhichLab {
    /// The lab, if several are up
    #[arg(long, value_name = "NAME", display_order = 99)]
    lab: Option<String>,
}

pub struct Running {
    pub engine: Engine,
    pub name: String,
    pub summary: Summary,
    pub lab: Lab,
}

impl WhichLab {
    pub fn open(&self, runtime: RuntimeChoice) -> Result<Running, Failure> {
        let engine = runtime.engine()?;
        let mut labs = engine.labs()?;
        let names = labs.keys().cloned().collect::<Vec<_>>().join(", ");
        let (name, summary) = match &self.lab {
            _ if labs.is_empty() => Err("no lab is up; start one with `labctl up FILE`".into()),
            Some(name) => labs
                .remove_entry(name)
                .ok_or(format!("no lab named {name} is up; these are: {names}")),
            None => labs
                .pop_first()
                .filter(|_| labs.is_empty())
                .ok_or(format!("several labs are up ({names}); choose one with --lab")),
        }
        .map_err(Failure::input)?;
        Ok(Running { engine, lab: summary.lab(&name)?, name, summary })
    }
}

impl Running {
    pub fn attach(&self) -> DockerLab<'_> {
        DockerLab::attach(&self.engine, &self.name, &self.lab.plan)
    }

    /// Looks up a name from the command line, with the errors that a lab file would get.
    pub fn node(
        &self,
        name: &str,
        read: fn(&Plan, &mut Reader, &Yaml) -> Option<NodeId>,
    ) -> Result<NodeId, Failure> {
        Source::typed(&name.into()).read(|reader, at| read(&self.lab.plan, reader, at))
    }
}
