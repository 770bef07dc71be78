//! Takes a table and a query, goes through the rows, and gives the report.

use indexmap::{IndexMap, IndexSet};
use serde_json::value::{RawValue, to_raw_value};

use super::{
    Query, QueryRefusal, Table,
    column::Row,
    condition::TestOutcome,
    order::{self, SortKeys},
    plan::{QueryPlan, SortBy},
    report::{self, Figures, GroupLine, MisfitHandling, Misfits, QueryReport},
    totals::{Measure, Totals},
    value::{Cell, Key, ValueKind},
};

/// Groups times the columns that each has. This bounds their memory.
const MAX_GROUP_CELLS: usize = 400_000;

/// The part of the groups or rows to write out.
#[derive(Clone, Copy, serde::Deserialize, serde::Serialize)]
pub struct Window {
    pub offset: usize,
    /// It stops with the first line past this size, so that what cannot be sent is not built.
    pub bytes: usize,
}

/// Fails if the query does not fit the rows, is over a limit, or is stopped.
pub fn evaluate<'a>(
    table: &'a Table<'a>,
    query: &'a Query,
    window: Window,
) -> Result<QueryReport<'a>, QueryRefusal> {
    let plan = QueryPlan::new(table, query)?;
    let mut pass = Pass::new(&plan);
    for (index, row) in plan.columns.rows().enumerate() {
        if pass.filter(&row) {
            pass.take(index, &row)?;
        }
    }
    if table.stop.is_asked() {
        return Err(QueryRefusal(
            "the query was stopped before it had read every row".to_owned(),
        ));
    }
    pass.check_conditions()?;
    let limit = query.limit.map_or(usize::MAX, |limit| limit as usize);
    Ok(pass.into_report(window, limit))
}

struct Group<'a> {
    /// Its values, as its first row has them.
    by: Vec<Cell<'a>>,
    totals: Totals<'a>,
}

/// How one condition has fared, taken by itself.
#[derive(Clone, Copy, Default)]
struct Score {
    held: usize,
    judged: usize,
}

/// What is known after some of the rows.
struct Pass<'p, 'a> {
    plan: &'p QueryPlan<'a>,
    scores: Vec<Score>,
    rows_not_comparable: usize,
    totals: Totals<'a>,
    not_totalled: Vec<usize>,
    groups: IndexMap<Vec<Key>, Group<'a>>,
    /// The place in the table of each matching row, and what it is sorted by.
    rows: Vec<(usize, Key)>,
    sort_keys: SortKeys,
    misfits: Misfits<'a>,
}

impl<'p, 'a> Pass<'p, 'a> {
    fn new(plan: &'p QueryPlan<'a>) -> Self {
        Self {
            plan,
            scores: vec![Score::default(); plan.tests.len()],
            rows_not_comparable: 0,
            totals: Totals::new(plan.totalled.len()),
            not_totalled: vec![0; plan.totalled.len()],
            groups: IndexMap::new(),
            rows: Vec::new(),
            sort_keys: SortKeys::default(),
            misfits: Misfits::default(),
        }
    }

    /// Whether the row meets every condition. Also scores each condition, and notes the cells that
    /// could not be judged.
    fn filter(&mut self, row: &Row<'_, 'a>) -> bool {
        let mut is_ruled_out = false;
        let mut unjudged = Vec::new();
        for (test, score) in self.plan.tests.iter().zip(&mut self.scores) {
            let cell = row.cell(test.column);
            let outcome = test.judge(&cell);
            score.held += usize::from(outcome == TestOutcome::Holds);
            score.judged += usize::from(outcome != TestOutcome::Unjudged);
            is_ruled_out |= outcome == TestOutcome::Fails;
            if outcome == TestOutcome::Unjudged
                && unjudged.iter().all(|(name, _)| *name != test.name)
            {
                unjudged.push((test.name, cell));
            }
        }
        if !is_ruled_out && !unjudged.is_empty() {
            self.rows_not_comparable += 1;
            for (name, cell) in unjudged.iter().filter(|(_, cell)| cell.kind().is_some()) {
                self.misfits
                    .add(name, MisfitHandling::NotJudged, || cell.quoted());
            }
        }
        !is_ruled_out && unjudged.is_empty()
    }

