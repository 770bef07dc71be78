//! Goes through the rows once, and writes the answer.

use bigdecimal::BigDecimal;
use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use serde_json::value::RawValue;

use super::{
    query::Query,
    row::{self, Cell, MAX_PATH_DEPTH},
    source::{self, List},
};
use crate::{
    tools::{
        Error, ToolRun,
        cut::{More, Paging},
        run::Answer,
    },
    util::text,
};

const PARTIAL: &str =
    "The API has, or may have, more rows than it sent. These figures cover only the rows read.";

type Named<'a, T> = IndexMap<&'a str, T>;

#[derive(Default, Serialize)]
struct Report<'a> {
    path: &'a str,
    rows_read: usize,
    rows_matched: usize,
    /// Rows that fell out because their value could not be put in order with a condition's.
    #[serde(skip_serializing_if = "is_zero")]
    rows_not_comparable: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    partial: Option<&'static str>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    sum: Named<'a, Option<Box<RawValue>>>,
    /// For each summed field, the matching rows in which it is absent or no number.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    not_summed: Named<'a, usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    groups: Option<Vec<Shown<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<Vec<Shown<'a>>>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

#[derive(Serialize)]
#[serde(untagged)]
enum Shown<'a> {
    Whole(&'a RawValue),
    Fields(Named<'a, Option<&'a RawValue>>),
    Group {
        #[serde(flatten)]
        by: IndexMap<String, Option<&'a RawValue>>,
        count: usize,
        #[serde(skip_serializing_if = "IndexMap::is_empty")]
        sum: Named<'a, Option<Box<RawValue>>>,
    },
}

/// A count of rows, and each summed field's total. A total is `None` until a row has a number for it.
#[derive(Default)]
struct Totals<'a> {
    count: usize,
    sums: Named<'a, Option<BigDecimal>>,
}

impl<'a> Totals<'a> {
    fn add(&mut self, amounts: &[(&'a str, Cell)]) {
        self.count += 1;
        for (field, amount) in amounts {
            let sum = self.sums.entry(field).or_default();
            if let Cell::Number(amount) = amount {
                *sum.get_or_insert_default() += amount;
            }
        }
    }

    fn written(&self) -> Named<'a, Option<Box<RawValue>>> {
        let number = |sum: &BigDecimal| {
            RawValue::from_string(sum.with_scale(sum.fractional_digit_count().max(0)).to_plain_string()).ok()
        };
        self.sums.iter().map(|(field, sum)| (*field, sum.as_ref().and_then(number))).collect()
    }
}

pub async fn run(run: ToolRun, query: Query) -> Result<Answer, Error> {
    check(&query)?;
    let source = source::fetch(&run, &query).await?;
    let list = source::list(&source.json, query.path.as_deref())?;
    let mut report = report(&query, &list)?;
    report.partial =
        (source.more.given(0, list.rows.len()) != More::No || list.hints_at_more).then_some(PARTIAL);

    let skipped = run.common().offset;
    let shown = report.groups.as_mut().or(report.rows.as_mut());
    let total = shown.as_ref().map_or(0, |shown| shown.len());
    if let Some(shown) = shown {
        shown.drain(..skipped.min(total));
        shown.truncate(query.limit.map_or(usize::MAX, |limit| limit as usize));
    }
    let json = serde_json::to_string(&report).map_err(Error::shape)?;
    Ok(Answer { paging: Some(Paging::Done { skipped, more: More::UpTo(total) }), ..Answer::read(json) })
}

fn names(list: &Option<Vec<String>>) -> IndexSet<&str> {
    list.iter().flatten().map(|name| name.trim()).collect()
}

fn check(query: &Query) -> Result<(), Error> {
    let refuse = |why: &str| Err(Error::Refused(why.to_owned()));
    if query.r#where.iter().flatten().any(|condition| condition.lacks_a_value()) {
        return refuse(
            "a condition in `where` needs a `value`. Only `eq` and `ne` can go without, to test for a missing field",
        );
    }
    if !names(&query.group_by).is_empty() && !names(&query.fields).is_empty() {
        return refuse(
            "`fields` is for rows and `group_by` gives groups, so they cannot go together. Leave one out",
        );
    }
    if fields_named(query)
        .iter()
        .any(|field| field.len() > 200 || field.matches('.').count() > MAX_PATH_DEPTH)
    {
        return refuse("a field has at most 200 characters and 8 dots. Give a shorter one");
    }
    Ok(())
}

/// Every field of a row that the query names.
fn fields_named(query: &Query) -> IndexSet<&str> {
    let conditions = query.r#where.iter().flatten().map(|condition| condition.field.trim());
    let sorted = query.order().map(|(field, _)| field).filter(|_| names(&query.group_by).is_empty());
    conditions
        .chain(names(&query.group_by))
        .chain(names(&query.sum))
        .chain(names(&query.fields))
        .chain(sorted)
        .collect()
}

