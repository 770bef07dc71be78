//! Totals and filters over any read tool's rows.

use crate::tools::{
    View,
    composed::{query, sql},
    declare::BuiltIn,
};

const ABOUT_QUERIES: &str = concat!(
    "Filters, groups, counts, sorts and totals all rows of a read tool, exactly. Use it for ",
    "any total, average, win or loss by month or casino, or best trip; never add up rows ",
    "yourself. A field is a dotted path, arithmetic (+ - * /), or year, quarter, month, ",
    "week, day or weekday of a date. Net by month, with made-up fields: ",
    r#"{"tool":"get_trips","where":[{"field":"date","op":"eq","value":"2025"}],"#,
    r#""group_by":["month(date)"],"sum":["cash_out - buy_in"]}. A wrong field's error lists "#,
    "the real ones. Pass on `partial` and `notes`. For anything more, use query_sql.",
);

const ABOUT_SQL: &str = concat!(
    "Runs one SQLite SELECT over all rows of read tools: joins, ratios, durations, running ",
    "totals. Call it first without `sql` to see the columns. Money is a number and sums exactly, ",
    r#"dates are text like 2025-03-15 20:30:00, and a nested field is "a.b" in quotes. With "#,
    r#"made-up fields: {"tables":[{"tool":"list_w2g","name":"f"},{"tool":"get_trips","name":"t"}],"#,
    r#""sql":"SELECT * FROM f WHERE NOT EXISTS (SELECT 1 FROM t WHERE date(day)=date(won_at))"}. "#,
    "Compare days with date(x) and strftime() with text, round(x,2) a difference before comparing ",
    "it, and multiply a count by 1.0 before dividing. Pass on `partial` and `notes`. To chart it, ",
    "give show_records this `tool` and its `arguments`.",
);

pub fn tools() -> Vec<BuiltIn> {
    vec![
        BuiltIn::read("query_records", query::run)
            .about_tools()
            .found_by("win, loss, net, sum, average by month, year or casino")
            .title("Total or filter records")
            .describe(ABOUT_QUERIES),
        BuiltIn::read("query_sql", sql::run)
            .about_tools()
            .gives_rows()
            .found_by("join, compare lists, per hour, running total, duplicates")
            .title("Query records with SQL")
            .describe(ABOUT_SQL),
        BuiltIn::read("show_records", query::run)
            .about_tools()
            .shown_as(View::Records)
            .found_by("graph, CSV, spreadsheet")
            .title("Show records as a chart")
            .describe(
                "The same as query_records, and also shows the player a chart or table \
                 that they can download as a CSV spreadsheet. Use it for a final answer; for \
                 working steps, use query_records.",
            ),
    ]
}
