//! What `query_records` is asked.

use std::cmp::Ordering;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use super::row::{self, Cell};
use crate::util::json::Object;

#[derive(Deserialize, JsonSchema)]
pub struct Query {
    /// A read tool, such as list_w2g.
    pub tool: String,
    /// That tool's arguments.
    pub arguments: Option<Object>,
    /// Which list, such as data.forms. By default the largest.
    pub path: Option<String>,
    /// All must hold. A field is a dotted path in a row.
    #[schemars(length(max = 16))]
    pub r#where: Option<Vec<Condition>>,
    #[schemars(length(max = 8))]
    pub group_by: Option<Vec<String>>,
    /// Fields to add up.
    #[schemars(length(max = 16))]
    pub sum: Option<Vec<String>>,
    /// Fields to keep in each row.
    #[schemars(length(max = 32))]
    pub fields: Option<Vec<String>>,
    /// A field, or `count` for groups. `-field` is largest first.
    #[schemars(length(max = 200))]
    pub sort: Option<String>,
    pub limit: Option<u32>,
}

#[derive(Deserialize, JsonSchema)]
pub struct Condition {
    pub field: String,
    op: Operator,
    #[serde(default)]
    value: Value,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Operator {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Contains,
    StartsWith,
}

impl Condition {
    /// The test of a field's value. Text is compared without regard to case.
    pub fn test(&self) -> impl Fn(Option<&RawValue>) -> bool + use<> {
        let (json, op) = (self.value.to_string(), self.op);
        let (wanted, part) = (Cell::of(Some(&json)), row::plain(&json).to_lowercase());
        move |value| {
            let json = value.map(RawValue::get).filter(|json| *json != "null");
            let order = || Cell::of(json).compare(&wanted);
            let text = || json.map(|json| row::plain(json).to_lowercase());
            match op {
                Operator::Eq => order() == Some(Ordering::Equal),
                Operator::Ne => order() != Some(Ordering::Equal),
                Operator::Lt => order().is_some_and(Ordering::is_lt),
                Operator::Le => order().is_some_and(Ordering::is_le),
                Operator::Gt => order().is_some_and(Ordering::is_gt),
                Operator::Ge => order().is_some_and(Ordering::is_ge),
                Operator::Contains => text().is_some_and(|text| text.contains(&part)),
                Operator::StartsWith => text().is_some_and(|text| text.starts_with(&part)),
            }
        }
    }

    /// Whether the value cannot be put in order with the wanted one, so that the row falls out unseen.
    pub fn cannot_judge(&self) -> impl Fn(Option<&RawValue>) -> bool + use<> {
        let wanted = Cell::of(Some(&self.value.to_string()));
        let orders = matches!(self.op, Operator::Lt | Operator::Le | Operator::Gt | Operator::Ge);
        move |value| orders && Cell::of(value.map(RawValue::get)).compare(&wanted).is_none()
    }

    pub fn lacks_a_value(&self) -> bool {
        self.value.is_null() && !matches!(self.op, Operator::Eq | Operator::Ne)
    }
}

impl Query {
    /// The field to sort by, and whether the largest comes first: `-field`, `field desc` or `field:desc`.
    pub fn order(&self) -> Option<(&str, bool)> {
        let sort = self.sort.as_deref()?.trim();
        Some(match sort.rsplit_once([' ', ':']).map(|(field, way)| (field.trim(), way.to_lowercase())) {
            Some((field, way)) if way.starts_with("desc") || way.starts_with("asc") => {
                (field, way.starts_with("desc"))
            }
            _ => (sort.trim_start_matches(['-', '+']), sort.starts_with('-')),
        })
    }
}
