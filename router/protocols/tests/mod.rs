//! Tests of the stack and the border, which need a whole router to show anything.

pub(crate) mod bench;
mod border;
mod properties;
mod stack;
mod stack_ipv6;
mod tcp;
mod valid_messages;
