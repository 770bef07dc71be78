//! JSON text in; its measure, or the same JSON mended, compacted or indented, out. No tree is built,
//! so digits stay as sent and memory stays near the text's size.

use indexmap::IndexMap;
use serde_json::value::RawValue;

pub type Object = serde_json::Map<String, serde_json::Value>;

/// An object's members, each still as text.
pub type Members<'a> = IndexMap<String, &'a RawValue>;

/// `None` for anything but an object.
pub fn members(json: &RawValue) -> Option<Members<'_>> {
    if json.get().starts_with('{') {
        serde_json::from_str(json.get()).ok()
    } else {
        None
    }
}

/// What parsing a text would cost. The text need not be valid.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub depth: usize,
    /// The number of values, to within one for each empty array or object.
    pub values: usize,
    /// Whether [`compact`] or [`mend_strings`] might change the text.
    pub loose: bool,
}

pub fn measure(json: &[u8]) -> Shape {
    let mut shape = Shape::default();
    let mut depth = 0_usize;
    let mut bytes = json.iter();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => shape.loose |= skip_string(&mut bytes),
            b'[' | b'{' => {
                depth += 1;
                shape.values += 1;
                shape.depth = shape.depth.max(depth);
            }
            b']' | b'}' => depth = depth.saturating_sub(1),
            b',' => shape.values += 1,
            b' ' | b'\t' | b'\r' | b'\n' => shape.loose = true,
            _ => {}
        }
    }
    shape
}

/// Moves past a string's closing quote. Says whether it had a `\u` or a raw control character.
fn skip_string(bytes: &mut std::slice::Iter<u8>) -> bool {
    let mut is_loose = false;
    loop {
        match bytes.find(|&&byte| byte == b'"' || byte == b'\\' || byte < b' ') {
            None | Some(b'"') => return is_loose,
            Some(b'\\') => is_loose |= bytes.next() == Some(&b'u'),
            Some(_) => is_loose = true,
        }
    }
}

/// Whether valid JSON is sure to be neither loose nor deeper than `max_depth`. Where it says no,
/// [`measure`] can tell.
///
/// It does not follow strings, so the compiler can test many bytes at once. Most replies need no
/// more than this.
pub fn is_surely_compact(json: &[u8], max_depth: usize) -> bool {
    let count = |a, b| memchr::memchr2_iter(a, b, json).take(max_depth + 1).count();
    // White space between tokens always touches one of these, or an end of the text.
    let is_a_mark =
        |byte: u8| (byte == b',') | (byte == b':') | (byte | 0x20 == b'{') | (byte | 0x20 == b'}');
    let mut may_be_loose =
        json.first().is_none_or(|byte| *byte <= b' ') || json.last() == Some(&b' ');
    for (&byte, &next) in json.iter().zip(json.get(1..).unwrap_or_default()) {
        may_be_loose |= (next < b' ')
            | ((byte == b'\\') & (next == b'u'))
            | ((byte == b' ') & is_a_mark(next))
            | ((next == b' ') & is_a_mark(byte));
    }
    !may_be_loose && count(b'[', b'{') <= max_depth
}

/// The most values that a text could hold, however its quotes are read.
pub fn most_values(text: &[u8]) -> usize {
    memchr::memchr3_iter(b',', b'[', b'{', text).count()
}

/// Makes strings valid where a careless writer left them otherwise.
///
/// A raw line break or other control character is escaped, and half of a surrogate pair becomes
/// U+FFFD.
pub fn mend_strings(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut out = String::with_capacity(json.len());
    let (mut rest, mut in_string) = (json, false);
    while let Some(at) = rest
        .bytes()
        .position(|byte| byte == b'"' || byte == b'\\' || byte < b' ')
    {
        let (plain, special) = rest.split_at(at);
        out.push_str(plain);
        let first = special.chars().next().unwrap_or_default();
        let (length, replacement) = match (first, unit(special)) {
            (_, Some(0xd800..0xdc00))
                if matches!(special.get(6..).and_then(unit), Some(0xdc00..0xe000)) =>
            {
                (12, None)
            }
            (_, Some(0xd800..0xe000)) => (6, Some("\u{fffd}".to_owned())),
            ('\\', _) => (special.ceil_char_boundary(2), None),
            ('"', _) => (1, None),
            (control, _) => (
                1,
                in_string.then(|| format!("\\u{:04x}", u32::from(control))),
            ),
        };
        in_string ^= first == '"';
        let (taken, after) = special.split_at(length);
        out.push_str(replacement.as_deref().unwrap_or(taken));
        rest = after;
    }
    out + rest
}

/// The tree of valid JSON. A number too large for a float becomes text, rather than costing all the
/// rest.
pub fn to_tree(json: &str) -> serde_json::Value {
    use serde_json::{Value, from_str};
    if let Ok(tree) = from_str::<Value>(json) {
        return tree;
    }
    if let Ok(members) = from_str::<Members>(json) {
        let members = members.into_iter();
        return members
            .map(|(name, value)| (name, to_tree(value.get())))
            .collect();
    }
    if let Ok(items) = from_str::<Vec<&RawValue>>(json) {
        return items.into_iter().map(|item| to_tree(item.get())).collect();
    }
    json.into()
}

