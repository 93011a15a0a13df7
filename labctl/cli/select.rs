//! Which runtime and which running lab a command is about.

use std::collections::BTreeMap;

use clap::{Args, ValueEnum};
use labctl_docker::{DockerLab, Engine, Unreachable};
use labctl_lab::{Failure, NodeId, is_lab_name};
use labctl_netns::NamespaceLab;
use labctl_running::background::{self, SimulatedLab};
use labctl_running::real::{Real, Waiter};
use labctl_running::{Attached, Patience, Summary};
use labctl_scenario::Lab;
use router_core::config::Protocol;

use super::output;

const DEFAULT_VARIABLE: &str = "LABCTL_RUNTIME";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum RuntimeChoice {
    /// Docker if an Engine answers, else the simulator
    Auto,
    /// Containers, on Docker or Podman
    Docker,
    /// Real packets in Linux namespaces, with no Docker and no root
    Netns,
    /// The simulator
    Sim,
}

/// A runtime that is ready to start labs, or to reach one.
pub enum Chosen {
    Docker(Engine),
    Netns(Waiter),
    Sim,
}

/// A runtime whose labs are processes of this user, and need no Engine.
#[derive(Clone, Copy, PartialEq)]
pub enum Local {
    Netns,
    Sim,
}

impl Chosen {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Docker(_) => "docker",
            Self::Netns(_) => "netns",
            Self::Sim => "sim",
        }
    }

    /// A simulated lab leaves nothing to clean up.
    pub fn catch_interrupts(&self) -> Result<(), Failure> {
        match self {
            Self::Docker(engine) => engine.catch_interrupts(),
            Self::Netns(waiter) => waiter.catch_interrupts(),
            Self::Sim => Ok(()),
        }
    }
}

impl Local {
    pub const ALL: [Self; 2] = [Self::Netns, Self::Sim];

    pub fn labs(self) -> Result<BTreeMap<String, Summary>, Failure> {
        match self {
            Self::Netns => labctl_netns::labs(),
            Self::Sim => background::labs(),
        }
    }

    pub fn remove(self, lab: &str, patience: Patience) -> Result<(), Failure> {
        match self {
            Self::Netns => labctl_netns::remove(lab, patience),
            Self::Sim => background::remove(lab, patience),
        }
    }

    pub fn remove_unless_held(self, lab: &str) -> Result<(), Failure> {
        match self {
            Self::Netns => labctl_netns::remove_unless_held(lab),
            Self::Sim => background::remove_unless_held(lab),
        }
    }
}

pub fn connect() -> Result<Engine, Unreachable> {
    Engine::connect(|line| output::progress(line))
}

fn no_engine(Unreachable { why, cure, .. }: &Unreachable) -> Failure {
    Failure::environment(format!(
        "no Docker Engine answers: {why}\n{cure}; `--runtime sim` needs no Engine, nor does `--runtime netns`"
    ))
}

impl RuntimeChoice {
    pub fn from_environment() -> Result<Self, Failure> {
        let Some(value) = std::env::var_os(DEFAULT_VARIABLE).filter(|it| !it.is_empty()) else {
            return Ok(Self::Auto);
        };
        Self::from_str(&value.to_string_lossy(), false).map_err(|_| {
            Failure::input(format!(
                "{DEFAULT_VARIABLE} is {value:?}; use auto, docker, netns or sim"
            ))
        })
    }

    /// For a verb that runs nowhere else.
    pub fn check_simulator(self, verb: &str) -> Result<(), Failure> {
        match self {
            Self::Auto | Self::Sim => Ok(()),
            _ => Err(Failure::input(format!("{verb} runs in the simulator; leave out --runtime"))),
        }
    }

    pub fn choose(self) -> Result<Chosen, Failure> {
        match self {
            Self::Sim => Ok(Chosen::Sim),
            Self::Netns => Waiter::new().map(Chosen::Netns),
            Self::Docker => connect().map(Chosen::Docker).map_err(|it| no_engine(&it)),
            Self::Auto => {
                let engine = connect();
                output::progress(match &engine {
                    Ok(engine) => format!("runtime: docker ({})", engine.description),
                    Err(it) => format!("runtime: sim (no Docker Engine answers: {})", it.why),
                });
                if let Err(Unreachable { cure, is_absent: false, .. }) = &engine {
                    output::progress(format!("to use Docker, {cure}"));
                }
                Ok(engine.map_or(Chosen::Sim, Chosen::Docker))
            }
        }
    }

    /// The labs that are up, on the runtimes that the choice allows.
    pub fn labs(self, wanted: Option<&str>) -> Result<Labs, Failure> {
        let found = |local| move |(name, summary)| Found { name, summary, local };
        let runtimes: &[Local] = match self {
            Self::Auto => &Local::ALL,
            Self::Docker => &[],
            Self::Netns => &[Local::Netns],
            Self::Sim => &[Local::Sim],
        };
        let mut here = Vec::new();
        for runtime in runtimes {
            here.extend(runtime.labs()?.into_iter().map(found(Some(*runtime))));
        }
        let answer = match self {
            Self::Docker => Some(Ok(connect().map_err(|it| no_engine(&it))?)),
            Self::Auto if !here.iter().any(|lab| wanted == Some(&lab.name)) => Some(connect()),
            _ => None,
        };
        let unreachable = answer.as_ref().and_then(|it| it.as_ref().err()).cloned();
        let engine = answer.and_then(Result::ok);
        let on_docker = engine.as_ref().map_or(Ok(Default::default()), Engine::labs)?;
        let found = on_docker.into_iter().map(found(None)).chain(here);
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
    /// `None` on Docker.
    pub local: Option<Local>,
}

impl Found {
    pub fn runtime(&self) -> &'static str {
        match self.local {
            None => "docker",
            Some(Local::Netns) => "netns",
            Some(Local::Sim) => "sim",
        }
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
    pub runtime: Chosen,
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
        let runtime = match (found.local, labs.engine) {
            (None, Some(engine)) => Chosen::Docker(engine),
            (Some(Local::Netns), _) => Chosen::Netns(Waiter::new()?),
            _ => Chosen::Sim,
        };
        Ok(Running { runtime, lab: found.summary.lab(&found.name)?, found })
    }
}

impl Running {
    pub fn attach(&self) -> Result<Box<dyn Attached + '_>, Failure> {
        let (name, plan) = (&self.found.name, &self.lab.plan);
        Ok(match &self.runtime {
            Chosen::Docker(engine) => Box::new(Real::new(DockerLab::attach(engine, name, plan))),
            Chosen::Netns(waiter) => Box::new(Real::new(NamespaceLab::attach(waiter, name, plan)?)),
            Chosen::Sim => Box::new(SimulatedLab::attach(name, plan)?),
        })
    }

    /// Whether a node's program has lost its networks, which only happens on Docker.
    pub fn is_program_cut_off(&self, node: NodeId) -> Result<bool, Failure> {
        match &self.runtime {
            Chosen::Docker(engine) if self.lab.plan.node(node).program.is_some() => {
                DockerLab::attach(engine, &self.found.name, &self.lab.plan).is_program_cut_off(node)
            }
            _ => Ok(false),
        }
    }
}

/// The protocol of that name, for a flag.
pub fn one_of(choices: impl Iterator<Item = Protocol>, name: &str) -> Result<Protocol, String> {
    let choices: Vec<_> = choices.collect();
    let names = || choices.iter().map(|it| it.name).collect::<Vec<_>>().join(", ");
    let wanted = name.to_lowercase().replace('_', "-");
    choices.iter().copied().find(|it| it.name == wanted).ok_or_else(|| format!("use {}", names()))
}
