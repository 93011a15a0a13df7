//! Waiting for another labctl that is starting or testing a lab of the same name.

use std::time::{Duration, Instant};

use labctl_lab::Failure;

/// A shorter wait is not worth a word.
const NOTICEABLE: Duration = Duration::from_secs(2);

pub struct Patience<'a> {
    since: Instant,
    limit: Duration,
    announce: Option<&'a dyn Fn()>,
}

impl<'a> Patience<'a> {
    pub fn new(limit: Duration) -> Self {
        Self { since: Instant::now(), limit, announce: None }
    }

    /// `announce` is called once, if the wait gets long.
    pub fn announced(limit: Duration, announce: &'a dyn Fn()) -> Self {
        Self { announce: Some(announce), ..Self::new(limit) }
    }

    pub fn is_over(&mut self) -> bool {
        let waited = self.since.elapsed();
        if let Some(announce) = self.announce.take_if(|_| waited > NOTICEABLE) {
            announce();
        }
        waited >= self.limit
    }
}

pub fn in_use(name: &str) -> Failure {
    Failure::input(format!(
        "a lab named {name} is already up or on its way, and another labctl is at work on it; \
         wait for that one, or choose another name with --name"
    ))
}
