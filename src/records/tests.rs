//! Whole queries, on made-up rows.

mod fuzz;
mod reference;

use serde_json::{Value, json};

use super::*;

fn ask(rows: &Value, query: Value) -> Result<Value, String> {
    let reply = json!({"data": rows}).to_string();
    let query: Query = serde_json::from_value(query).map_err(|error| error.to_string())?;
    let table =
        Table::in_reply(&reply, query.path.as_deref(), false).map_err(|refusal| refusal.0)?;
    let report = evaluate(
        &table,
        &query,
        Window {
            offset: 0,
            bytes: usize::MAX,
        },
    )
    .map_err(|refusal| refusal.0)?;
    Ok(serde_json::to_value(report).unwrap())
}

/// Rows with one field, `x`.
fn rows_of(values: Value) -> Value {
    values
        .as_array()
        .unwrap()
        .iter()
        .map(|value| json!({"x": value}))
        .collect()
}

fn filter(values: Value, op: &str, value: Value) -> Result<Value, String> {
    ask(
        &rows_of(values),
        json!({"where": [{"field": "x", "op": op, "value": value}]}),
    )
}

#[track_caller]
fn check_kept(values: Value, op: &str, value: Value, kept: Value) {
    assert_eq!(filter(values, op, value).unwrap()["rows"], rows_of(kept));
}

#[track_caller]
fn check_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in {text:?}");
    }
}

#[track_caller]
fn check_refused(outcome: Result<Value, String>, parts: &[&str]) {
    check_says(&outcome.unwrap_err(), parts);
}

#[test]
fn a_year_month_or_day_is_a_span() {
    let days = json!(["2025-02-28", "2025-03-31T23:59:00Z", "2025-04-01"]);
    check_kept(
        days.clone(),
        "le",
        json!("2025-03"),
        json!(["2025-02-28", "2025-03-31T23:59:00Z"]),
    );
    check_kept(
        days.clone(),
        "eq",
        json!("2025-03"),
        json!(["2025-03-31T23:59:00Z"]),
    );
    check_kept(
        days.clone(),
        "gt",
        json!("2025-03-31"),
        json!(["2025-04-01"]),
    );
    check_kept(days, "lt", json!(2025), json!([]));
}

#[test]
fn a_date_is_read_as_people_write_it() {
    let days = json!(["2025-03-09", "2025-12-31", "2026-05-31", "2026-10-01"]);
    check_kept(days.clone(), "ge", json!("2026-6-1"), json!(["2026-10-01"]));
    check_kept(
        days.clone(),
        "le",
        json!("12/31/2025"),
        json!(["2025-03-09", "2025-12-31"]),
    );
    check_kept(days, "eq", json!("March 2025"), json!(["2025-03-09"]));
}

#[test]
fn a_date_that_reads_two_ways_or_not_at_all_is_refused() {
    let days = json!(["2025-02-01"]);
    check_refused(
        filter(days.clone(), "ge", json!("03/01/2025")),
        &["2025-03-01 or 2025-01-03"],
    );
    check_refused(
        filter(days.clone(), "ge", json!("last spring")),
        &["is not a date"],
    );
    check_refused(filter(days, "ne", json!("last spring")), &["is not a date"]);
}

#[test]
fn rows_show_whether_the_month_or_the_day_comes_first() {
    check_kept(
        json!(["03/01/2025", "12/31/2025"]),
        "eq",
        json!("2025-03"),
        json!(["03/01/2025"]),
    );
    check_kept(
        json!(["03/01/2025", "31/12/2025"]),
        "eq",
        json!("2025-01"),
        json!(["03/01/2025"]),
    );
    check_refused(
        filter(json!(["03/01/2025", "04/02/2025"]), "ge", json!("2025-02")),
        &["cannot be compared"],
    );
    check_kept(
        json!(["03/01/2025", "04/02/2025"]),
        "eq",
        json!("03/01/2025"),
        json!(["03/01/2025"]),
    );
}

