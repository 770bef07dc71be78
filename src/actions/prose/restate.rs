//! Restates a line that names an action in a less usual way, so that one reader does for all.

use std::borrow::Cow;

use super::scan;

/// The line as "`name` {parameters}: description", where it is a request or is laid out in columns.
pub fn line(line: &str) -> Cow<'_, str> {
    of_request(line).or_else(|| of_columns(line)).map_or(Cow::Borrowed(line), Cow::Owned)
}

/// `{"action": "add_visit", "casino": "x"}` or `action=add_visit`, in backticks or not.
fn of_request(line: &str) -> Option<String> {
    let text = line.trim_start().trim_start_matches('`');
    let (members, after) = match scan::bracketed(text).filter(|_| text.starts_with('{')) {
        Some((inside, after)) => (scan::split_at_any(inside, &[","]), after),
        None => (vec![Some(text).filter(|text| text.starts_with("action"))?], ""),
    };
    let (first, others) = members.split_first()?;
    let key = scan::leading_name(first).filter(|key| key.name == "action")?;
    let value = key.rest.trim_start().strip_prefix([':', '='])?;
    let named = scan::leading_name(value).filter(|named| named.is_quoted || scan::is_compound(named.name))?;
    let rest = [named.rest, after].concat();
    let rest = rest.trim_start_matches('`');
    // "action: `a`, `b`" is a list, which has a reader of its own.
    if rest.trim_start().starts_with([',', '|']) {
        return None;
    }
    // The values are only examples, so they say nothing of types or of what is required.
    let keys: Vec<_> = others
        .iter()
        .filter_map(|member| scan::leading_name(member).filter(|key| key.rest.trim_start().starts_with(':')))
        .map(|key| key.name)
        .collect();
    let parameters = if keys.is_empty() { String::new() } else { format!(" {{{}}}", keys.join(", ")) };
    Some(format!("`{}`{parameters}{rest}", named.name))
}

/// `add_visit    write    Records a visit`.
fn of_columns(line: &str) -> Option<String> {
    let mut cells =
        line.split('\t').flat_map(|part| part.split("  ")).map(str::trim).filter(|cell| !cell.is_empty());
    let name = scan::lone_name(cells.next()?)?;
    let cells: Vec<_> = cells.collect();
    let is_text = |cell: &&str| cell.starts_with(char::is_alphanumeric) && scan::lone_name(cell).is_none();
    cells.first().is_some_and(is_text).then(|| format!("`{name}`: {}", cells.join(". ")))
}
