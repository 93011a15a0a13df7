//! Which runtimes can run the programs that a lab file names.

use labctl_lab::{Failure, Node, Plan, Program};

use super::Lab;
use crate::step::{Exec, Scenario, StepKind};

const IN_NAMESPACES: &str = "use --runtime netns with --allow-programs";

type Place = Option<(String, usize)>;

fn exec_steps(scenarios: &[Scenario]) -> impl Iterator<Item = (&Scenario, &Exec, Place)> {
    scenarios.iter().flat_map(|scenario| {
        scenario.steps.iter().filter_map(move |step| {
            let StepKind::Exec(exec) = &step.kind else { return None };
            let place = scenario.source.place(step.offset).map(|(file, line)| (file.into(), line));
            Some((scenario, exec, place))
        })
    })
}

impl Lab {
    fn programs(&self) -> impl Iterator<Item = (&Node, &Program)> {
        self.plan.nodes.iter().filter_map(|node| Some((node, node.program.as_ref()?)))
    }

    fn refuse_program(&self, by: &str, fits: fn(&Program) -> bool) -> Result<(), Failure> {
        let Some((node, program)) = self.programs().find(|(_, it)| !fits(it)) else {
            return Ok(());
        };
        let (what, cure) = match &program.image {
            Some(image) => {
                (format!("the image {image}"), "use Docker, with --runtime docker".into())
            }
            None => (
                "a `command` with no `image`".into(),
                format!("it needs an `image` on Docker, or else {IN_NAMESPACES}"),
            ),
        };
        let (node, lab) = (&node.name, &self.plan.name);
        Err(Failure::input(format!("{node} of {lab} has {what}, which {by} cannot run; {cure}")))
    }

    /// The simulator has no processes, so it refuses a lab that has other people's programs.
    pub fn check_nodes_simulable(&self) -> Result<(), Failure> {
        self.refuse_program("the simulator", |_| false)
    }

    /// It refuses their steps too.
    pub fn check_simulable(&self) -> Result<(), Failure> {
        self.check_nodes_simulable()?;
        exec_steps(&self.scenarios).next().map_or(Ok(()), |(Scenario { name, .. }, _, place)| {
            let message = format!(
                "the scenario {name} has an `exec` step, which the simulator cannot run; \
                 use --runtime docker or netns"
            );
            Err(Failure::input(message).at(place))
        })
    }

    pub fn check_for_docker(&self) -> Result<(), Failure> {
        self.refuse_program("Docker", |program| program.image.is_some())
    }

    pub fn check_for_namespaces(&self) -> Result<(), Failure> {
        self.refuse_program("--runtime netns", |program| program.image.is_none())
    }

    /// A line for each program of this machine that the lab's nodes would run.
    pub fn commands(&self) -> Vec<String> {
        let file = self.source.path.as_deref().unwrap_or_default();
        let line = |(node, program): (&Node, &Program)| {
            Some(format!("{file}  on {}: {}", node.name, shown(program.command.as_ref()?)))
        };
        self.programs().filter_map(line).collect()
    }
}

/// As [`Lab::commands`], for `exec` steps.
pub fn commands_in(plan: &Plan, scenarios: &[Scenario]) -> Vec<String> {
    let line = |(_, exec, place): (_, &Exec, Place)| {
        let ((file, line), node) = (place.unwrap_or_default(), &plan.node(exec.node).name);
        format!("{file}:{line}  on {node}: {}", shown(&exec.command))
    };
    exec_steps(scenarios).map(line).collect()
}

/// No word may hide another, with a line break or a terminal's control codes.
fn shown(words: &[String]) -> String {
    let is_plain = |word: &str| !word.is_empty() && word.chars().all(|c| c.is_ascii_graphic());
    let quoted = |word: &String| if is_plain(word) { word.clone() } else { format!("{word:?}") };
    words.iter().map(quoted).collect::<Vec<_>>().join(" ")
}

/// A lab file is often someone else's.
pub fn check_programs_allowed(commands: &[String], is_allowed: bool) -> Result<(), Failure> {
    if is_allowed || commands.is_empty() {
        return Ok(());
    }
    Err(Failure::input(format!(
        "this would run programs of this machine, as you and with your files:\n  {}\n\
         if you trust them, add --allow-programs",
        commands.join("\n  ")
    )))
}