/// Removes the white space between the tokens of valid JSON.
///
/// Also spells out needless escapes such as `\u0061`, so that a text search finds a key in the
/// result.
pub fn compact(json: &str) -> String {
    let mut out = String::with_capacity(json.len());
    let mut in_string = false;
    let mut chars = json.chars();
    while let Some(c) = chars.next() {
        match c {
            '\\' => match escaped_word_char(chars.as_str()) {
                Some(plain) => {
                    out.push(plain);
                    chars.nth(4);
                }
                None => out.extend(std::iter::once(c).chain(chars.next())),
            },
            ' ' | '\t' | '\r' | '\n' if !in_string => {}
            _ => {
                in_string ^= c == '"';
                out.push(c);
            }
        }
    }
    out
}

fn escaped_word_char(after_backslash: &str) -> Option<char> {
    let hex = after_backslash.strip_prefix("u00")?.get(..2)?;
    let c = char::from(u8::from_str_radix(hex, 16).ok()?);
    (c.is_ascii_alphanumeric() || c == '_' || c == '-').then_some(c)
}

/// Indents compact JSON for a terminal.
pub fn indent(json: &str) -> String {
    let mut out = String::with_capacity(json.len() * 2);
    let (mut depth, mut in_string) = (0_usize, false);
    let mut chars = json.chars().peekable();
    let new_line = |out: &mut String, depth: usize| {
        out.push('\n');
        out.push_str(&"  ".repeat(depth));
    };
    while let Some(c) = chars.next() {
        if !in_string && matches!(c, ']' | '}') {
            depth = depth.saturating_sub(1);
            new_line(&mut out, depth);
        }
        out.push(c);
        match c {
            '\\' => out.extend(chars.next()),
            '"' => in_string = !in_string,
            _ if in_string => {}
            '[' | '{' => match chars.next_if(|next| matches!(next, ']' | '}')) {
                Some(close) => out.push(close),
                None => {
                    depth += 1;
                    new_line(&mut out, depth);
                }
            },
            ',' => new_line(&mut out, depth),
            ':' => out.push(' '),
            _ => {}
        }
    }
    out
}

/// JSON with comments and trailing commas, as editors write it, and no other liberty.
pub fn with_comments() -> jsonc_parser::ParseOptions {
    jsonc_parser::ParseOptions {
        allow_comments: true,
        allow_trailing_commas: true,
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_unary_plus_numbers: false,
        allow_bare_decimal_point_numbers: false,
        allow_non_finite_numbers: false,
        allow_extended_string_escapes: false,
    }
}

/// As many of the first items as fit in `room` bytes as a JSON list, but at least `least`.
pub fn fitting<T: serde::Serialize>(
    items: impl Iterator<Item = T>,
    room: usize,
    least: usize,
) -> Vec<T> {
    let mut bytes = 0;
    let fits = |(index, item): &(usize, T)| {
        bytes += serde_json::to_string(item).map_or(0, |json| json.len() + 1);
        bytes <= room || *index < least
    };
    items
        .enumerate()
        .take_while(fits)
        .map(|(_, item)| item)
        .collect()
}

/// A text as a JSON string, which is also how messages quote what a user typed.
pub fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// Compact JSON as an object: any other value goes under `data`.
pub fn as_object(json: String) -> String {
    if json.starts_with('{') {
        json
    } else {
        format!("{{\"data\":{json}}}")
    }
}

/// Puts a member first in a compact JSON object. If the object has one of that name, that one is
/// kept as `api_NAME`, since a parser would keep only one of the two.
pub fn with_member(object: &str, name: &str, value: &str) -> String {
    let renamed = make_room_for(object, name);
    let object = renamed.as_deref().unwrap_or(object);
    let rest = object.strip_prefix('{').unwrap_or(object);
    let comma = if rest == "}" { "" } else { "," };
    format!("{{\"{name}\":{value}{comma}{rest}")
}

fn make_room_for(object: &str, name: &str) -> Option<String> {
    object.find(&format!("\"{name}\":"))?;
    let mut members: Members = serde_json::from_str(object).ok()?;
    let (index, mut name, value) = members.shift_remove_full(name)?;
    name.insert_str(0, "api_");
    while members.contains_key(&name) {
        name.insert_str(0, "api_");
    }
    members.shift_insert(index, name, value);
    serde_json::to_string(&members).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn compacting_keeps_strings_and_digits() {
        let json = "{ \"a b\" : [ 1.50, 12345678901234567890123 ],\n \"q\": \"\\\\u0041 \\\" \\u0041\\u0022\" }";
        let want = r#"{"a b":[1.50,12345678901234567890123],"q":"\\u0041 \" A\u0022"}"#;
        assert_eq!(compact(json), want);
    }

    #[test]
    fn brackets_in_strings_are_not_nesting() {
        let shape = measure(br#"{"a":"[[\"[ ","b":[1,2]}"#);
        assert_eq!((shape.depth, shape.values, shape.loose), (2, 4, false));
    }

    #[test]
    fn fuzz_valid_json_that_is_surely_compact_measures_so() {
        crate::util::fuzz(
            &[
                r#"{"a b":[1,{"c":"d e\n"}],"f":null}"#,
                "[ 1 ,\ttrue ]",
                r#""\u0041""#,
            ],
            |json| {
                if is_surely_compact(json.as_bytes(), 3)
                    && serde_json::from_str::<serde::de::IgnoredAny>(json).is_ok()
                {
                    let shape = measure(json.as_bytes());
                    assert!(!shape.loose && shape.depth <= 3, "{json}");
                }
            },
        );
    }

    #[test]
    fn indenting_matches_serde() {
        let value = serde_json::json!({"a": [1, {"b": "x,{\"y\":"}], "c": {}, "d": []});
        assert_eq!(indent(&value.to_string()), format!("{value:#}"));
    }
}
