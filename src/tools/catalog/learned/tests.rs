#[path = "../../../../tests/integration/support/portable.rs"]
mod portable;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::*;
use crate::{
    actions,
    tools::sets,
    util::{any_json, seeded},
};

const KEYWORDS: &str = "type properties required items enum const default format oneOf anyOf allOf $ref if then action \
    discriminator propertyName mapping examples example description minimum exclusiveMinimum maxLength minItems \
    additionalProperties x-scope nullable offset params $schema é";
const WORDS: &str = "string integer number boolean array object null uint32 date read action get_trips addTrip 7up é \
    # #/a #/b #/b/properties/action #/nowhere other.json#/a";

/// Schemas that are well-formed at the top, so that the importer gets far, and anything at all further down.
fn any_schema() -> impl Strategy<Value = Value> {
    let list = |words: &'static str| words.split_whitespace().collect::<Vec<_>>();
    let word = prop::sample::select(list(WORDS));
    let leaf = prop_oneof![
        any_json(&list(KEYWORDS), &list(WORDS)),
        word.clone().prop_map(|word| json!({"type": word})),
        prop::sample::select(&["#/a", "#/b"][..]).prop_map(|target| json!({"$ref": target})),
        prop::collection::vec(word.clone(), 0..3).prop_map(|words| json!({"enum": words, "type": words})),
    ];
    leaf.prop_recursive(4, 24, 3, move |inner| {
        let several = prop::collection::vec(inner.clone(), 0..3);
        prop_oneof![
            (prop::sample::select(&["oneOf", "anyOf", "allOf"][..]), several).prop_map(|(keyword, all)| json!({keyword: all})),
            inner.clone().prop_map(|items| json!({"type": "array", "items": items})),
            (word.clone(), word.clone(), inner.clone(), inner).prop_map(|(action, name, first, second)| {
                json!({"properties": {"action": {"const": action}, name: first, "x": second}, "required": [name, "y"]})
            }),
        ]
    })
}

#[test]
fn no_document_panics_the_importer_or_yields_a_tool_that_breaks_a_host() {
    let built_in: Vec<_> = sets::built_in().into_iter().map(|built_in| Arc::new(built_in.tool)).collect();
    let made = std::cell::Cell::new(0);
    proptest!(seeded(1000), |(schema in any_schema(), a in any_schema(), b in any_schema())| {
        let item = json!({"post": {"requestBody": {"content": {"application/json": {"schema": schema, "examples": b}}}}});
        let document = json!({"paths": {"/v1/player": item, "/v1/rg": item, "/v1/tax-report": a}, "a": a, "b": b});
        let learned = tools(&actions::parse(&document.to_string()).unwrap().actions, &built_in);
        let mut names = HashSet::new();
        prop_assert!(built_in.iter().chain(&learned).all(|tool| names.insert(&tool.name)));
        for tool in &learned {
            portable::assert_name(&tool.name);
            portable::assert_root(&Value::Object((**tool.input_schema()).clone()));
        }
        made.set(made.get() + learned.len());
    });
    assert!(made.get() > 300, "the documents were too broken to test much: {} tools", made.get());
}

#[test]
fn no_text_panics_the_readers() {
    proptest!(seeded(500), |(text in "(\\PC|[#`|\\-{}\\[\\]\",:\r\n ]|/v1/rg){0,200}")| {
        prop_assert!(actions::parse(&text).is_err());
        let passages = actions::passages::of_reference(&text).unwrap_or_default();
        prop_assert!(passages.iter().all(|passage| passage.text.len() <= 700));
    });
}
