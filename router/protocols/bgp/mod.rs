//! BGP.

pub mod config;
mod description;

pub use self::description::BGP;
