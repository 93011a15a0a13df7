//! Why a command could not do its work. An expectation that does not hold is not one of these.

use std::fmt::Display;

#[derive(Clone, Debug, thiserror::Error, serde::Serialize, serde::Deserialize)]
pub enum Failure {
    /// Bad input or usage. The text is ready to print.
    #[error("{0}")]
    Input(String),
    #[error("error: {0}")]
    Environment(String),
    /// The simulator has more to do than the lab's `storm-rate` allows.
    #[error("error: {0}")]
    Storm(String),
    #[error("interrupted")]
    Interrupted,
}

impl Failure {
    pub fn input(message: impl Display) -> Self {
        Self::Input(format!("error: {message}"))
    }

    pub fn environment(message: impl Display) -> Self {
        Self::Environment(message.to_string())
    }

    /// Adds the file and line of the step that was bad input.
    pub fn at(self, place: Option<(String, usize)>) -> Self {
        match (self, place) {
            (Self::Input(message), Some((file, line))) => {
                Self::Input(format!("{message}\n  --> {file}:{line}"))
            }
            (other, _) => other,
        }
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Environment(_) | Self::Storm(_) => 3,
            Self::Interrupted => 130,
        }
    }
}

/// Turns any error into a failure of the environment.
pub trait Doing<T> {
    /// `action` completes "cannot ...".
    fn doing(self, action: impl Display) -> Result<T, Failure>;
}

impl<T, E: Display> Doing<T> for Result<T, E> {
    fn doing(self, action: impl Display) -> Result<T, Failure> {
        self.map_err(|cause| Failure::environment(format!("cannot {action}: {cause}")))
    }
}
