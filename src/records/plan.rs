//! Takes a query and a table, checks that they fit, and gives the columns to filter, group, total
//! and sort by.

use indexmap::IndexMap;

use super::{
    Query, QueryRefusal, Table,
    column::{ColumnId, Columns},
    condition::Test,
    order,
    totals::Measure,
    value::ValueKind,
};
use crate::util::text;

/// Columns by the caller's own text for each.
pub type Named<'a> = IndexMap<&'a str, ColumnId>;

pub struct QueryPlan<'a> {
    pub columns: Columns<'a>,
    pub tests: Vec<Test<'a>>,
    pub group_by: Named<'a>,
    pub fields: Named<'a>,
    /// Each column that any measure is taken of, with the kind of value that counts for it.
    pub totalled: IndexMap<&'a str, (ColumnId, ValueKind)>,
    /// Each measure that is asked for, with the places in `totalled` of its columns.
    pub measures: Vec<(Measure, Vec<usize>)>,
    pub sort: Option<Sort<'a>>,
    pub shows_rows: bool,
    has_time_zone: bool,
}

pub struct Sort<'a> {
    pub name: &'a str,
    pub by: SortBy,
    pub is_descending: bool,
}

#[derive(Clone, Copy)]
pub enum SortBy {
    /// For rows any column, and for groups one that they are grouped by.
    Column(ColumnId),
    Count,
    /// With its place in `totalled`.
    Total(Measure, usize),
}

impl<'a> QueryPlan<'a> {
    pub fn new(table: &'a Table<'a>, query: &'a Query) -> Result<Self, QueryRefusal> {
        let mut columns = Columns::of(table);
        let conditions = query.r#where.as_deref().unwrap_or_default();
        let mut tested = Vec::new();
        for condition in conditions {
            tested.push(columns.add(columns.parse(&condition.field)?));
        }
        let group_by = add_all(&mut columns, &query.group_by)?;
        let fields = add_all(&mut columns, &query.fields)?;
        if !group_by.is_empty() && !fields.is_empty() {
            let why = "`fields` is for rows and `group_by` gives groups, so they cannot go \
                       together. Leave one out, or use query_sql";
            return Err(QueryRefusal(why.to_owned()));
        }
        let mut totalled = IndexMap::new();
        let mut measures = Vec::new();
        for (measure, names) in Measure::ALL
            .into_iter()
            .zip([&query.sum, &query.avg, &query.min, &query.max])
        {
            let mut places = Vec::new();
            for (name, column) in add_all(&mut columns, names)? {
                let (place, _) = totalled.insert_full(name, (column, ValueKind::Number));
                places.push(place);
            }
            if !places.is_empty() {
                measures.push((measure, places));
            }
        }
        // Totals alone need no rows.
        let wants_rows = measures.is_empty()
            || !fields.is_empty()
            || query.sort.is_some()
            || query.limit.is_some();
        let shows_rows = group_by.is_empty() && wants_rows;
        let mut plan = Self {
            columns,
            tests: Vec::new(),
            group_by,
            fields,
            totalled,
            measures,
            sort: None,
            shows_rows,
            has_time_zone: query.time_zone.is_some(),
        };
        if let Some(sort) = &query.sort {
            plan.sort = Some(plan.read_sort(sort)?);
        }

        plan.columns.scan()?;
        plan.refuse_date_arithmetic(&tested)?;
        for (condition, column) in conditions.iter().zip(tested) {
            plan.tests
                .push(Test::new(condition, column, &plan.columns)?);
        }
        plan.choose_kinds_to_total()?;
        plan.check_readable()?;
        Ok(plan)
    }

    fn refuse_date_arithmetic(&self, tested: &[ColumnId]) -> Result<(), QueryRefusal> {
        let named = self
            .group_by
            .values()
            .chain(self.fields.values())
            .chain(tested)
            .copied();
        let totalled = self.totalled.values().map(|(column, _)| *column);
        let mut all = named
            .chain(totalled)
            .chain(self.sorted_column().map(|(_, column)| column));
        let is_arithmetic =
            |column| self.columns.is_a_formula(column) && !self.columns.is_a_period(column);
        if all.any(|column| is_arithmetic(column) && self.columns.profile(column).failed_on_dates())
        {
            return Err(QueryRefusal(
                "query_records does no arithmetic on dates or times. Use query_sql, where \
                 (julianday(b) - julianday(a)) * 24 gives hours"
                    .to_owned(),
            ));
        }
        Ok(())
    }

    /// Notes on the zone that days were cut in, for each field that a period or a condition cuts.
    pub fn notes_on_zones(&self) -> Vec<String> {
        let shown = self.group_by.values().chain(self.fields.values()).copied();
        let periods = shown
            .chain(self.tests.iter().map(|test| test.column))
            .filter(|column| self.columns.is_a_period(*column));
        let tested = self
            .tests
            .iter()
            .filter(|test| test.depends_on_time_zone())
            .map(|test| test.column);
        let fields: IndexMap<_, _> = periods
            .chain(tested)
            .filter_map(|column| self.columns.dates_behind(column))
            .collect();
        let note = |(name, column): (&str, ColumnId)| {
            let (name, zones) = (text::clip(name, 60), &self.columns.profile(column).zones);
            if self.has_time_zone {
                return zones.note_on_plain_dates(&name);
            }
            zones.has_utc().then(|| format!("`{name}` is in UTC, so days were cut in UTC. For the player's own days, give time_zone."))
        };
        fields.into_iter().filter_map(note).collect()
    }

