//! The JSON Schema of a lab file: `schema.yaml`, with the names that the router declares.

use router_core::Timers;
use router_core::event::KINDS;
use router_core::schema::Schema;
use router_core::table::TABLES;
use serde_json::{Value, json};

use crate::failure::{Doing, Failure};

pub fn schema() -> Result<Value, Failure> {
    let mut schema: Value =
        serde_yaml::from_str(include_str!("schema.yaml")).doing("read the schema")?;
    let names =
        |all: &[Schema]| json!({ "enum": all.iter().map(|it| it.name).collect::<Vec<_>>() });
    let definitions = &mut schema["definitions"];
    for timer in Timers::NAMES {
        definitions["timers"]["properties"][timer] = json!({ "$ref": "#/definitions/time" });
    }
    let steps = &mut definitions["step"]["properties"];
    steps["expect-state"]["properties"]["table"] = names(TABLES);
    steps["expect-event"]["properties"]["kind"] = names(KINDS);
    Ok(schema)
}
