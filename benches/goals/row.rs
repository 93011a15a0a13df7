//! The results, as the rows of a Markdown table.

#[derive(Clone, Copy)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
    Below(f64),
    None,
}

impl Goal {
    fn judge(self, value: f64, unit: &str) -> String {
        let (words, is_met) = match self {
            Self::AtLeast(least) => (format!("{least}{unit} or more"), value >= least),
            Self::AtMost(most) => (format!("{most}{unit} or less"), value <= most),
            Self::Below(limit) => (format!("under {limit}{unit}"), value < limit),
            Self::None => return "| |".into(),
        };
        format!("{words} | {} |", if is_met { "met" } else { "**missed**" })
    }
}

pub fn heading() {
    println!("| What | Measured | Baseline | Ratio | Goal | |\n|---|---|---|---|---|---|");
}

/// To three significant digits.
fn figure(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { 2.0 - value.log10().floor() };
    format!("{value:.0$}", decimals.max(0.0) as usize)
}

pub fn ratio(what: &str, [ours, baseline]: [f64; 2], unit: &str, goal: Goal) {
    let (ratio, [ours, baseline]) = (ours / baseline, [ours, baseline].map(figure));
    let verdict = goal.judge(ratio, "x");
    println!("| {what} | {ours} {unit} | {baseline} {unit} | {ratio:.2}x | {verdict}");
}

pub fn alone(what: &str, value: f64, unit: &str, goal: Goal) {
    let unit = if unit.is_empty() { String::new() } else { format!(" {unit}") };
    println!("| {what} | {}{unit} | | | {}", figure(value), goal.judge(value, &unit));
}

/// The median of each figure. A round takes all of them, so that a busy moment hits them alike.
pub fn medians<const N: usize>(rounds: usize, mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let all: Vec<_> = (0..rounds).map(|_| round()).collect();
    std::array::from_fn(|index| {
        let mut values: Vec<_> = all.iter().map(|figures| figures[index]).collect();
        values.sort_by(f64::total_cmp);
        values[rounds / 2]
    })
}

pub fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let started = std::time::Instant::now();
    work();
    started.elapsed().as_secs_f64()
}
