//! Declares the keys of a lab file, and reads their values.
//!
//! A key is declared once, in [`keys!`], with a [`Kind`] of value. The check of the key and its
//! value, the suggestion for a misspelled key and the [`Shape`] that editors are told all come from
//! there. A protocol declares its own keys, and asks the lab about routers through [`LabDomain`].
//!
//! This crate sees a file only as a [`Yaml`] tree. It has no parser, and prints nothing.

#![forbid(unsafe_code)]

mod declare;
mod domain;
pub mod kind;
mod problem;
mod reader;
mod tree;

pub use declare::{Field, Key, Keys};
pub use domain::{LabDomain, NodeId};
pub use kind::{Kind, Shape};
pub use problem::{MOST_SHOWN, Problem};
pub use reader::{Reader, is_name, parse_prefix};
pub use tree::{Value, Yaml};
