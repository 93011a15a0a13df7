use clap::Args;
use labctl_lab::Failure;
use labctl_web::{Live, Server};

use super::output;
use super::select::{RuntimeChoice, WhichLab};

#[derive(Args)]
#[command(after_help = "Example:\n  labctl up tour.yaml --runtime sim && labctl ui")]
pub struct Ui {
    /// The port on 127.0.0.1; by default any that is free
    #[arg(long, default_value_t = 0, hide_default_value = true)]
    port: u16,
    #[command(flatten)]
    which: WhichLab,
}

impl Ui {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let running = self.which.open(runtime)?;
        let (page, mut attached) = (Live::page(&running.lab), running.attach()?);
        let (live, server) =
            (Live::new(&running.lab, &mut *attached)?, Server::start(self.port, page)?);
        output::result(&server.url);
        output::progress(format!(
            "Open that in a browser. Ctrl-C ends the page, and leaves {} up.",
            running.found.name
        ));
        live.follow(&server)
    }
}
