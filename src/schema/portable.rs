//! A schema that every host accepts. It comes out as JSON, or as a phrase for what it takes.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Number, Value};

use crate::util::json::Object;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Schema {
    pub kind: Kind,
    pub description: Option<String>,
    pub format: Option<&'static str>,
    /// The allowed values; empty where any is.
    pub choices: Vec<Value>,
    /// The tool itself knows further spellings of the choices, so text that is not listed is passed
    /// on.
    pub takes_other_spellings: bool,
    pub default: Option<Value>,
    pub bounds: Bounds,
    /// The source allowed other types besides `kind`, so a value of another type is passed on as it
    /// is.
    pub loose: bool,
    /// The type comes from prose. It is shown to the model, and a value of any other type is passed
    /// on.
    pub hint: Option<Hint>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Hint {
    /// The text names the type. Some hosts send every value in quotes, so `"3"` for a number is
    /// sent as `3`.
    Named,
    /// An example's value has the type, which shows less: a postal code may look like a number.
    Example,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Kind {
    #[default]
    String,
    Integer,
    Number,
    Boolean,
    Array(Box<Schema>),
    Object(Fields),
}

/// An object's properties. Without any, it is free-form.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Fields {
    pub properties: IndexMap<String, Schema>,
    pub required: Vec<String>,
    /// Whether other properties are refused.
    pub closed: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Bounds {
    pub minimum: Option<Number>,
    pub maximum: Option<Number>,
    pub exclusive_minimum: Option<Number>,
    pub exclusive_maximum: Option<Number>,
    pub min_length: Option<u64>,
    pub max_length: Option<u64>,
    pub min_items: Option<u64>,
    pub max_items: Option<u64>,
}

impl Kind {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::String => "string",
            Self::Integer => "integer",
            Self::Number => "number",
            Self::Boolean => "boolean",
            Self::Array(_) => "array",
            Self::Object(_) => "object",
        }
    }

    pub(super) fn holds(&self, value: &Value) -> bool {
        match self {
            Self::String => value.is_string(),
            Self::Integer => value.is_i64() || value.is_u64(),
            Self::Number => value.is_number(),
            Self::Boolean => value.is_boolean(),
            Self::Array(_) => value.is_array(),
            Self::Object(_) => value.is_object(),
        }
    }
}

impl Schema {
    pub fn new(kind: Kind, description: &str) -> Self {
        Self {
            kind,
            description: Some(description.to_owned()),
            ..Self::default()
        }
    }

    pub fn hint(kind: Kind, hint: Hint) -> Self {
        Self {
            kind,
            hint: Some(hint),
            ..Self::default()
        }
    }

    /// Without a kind it takes anything: hosts demand a concrete type, and text can stand for any
    /// other.
    pub fn of_kind(kind: Option<Kind>) -> Self {
        Self {
            loose: kind.is_none(),
            kind: kind.unwrap_or_default(),
            ..Self::default()
        }
    }

    pub fn to_json(&self) -> Object {
        let mut json = match &self.kind {
            Kind::Object(fields) if !fields.properties.is_empty() => fields.to_json(),
            kind => Object::from_iter([("type".to_owned(), kind.name().into())]),
        };
        let mut put = |name: &str, value: Value| json.insert(name.to_owned(), value);
        if let Kind::Array(items) = &self.kind {
            put("items", items.to_json().into());
        }
        if let Some(description) = self.full_description() {
            put("description", description.into());
        }
        // A strict host would otherwise take an object without properties to be empty.
        if matches!(&self.kind, Kind::Object(fields) if fields.properties.is_empty()) {
            put("additionalProperties", true.into());
        }
        // Gemini is reported to refuse other formats and exclusive bounds, so those go in the
        // description.
        if let Some(format @ "date-time") = self.format {
            put("format", format.into());
        }
        // Gemini takes only strings in an enum; other choices go in the description.
        if self.kind == Kind::String && !self.choices.is_empty() {
            put("enum", self.choices.clone().into());
        }
        if let Some(default) = &self.default {
            put("default", default.clone());
        }
        if self.bounds != Bounds::default()
            && let Ok(Value::Object(bounds)) = serde_json::to_value(&self.bounds)
        {
            json.extend(
                bounds
                    .into_iter()
                    .filter(|(name, bound)| !bound.is_null() && !name.starts_with("exclusive")),
            );
        }
        json
    }

