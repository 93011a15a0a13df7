//! Which runtime and which running lab a command is about.

use clap::{Args, ValueEnum};
use router_core::config::Protocol;

use super::output;
use crate::failure::Failure;
use crate::lab::{Lab, NodeId, Plan, Reader, Source, Yaml, is_lab_name};
use crate::runtime::attached::{Attached, Summary};
use crate::runtime::background::{self, SimulatedLab};
use crate::runtime::docker::{DockerLab, Engine, Unreachable};

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum RuntimeChoice {
    #[default]
    Auto,
    Docker,
    Sim,
}

pub fn connect() -> Result<Engine, Unreachable> {
    Engine::connect(|line| output::progress(line))
}

fn no_engine(Unreachable { why, cure, .. }: &Unreachable) -> Failure {
    Failure::environment(format!(
        "no Docker Engine answers: {why}\n{cure}; `--runtime sim` needs no Engine"
    ))
}

impl RuntimeChoice {
    /// `None` stands for the simulator.
    pub fn engine_or_simulator(self) -> Result<Option<Engine>, Failure> {
        match self {
            Self::Sim => Ok(None),
            Self::Docker => connect().map(Some).map_err(|it| no_engine(&it)),
            Self::Auto => {
                let engine = connect();
                output::progress(match &engine {
                    Ok(engine) => format!("runtime: docker ({})", engine.description),
                    Err(it) => format!("runtime: sim (no Docker Engine answers: {})", it.why),
                });
                if let Err(Unreachable { cure, is_absent: false, .. }) = &engine {
                    output::progress(format!("to use Docker, {cure}"));
                }
                Ok(engine.ok())
            }
        }
    }

    /// The labs that are up, on the runtimes that the choice allows.
    pub fn labs(self, wanted: Option<&str>) -> Result<Labs, Failure> {
        let simulated = if self == Self::Docker { Default::default() } else { background::labs()? };
        let answer = match self {
            Self::Docker => Some(Ok(connect().map_err(|it| no_engine(&it))?)),
            Self::Auto if !wanted.is_some_and(|name| simulated.contains_key(name)) => {
                Some(connect())
            }
            _ => None,
        };
        let unreachable = answer.as_ref().and_then(|it| it.as_ref().err()).cloned();
        let engine = answer.and_then(Result::ok);
        let on_docker = engine.as_ref().map_or(Ok(Default::default()), Engine::labs)?;
        let found = |is_simulated| move |(name, summary)| Found { name, summary, is_simulated };
        let found =
            on_docker.into_iter().map(found(false)).chain(simulated.into_iter().map(found(true)));
        Ok(Labs { found: found.collect(), engine, unreachable })
    }
}

pub struct Labs {
    pub found: Vec<Found>,
    pub engine: Option<Engine>,
    /// Why Docker's labs are not among them, if they were looked for.
    pub unreachable: Option<Unreachable>,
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
        match &self.unreachable {
            Some(it) => format!("no lab is up (no Docker Engine answers: {})", it.why),
            None => "no lab is up".into(),
        }
    }

    /// Fails if there may be labs on an Engine that labctl cannot reach.
    pub fn check_complete(&self) -> Result<(), Failure> {
        self.unreachable.as_ref().filter(|it| !it.is_absent).map_or(Ok(()), |it| Err(no_engine(it)))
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
        if labs.found.is_empty() {
            labs.check_complete()?;
        }
        let found = match (labs.found.pop(), &self.lab) {
            _ if is_empty => Err(format!("{}; start one with `labctl up FILE`", labs.none_is_up())),
            (Some(found), _) if labs.found.is_empty() => Ok(found),
            (None, Some(name)) => Err(format!("no lab named {name} is up; these are: {names}")),
            _ => Err(format!("several labs are up ({names}); choose one with --lab")),
        }
        .map_err(Failure::input)?;
        let engine = labs.engine.filter(|_| !found.is_simulated);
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

    /// Whether a node's program has lost its networks, which only happens on Docker.
    pub fn is_program_cut_off(&self, node: NodeId) -> Result<bool, Failure> {
        let has_program = self.lab.plan.node(node).program.is_some();
        self.engine.as_ref().filter(|_| has_program).map_or(Ok(false), |engine| {
            DockerLab::attach(engine, &self.found.name, &self.lab.plan).is_program_cut_off(node)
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