    /// Adds a matching row to the totals, and to the rows or its group.
    fn take(&mut self, index: usize, row: &Row<'_, 'a>) -> Result<(), QueryRefusal> {
        let amounts = self.amounts(row);
        self.totals.add(&amounts);
        for (name, column) in self.plan.group_by.iter().chain(&self.plan.fields) {
            if !self.plan.columns.is_a_formula(*column) {
                continue;
            }
            let cell = row.cell(*column);
            if cell.kind() == Some(ValueKind::Unclear) {
                self.misfits
                    .add(name, MisfitHandling::ShownAsNull, || cell.quoted());
            }
        }
        let mut sort_key = Key::Blank;
        if let Some((name, column)) = self.plan.sorted_column() {
            let (cell, kind) = (row.cell(column), self.plan.columns.profile(column).kind());
            if cell.kind().is_some() && cell.kind() != kind {
                self.misfits
                    .add(name, MisfitHandling::SortedApart, || cell.quoted());
            }
            sort_key = self.sort_keys.of(&cell);
        }
        if self.plan.shows_rows {
            self.rows.push((index, sort_key));
        } else if !self.plan.group_by.is_empty() {
            self.group_of(row)?.totals.add(&amounts);
        }
        Ok(())
    }

    /// The row's cell for each totalled column, or `None` where it has nothing to total.
    fn amounts(&mut self, row: &Row<'_, 'a>) -> Vec<Option<Cell<'a>>> {
        let mut amounts = Vec::new();
        for ((name, (column, kind)), left_out) in
            self.plan.totalled.iter().zip(&mut self.not_totalled)
        {
            let cell = row.cell(*column);
            if cell.kind() == Some(*kind) {
                amounts.push(Some(cell));
                continue;
            }
            amounts.push(None);
            *left_out += 1;
            if cell.kind().is_some() {
                self.misfits
                    .add(name, MisfitHandling::NotTotalled, || cell.quoted());
            }
        }
        amounts
    }

    /// The row's group, which is made if it is new. Fails if there are too many groups.
    fn group_of(&mut self, row: &Row<'_, 'a>) -> Result<&mut Group<'a>, QueryRefusal> {
        let plan = self.plan;
        let most = MAX_GROUP_CELLS / (plan.group_by.len() + plan.totalled.len());
        if self.groups.len() > most {
            return Err(QueryRefusal(format!(
                "the groups are over the limit of {most}. Group by less, or filter first"
            )));
        }
        let cells: Vec<_> = plan
            .group_by
            .values()
            .map(|column| row.cell(*column))
            .collect();
        let new_group = || Group {
            by: cells.clone(),
            totals: Totals::new(plan.totalled.len()),
        };
        let group = self
            .groups
            .entry(cells.iter().map(Cell::key).collect())
            .or_insert_with(new_group);
        for ((name, cell), first) in plan.group_by.keys().zip(&cells).zip(&group.by) {
            if cell.kind() == Some(ValueKind::Text) && cell.text != first.text {
                self.misfits.add(name, MisfitHandling::Merged, || {
                    format!("{} as {}", cell.quoted(), first.quoted())
                });
            }
        }
        Ok(group)
    }

    /// A condition that no row could be judged by is an error, and so is a value of the wrong kind.
    fn check_conditions(&self) -> Result<(), QueryRefusal> {
        for (test, score) in self.plan.tests.iter().zip(&self.scores) {
            test.check_values(&self.plan.columns)?;
            if score.judged == 0 && !self.plan.columns.table.rows().is_empty() {
                let contents = self.plan.columns.profile(test.column).contents("");
                let condition = test.describe();
                return Err(QueryRefusal(format!(
                    "no row can be judged by {condition}, since they hold {contents}. Change it"
                )));
            }
        }
        Ok(())
    }

    fn into_report(mut self, window: Window, limit: usize) -> QueryReport<'a> {
        let (plan, table) = (self.plan, self.plan.columns.table);
        let mut report = QueryReport {
            path: &table.path,
            rows_read: table.rows().len(),
            rows_matched: self.totals.count,
            rows_not_comparable: self.rows_not_comparable,
            no_match: self.why_nothing_matched(),
            notes: self.notes_on_the_query(),
            totals: figures(plan, &self.totals),
            not_summed: plan
                .totalled
                .keys()
                .copied()
                .zip(self.not_totalled.iter().copied())
                .collect(),
            ..QueryReport::default()
        };
        if plan.shows_rows {
            let is_descending = plan.sort.as_ref().is_some_and(|sort| sort.is_descending);
            self.rows
                .sort_by(|(_, one), (_, other)| order::compare(one, other, is_descending));
            report.length = self.rows.len();
            report.rows =
                Some(window.lines(&self.rows, limit, |(index, _)| row_line(plan, *index)));
        } else if !plan.group_by.is_empty() {
            let groups = self.sorted_groups();
            report.length = groups.len();
            report.groups = Some(window.lines(&groups, limit, |group| group_line(plan, group)));
        }
        report.notes.extend(self.misfits.into_notes());
        report
    }

    /// By `sort`, then by the calendar if they are grouped by a period, and otherwise as they first
    /// appear.
    fn sorted_groups(&mut self) -> Vec<Group<'a>> {
        let plan = self.plan;
        let mut groups: Vec<_> = std::mem::take(&mut self.groups).into_iter().collect();
        let is_a_period = |column| plan.columns.is_a_period(column);
        if plan.group_by.values().copied().any(is_a_period) {
            let mut first_seen = IndexSet::new();
            groups.sort_by_cached_key(|(keys, _)| {
                let place = |(key, column): (&Key, &_)| {
                    if is_a_period(*column) {
                        (0, key.clone())
                    } else {
                        (first_seen.insert_full(key.clone()).0, Key::Blank)
                    }
                };
                keys.iter()
                    .zip(plan.group_by.values())
                    .map(place)
                    .collect::<Vec<_>>()
            });
        }
        let groups = groups.into_iter().map(|(_, group)| group);
        let Some(sort) = &plan.sort else {
            return groups.collect();
        };
        let mut key_of = |group: &Group| match sort.by {
            SortBy::Count => Key::Number((group.totals.count as u64).into(), None),
            SortBy::Total(measure, place) => group.totals.result(place, measure).key(),
            SortBy::Column(column) => {
                let cell = plan
                    .group_by
                    .values()
                    .zip(&group.by)
                    .find(|(own, _)| **own == column);
                cell.map_or(Key::Blank, |(_, cell)| self.sort_keys.of(cell))
            }
        };
        let mut keyed: Vec<_> = groups.map(|group| (key_of(&group), group)).collect();
        keyed.sort_by(|(one, _), (other, _)| order::compare(one, other, sort.is_descending));
        keyed.into_iter().map(|(_, group)| group).collect()
    }

    /// `None` if any row matched.
    fn why_nothing_matched(&self) -> Option<String> {
        let (tests, columns) = (self.plan.tests.iter().zip(&self.scores), &self.plan.columns);
        if self.totals.count > 0 {
            return None;
        }
        let no_row = columns.table.no_row();
        if columns.table.rows().is_empty() {
            let why = if columns.table.is_partial {
                "No rows were read."
            } else {
                "The list has no rows."
            };
            return Some(why.to_owned());
        }
        let mut sentences = Vec::new();
        for (test, _) in tests.clone().filter(|(_, score)| score.held == 0).take(3) {
            let contents = columns.profile(test.column).contents(test.first_value());
            sentences.push(format!(
                "{no_row} has {}. That field holds {contents}.",
                test.describe()
            ));
        }
        if sentences.is_empty() {
            let each: Vec<_> = tests
                .map(|(test, score)| format!("{} in {}", test.describe(), score.held))
                .collect();
            sentences.push(format!(
                "{no_row} meets all the conditions, though each holds in some rows: {}.",
                each.join("; ")
            ));
        }
        Some(sentences.join(" "))
    }

    /// What the caller may not have meant.
    fn notes_on_the_query(&self) -> Vec<String> {
        let plan = self.plan;
        let mut notes = Vec::new();
        for test in &plan.tests {
            let profile = plan.columns.profile(test.column);
            let mut never_met = test.values_never_met();
            if !never_met.is_empty() && self.totals.count > 0 {
                never_met.truncate(5);
                let values = never_met.join(" or ");
                let name = test.name;
                let contents = profile.contents(&values);
                notes.push(format!(
                    "{} has {values} as `{name}`. That field holds {contents}.",
                    plan.columns.table.no_row()
                ));
            }
            notes.extend(test.doubt(profile));
        }
        notes.extend(notes_on_outer_totals(plan));
        notes.extend(note_on_the_sort(plan));
        notes.extend(plan.columns.table.note_on_outer_rows());
        notes.extend(plan.notes_on_zones());
        notes
    }
}

