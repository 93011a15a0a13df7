//! The claim on a lab's name, which `up` and `test` hold while they work.
//!
//! Commands that race may be on different machines, so only the Engine can judge between them. It
//! gives a container's name to one of them alone. The claim is therefore a scout with a name that
//! is made of the lab's, and like any scout it goes when its labctl does.

use std::time::{Duration, Instant};

use bollard::models::{ContainerSummary, ContainerSummaryStateEnum as State, HostConfig};
use labctl_lab::{Doing, Failure};
use labctl_node::settings;
use labctl_running::{Patience, already_up, in_use};
use labctl_scenario::Lab;

use super::image::{Image, is_name_taken};
use super::scout::{self, Scout};
use super::{Engine, labels, rights};

/// The claim of a labctl that was just killed takes a moment to end.
const TIME_TO_END: Duration = Duration::from_secs(3);
/// A claim that has not started by then was left by a labctl that was killed as it made it.
pub(super) const TIME_TO_START: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(100);
const ATTEMPTS: usize = 3;

/// Whoever has one knows that the Engine has the lab's images, and can run a node.
pub struct Claim<'a> {
    pub(super) engine: &'a Engine,
    pub(super) name: String,
    pub(super) lab: &'a Lab,
    /// For [`labels::RUN`].
    pub(super) run: u64,
    pub(super) image: Image,
    pub(super) has_ipv6: bool,
    _scout: Scout<'a>,
}

impl Engine {
    /// Changes nothing of any lab. Unless `replace` is set, none may have the name.
    pub fn claim<'a>(
        &'a self,
        name: &str,
        lab: &'a Lab,
        replace: bool,
    ) -> Result<Claim<'a>, Failure> {
        let check_name = || match replace || self.run(self.runs_of(name))?.is_empty() {
            true => Ok(()),
            false => Err(already_up(name)),
        };
        check_name()?;
        self.run(self.check_images(&lab.plan))?;
        let (image, run) = (Image::of_this_build()?, getrandom::u64().doing("draw a number")?);
        let mut attempts = 1..ATTEMPTS;
        let (scout, facts) = loop {
            let mut scout = Scout::of(self, self.run(self.take_name(name, lab, &image, run))?);
            match self.run(scout.start()) {
                // On a slow Engine another labctl can take it for abandoned.
                Err(why) if why.to_string().contains("code 404") && attempts.next().is_some() => {}
                facts => break (scout, facts?),
            }
        };
        facts.tap.map_err(scout::with_cure).doing("run a node")?;
        settings::check_ipv6(&lab.plan, facts.has_ipv6, "the Engine's machine")?;
        check_name()?;
        let (name, has_ipv6) = (name.into(), facts.has_ipv6);
        Ok(Claim { engine: self, name, lab, run, image, has_ipv6, _scout: scout })
    }

    /// The container gets a node's rights, so it starts only where a node would.
    async fn take_name(
        &self,
        name: &str,
        lab: &Lab,
        image: &Image,
        run: u64,
    ) -> Result<String, Failure> {
        let sysctls = lab.plan.nodes.first().map(|node| rights::sysctls(node, false));
        let rights = HostConfig { sysctls, ..rights::of_bare_node() };
        let mut body = scout::container(image, name, &[], rights);
        body.labels.get_or_insert_default().insert(labels::RUN.into(), labels::run_text(run));
        let (started, mut patience) = (Instant::now(), Patience::new(TIME_TO_END));
        loop {
            match self.create_of(image, Some(&labels::claim_name(name)), body.clone()).await {
                // The name is taken a moment before the container is listed.
                Err(error) if is_name_taken(&error) && started.elapsed() < TIME_TO_START * 3 => {
                    if self.outwait(name, &mut patience).await?.is_some() {
                        return Err(in_use(name));
                    }
                    tokio::time::sleep(POLL).await;
                }
                made => {
                    let made = made.map_err(|why| scout::with_cure(why.to_string()));
                    return made.doing("create a container");
                }
            }
        }
    }

    /// The names that are claimed. Nothing of such a lab need exist yet.
    pub fn claimed_names(&self) -> Result<Vec<String>, Failure> {
        let scouts = self.run(self.containers(Some(labels::CLAIM)))?;
        let names = scouts.iter().map(|it| labels::value(&it.labels, labels::CLAIM));
        Ok(names.filter(|name| !name.is_empty()).map(String::from).collect())
    }

    pub(super) async fn claim_on(&self, lab: &str) -> Result<Option<ContainerSummary>, Failure> {
        Ok(self.containers(Some(&format!("{}={lab}", labels::CLAIM))).await?.pop())
    }

    /// Waits until nobody claims the name, and clears away a claim that is dead. Returns the ID
    /// of one that outlasts the patience.
    pub(super) async fn outwait(
        &self,
        lab: &str,
        patience: &mut Patience<'_>,
    ) -> Result<Option<String>, Failure> {
        let mut watched = (String::new(), Instant::now());
        while let Some(ContainerSummary { id: Some(id), state, .. }) = self.claim_on(lab).await? {
            self.check_interrupt()?;
            if id != watched.0 {
                watched = (id.clone(), Instant::now());
            }
            let (is_alive, seen_for) = (state == Some(State::RUNNING), watched.1.elapsed());
            if (is_alive || seen_for > TIME_TO_START * 2) && patience.is_over() {
                return Ok(Some(id));
            }
            if !is_alive && (state != Some(State::CREATED) || seen_for > TIME_TO_START) {
                // Without force, so that it stays if it has started meanwhile.
                _ = self.docker.remove_container(&id, None).await;
            }
            tokio::time::sleep(POLL).await;
        }
        Ok(None)
    }
}
