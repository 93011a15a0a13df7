//! The JSON Schema of a lab file, made from the declarations of its keys.
//!
//! Editors use it to complete and check keys; `labctl check` is the judge. It accepts all that the
//! reader does, to which every scalar is text: a name may look like a number, and a number be quoted.

use router_keys::{Keys, Shape};
use schemars::generate::SchemaSettings;
use schemars::{Schema, SchemaGenerator, json_schema};
use serde_json::{Map, Value, json};

pub fn json_schema(title: &str, keys: &Keys) -> Schema {
    let mut generator = SchemaSettings::draft07().into_generator();
    let head = json_schema!({ "$schema": generator.settings().meta_schema, "title": title });
    let mut root = either(head, of_keys(keys, &mut generator));
    root.insert("definitions".into(), generator.take_definitions(true).into());
    root
}

fn of_shape(shape: &Shape, generator: &mut SchemaGenerator) -> Schema {
    match shape {
        Shape::Text([]) => json_schema!({ "type": ["string", "number", "boolean"] }),
        Shape::Text(examples) => {
            either(json_schema!({ "examples": examples }), of_shape(&Shape::TEXT, generator))
        }
        Shape::Duration => json_schema!({
            "type": ["string", "integer"], "pattern": r"^\s*[0-9]", "examples": ["500ms", "5s", "2m"]
        }),
        Shape::Number(least, most) => json_schema!({
            "type": ["integer", "string"], "minimum": least, "maximum": most, "pattern": r"^\+?[0-9]+$"
        }),
        Shape::Word(words) => of_words(words),
        Shape::Anything => json_schema!({}),
        Shape::List(item) => {
            json_schema!({ "type": ["array"], "items": of_shape(item, generator) })
        }
        Shape::Map(value) => {
            json_schema!({ "type": ["object"], "additionalProperties": of_shape(value, generator) })
        }
        Shape::Keys(keys) => of_keys(&keys(), generator),
        Shape::OneKey(keys) => {
            let one = json_schema!({ "minProperties": 1, "maxProperties": 1 });
            either(one, of_keys(&keys(), generator))
        }
        Shape::NotBoth(one, other) => json_schema!({ "not": { "required": [one, other] } }),
        Shape::Either(both) => either(of_shape(&both[0], generator), of_shape(&both[1], generator)),
        Shape::Defined(name, shape) => {
            let definition = of_shape(shape, generator).to_value();
            generator.definitions_mut().insert((*name).into(), definition);
            Schema::new_ref(format!("#/definitions/{name}"))
        }
    }
}

/// The list is for completion, and the pattern for the other spellings.
fn of_words(words: &[&str]) -> Schema {
    let any_case = |c: char| match c {
        '-' => "[-_]".into(),
        _ => format!("[{c}{}]", c.to_ascii_uppercase()),
    };
    let spellings: Vec<String> =
        words.iter().map(|it| it.chars().map(any_case).collect()).collect();
    let listed = words.iter().map(|word| word.parse().map_or(json!(word), Value::Bool));
    let types = if words.contains(&"true") { &["boolean", "string"][..] } else { &["string"] };
    json_schema!({
        "type": types,
        "anyOf": [
            { "enum": listed.collect::<Value>() },
            { "pattern": format!("^({})$", spellings.join("|")) },
        ]
    })
}

fn of_keys(keys: &Keys, generator: &mut SchemaGenerator) -> Schema {
    let nothing = || json_schema!({ "type": ["null"] });
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for key in &keys.all {
        let about = json_schema!({ "description": key.about.trim() });
        let mut schema = either(about, of_shape(&key.shape, generator));
        if key.is_required {
            required.push(&key.name);
        } else if !keys.needs_values {
            schema = either(schema, nothing());
        }
        properties.insert(key.name.clone(), schema.to_value());
    }
    let map = json_schema!({
        "type": ["object"], "properties": properties, "additionalProperties": keys.takes_others
    });
    match required.is_empty() && !keys.needs_values {
        true => either(map, nothing()),
        false => either(map, json_schema!({ "required": required })),
    }
}

/// Each keyword applies to one type of value, so one schema can hold those of both. A validator
/// then names the key that is wrong, where with `anyOf` it would say only that nothing fits.
fn either(mut first: Schema, mut second: Schema) -> Schema {
    for (keyword, value) in std::mem::take(second.ensure_object()) {
        let is_type = keyword == "type";
        let known = first.ensure_object().entry(keyword).or_insert(value.clone());
        if let (true, Value::Array(types), Value::Array(mut more)) = (is_type, known, value) {
            more.retain(|it| !types.contains(it));
            types.extend(more);
        }
    }
    first
}