/// A note for each sum or average of an outer row's field, which the inner rows repeat.
fn notes_on_outer_totals(plan: &QueryPlan) -> Vec<String> {
    let mut notes = Vec::new();
    for (measure, places) in &plan.measures {
        if !matches!(measure, Measure::Sum | Measure::Average) {
            continue;
        }
        let measure = measure.name();
        for place in places {
            if let Some((name, (column, _))) = plan.totalled.get_index(*place)
                && plan.columns.is_of_outer_rows(*column)
            {
                notes.push(format!(
                    "The `{measure}` of `{name}` counts it once for each inner row. For once each, \
                     leave out `path`."
                ));
            }
        }
    }
    notes
}

/// A note if text with digits was sorted alphabetically, or if `sort` could mean several measures.
fn note_on_the_sort(plan: &QueryPlan) -> Option<String> {
    let sort = plan.sort.as_ref()?;
    let name = sort.name;
    match sort.by {
        SortBy::Column(column) => {
            let profile = plan.columns.profile(column);
            if profile.kind() == Some(ValueKind::Text) && profile.has_digits_in_text() {
                return Some(format!(
                    "`{name}` is text, so it was sorted alphabetically."
                ));
            }
        }
        SortBy::Total(measure, place) => {
            let all = plan.measures.iter();
            let of_this_column = all.filter(|(_, places)| places.contains(&place));
            if of_this_column.count() > 1 && !name.starts_with(measure.name()) {
                return Some(format!(
                    "The groups are sorted by the `{}` of `{name}`.",
                    measure.name()
                ));
            }
        }
        SortBy::Count => {}
    }
    None
}