#[test]
fn moments_compare_as_moments_and_a_bare_day_with_the_values_day() {
    let times = json!([
        "2025-03-15T23:30:00-07:00",
        "2025-03-16",
        "2025-03-16T01:00:00+02:00"
    ]);
    check_kept(
        times,
        "ge",
        json!("2025-03-16T00:00:00Z"),
        json!(["2025-03-15T23:30:00-07:00", "2025-03-16"]),
    );
}

#[test]
fn text_is_folded_as_names_are() {
    let casinos = json!(["Harrah's Reno", "HARRAH’S TAHOE", "Harrahs", "Hard Rock"]);
    check_kept(
        casinos,
        "contains",
        json!("Harrah's"),
        json!(["Harrah's Reno", "HARRAH’S TAHOE", "Harrahs"]),
    );
    check_kept(
        json!(["free_play", "hotel"]),
        "eq",
        json!("free play"),
        json!(["free_play"]),
    );
    check_kept(
        json!(["St. Louis", "Reno"]),
        "eq",
        json!("saint louis"),
        json!(["St. Louis"]),
    );
}

#[test]
fn folding_keeps_codes_apart() {
    check_kept(json!(["A", "A-", "A+"]), "eq", json!("a"), json!(["A"]));
    check_kept(
        json!(["1/2 NL", "12 NL"]),
        "eq",
        json!("1-2 nl"),
        json!(["1/2 NL"]),
    );
    check_kept(
        json!(["$75 credit", "175 points"]),
        "contains",
        json!("$75"),
        json!(["$75 credit"]),
    );
}

