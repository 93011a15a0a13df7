//! Looking inside: captures decoded, and labs drawn, compared and explored.

mod capture;
pub mod compare;
mod decode;
pub mod explore;
pub mod graph;

pub use capture::{Frame, read_capture};
pub use decode::{Decoded, Decoder};
