//! Looking inside: captures decoded, rows made readable, and labs explained, drawn and compared.

mod capture;
pub mod compare;
mod decode;
pub mod explore;
pub mod graph;
mod text;
pub mod why;

pub use capture::{Frame, is_capture, read_capture};
pub use decode::{Decoded, decode};
pub use text::{escaped, event_time, fields_of, microseconds, table, text_of};
