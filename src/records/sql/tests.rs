//! Whole SQL queries, on made-up rows.

use serde_json::{Value, json};

use super::*;

/// Over the table `t`, whose reply has this `data`.
fn ask(data: &str, path: Option<&str>, sql: Option<&str>) -> Result<String, String> {
    let query = SqlQuery {
        tables: vec![TableSource {
            name: "t".to_owned(),
            path: path.map(str::to_owned),
        }],
        sql: sql.map(str::to_owned),
        time_zone: None,
        window: Window {
            offset: 0,
            bytes: usize::MAX,
        },
    };
    let report = run(&query, &[format!(r#"{{"data":{data}}}"#)]).map_err(|refusal| refusal.0)?;
    Ok(serde_json::to_string(&report).unwrap())
}

/// Rows whose one field, `x`, has these JSON values.
fn rows_of(values: &[&str]) -> String {
    let rows: Vec<_> = values
        .iter()
        .map(|value| format!(r#"{{"x":{value}}}"#))
        .collect();
    format!("[{}]", rows.join(","))
}

#[track_caller]
fn check(data: &str, sql: &str, expected: &[&str]) {
    let answer = ask(data, None, Some(sql)).unwrap_or_else(|refusal| refusal);
    for part in expected {
        assert!(answer.contains(part), "{part} is not in {answer}");
    }
}

#[test]
fn money_is_exact_in_sums_comparisons_and_rounding() {
    let amounts = rows_of(&[r#""$1,200.10""#, "-1200", "-0.1"]);
    check(
        &amounts,
        "SELECT sum(x) s, sum(x) = 0 z FROM t",
        &[r#"[{"s":0,"z":1}]"#],
    );
    check(
        &amounts,
        "SELECT max(x) + min(x) d FROM t",
        &[r#"[{"d":0.1}]"#],
    );
    check(
        &amounts,
        "SELECT sum(x) OVER (ROWS 1 PRECEDING) s FROM t",
        &[r#"{"s":0.1},{"s":-1200.1}]"#],
    );
    check(
        &rows_of(&["2.675", "-1.005"]),
        "SELECT round(x, 2) r FROM t",
        &[r#"[{"r":2.68},{"r":-1.01}]"#],
    );
    check(
        &rows_of(&["7", "36.1126754"]),
        "SELECT x, x / 3 q FROM t",
        &[r#""q":2.333333"#, "36.1126754"],
    );
}

#[test]
fn long_ids_and_codes_keep_every_digit() {
    for value in ["9007199254740993", r#""9007199254740993""#, r#""007""#] {
        check(
            &rows_of(&[value]),
            "SELECT x FROM t",
            &[&format!(r#"[{{"x":{value}}}]"#)],
        );
    }
    check(
        &rows_of(&["123456789012345678901"]),
        "SELECT x FROM t",
        &[r#""123456789012345678901""#],
    );
    check(
        r#"[{"id":1},{"id":2},{"id":"new"}]"#,
        "SELECT count(id) n FROM t",
        &[r#"{"n":3}"#],
    );
}

#[test]
fn dates_become_iso_and_blanks_null() {
    let dates = rows_of(&[
        r#""12/31/2025""#,
        r#""March 1, 2025 at 9:05 pm""#,
        r#""""#,
        "[]",
    ]);
    let expected = r#"[{"x":"2025-12-31"},{"x":"2025-03-01 21:05:00"},{"x":null},{"x":null}]"#;
    check(&dates, "SELECT x FROM t", &[expected]);
}

#[test]
fn the_notes_cover_only_the_columns_that_were_read() {
    let rows = r#"[{"n":5,"at":"Café Río"},{"n":6,"at":"cafe rio"},{"n":"5ish"}]"#;
    let notes = |sql| {
        serde_json::from_str::<Value>(&ask(rows, None, Some(sql)).unwrap()).unwrap()["notes"]
            .clone()
    };
    assert_eq!(notes("SELECT count(*) FROM t"), Value::Null);
    assert_eq!(
        notes("SELECT sum(n) FROM t"),
        json!([
            r#"In t: `n` is unreadable in 1 row, where it is NULL and so in no total: "5ish"."#
        ])
    );
    check(
        rows,
        "SELECT count(*) FROM t JOIN t u USING (at)",
        &["spelled two ways"],
    );
    check(
        &rows_of(&[r#""€5""#, r#""€10""#]),
        "SELECT x * 2 FROM t",
        &["`x` is text"],
    );
    check(
        &rows_of(&[r#""€5""#]),
        "SELECT sum(x) FROM t",
        &["\"€5\" is not a number"],
    );
}

#[test]
fn no_field_or_result_column_is_lost_to_another_of_its_name() {
    let row = r#"[{"a.b":1,"a":{"b":2},"N":3,"n":4," profit":5}]"#;
    check(
        row,
        "SELECT * FROM t",
        &[r#"{"a.b":1,"a.b_2":2,"N":3,"n_2":4,"profit":5}"#],
    );
    check(row, "SELECT 1 x, 2 x", &[r#"{"x":1,"x_2":2}"#]);
}

#[test]
fn a_reply_without_a_list_of_records_is_one_row() {
    let reply = r#"{"bankroll":{"balance":4350},"states":["NV"]}"#;
    check(
        reply,
        r#"SELECT "bankroll.balance" b, states FROM t"#,
        &[r#"[{"b":4350,"states":"[\"NV\"]"}]"#],
    );
    let beside = ask(
        r#"{"won":9,"forms":[{"a":1},{"a":2}]}"#,
        Some("data"),
        Some("SELECT won FROM t"),
    );
    assert!(beside.unwrap().contains(r#"[{"won":9}]"#));
}

#[test]
fn an_empty_list_has_whichever_columns_are_asked_for() {
    let sql = r#"SELECT count(*) n, total(f.won) w, max("a.b") m FROM t f"#;
    check(
        r#"{"success":true,"forms":[],"count":0}"#,
        sql,
        &[r#"[{"n":0,"w":0,"m":null}]"#, "has no rows"],
    );
}

#[test]
fn an_inner_list_has_its_outer_rows_fields() {
    let trips = r#"[{"at":"A","sessions":[{"n":1},{"n":2}]},{"at":"B"}]"#;
    let answer = ask(trips, Some("sessions"), Some("SELECT * FROM t")).unwrap();
    assert!(
        answer.contains(r#"[{"n":1,"parent.at":"A"},{"n":2,"parent.at":"A"}]"#),
        "{answer}"
    );
    assert!(answer.contains("1 of the 2 outer rows"), "{answer}");
}

#[test]
fn a_mistyped_column_is_an_error_that_lists_the_columns() {
    let expected = ["no such column", r#"t(n number, "at.name" text)"#];
    check(
        r#"[{"n":1,"at":{"name":"A"}}]"#,
        r#"SELECT "m" FROM t"#,
        &expected,
    );
}

#[test]
fn without_sql_each_column_is_described() {
    let rows: Value = (0..9)
        .map(|n| json!({"n": n, "game": (["slots", ""][n % 2])}))
        .collect();
    let report: Value = serde_json::from_str(&ask(&rows.to_string(), None, None).unwrap()).unwrap();
    let columns = json!([
        {"name": "n", "kind": "number", "example": 0, "blanks": 0},
        {"name": "game", "kind": "text", "values": ["slots"], "blanks": 4},
    ]);
    assert_eq!(
        report["tables"],
        json!([{"name": "t", "path": "data", "columns": columns}])
    );
}

#[test]
fn an_empty_list_has_no_rows_whatever_stands_beside_it() {
    let count = "SELECT count(*) n FROM t";
    let beside = r#"{"forms":[],"summary":{"total":0}}"#;
    check(beside, count, &[r#"[{"n":0}]"#, "give the `path` data"]);
    check(r#"{"success":true,"forms":null}"#, count, &[r#"[{"n":0}]"#]);
    check(
        "[]",
        "SELECT sum(amuont) FROM t",
        &["No other table has `amuont`"],
    );
}

#[test]
fn what_drops_out_of_a_total_or_a_join_is_noted() {
    let blank = r#"[{"in":100,"out":300},{"in":500,"out":null}]"#;
    check(
        blank,
        r#"SELECT sum(out - "in") FROM t"#,
        &["leave them out: `out` in 1."],
    );
    let two_shapes = r#"[{"at":"A"},{"at":{"name":"B"}}]"#;
    check(
        two_shapes,
        r#"SELECT "at.name" FROM t"#,
        &["`at.name` in 1."],
    );
    let inner = r#"[{"s":[{"a":"$1,200.00"}]}]"#;
    check(
        inner,
        "SELECT value FROM t, json_each(s)",
        &["inside `s` are not converted"],
    );
    let spelled = r#"[{"a":"wynn","b":"Wynn"}]"#;
    check(
        spelled,
        "SELECT 1 FROM t JOIN t u ON t.a = u.b",
        &["spelled two ways"],
    );
}

#[test]
fn spaces_round_a_name_do_not_split_a_column_and_those_in_a_value_are_shown() {
    check(
        r#"[{" n":1},{"n":2}]"#,
        "SELECT sum(n) s FROM t",
        &[r#"[{"s":3}]"#],
    );
    check(
        r#"[{" n":1,"n":2}]"#,
        "SELECT * FROM t",
        &[r#"[{"n":1,"n_2":2}]"#],
    );
    assert!(
        ask(r#"[{"c":"Wynn "}]"#, None, None)
            .unwrap()
            .contains(r#"["Wynn "]"#)
    );
}
