//! The expectations on counts, tables and events.

use std::time::Duration;

use humantime::format_duration;
use labctl_lab::Failure;
use router_core::schema::Row;

use super::counted;
use super::pattern::Pattern;
use super::runner::{POLL, Runner, Verdict};
use super::step::{ExpectCount, ExpectEvent, ExpectRow};
use crate::text::fields_of;

const MOST_ROWS_SHOWN: usize = 5;

impl Runner<'_> {
    /// Looks until `check` holds or the time is up, and gives its last verdict.
    fn poll(
        &mut self,
        within: Duration,
        check: impl Fn(&mut Self) -> Result<Verdict, Failure>,
    ) -> Result<Verdict, Failure> {
        let deadline = self.now() + within;
        self.pass(Duration::ZERO)?;
        loop {
            let verdict = check(self)?;
            if verdict.is_ok() || self.now() >= deadline {
                return Ok(verdict);
            }
            self.pass(POLL.min(deadline - self.now()))?;
        }
    }

    pub(super) fn expect_count(&mut self, expect: &ExpectCount) -> Result<Verdict, Failure> {
        let stream = self.stream(expect.from, expect.group);
        let both = |(distinct, duplicates)| {
            format!("{} and {}", counted(distinct, "datagram"), counted(duplicates, "duplicate"))
        };
        let (sender, wanted) =
            (&self.plan.node(expect.from).name, (expect.received, expect.duplicates));
        let check = |runner: &Self| {
            let sent = runner.ledger.sent(stream).count;
            let wrong = expect.hosts.iter().filter_map(|host| {
                let (name, seen) =
                    (&runner.plan.node(*host).name, runner.ledger.received(*host, stream));
                (seen != wanted).then(|| {
                    let (seen, wanted) = (both(seen), both(wanted));
                    format!("{name} received {seen}, not {wanted}; {sender} sent {sent}.")
                })
            });
            refuse_if_any(wrong.collect())
        };
        // A stream that has only just started must not pass for one that does not arrive.
        self.wait_until(self.last_action + self.grace())?;
        self.pass(Duration::ZERO)?;
        let (sent, mut verdict) = (self.ledger.sent(stream), check(self));
        // The last datagrams of a stream that has ended may be late. One that still runs gets no
        // second look, or its count would pass through the expected one.
        while verdict.is_err() && self.now() < sent.last_seen + self.patience() {
            self.pass(POLL)?;
            if self.ledger.sent(stream).count != sent.count {
                break;
            }
            verdict = check(self);
        }
        let is_short =
            expect.hosts.iter().any(|host| self.ledger.received(*host, stream).0 < expect.received);
        Ok(verdict.map_err(
            |seen| if is_short { [seen, self.drops(stream, true)].concat() } else { seen },
        ))
    }

    pub(super) fn expect_row(&mut self, expect: &ExpectRow) -> Result<Verdict, Failure> {
        let ExpectRow { router, table, has, lacks, within } = expect;
        let (name, after) = (&self.plan.node(*router).name, format_duration(*within));
        self.poll(*within, |runner| {
            let Some(rows) = runner.runtime.table(*router, table)? else {
                return Ok(Err(vec![format!("{name} has crashed, so it has no tables.")]));
            };
            let mut seen = Vec::new();
            let opening = format!("After {after}, the table {table} of {name}");
            let is_there = |pattern: &Pattern| rows.iter().any(|row| pattern.matches(row));
            if let Some(pattern) = has.as_ref().filter(|pattern| !is_there(pattern)) {
                seen.push(format!("{opening} has no row with {pattern}."));
                seen.extend(nearest(pattern, rows.iter(), "The table is empty."));
            }
            if let Some(pattern) = lacks.as_ref().filter(|pattern| is_there(pattern)) {
                seen.push(format!("{opening} still has a row with {pattern}:"));
                let matching = rows.iter().filter(|row| pattern.matches(row));
                seen.extend(matching.take(MOST_ROWS_SHOWN).map(indented));
            }
            Ok(refuse_if_any(seen))
        })
    }

    pub(super) fn expect_event(&mut self, expect: &ExpectEvent) -> Result<Verdict, Failure> {
        let ExpectEvent { router, kind, fields, within } = expect;
        let happened = |runner: &Self| {
            runner.ledger.events_of(*router, kind).any(|event| fields.matches(event))
        };
        let verdict = self
            .poll(*within, |runner| Ok(if happened(runner) { Ok(()) } else { Err(Vec::new()) }))?;
        Ok(verdict.map_err(|_| {
            let (name, within) = (&self.plan.node(*router).name, format_duration(*within));
            let with = if fields.is_empty() { String::new() } else { format!(" with {fields}") };
            let opening = format!("{name} had no event {kind}{with} in {within}.");
            let none = "It had none of that kind since the last step that acted.";
            [vec![opening], nearest(fields, self.ledger.events_of(*router, kind).rev(), none)]
                .concat()
        }))
    }
}

fn refuse_if_any(seen: Vec<String>) -> Verdict {
    if seen.is_empty() { Ok(()) } else { Err(seen) }
}

fn indented(row: &Row) -> String {
    format!("  {}", fields_of(row, &["time", "kind"]))
}

/// The few rows that differ from the pattern in the fewest fields.
fn nearest<'a>(
    pattern: &Pattern,
    rows: impl Iterator<Item = &'a Row>,
    if_none: &str,
) -> Vec<String> {
    let mut rows: Vec<_> = rows.collect();
    rows.sort_by_cached_key(|row| pattern.mismatches(row));
    let mut lines = vec![if rows.is_empty() { if_none } else { "The nearest:" }.to_owned()];
    for line in rows.into_iter().map(indented) {
        if !lines.contains(&line) {
            lines.push(line);
        }
        if lines.len() > MOST_ROWS_SHOWN {
            break;
        }
    }
    lines
}
