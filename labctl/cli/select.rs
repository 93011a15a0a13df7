//! Which runtime and which running lab a command is about.

use clap::{Args, ValueEnum};
use router_core::config::Protocol;

use super::output;
use crate::failure::Failure;
use crate::lab::{Lab, NodeId, Plan, Reader, Source, Yaml, is_lab_name};
use crate::runtime::attached::{Attached, Summary};
use crate::runtime::background::{self, SimulatedLab};
use crate::runtime::docker::{DockerLab, Engine};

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
         start Docker or set DOCKER_HOST; `--runtime sim` needs neither"
    ))
}

impl RuntimeChoice {
    /// `None` stands for the simulator.
    pub fn engine_or_simulator(self) -> Result<Option<Engine>, Failure> {
        match self {
            Self::Sim => Ok(None),
            Self::Docker => Engine::connect().map(Some).map_err(no_engine),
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

    /// The labs that are up, on the runtimes that the choice allows.
    pub fn labs(self, wanted: Option<&str>) -> Result<Labs, Failure> {
        let simulated = if self == Self::Docker { Default::default() } else { background::labs()? };
        let engine = match self {
            Self::Docker => Ok(Engine::connect().map_err(no_engine)?),
            Self::Auto if !wanted.is_some_and(|name| simulated.contains_key(name)) => {
                Engine::connect().map_err(|why| format!(" (no Docker Engine answers: {why})"))
            }
            _ => Err(String::new()),
        };
        let on_docker = engine.as_ref().map_or(Ok(Default::default()), Engine::labs)?;
        let found = |is_simulated| move |(name, summary)| Found { name, summary, is_simulated };
        let found =
            on_docker.into_iter().map(found(false)).chain(simulated.into_iter().map(found(true)));
        Ok(Labs { found: found.collect(), engine })
    }
}

pub struct Labs {
    pub found: Vec<Found>,
    /// `Err` is a remark on why Docker's labs are not among them, if that needs one.
    pub engine: Result<Engine, String>,
}

pub struct Found {
    pub name: String,
    pub summary: Summary,
    pub is_simulated: bool,
}

impl Found {
    pub fn runtime(&self) -> &'static str {
        if self.is_simulated { "sim" } else { "docker" }
    }
}

impl Labs {
    pub fn names(&self) -> String {
        self.found.iter().map(|lab| &*lab.name).collect::<Vec<_>>().join(", ")
    }

    pub fn none_is_up(&self) -> String {
        format!("no lab is up{}", self.engine.as_ref().err().map_or("", String::as_str))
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
    /// `None` for a simulated lab.
    engine: Option<Engine>,
    pub found: Found,
    pub lab: Lab,
}

impl WhichLab {
    pub fn open(&self, runtime: RuntimeChoice) -> Result<Running, Failure> {
        let mut labs = runtime.labs(self.lab.as_deref())?;
        let (names, is_empty) = (labs.names(), labs.found.is_empty());
        labs.found.retain(|lab| self.lab.as_ref().is_none_or(|name| *name == lab.name));
        let found = match (labs.found.pop(), &self.lab) {
            _ if is_empty => Err(format!("{}; start one with `labctl up FILE`", labs.none_is_up())),
            (Some(found), _) if labs.found.is_empty() => Ok(found),
            (None, Some(name)) => Err(format!("no lab named {name} is up; these are: {names}")),
            _ => Err(format!("several labs are up ({names}); choose one with --lab")),
        }
        .map_err(Failure::input)?;
        let engine = labs.engine.ok().filter(|_| !found.is_simulated);
        Ok(Running { engine, lab: found.summary.lab(&found.name)?, found })
    }
}

impl Running {
    pub fn attach(&self) -> Result<Box<dyn Attached + '_>, Failure> {
        let (name, plan) = (&self.found.name, &self.lab.plan);
        Ok(match &self.engine {
            Some(engine) => Box::new(DockerLab::attach(engine, name, plan)),
            None => Box::new(SimulatedLab::attach(name, plan)?),
        })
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

/// The protocol of that name, for a flag.
pub fn one_of(choices: impl Iterator<Item = Protocol>, name: &str) -> Result<Protocol, String> {
    let choices: Vec<_> = choices.collect();
    let names = || choices.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ");
    let wanted = name.to_lowercase().replace('_', "-");
    choices.iter().copied().find(|it| it.name() == wanted).ok_or_else(|| format!("use {}", names()))
}
