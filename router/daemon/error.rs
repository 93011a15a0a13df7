use std::fmt::Display;

/// Something that the machine would not do for us.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action}: {cause}")]
pub struct SetupError {
    action: String,
    cause: String,
}

impl SetupError {
    /// `action` completes "cannot ...".
    pub fn new(action: impl Into<String>, cause: impl Display) -> Self {
        Self { action: action.into(), cause: cause.to_string() }
    }
}

pub(crate) trait Attempt<T> {
    fn attempt(self, action: impl Into<String>) -> Result<T, SetupError>;
}

impl<T, E: Display> Attempt<T> for Result<T, E> {
    fn attempt(self, action: impl Into<String>) -> Result<T, SetupError> {
        self.map_err(|cause| SetupError::new(action, cause))
    }
}