impl Window {
    fn lines<T>(
        self,
        all: &[T],
        limit: usize,
        line: impl Fn(&T) -> Box<RawValue>,
    ) -> Vec<Box<RawValue>> {
        let (mut lines, mut bytes) = (Vec::new(), 0);
        for item in all.iter().skip(self.offset).take(limit) {
            if bytes > self.bytes {
                break;
            }
            let line = line(item);
            bytes += line.get().len();
            lines.push(line);
        }
        lines
    }
}

fn figures<'a>(plan: &QueryPlan<'a>, totals: &Totals) -> IndexMap<&'static str, Figures<'a>> {
    let mut all = IndexMap::<_, Figures>::new();
    for (measure, places) in &plan.measures {
        for place in places {
            if let Some((name, _)) = plan.totalled.get_index(*place) {
                all.entry(measure.name())
                    .or_default()
                    .insert(name, report::raw(&totals.result(*place, *measure)));
            }
        }
    }
    all
}

/// The whole row, or only its `fields`.
fn row_line(plan: &QueryPlan, index: usize) -> Box<RawValue> {
    if plan.fields.is_empty() {
        let row = plan.columns.table.rows().get(index);
        return row.map(|row| (*row).to_owned()).unwrap_or_default();
    }
    let row = plan.columns.row(index);
    let cells: Figures = plan
        .fields
        .iter()
        .map(|(name, column)| (*name, report::raw(&row.cell(*column))))
        .collect();
    to_raw_value(&cells).unwrap_or_default()
}

/// A field whose name the line itself uses, such as `count`, gets the prefix `by_`.
fn group_line(plan: &QueryPlan, group: &Group) -> Box<RawValue> {
    let totals = figures(plan, &group.totals);
    let mut by = IndexMap::new();
    for (name, cell) in plan.group_by.keys().zip(&group.by) {
        let is_taken = ["count", "sum"].contains(name) || totals.contains_key(name);
        let value = if cell.kind().is_some() {
            report::raw(cell)
        } else {
            Box::default()
        };
        let name = if is_taken {
            format!("by_{name}")
        } else {
            (*name).to_owned()
        };
        by.insert(name, value);
    }
    to_raw_value(&GroupLine {
        by,
        count: group.totals.count,
        totals,
    })
    .unwrap_or_default()
}
