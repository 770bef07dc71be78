//! Takes a table and the names in a query, and gives a column for each: its cells, and what kind of
//! value it holds.

use indexmap::{IndexMap, IndexSet};
use serde_json::value::RawValue;

use super::{
    QueryRefusal,
    formula::Formula,
    profile::Profile,
    query::USE_SQL,
    table::{self, Level, PARENT, Table},
    value::{Cell, Style, StyleEvidence, ValueKind},
};
use crate::util::{json, text, work::Stop};

const MAX_FIELDS_SHOWN: usize = 60;
/// An outer row's field is read once for each row inside it. This bounds that, so that the cost
/// stays linear.
const MAX_OUTER_BYTES: usize = 64 << 20;

/// A column's place among the [`Columns`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ColumnId(usize);

pub struct Columns<'a> {
    pub table: &'a Table<'a>,
    formulas: Vec<Formula>,
    profiles: Vec<Profile>,
    fields: IndexMap<String, FormulaField<'a>>,
}

/// A field that some formula names.
struct FormulaField<'a> {
    /// For a field of an outer row, its value for each of the table's rows.
    outer_values: Option<Vec<Option<&'a RawValue>>>,
    style: Style,
}

/// One row, ready to give its cells.
pub struct Row<'c, 'a> {
    columns: &'c Columns<'a>,
    /// In the order of [`Columns::fields`].
    values: Vec<Option<&'a RawValue>>,
}

impl<'a> Row<'_, 'a> {
    pub fn cell(&self, ColumnId(index): ColumnId) -> Cell<'a> {
        let field = |name: &str| match self.columns.fields.get_full(name) {
            Some((index, _, field)) => {
                Cell::of(self.values.get(index).copied().flatten(), field.style)
            }
            None => Cell::blank(),
        };
        match self.columns.formulas.get(index) {
            Some(formula) => formula.value(&field),
            None => Cell::blank(),
        }
    }
}

impl<'a> Columns<'a> {
    pub fn of(table: &'a Table<'a>) -> Self {
        Self {
            table,
            formulas: Vec::new(),
            profiles: Vec::new(),
            fields: IndexMap::new(),
        }
    }

    /// Reads a name as a field of the table, or else as a formula. A refusal lists the fields.
    pub fn parse(&self, name: &str) -> Result<Formula, QueryRefusal> {
        match Formula::parse(name, &|name| self.table.has_field(name)) {
            Ok(formula) => Ok(formula),
            // With no rows, it may be the name of a field that we have not seen.
            Err(_) if self.table.rows().is_empty() && name.len() <= table::MAX_NAME_BYTES => {
                Ok(Formula::Field(name.to_owned()))
            }
            Err(why) => Err(QueryRefusal(format!(
                "`{}` is not a field, and as a formula {why}. {USE_SQL}. {}",
                text::clip(name, 60),
                describe_fields(self.table)
            ))),
        }
    }

    /// Two spellings of one formula get the same column.
    pub fn add(&mut self, formula: Formula) -> ColumnId {
        // Only the field's own profile shows which zone its periods are cut in.
        if let Formula::Period(_, name) = &formula {
            self.add(Formula::Field(name.clone()));
        }
        self.find(&formula).unwrap_or_else(|| {
            self.formulas.push(formula);
            ColumnId(self.formulas.len() - 1)
        })
    }

    pub fn find(&self, formula: &Formula) -> Option<ColumnId> {
        self.formulas
            .iter()
            .position(|known| known == formula)
            .map(ColumnId)
    }

    pub fn is_a_period(&self, ColumnId(index): ColumnId) -> bool {
        self.formulas.get(index).is_some_and(Formula::has_a_period)
    }

    /// The field that a period is of, or else the column itself, with its name. `None` for arithmetic.
    pub fn dates_behind(&self, ColumnId(index): ColumnId) -> Option<(&str, ColumnId)> {
        let (Formula::Field(name) | Formula::Period(_, name)) = self.formulas.get(index)? else {
            return None;
        };
        Some((name, self.find(&Formula::Field(name.clone()))?))
    }

    pub fn is_a_formula(&self, ColumnId(index): ColumnId) -> bool {
        !matches!(self.formulas.get(index), Some(Formula::Field(_)))
    }

    /// Whether all that it names is of the outer rows.
    pub fn is_of_outer_rows(&self, ColumnId(index): ColumnId) -> bool {
        let is_outer = |name: &&str| {
            self.fields
                .get(*name)
                .is_some_and(|field| field.outer_values.is_some())
        };
        self.formulas
            .get(index)
            .is_some_and(|formula| formula.fields().iter().all(is_outer))
    }

    /// Empty until [`Self::scan`] has run.
    pub fn profile(&self, ColumnId(index): ColumnId) -> &Profile {
        static EMPTY: Profile = Profile::new(None);
        self.profiles.get(index).unwrap_or(&EMPTY)
    }

    pub fn row(&self, index: usize) -> Row<'_, 'a> {
        let members = self
            .table
            .rows()
            .get(index)
            .and_then(|row| json::members(row))
            .unwrap_or_default();
        let value = |(name, field): (&String, &FormulaField<'a>)| match &field.outer_values {
            Some(values) => values.get(index).copied().flatten(),
            None => table::at(&members, name),
        };
        Row {
            columns: self,
            values: self.fields.iter().map(value).collect(),
        }
    }

