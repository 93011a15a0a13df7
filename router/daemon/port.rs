//! A TUN or TAP device on tokio.

use std::io;
use std::time::Instant;

use router_core::config::Mode;
use tokio::io::unix::AsyncFd;
use tun_tap::Iface;

use crate::backlog::Backlog;
use crate::error::Attempt;
use crate::{Devices, SetupError};

/// How many frames are read from one port before the others get their turn.
const BATCH: usize = 64;
/// The longest IP packet, in an Ethernet frame with two VLAN tags.
const LONGEST_FRAME: usize = 65_535 + 14 + 8;

/// The device exists for as long as this value does.
pub struct Port(AsyncFd<Iface>);

impl Port {
    pub fn open(name: &str, mode: Mode) -> Result<Self, SetupError> {
        let mode = if mode == Mode::Tun { tun_tap::Mode::Tun } else { tun_tap::Mode::Tap };
        let open = || {
            let device = Iface::without_packet_info(name, mode)?;
            device.set_non_blocking()?;
            // SAFETY: `Iface` owns its descriptor, never changes it, and closes it only on drop.
            #[expect(unsafe_code)]
            let registered = unsafe { AsyncFd::register(device) };
            Ok(registered?)
        };
        let explain = |error: io::Error| match error.kind() {
            io::ErrorKind::PermissionDenied => {
                format!("{error}; run as root or with CAP_NET_ADMIN")
            }
            io::ErrorKind::NotFound => format!("{error}; /dev/net/tun is missing"),
            io::ErrorKind::InvalidInput | io::ErrorKind::ResourceBusy => {
                format!("{error}; is the name in use?")
            }
            _ => error.to_string(),
        };
        open().map(Self).map_err(explain).attempt(format!("create the device {name}"))
    }

    pub fn name(&self) -> &str {
        self.0.get_ref().name()
    }

    /// Never blocks: the kernel takes the frame or refuses it, as it does while the device is down.
    pub fn send(&self, frame: &[u8]) -> io::Result<()> {
        self.0.get_ref().send(frame).map(drop)
    }

    /// Gives `receive` every frame, with whether the reader has fallen behind. Without `devices` to
    /// ask of overflows, it never has. Returns only when the device fails.
    pub async fn read_forever(
        &self,
        devices: Option<&Devices>,
        mut receive: impl FnMut(&mut [u8], bool),
    ) -> io::Error {
        let (mut buffer, mut backlog) = (vec![0; LONGEST_FRAME], Backlog::default());
        loop {
            let mut ready = match self.0.readable().await {
                Ok(ready) => ready,
                Err(error) => return error,
            };
            backlog.resume(Instant::now());
            for count in 1_usize.. {
                match ready.try_io(|device| device.get_ref().recv(&mut buffer)) {
                    Ok(Ok(length)) => receive(&mut buffer[..length], backlog.take()),
                    Ok(Err(error)) => return error,
                    Err(_would_block) => break,
                }
                if let Some(devices) = devices.filter(|_| backlog.wants_check()) {
                    backlog.check(devices.frames_dropped(self.name()).await);
                } else if count.is_multiple_of(BATCH) {
                    tokio::task::yield_now().await;
                }
            }
            backlog.emptied(Instant::now());
        }
    }
}
