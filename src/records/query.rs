//! Takes a tool's arguments, and gives the [`Query`] as the caller wrote it. One that cannot be
//! answered ends in a [`QueryRefusal`].

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de::Error};
use serde_json::Value;

use super::TimeZone;
use crate::util::text;

/// The pivot table's language is frozen, so what it cannot do is left to SQL.
pub(super) const USE_SQL: &str =
    "For date arithmetic, other functions, joins and the like, use query_sql";

/// Why there is no answer, with what to change. It reads as the end of a sentence.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct QueryRefusal(pub(super) String);

#[derive(Default, Deserialize, JsonSchema)]
pub struct Query {
    /// Which list, such as data.forms; by default the main one. For a list inside rows, such as data.sessions, the outer row's fields are parent.FIELD.
    pub path: Option<String>,
    /// All must hold.
    #[schemars(length(max = 16))]
    pub r#where: Option<Vec<Condition>>,
    #[schemars(length(max = 8))]
    pub group_by: Option<Vec<String>>,
    #[schemars(length(max = 16))]
    pub sum: Option<Vec<String>>,
    #[schemars(length(max = 16))]
    pub avg: Option<Vec<String>>,
    #[schemars(length(max = 16))]
    pub min: Option<Vec<String>>,
    #[schemars(length(max = 16))]
    pub max: Option<Vec<String>>,
    /// Fields to keep in each row.
    #[schemars(length(max = 32))]
    pub fields: Option<Vec<String>>,
    /// A field, or `count` for groups. `-field` or `-(a - b)` is largest first.
    #[schemars(length(max = 200))]
    pub sort: Option<String>,
    pub limit: Option<u32>,
    /// The player's IANA zone, to convert times to.
    pub time_zone: Option<TimeZone>,
}

impl Query {
    /// About how many ordinary queries it is worth, for each row. That goes by the length of its
    /// formulas, and by the number of values to compare with.
    pub fn weight(&self) -> usize {
        const ORDINARY_LENGTH: usize = 100;
        let lists = [
            &self.group_by,
            &self.sum,
            &self.avg,
            &self.min,
            &self.max,
            &self.fields,
        ];
        let mut length = self.sort.as_ref().map_or(0, String::len);
        for formula in lists.into_iter().flatten().flatten() {
            length += formula.len();
        }
        for condition in self.r#where.iter().flatten() {
            length += condition.field.len() + condition.value.as_array().map_or(1, Vec::len);
        }
        1 + length / ORDINARY_LENGTH
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Condition {
    pub field: String,
    #[serde(deserialize_with = "Operator::in_any_spelling")]
    #[schemars(with = "Operator", extend("x-other-spellings" = true))]
    pub op: Operator,
    /// A date may be a year, month or day. Leave out, with eq or ne, to test for blanks. For in, a JSON list as text: "[\"a\",\"b\"]".
    #[serde(default)]
    pub value: Value,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, JsonSchema)]
#[schemars(rename_all = "snake_case")]
pub enum Operator {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Contains,
    StartsWith,
    In,
    NotIn,
}

impl Operator {
    /// Each with its own name first, then the ways in which other query languages write it.
    const SPELLINGS: [(Self, &[&str]); 10] = [
        (Self::Eq, &["eq", "=", "==", "===", "equals", "is"]),
        (
            Self::Ne,
            &["ne", "!=", "!==", "<>", "≠", "neq", "not_equals", "is_not"],
        ),
        (Self::Lt, &["lt", "<", "less_than"]),
        (Self::Le, &["le", "<=", "≤", "lte"]),
        (Self::Gt, &["gt", ">", "greater_than"]),
        (Self::Ge, &["ge", ">=", "≥", "gte"]),
        (Self::Contains, &["contains"]),
        (Self::StartsWith, &["starts_with"]),
        (Self::In, &["in"]),
        (Self::NotIn, &["not_in", "nin"]),
    ];

    pub fn name(self) -> &'static str {
        let own = Self::SPELLINGS
            .iter()
            .find(|(operator, _)| *operator == self);
        own.and_then(|(_, spellings)| spellings.first().copied())
            .unwrap_or_default()
    }

    fn in_any_spelling<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let given = String::deserialize(deserializer)?;
        // Folding would drop the `!` of `!in`.
        let plain = |name: &str| name.to_lowercase().replace([' ', '_', '-', '$'], "");
        for (operator, spellings) in Self::SPELLINGS {
            if spellings
                .iter()
                .any(|spelling| plain(spelling) == plain(&given))
            {
                return Ok(operator);
            }
        }
        let names = Self::SPELLINGS
            .map(|(operator, _)| operator.name())
            .join(", ");
        Err(D::Error::custom(format!(
            "the `op` `{}` is not one of {names}",
            text::clip(&given, 40)
        )))
    }
}
