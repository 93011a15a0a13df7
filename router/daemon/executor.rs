//! The one thread that a router runs on.
//!
//! Waking it costs whoever sends a frame more than the frame itself does. So when frames come close
//! together it takes a short nap, which no frame can end, and then finds a batch.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// So many waits in a row that are each shorter than this make the thread nap.
const SHORT_WAITS: u32 = 32;
const SHORT_WAIT: Duration = Duration::from_micros(100);
/// The most that a busy router adds to a frame's delay, but for the kernel's timer slack.
const NAP: Duration = Duration::from_micros(250);

thread_local! {
    /// When the last wait began, and how many before it were short.
    static WAITS: Cell<(Option<Instant>, u32)> = const { Cell::new((None, 0)) };
}

pub fn executor() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .on_thread_park(before_wait)
        .on_thread_unpark(after_wait)
        .build()
}

fn before_wait() {
    let (_, short) = WAITS.get();
    if short >= SHORT_WAITS {
        std::thread::sleep(NAP);
    }
    WAITS.set((Some(Instant::now()), short));
}

/// One long wait, as when the sender lost its core, does not end the naps; a few do.
fn after_wait() {
    let (began, short) = WAITS.get();
    let was_short = began.is_some_and(|began| began.elapsed() < SHORT_WAIT);
    WAITS.set((
        None,
        if was_short { (short + 1).min(2 * SHORT_WAITS) } else { short.saturating_sub(8) },
    ));
}