    fn read_sort(&mut self, sort: &'a str) -> Result<Sort<'a>, QueryRefusal> {
        let is_named = |name: &str| {
            self.totalled.contains_key(name)
                || self.group_by.contains_key(name)
                || self.fields.contains_key(name)
        };
        let (name, is_descending) = order::split_direction(sort, &self.columns, is_named)?;
        let by = if self.group_by.is_empty() {
            SortBy::Column(self.columns.add(self.columns.parse(name)?))
        } else {
            self.sort_of_groups(name).ok_or(QueryRefusal(
                "groups are sorted by `count`, or by a field or formula in `group_by`, `sum`, \
                 `avg`, `min` or `max`. Change `sort`, add it to one of those, or use query_sql"
                    .to_owned(),
            ))?
        };
        Ok(Sort {
            name,
            by,
            is_descending,
        })
    }

    /// `name` may say which measure it means, as `avg.theo` and `avg(theo)` do. Otherwise the first
    /// is meant.
    fn sort_of_groups(&self, name: &str) -> Option<SortBy> {
        if let Some(column) = self.column_named(name) {
            for (measure, places) in &self.measures {
                if let Some(place) = self.place_among(places, column) {
                    return Some(SortBy::Total(*measure, place));
                }
            }
            if self.group_by.values().any(|own| *own == column) {
                return Some(SortBy::Column(column));
            }
        }
        for (measure, places) in &self.measures {
            let Some(rest) = name.strip_prefix(measure.name()) else {
                continue;
            };
            if let ("", [only]) = (rest, places.as_slice()) {
                return Some(SortBy::Total(*measure, *only));
            }
            let field = rest.strip_prefix(['.', ':', '_']).unwrap_or(rest);
            if let Some(column) = self.column_named(field)
                && let Some(place) = self.place_among(places, column)
            {
                return Some(SortBy::Total(*measure, place));
            }
        }
        (name == "count").then_some(SortBy::Count)
    }

    /// `None` unless the query already has that field or formula, in any spelling.
    fn column_named(&self, name: &str) -> Option<ColumnId> {
        self.columns.find(&self.columns.parse(name).ok()?)
    }

    /// The first of these places in `totalled` that holds `column`.
    fn place_among(&self, places: &[usize], column: ColumnId) -> Option<usize> {
        places.iter().copied().find(|place| {
            self.totalled
                .get_index(*place)
                .is_some_and(|(_, (own, _))| *own == column)
        })
    }

    /// A column is totalled by its numbers, or for `min` and `max` by its dates. One that has
    /// neither is refused.
    fn choose_kinds_to_total(&mut self) -> Result<(), QueryRefusal> {
        for (place, (name, (column, kind))) in self.totalled.iter_mut().enumerate() {
            let profile = self.columns.profile(*column);
            let mut own_measures = self
                .measures
                .iter()
                .filter(|(_, places)| places.contains(&place));
            let takes_dates = own_measures.all(|(measure, _)| measure.takes_dates());
            let prefers_dates =
                profile.kind() == Some(ValueKind::Date) || !profile.has(ValueKind::Number);
            if takes_dates && prefers_dates && profile.has(ValueKind::Date) {
                *kind = ValueKind::Date;
            } else if profile.kind().is_some() && !profile.has(ValueKind::Number) {
                let wanted = if takes_dates {
                    "number or date"
                } else {
                    "number"
                };
                return Err(QueryRefusal(format!(
                    "`{}` gives no {wanted} to total, since the rows hold {}. Totals and \
                     arithmetic take only numbers, and each result counts its rows",
                    text::clip(name, 60),
                    profile.contents("")
                )));
            }
        }
        Ok(())
    }

    /// Refuses a formula that no row fits, and a sort by values that cannot be read.
    fn check_readable(&self) -> Result<(), QueryRefusal> {
        let shown = self
            .group_by
            .iter()
            .chain(&self.fields)
            .map(|(name, column)| (*name, *column));
        let tested = self.tests.iter().map(|test| (test.name, test.column));
        let formulas = shown
            .chain(tested)
            .filter(|(_, column)| self.columns.is_a_formula(*column));
        for (name, column) in formulas.chain(self.sorted_column()) {
            let profile = self.columns.profile(column);
            if profile.kind() == Some(ValueKind::Unclear) && !profile.is_mixed() {
                let needs = if self.columns.is_a_period(column) {
                    "needs dates that lie within one such period"
                } else if self.columns.is_a_formula(column) {
                    "needs numbers"
                } else {
                    "cannot be put in order"
                };
                let (name, contents) = (text::clip(name, 60), profile.contents(""));
                return Err(QueryRefusal(format!(
                    "`{name}` {needs}, and the rows hold {contents}. Use another field"
                )));
            }
        }
        Ok(())
    }

    /// `None` without a sort, or where groups are sorted by their count or a total.
    pub fn sorted_column(&self) -> Option<(&'a str, ColumnId)> {
        match self.sort {
            Some(Sort {
                name,
                by: SortBy::Column(column),
                ..
            }) => Some((name, column)),
            _ => None,
        }
    }
}

fn add_all<'a>(
    columns: &mut Columns,
    names: &'a Option<Vec<String>>,
) -> Result<Named<'a>, QueryRefusal> {
    let mut named = Named::new();
    for name in names.iter().flatten().map(|name| name.trim()) {
        named.insert(name, columns.add(columns.parse(name)?));
    }
    Ok(named)
}
