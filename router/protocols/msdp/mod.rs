//! MSDP.

pub mod config;
mod description;
mod lab;

pub use self::description::MSDP;