    /// Ends early if the query is stopped.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_, 'a>> {
        let indexes = self.table.stop.cuts_short(0..self.table.rows().len());
        indexes.map(|index| self.row(index))
    }

    /// Looks at all rows, once every column has been added. Fails if a formula names a field that
    /// no row has.
    pub fn scan(&mut self) -> Result<(), QueryRefusal> {
        let names: IndexSet<_> = self
            .formulas
            .iter()
            .flat_map(Formula::fields)
            .map(str::to_owned)
            .collect();
        let mut outer_bytes = 0;
        for name in names {
            let outer_values = outer_values(self.table, &name);
            let bytes = |value: &Option<&RawValue>| {
                size_of_val(value) + value.map_or(0, |value| value.get().len())
            };
            outer_bytes += outer_values.iter().flatten().map(bytes).sum::<usize>();
            if outer_bytes > MAX_OUTER_BYTES {
                let limit = MAX_OUTER_BYTES >> 20;
                return Err(QueryRefusal(format!(
                    "the `parent` fields, repeated for each row, are over the limit of {limit} \
                     MiB. Name fewer or shorter ones"
                )));
            }
            self.fields.insert(
                name,
                FormulaField {
                    outer_values,
                    style: Style::default(),
                },
            );
        }
        self.detect_styles()?;

        let mut profiles: Vec<_> = self
            .formulas
            .iter()
            .map(|formula| self.empty_profile(formula))
            .collect();
        for row in self.rows() {
            for (index, profile) in profiles.iter_mut().enumerate() {
                profile.add(&row.cell(ColumnId(index)));
            }
        }
        self.profiles = profiles;
        Ok(())
    }

    fn empty_profile(&self, formula: &Formula) -> Profile {
        let field = formula
            .fields()
            .first()
            .and_then(|name| self.fields.get(*name));
        Profile::new(field.and_then(|field| field.style.day_order))
    }

    /// Finds the style of each field. Fails if the table has rows and none has one of the fields.
    fn detect_styles(&mut self) -> Result<(), QueryRefusal> {
        let mut all = vec![None::<StyleEvidence>; self.fields.len()];
        for row in self.rows() {
            for (evidence, json) in all.iter_mut().zip(row.values) {
                if let Some(json) = json {
                    evidence.get_or_insert_default().add(json);
                }
            }
        }
        let mut missing = Vec::new();
        for ((name, field), evidence) in self.fields.iter_mut().zip(all) {
            if let Some(evidence) = evidence {
                field.style = evidence.style();
            } else {
                missing.push(format!("`{}`", text::clip(name, 60)));
            }
        }
        if missing.is_empty() || self.table.rows().is_empty() {
            return Ok(());
        }
        let (path, missing) = (&self.table.path, missing.join(" or "));
        Err(QueryRefusal(format!(
            "no row {} `{path}` has {missing}. {}",
            if self.table.is_partial {
                "that was read of the partial list"
            } else {
                "of"
            },
            describe_fields(self.table)
        )))
    }
}

/// `None` for a field of the table's own rows.
fn outer_values<'a>(table: &Table<'a>, name: &str) -> Option<Vec<Option<&'a RawValue>>> {
    let (depth @ 1.., name) = table.locate(name) else {
        return None;
    };
    let rows = &table.levels.get(depth)?.rows;
    let mut values: Vec<_> = table
        .stop
        .cuts_short(rows)
        .map(|row| table::at(&json::members(row)?, name))
        .collect();
    for level in table.levels.iter().take(depth).rev() {
        values = level
            .parents
            .iter()
            .map(|parent| values.get(*parent).copied().flatten())
            .collect();
    }
    Some(values)
}

/// Each field with its kind, and the lists inside the rows.
fn describe_fields(table: &Table) -> String {
    let levels = table.levels.iter().enumerate();
    let fields: Vec<_> = levels
        .flat_map(|(depth, level)| fields_of(level, &PARENT.repeat(depth), &table.stop))
        .collect();
    if fields.is_empty() {
        return "Its rows have no fields".to_owned();
    }
    let mut description = format!("The fields there are: {}", fields.join(", "));
    for name in table.inner_lists() {
        let items = table
            .stop
            .cuts_short(table.rows())
            .filter_map(|row| table::at(&json::members(row)?, &name));
        let mut inner = Level::default();
        inner.rows = items
            .flat_map(|list| serde_json::from_str::<Vec<_>>(list.get()).unwrap_or_default())
            .collect();
        let fields = fields_of(&inner, "", &table.stop).join(", ");
        description += &format!(
            ". With `path` {}.{}, the rows have: {fields}",
            table.path,
            text::clip(&name, 60)
        );
    }
    description
}

/// Such as `theo (number)`, for the first [`MAX_FIELDS_SHOWN`] fields of the rows.
fn fields_of(level: &Level, prefix: &str, stop: &Stop) -> Vec<String> {
    let mut profiles = IndexMap::<String, Profile>::new();
    for row in stop.cuts_short(&level.rows) {
        table::each_field(row, &mut String::new(), &mut |name, value| {
            // An object is shown by its members.
            let is_shown = !value.get().starts_with("{\"") && name.matches('.').count() <= 2;
            if is_shown && (profiles.len() < MAX_FIELDS_SHOWN || profiles.contains_key(name)) {
                profiles
                    .entry(name.to_owned())
                    .or_default()
                    .add(&Cell::of(Some(value), Style::default()));
            }
        });
    }
    let describe = |(name, profile): (String, Profile)| {
        let kind = match profile.kind() {
            Some(ValueKind::Nested) => "list",
            Some(kind) => kind.name(),
            None => "blank",
        };
        format!("{prefix}{} ({kind})", text::clip(&name, 60))
    };
    profiles.into_iter().map(describe).collect()
}
