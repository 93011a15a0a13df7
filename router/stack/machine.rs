use crate::{InterfaceId, Time};

/// Something on a network that is driven from outside: frames and time in, frames and the next
/// deadline out. After each input, drain the frames and ask for the deadline again.
pub trait Machine {
    /// Takes an Ethernet frame, or a bare IP packet if the interface is in TUN mode.
    fn receive(&mut self, now: Time, interface: InterfaceId, frame: &[u8]);

    /// Runs the timers that are due.
    fn tick(&mut self, now: Time);

    /// When [`Machine::tick`] next has work to do.
    fn next_deadline(&self) -> Option<Time>;

    /// Hands over the frames to send, oldest first.
    fn drain_frames(&mut self, send: &mut dyn FnMut(InterfaceId, &[u8]));
}