    /// The description, and in words whatever `to_json` has no portable keyword for.
    fn full_description(&self) -> Option<String> {
        let is_unlisted = (self.kind != Kind::String && !self.choices.is_empty())
            || self.bounds.exclusive_minimum.is_some()
            || self.bounds.exclusive_maximum.is_some()
            || self.format.is_some_and(|format| format != "date-time");
        let mut parts = Vec::from_iter(self.description.clone());
        if is_unlisted {
            parts.push(format!("Takes {}.", self.accepts()));
        }
        if self.loose {
            parts.push("Other JSON types are accepted too.".to_owned());
        }
        if parts.is_empty() {
            return None;
        }
        Some(parts.join(" "))
    }

    /// What the schema accepts, as a phrase: "an integer from 0 to 100".
    pub fn accepts(&self) -> String {
        if !self.choices.is_empty() {
            let choices: Vec<_> = self.choices.iter().map(Value::to_string).collect();
            return format!("one of {}", choices.join(", "));
        }
        let bounds = &self.bounds;
        let numeric = |noun: &str| {
            let range = range(&bounds.minimum, &bounds.maximum, "");
            let above = bounds
                .exclusive_minimum
                .as_ref()
                .map_or(String::new(), |n| format!(" above {n}"));
            let below = bounds
                .exclusive_maximum
                .as_ref()
                .map_or(String::new(), |n| format!(" below {n}"));
            format!("{noun}{range}{above}{below}")
        };
        match &self.kind {
            Kind::String => {
                let length = range(&bounds.min_length, &bounds.max_length, " characters");
                match self.format {
                    Some(format) => format!("text in the {format} format{length}"),
                    None => format!("text{length}"),
                }
            }
            Kind::Integer => numeric("an integer"),
            Kind::Number => numeric("a number"),
            Kind::Boolean => "true or false".to_owned(),
            Kind::Array(_) => {
                let length = range(&bounds.min_items, &bounds.max_items, " items");
                format!("a list{length}")
            }
            Kind::Object(_) => "a JSON object".to_owned(),
        }
    }

    /// Forgets what is required, at every level: any part of a result may be cut to fit.
    fn make_optional(&mut self) {
        match &mut self.kind {
            Kind::Array(items) => items.make_optional(),
            Kind::Object(fields) => fields.make_optional(),
            _ => {}
        }
    }
}

fn range<T: std::fmt::Display>(min: &Option<T>, max: &Option<T>, unit: &str) -> String {
    match (min, max) {
        (Some(min), Some(max)) if unit.is_empty() => format!(" from {min} to {max}"),
        (Some(min), Some(max)) => format!(" of {min} to {max}{unit}"),
        (Some(min), None) => format!(" of at least {min}{unit}"),
        (None, Some(max)) => format!(" of at most {max}{unit}"),
        (None, None) => String::new(),
    }
}

impl Fields {
    /// One property in a line: its name, what it takes and its description.
    pub fn describe(&self, name: &str, schema: &Schema) -> String {
        let required = if self.is_required(name) {
            " (required)"
        } else {
            ""
        };
        let accepts = if schema.loose {
            "any value".to_owned()
        } else {
            schema.accepts()
        };
        let about = schema
            .description
            .as_ref()
            .map(|about| format!(". {about}"))
            .unwrap_or_default();
        format!("{name}{required}: {accepts}{about}")
    }

    /// As a schema's root, which always has `properties`.
    pub fn to_json(&self) -> Object {
        let properties = self
            .properties
            .iter()
            .map(|(name, schema)| (name.clone(), schema.to_json().into()));
        let mut json = Object::new();
        json.insert("type".into(), "object".into());
        json.insert("properties".into(), Object::from_iter(properties).into());
        if !self.required.is_empty() {
            json.insert("required".into(), self.required.clone().into());
        }
        json
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.properties.keys().map(String::as_str)
    }

    /// The number of schemas and choices in it, at all levels.
    pub fn size(&self) -> usize {
        fn of(schema: &Schema) -> usize {
            1 + schema.choices.len()
                + match &schema.kind {
                    Kind::Array(items) => of(items),
                    Kind::Object(fields) => fields.size(),
                    _ => 0,
                }
        }
        self.properties.values().map(of).sum()
    }

    pub fn is_required(&self, name: &str) -> bool {
        self.required.iter().any(|required| required == name)
    }

    pub fn make_optional(&mut self) {
        self.required.clear();
        for schema in self.properties.values_mut() {
            schema.make_optional();
        }
    }
}
