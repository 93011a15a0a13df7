use clap::Args;
use clap::builder::PossibleValuesParser;
use labctl_lab::{Failure, Plan};
use router_core::CATALOG;
use router_core::schema::{FAMILY_FIELD, MLD_FIELD};
use router_wire::Family;

use super::output::Format;
use super::select::{RuntimeChoice, WhichLab};

#[derive(Args)]
#[command(after_help = "Examples:\n  labctl show r1 cache\n  labctl show r1 neighbors --json")]
pub struct Show {
    router: String,
    #[arg(value_parser = PossibleValuesParser::new(CATALOG.tables.iter().map(|table| table.name)))]
    table: String,
    #[command(flatten)]
    which: WhichLab,
    #[command(flatten)]
    format: Format,
}

impl Show {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let running = self.which.open(runtime)?;
        let rows = running
            .attach()?
            .table(running.lab.plan.look_up(&self.router, Plan::read_router)?, &self.table)?;
        let crashed = || {
            Failure::input(format!(
                "{0} has crashed, so it has no tables; `labctl restart {0}` starts it",
                self.router
            ))
        };
        let table = CATALOG.tables.iter().filter(|table| table.name == self.table);
        let family = running.lab.plan.has(Family::V6).then_some(FAMILY_FIELD);
        let fields = table.flat_map(|table| table.field_names());
        let fields = fields.filter(|field| family.is_some() || *field != MLD_FIELD);
        let columns: Vec<_> = family.into_iter().chain(fields).collect();
        self.format.table(&columns, rows.ok_or_else(crashed)?);
        Ok(())
    }
}
