//! Rows and numbers as text.

use std::time::{Duration, SystemTime};

use comfy_table::Table;
use comfy_table::presets::NOTHING;
use router_core::schema::Row;
use serde_json::Value;

/// A value without JSON's quotes.
pub fn text_of(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(text_of).collect::<Vec<_>>().join(", "))
        }
        Value::Object(row) => format!("{{{}}}", fields_of(row, &[])),
        Value::Bool(_) | Value::Number(_) => value.to_string(),
    }
}

/// `name=value` for each field that has a value, but for those in `except`.
pub fn fields_of(row: &Row, except: &[&str]) -> String {
    let shown =
        row.iter().filter(|(name, value)| !value.is_null() && !except.contains(&name.as_str()));
    shown.map(|(name, value)| format!("{name}={}", text_of(value))).collect::<Vec<_>>().join(" ")
}

/// An event's time, in microseconds since 1970.
pub fn microseconds(event: &Row) -> u64 {
    event["time"].as_u64().unwrap_or(0)
}

pub fn event_time(event: &Row) -> impl std::fmt::Display {
    humantime::format_rfc3339_millis(
        SystemTime::UNIX_EPOCH + Duration::from_micros(microseconds(event)),
    )
}

/// Text that stays text in HTML and SVG, in an element or in a quoted attribute.
pub fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' | '"' | '\'' => format!("&#{};", u32::from(c)),
        _ if c.is_control() => " ".into(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

pub fn table(columns: &[&str], rows: &[Row]) -> String {
    let cell = |value: Option<&Value>| match value {
        Some(Value::Array(items)) if !items.is_empty() => {
            items.iter().map(text_of).collect::<Vec<_>>().join(",")
        }
        Some(Value::Array(_)) | None => "-".into(),
        Some(value) => text_of(value),
    };
    let mut table = Table::new();
    table.load_style(NOTHING).set_header(columns.iter().map(|name| name.to_uppercase()));
    table.add_rows(
        rows.iter().map(|row| columns.iter().map(|name| cell(row.get(*name))).collect::<Vec<_>>()),
    );
    table.column_iter_mut().for_each(|column| _ = column.set_padding((0, 2)));
    table.trim_fmt()
}

/// "1 datagram", "2 datagrams".
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    match count.into() {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}
