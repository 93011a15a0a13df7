//! A TUN or TAP device on tokio.

use std::io;

use router_core::config::Mode;
use tokio::io::unix::AsyncFd;
use tun_tap::Iface;

use crate::SetupError;
use crate::error::Attempt;

/// How many frames are read from one port before the others get their turn.
const BATCH: usize = 64;
/// How many frames the kernel holds for a port before it drops the next, whatever that is.
pub(crate) const QUEUE_LENGTH: u32 = 8192;
/// A reader that has taken so many frames without a pause has fallen behind.
const LONGEST_BURST: usize = 4096;
/// It is then allowed only so many, and gains a little with each burst that it keeps up with.
const LONGEST_BURST_IN_OVERLOAD: usize = 256;
const GAIN: usize = 16;
/// The longest IP packet, in an Ethernet frame.
const LONGEST_FRAME: usize = 65_535 + 14;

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

    /// Gives `receive` every frame, with whether the reader is behind. It then stays behind until the
    /// queue is empty. Returns only when the device fails.
    pub async fn read_forever(&self, mut receive: impl FnMut(&[u8], bool)) -> io::Error {
        let (mut buffer, mut taken, mut longest) = (vec![0; LONGEST_FRAME], 0, LONGEST_BURST);
        loop {
            let mut ready = match self.0.readable().await {
                Ok(ready) => ready,
                Err(error) => return error,
            };
            loop {
                match ready.try_io(|device| device.get_ref().recv(&mut buffer)) {
                    Ok(Ok(length)) => receive(&buffer[..length], taken >= longest),
                    Ok(Err(error)) => return error,
                    Err(_would_block) => break,
                }
                taken += 1;
                if taken % BATCH == 0 {
                    tokio::task::yield_now().await;
                }
            }
            longest = if taken > longest {
                LONGEST_BURST_IN_OVERLOAD
            } else {
                LONGEST_BURST.min(longest + GAIN)
            };
            taken = 0;
        }
    }
}