fn report<'a>(query: &'a Query, list: &'a List) -> Result<Report<'a>, Error> {
    let (group_by, summed, kept) = (names(&query.group_by), names(&query.sum), names(&query.fields));
    let conditions: Vec<_> = query
        .r#where
        .iter()
        .flatten()
        .map(|each| (each.field.trim(), each.test(), each.cannot_judge()))
        .collect();
    let mut report = Report {
        path: &list.path,
        rows_read: list.rows.len(),
        not_summed: summed.iter().map(|field| (*field, 0)).collect(),
        ..Report::default()
    };
    let (mut unseen, mut totals) = (fields_named(query), Totals::default());
    let mut groups: IndexMap<Vec<Option<&str>>, GroupSoFar> = IndexMap::new();
    let mut rows = Vec::new();
    // Totals alone need no rows.
    let shows_rows = group_by.is_empty()
        && (summed.is_empty() || !kept.is_empty() || query.sort.is_some() || query.limit.is_some());
    for json in &list.rows {
        let members = row::members(json).unwrap_or_default();
        let at = |field: &str| row::at(&members, field);
        unseen.retain(|field| at(field).is_none());
        if let Some((field, _, cannot_judge)) = conditions.iter().find(|(field, holds, _)| !holds(at(field)))
        {
            report.rows_not_comparable += usize::from(cannot_judge(at(field)));
            continue;
        }
        let amounts: Vec<_> =
            summed.iter().map(|field| (*field, Cell::of(at(field).map(RawValue::get)))).collect();
        for (field, _) in amounts.iter().filter(|(_, amount)| !matches!(amount, Cell::Number(_))) {
            *report.not_summed.entry(field).or_default() += 1;
        }
        totals.add(&amounts);
        if shows_rows {
            let shown = if kept.is_empty() {
                Shown::Whole(json)
            } else {
                Shown::Fields(kept.iter().map(|field| (*field, at(field))).collect())
            };
            rows.push((Cell::of(query.order().and_then(|(field, _)| at(field)).map(RawValue::get)), shown));
        } else if !group_by.is_empty() {
            let values: Vec<_> =
                group_by.iter().map(|field| at(field).filter(|value| value.get() != "null")).collect();
            let key = values.iter().map(|value| value.map(RawValue::get)).collect();
            groups.entry(key).or_insert_with(|| (values, Totals::default())).1.add(&amounts);
        }
    }
    if !unseen.is_empty() && !list.rows.is_empty() {
        return Err(no_such_fields(&unseen, list));
    }
    if totals.count == 0 {
        totals.sums = summed.iter().map(|field| (*field, Some(BigDecimal::default()))).collect();
    }
    (report.rows_matched, report.sum) = (totals.count, totals.written());
    report.rows = shows_rows.then(|| sorted(rows, query));
    if !group_by.is_empty() {
        let groups = groups.into_values().map(|(values, totals)| group(query, &group_by, values, &totals));
        report.groups = Some(sorted(groups.collect::<Result<_, _>>()?, query));
    }
    Ok(report)
}

/// A group as it is shown, and what it is sorted by.
fn group<'a>(
    query: &Query,
    group_by: &IndexSet<&str>,
    values: Vec<Option<&'a RawValue>>,
    totals: &Totals<'a>,
) -> Result<(Cell, Shown<'a>), Error> {
    let field = query.order().map(|(field, _)| field.strip_prefix("sum.").unwrap_or(field));
    let by_value = field.and_then(|field| values.get(group_by.get_index_of(field)?));
    let order = match (field, field.and_then(|field| totals.sums.get(field)), by_value) {
        (None, ..) => Cell::Absent,
        (_, Some(sum), _) => sum.clone().map_or(Cell::Absent, Cell::Number),
        (_, _, Some(value)) => Cell::of(value.map(RawValue::get)),
        (Some("count"), ..) => Cell::Number((totals.count as u64).into()),
        _ => {
            return Err(Error::Refused(
                "groups are sorted by `count`, or by a field in `group_by` or `sum`. Change `sort`"
                    .to_owned(),
            ));
        }
    };
    let name = |field: &&str| {
        if ["count", "sum"].contains(field) { format!("by_{field}") } else { (*field).to_owned() }
    };
    Ok((
        order,
        Shown::Group {
            by: group_by.iter().map(name).zip(values).collect(),
            count: totals.count,
            sum: totals.written(),
        },
    ))
}

fn sorted<'a>(mut all: Vec<(Cell, Shown<'a>)>, query: &Query) -> Vec<Shown<'a>> {
    if let Some((_, is_descending)) = query.order() {
        // Numbers come first and what is absent last, whichever way they are sorted.
        let is_same_kind = |a: &Cell, b: &Cell| std::mem::discriminant(a) == std::mem::discriminant(b);
        all.sort_by(|(a, _), (b, _)| if is_descending && is_same_kind(a, b) { b.cmp(a) } else { a.cmp(b) });
    }
    all.into_iter().map(|(_, shown)| shown).collect()
}

fn no_such_fields(unseen: &IndexSet<&str>, list: &List) -> Error {
    let mut names = IndexSet::new();
    list.rows
        .iter()
        .filter_map(|json| row::members(json))
        .for_each(|members| row::note_names(&members, "", &mut names));
    let unseen: Vec<_> = unseen.iter().map(|field| format!("`{}`", text::clip(field, 60))).collect();
    let names: Vec<_> = names.into_iter().collect();
    let known = if names.is_empty() {
        "Its rows have no fields".to_owned()
    } else {
        format!("The fields there are: {}", names.join(", "))
    };
    Error::Refused(format!("no row of `{}` has {}. {known}", list.path, unseen.join(" or ")))
}

/// The values that a group's rows share, and their totals.
type GroupSoFar<'a> = (Vec<Option<&'a RawValue>>, Totals<'a>);
