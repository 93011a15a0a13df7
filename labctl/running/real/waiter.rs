//! The one place where labctl waits for async work, and so where it notices an interrupt.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use labctl_lab::{Doing, Failure};

pub struct Waiter {
    tokio: tokio::runtime::Runtime,
    interrupted: Arc<AtomicBool>,
}

impl Waiter {
    pub fn new() -> Result<Self, Failure> {
        let tokio =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        Ok(Self { tokio: tokio.doing("start a thread")?, interrupted: Arc::default() })
    }

    /// From now on Ctrl-C and SIGTERM make the next call fail, so that the caller can clean up.
    pub fn catch_interrupts(&self) -> Result<(), Failure> {
        let _context = self.tokio.enter();
        let (signal, interrupted) =
            (router_daemon::stop_signal().map_err(Failure::environment)?, self.interrupted.clone());
        self.tokio.spawn(async move {
            signal.await;
            interrupted.store(true, Ordering::Relaxed);
        });
        Ok(())
    }

    pub fn check_interrupt(&self) -> Result<(), Failure> {
        if self.interrupted.load(Ordering::Relaxed) { Err(Failure::Interrupted) } else { Ok(()) }
    }

    pub fn run<T>(&self, work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
        self.check_interrupt()?;
        self.run_regardless(work)
    }

    /// For cleaning up, which an interrupt must not stop.
    pub fn run_regardless<T>(&self, work: impl Future<Output = T>) -> T {
        self.tokio.block_on(work)
    }

    /// Ends without waiting for work that is still under way.
    pub fn abandon(self) {
        self.tokio.shutdown_background();
    }
}
