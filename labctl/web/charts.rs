//! The figures of `compare` as a page of bar charts. It has no script.

use labctl_inspect::compare::{COLUMNS, Column, Figures};
use labctl_inspect::graph::{Graph, svg};
use labctl_scenario::Lab;
use labctl_scenario::text::escaped;

use super::document::head;

/// A table whose cells are bars, so that it reads aloud as it looks.
fn chart(column: &Column, measured: &[(&str, Figures)]) -> String {
    let value = |figures| (column.value)(figures).unwrap_or(0.0);
    let largest =
        measured.iter().map(|(_, figures)| value(figures)).fold(f64::MIN_POSITIVE, f64::max);
    let rows = measured.iter().map(|(protocol, figures)| {
        let (share, text) = (value(figures) / largest * 75.0, column.text(figures));
        format!("<tr><th scope='row'>{protocol}<td><span class='bar' style='width: {share:.1}%'></span>{text}\n")
    });
    let Column { heading, meaning, .. } = column;
    format!(
        "<table><caption><b>{heading}</b> {meaning}</caption>\n{}</table>\n",
        rows.collect::<String>()
    )
}

pub fn charts(lab: &Lab, measured: &[(&str, Figures)], notes: &[String]) -> String {
    let title = format!("{} under each protocol", escaped(&lab.plan.name));
    let notes: String = notes.iter().map(|note| format!("<p>{}</p>\n", escaped(note))).collect();
    let charts: String = COLUMNS.iter().map(|column| chart(column, measured)).collect();
    format!(
        "{}<body class='comparison'>\n<h1>{title}</h1>\n{notes}<div class='charts'>\n{charts}</div>\n{}</html>\n",
        head(&title, ""),
        svg(&Graph::of(&lab.plan))
    )
}