#[test]
fn values_that_count_as_equal_make_one_group_and_the_result_says_so() {
    let report = ask(
        &rows_of(json!(["Wynn", 5, "WYNN", "$5.00", "", null])),
        json!({"group_by": ["x"]}),
    )
    .unwrap();
    let groups = json!([{"x": "Wynn", "count": 2}, {"x": 5, "count": 2}, {"x": null, "count": 2}]);
    assert_eq!(report["groups"], groups);
    check_says(
        report["notes"][0].as_str().unwrap(),
        &[r#""WYNN" as "Wynn""#],
    );
}

#[test]
fn no_match_says_which_condition_found_nothing_and_what_the_field_holds() {
    let rows = json!([{"state": "NV", "n": 1}, {"state": "NJ", "n": 2}]);
    let why = |state, least| {
        let conditions = json!([
            {"field": "n", "op": "ge", "value": least},
            {"field": "state", "op": "eq", "value": state},
        ]);
        ask(&rows, json!({"where": conditions})).unwrap()["no_match"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    check_says(
        &why("Garden State", 1),
        &[
            r#"No row has `state` eq "Garden State""#,
            r#""NV""#,
            r#""NJ""#,
        ],
    );
    check_says(&why("NV", 2), &["No row meets all"]);
}

#[test]
fn a_listed_value_that_no_row_has_is_noted() {
    let report = filter(
        json!(["hotel", "dining"]),
        "in",
        json!(["hotel", "dinning"]),
    )
    .unwrap();
    check_says(
        report["notes"][0].as_str().unwrap(),
        &[r#"No row has "dinning""#, r#""dining""#],
    );
}

#[test]
fn null_in_any_form_asks_for_the_blanks() {
    check_kept(
        json!(["a.pdf", null, " "]),
        "eq",
        json!("null"),
        json!([null, " "]),
    );
    check_kept(
        json!(["a.pdf", null, " "]),
        "ne",
        json!(null),
        json!(["a.pdf"]),
    );
    check_refused(filter(json!([1]), "gt", json!(null)), &["needs a `value`"]);
}

#[test]
fn dollars_are_numbers() {
    check_kept(
        json!([6000, "$5,000.01", "$1,200.00"]),
        "gt",
        json!("$5,000"),
        json!([6000, "$5,000.01"]),
    );
    assert_eq!(
        ask(&rows_of(json!([1, "$1,200.50"])), json!({"sum": ["x"]})).unwrap()["sum"],
        json!({"x": 1201.5})
    );
    check_refused(
        filter(json!([6000]), "gt", json!("5,000")),
        &["5000 or 5.000"],
    );
}

#[test]
fn a_field_as_a_value_suggests_a_formula() {
    let query = json!({"where": [{"field": "cash_out", "op": "gt", "value": "buy_in"}]});
    check_refused(
        ask(&json!([{"cash_out": 1, "buy_in": 2}]), query),
        &["`cash_out - buy_in` with `gt` and the value 0"],
    );
}

#[test]
fn a_condition_that_no_row_can_be_judged_by_is_refused() {
    check_refused(
        filter(json!([null, ""]), "gt", json!(0)),
        &["no row can be judged", "only blanks"],
    );
    check_refused(
        filter(json!(["Gold", "Ruby"]), "gt", json!(5)),
        &["no row can be judged"],
    );
    check_refused(
        filter(json!([["a"], ["b"]]), "eq", json!("a")),
        &["`contains`"],
    );
}

#[test]
fn other_spellings_of_a_condition_are_taken_as_meant() {
    check_kept(json!(["a", "b", "c"]), "eq", json!(["a"]), json!(["a"]));
    check_kept(
        json!(["a", "b", "c"]),
        "not in",
        json!("a, c"),
        json!(["b"]),
    );
    check_kept(json!([1, 2]), ">=", json!(2), json!([2]));
    check_kept(json!([1, 2]), "gte", json!([2]), json!([2]));
    check_kept(json!([true, "no"]), "=", json!("yes"), json!([true]));
    check_refused(
        filter(json!([1]), "between", json!([1, 2])),
        &["`between` is not one of eq"],
    );
}

#[test]
fn a_field_of_mixed_kinds_says_what_it_left_out() {
    let rows = rows_of(json!([10, "20", "1,000", "n/a", null]));
    let summed = ask(&rows, json!({"sum": ["x"], "avg": ["x"]})).unwrap();
    assert_eq!(
        json!([summed["sum"], summed["avg"], summed["not_summed"]]),
        json!([{"x": 30}, {"x": 15}, {"x": 3}])
    );
    check_says(
        summed["notes"][0].as_str().unwrap(),
        &["2 rows", r#""1,000", "n/a""#],
    );
    let filtered = ask(
        &rows,
        json!({"where": [{"field": "x", "op": "gt", "value": 15}]}),
    )
    .unwrap();
    assert_eq!(
        json!([filtered["rows_matched"], filtered["rows_not_comparable"]]),
        json!([1, 3])
    );
    check_says(
        filtered["notes"][0].as_str().unwrap(),
        &["could not be judged"],
    );
}

#[test]
fn a_total_or_a_formula_that_no_row_fits_is_refused() {
    let rows = json!([{"from": "2025-01-01", "to": "2025-01-03", "n": 1}]);
    check_refused(ask(&rows, json!({"sum": ["from"]})), &["no number"]);
    check_refused(
        ask(&rows, json!({"fields": ["to - from"]})),
        &["no arithmetic on dates", "query_sql"],
    );
    check_refused(
        ask(&rows, json!({"group_by": ["month(n)"]})),
        &["needs dates"],
    );
}

#[test]
fn groups_by_a_period_come_in_calendar_order() {
    let rows = rows_of(json!(["2026-03-15", null, "2025-11-03", "2026-03-14"]));
    let names = |name: &str| {
        let groups = ask(&rows, json!({"group_by": [name]})).unwrap()["groups"].clone();
        groups
            .as_array()
            .unwrap()
            .iter()
            .map(|group| group[name].clone())
            .collect::<Value>()
    };
    assert_eq!(names("month(x)"), json!(["2025-11", "2026-03", null]));
    assert_eq!(
        names("x:weekday"),
        json!(["Monday", "Saturday", "Sunday", null])
    );
}

#[test]
fn a_minus_in_sort_means_largest_first_unless_it_reads_two_ways() {
    let rows =
        json!([{"id": 1, "a": 5, "b": 4}, {"id": 2, "a": null, "b": 0}, {"id": 3, "a": 3, "b": 0}]);
    let first = |sort: &str| {
        ask(&rows, json!({"sort": sort})).map(|report| report["rows"][0]["id"].clone())
    };
    assert_eq!(
        [first("-(a - b)"), first("a - b desc"), first("a-b")],
        [Ok(json!(3)), Ok(json!(3)), Ok(json!(1))]
    );
    check_refused(first("-a - b"), &["`-(a - b)`"]);
}

#[test]
fn groups_are_sorted_by_any_of_their_figures() {
    let rows = json!([{"g": "a", "n": 4}, {"g": "a", "n": 4}, {"g": "b", "n": 6}]);
    let first = |sort: &str| {
        let query = json!({"group_by": ["g"], "sum": ["n"], "avg": ["n"], "sort": sort});
        ask(&rows, query).unwrap()["groups"][0]["g"].clone()
    };
    assert_eq!(
        ["-n", "-avg.n", "-avg(n)", "count", "-g"].map(first),
        ["a", "b", "b", "b", "b"]
    );
}

#[test]
fn a_list_inside_rows_becomes_the_rows() {
    let trips = json!([
        {"at": "North", "sessions": [{"n": 1, "hands": [{"bet": 5}]}, {"n": 2}]},
        {"at": "South", "sessions": null},
        {"at": "North", "sessions": [{"n": 4, "hands": [{"bet": 7}]}]},
    ]);
    let report = ask(
        &trips,
        json!({"path": "data.sessions", "group_by": ["parent.at"], "sum": ["n"]}),
    )
    .unwrap();
    assert_eq!(
        report["groups"],
        json!([{"parent.at": "North", "count": 3, "sum": {"n": 7}}])
    );
    let deeper = json!({
        "path": "sessions.hands", "fields": ["parent.parent.at", "bet * parent.n"], "sort": "-bet",
    });
    assert_eq!(
        ask(&trips, deeper).unwrap()["rows"][0],
        json!({"parent.parent.at": "North", "bet * parent.n": 28})
    );
    check_refused(
        ask(&trips, json!({"path": "data.games"})),
        &["Its lists are: data, data.sessions"],
    );
}

#[test]
fn an_error_about_a_field_shows_each_kind_and_the_lists_inside() {
    let trips = json!([
        {"on": "2025-01-01", "won": "$5", "at": {"name": "North"}, "sessions": [{"game": "craps"}]},
    ]);
    assert_eq!(
        ask(&trips, json!({"sum": ["won - lost"]})).unwrap_err(),
        "no row of `data` has `lost`. The fields there are: on (date), won (number), \
         at.name (text), sessions (list). \
         With `path` data.sessions, the rows have: game (text)"
    );
}

#[test]
fn an_empty_list_has_a_sum_of_nothing_and_no_average() {
    let report = ask(&json!([]), json!({"sum": ["Cash Out"], "avg": ["a - b"]})).unwrap();
    assert_eq!(
        json!([report["sum"], report["avg"]]),
        json!([{"Cash Out": 0}, {"a - b": null}])
    );
}

#[test]
fn a_prefix_of_a_date_is_text_unless_it_is_a_whole_period() {
    let days = json!(["2025-03-01", "2025-03-15", "03/16/2025"]);
    check_kept(
        days.clone(),
        "starts_with",
        json!("2025-03-1"),
        json!(["2025-03-15"]),
    );
    check_kept(days.clone(), "starts_with", json!("2025-03"), days);
}

#[test]
fn contains_takes_joined_words_and_widens_no_sign_or_digit() {
    check_kept(
        json!(["Hardrock Tampa", "Harder Rocks"]),
        "contains",
        json!("Hard Rock"),
        json!(["Hardrock Tampa"]),
    );
    check_kept(
        json!(["Four Winds", "A & B", "4+"]),
        "contains",
        json!("4"),
        json!(["4+"]),
    );
    check_kept(
        json!(["Four Winds", "A & B", "4+"]),
        "contains",
        json!("+"),
        json!(["4+"]),
    );
}

#[test]
fn a_value_that_may_be_the_wanted_one_is_not_judged() {
    let unjudged =
        |values, op, value| filter(values, op, value).unwrap()["rows_not_comparable"].clone();
    assert_eq!(
        unjudged(
            json!(["2025-03-15", "2025-04-02", "2025-03-20 8pm"]),
            "ne",
            json!("2025-03")
        ),
        1
    );
    assert_eq!(unjudged(json!([true, false, 1, 0]), "eq", json!(true)), 2);
}

#[test]
fn a_bound_that_reads_two_ways_is_refused_however_the_rows_are_written() {
    check_refused(
        filter(json!(["25/12/2024"]), "ge", json!("03/01/2025")),
        &["2025-03-01 or 2025-01-03"],
    );
}

#[test]
fn one_value_shows_what_a_fields_commas_mean() {
    let summed = ask(
        &rows_of(json!(["1,200", "2,500.00"])),
        json!({"sum": ["x"]}),
    )
    .unwrap();
    assert_eq!(summed["sum"]["x"], 3700.0);
}

#[test]
fn codes_stay_apart_and_amounts_as_text_are_not_put_in_alphabetical_order() {
    let groups = ask(
        &rows_of(json!(["007", "7", "1E3", "1000"])),
        json!({"group_by": ["x"]}),
    )
    .unwrap();
    assert_eq!(groups["groups"].as_array().unwrap().len(), 4);
    check_refused(
        filter(json!(["5%", "10%"]), "gt", json!("9%")),
        &["cannot put"],
    );
    check_kept(
        json!(["09:30", "22:00"]),
        "gt",
        json!("12:00"),
        json!(["22:00"]),
    );
}

#[test]
fn a_figure_that_may_not_be_what_was_meant_has_a_note() {
    let trips = json!([{"cost": 100, "sessions": [{}, {}]}]);
    let twice = ask(&trips, json!({"path": "sessions", "sum": ["parent.cost"]})).unwrap();
    check_says(
        twice["notes"][0].as_str().unwrap(),
        &["once for each inner row"],
    );
    check_says(
        filter(json!([20240101]), "ge", json!(2025)).unwrap()["notes"][0]
            .as_str()
            .unwrap(),
        &["not as a year"],
    );
}

#[test]
fn only_text_that_is_grouped_with_another_spelling_has_a_note() {
    let notes = |values| ask(&rows_of(values), json!({"group_by": ["x"]})).unwrap()["notes"].take();
    assert_eq!(notes(json!(["Mesa", "Mesa"])), Value::Null);
    assert_eq!(notes(json!([1, 1.0])), Value::Null);
    check_says(
        &notes(json!(["Mesa", "MESA"])).to_string(),
        &["In 1 row", "another spelling"],
    );
}

#[test]
fn a_sort_by_a_field_with_several_totals_says_which_one_it_took() {
    let rows = json!([{"at": "a", "x": 1}, {"at": "b", "x": 2}]);
    let one = json!({"group_by": ["at"], "sum": ["x"], "sort": "x"});
    assert_eq!(ask(&rows, one).unwrap()["notes"], Value::Null);
    let two = json!({"group_by": ["at"], "sum": ["x"], "max": ["x"], "sort": "x"});
    assert_eq!(
        ask(&rows, two).unwrap()["notes"],
        json!(["The groups are sorted by the `sum` of `x`."])
    );
}
