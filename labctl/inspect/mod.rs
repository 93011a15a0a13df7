//! Looking inside: captures decoded, and rows made readable.

mod capture;
mod decode;
pub mod explore;
mod text;

pub use capture::{Frame, read_capture};
pub use decode::decode;
pub use text::{fields_of, table, text_of};
