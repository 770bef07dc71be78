//! The forms in which prose lists names: in a sentence, in a table, as signatures, or as headings.

use super::{
    Entry, parameters, restate,
    scan::{self, Named, Topic},
    wording::{Claim, Stated},
};
use crate::util::text;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    Inline,
    /// A bullet or a line each.
    Bullets,
    Table,
    Signatures,
    Headings,
}

/// Names that stand together, and the words that introduce them.
pub struct Found {
    pub label: String,
    pub entries: Vec<Entry>,
}

/// A paragraph's lines, with those that only carry on the one before joined to it.
pub fn lines(paragraph: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let mut given = paragraph.lines().map(|line| line.trim().trim_start_matches(['•', '·', ' '])).peekable();
    while let Some(line) = given.next() {
        let is_a_term = scan::lone_name(line).is_some()
            && lines.last().is_none_or(|last| last.ends_with(['.', ':']) || starts_as_an_entry(last));
        // A name on a line of its own is defined by the next line.
        let defined =
            given.next_if(|next| is_a_term && next.starts_with(char::is_uppercase) && !next.ends_with(':'));
        let line = &*defined.map_or_else(|| restate::line(line), |next| format!("{line}: {next}").into());
        let has_label =
            line.split_once(':').is_some_and(|(label, _)| label.len() <= 60 && !label.contains(", "));
        let starts_anew = (has_label && !parameters::starts_with_label(line)) || line_entries(line).is_some();
        match lines.last_mut().filter(|last| !starts_anew || last.ends_with(',')) {
            Some(last) => last.extend([" ", line]),
            None => lines.push(line.to_owned()),
        }
    }
    lines
}

/// The entries of a line such as "`add_visit`: Records a visit". In a paragraph, a name must be set off like that.
pub fn line_entries(line: &str) -> Option<Vec<Entry>> {
    let lists_only_parameters =
        || inline(line).iter().all(|found| parameters::starts_with_label(&found.label));
    (starts_as_an_entry(line) && lists_only_parameters())
        .then(|| Entry::read_all(line))
        .filter(|entries| !entries.is_empty())
}

fn starts_as_an_entry(line: &str) -> bool {
    scan::leading_name(line).is_some_and(|Named { name, is_quoted, rest }| {
        let rest = rest.trim_start();
        let is_set_off = rest.starts_with(scan::SEPARATORS) || rest.starts_with(['(', '{', '[']);
        is_set_off && (is_quoted || scan::is_compound(name))
    })
}

/// The lists in a line such as "Reads: `a`, `b`. Writes: `c`."
pub fn inline(line: &str) -> Vec<Found> {
    let has_label = |from: &str| {
        let label = from.chars().skip(1).take(40).take_while(|c| !":,;".contains(*c)).collect::<String>();
        from.get(1 + label.len()..).is_some_and(|rest| rest.starts_with(':')) && !label.contains(['_', '`'])
    };
    let clauses = scan::sentences(line).into_iter().flat_map(|sentence| {
        scan::split(sentence, |_, from| (from.starts_with(';') && has_label(from)).then_some(1))
    });
    clauses.filter_map(inline_list).collect()
}

fn inline_list(clause: &str) -> Option<Found> {
    const LEAD_INS: [&str; 8] =
        ["ne of ", "ctions are ", "ctions include ", "e.g., ", "e.g. ", "such as ", " — ", " - "];
    let clause = clause.trim_end_matches(['.', '…', ' ']);
    let after_colon = scan::outside(clause)
        .filter(|(at, c)| *c == ':' && !clause.get(*at..).is_some_and(|rest| rest.starts_with("://")))
        .map(|(at, _)| at + 1);
    let after_lead_in = LEAD_INS.iter().filter_map(|lead_in| Some(clause.find(lead_in)? + lead_in.len()));
    let mut starts = after_colon.take(2).chain(after_lead_in).chain([0]);
    starts.find_map(|start| {
        let (label, list) = clause.split_at_checked(start)?;
        let (entries, trailing) = inline_entries(list)?;
        // "`a` and `b` are reads" is a list, but "`a`: Read-only" starts what is said of one name.
        let is_said_after = label.is_empty() && !trailing.starts_with(':') && Stated::of(trailing).is_some();
        let is_plain_list = match entries.as_slice() {
            [only] => only.is_marked && (is_said_after || label.ends_with(':') && trailing.is_empty()),
            _ => is_said_after || !label.is_empty() || trailing.is_empty(),
        };
        is_plain_list
            .then(|| Found { label: if is_said_after { trailing } else { label }.to_owned(), entries })
    })
}

/// The run of names that opens `list`, and the words after its last one.
fn inline_entries(list: &str) -> Option<(Vec<Entry>, &str)> {
    let by_semicolons = scan::outside(list).any(|(_, c)| c == ';');
    let gaps: &[&str] = if by_semicolons {
        &[";"]
    } else {
        &[", and ", ", or ", ",", " and ", " or ", "|", "·", " / ", "、"]
    };
    // Names may have nothing but spaces or line breaks between them.
    let is_only_names = list.split_whitespace().all(|word| scan::lone_name(word).is_some());
    let items =
        if is_only_names { list.split_whitespace().collect() } else { scan::split_at_any(list, gaps) };
    let mut entries = Vec::new();
    for item in items {
        let Some(named) = scan::leading_name(item) else { break };
        let mut after = named.rest.trim_start();
        while let Some((_, rest)) = scan::bracketed(after) {
            after = rest.trim_start_matches(['`', ' ']);
        }
        let is_marked = named.is_quoted || scan::is_compound(named.name);
        if after.is_empty() || (by_semicolons && is_marked && after.starts_with(scan::SEPARATORS)) {
            entries.push(Entry::of(&named));
            continue;
        }
        if is_marked {
            entries.push(Entry::of(&Named { rest: "", ..named }));
        }
        return (!entries.is_empty()).then_some((entries, after));
    }
    (!entries.is_empty()).then_some((entries, ""))
}

/// A table with a row for each name, or for each group of names.
pub fn table(rows: &[Vec<String>]) -> Vec<Found> {
    let Some((header, rows)) = rows.split_first() else { return Vec::new() };
    let header: Vec<_> = header.iter().take(20).map(|title| text::clip(title, 60)).collect();
    let holds_names = |column: &usize| {
        let is_name = |cell: &String| {
            Entry::read(cell).is_some_and(|entry| entry.is_marked && !scan::NEVER_ACTIONS.has(&entry.name))
        };
        2 * rows.iter().take(50).filter(|row| row.get(*column).is_some_and(is_name)).count()
            > rows.len().min(50)
    };
    // In a table of errors, "Agent action" is advice.
    let by_title = header.iter().position(|title| {
        matches!(text::fold(title).trim_end_matches('s'), "action" | "actionname" | "operation")
    });
    // A table may have a column of reads and another of writes.
    let names_an_effect = |column: &usize| {
        header.get(*column).and_then(|title| Stated::of(title)).is_some_and(|stated| stated.effect.is_some())
    };
    let by_effect: Vec<_> =
        (0..header.len()).filter(|column| by_title.is_none() && names_an_effect(column)).collect();
    if by_effect.iter().any(holds_names) {
        return by_effect.into_iter().map(|column| of_column(&header, rows, column)).collect();
    }
    let Some(column) = by_title.or((0..header.len().min(3)).find(holds_names)) else { return Vec::new() };
    let title = header.get(column).cloned().unwrap_or_default();
    let is_of_fields = header
        .iter()
        .any(|title| matches!(text::fold(title).as_str(), "required" | "http" | "status" | "default"));
    let label = if is_of_fields && by_title.is_none() { "fields".to_owned() } else { title };
    let entries = rows.iter().flat_map(|row| {
        let Some(cell) = row.get(column) else { return Vec::new() };
        let mut entries = names_in(cell);
        for (index, (title, cell)) in header.iter().zip(row).enumerate().filter(|(index, _)| *index != column)
        {
            let cell = text::clip(cell, 2_000);
            entries.iter_mut().for_each(|entry| read_cell(entry, title, &cell, index > column));
        }
        entries
    });
    let is_neutral = Claim::of(&label) == Claim::Nothing;
    vec![Found { label: if is_neutral { String::new() } else { label }, entries: entries.collect() }]
}

/// The names in one column, under its title. The rest of their rows is about other names too, so it is not read.
fn of_column(header: &[String], rows: &[Vec<String>], column: usize) -> Found {
    let entries = rows.iter().filter_map(|row| row.get(column)).flat_map(|cell| names_in(cell));
    Found {
        label: header.get(column).cloned().unwrap_or_default(),
        entries: entries.filter(|entry| entry.is_marked).collect(),
    }
}

fn names_in(cell: &str) -> Vec<Entry> {
    let several = inline_entries(cell).map(|(entries, _)| entries).filter(|entries| entries.len() > 1);
    several.unwrap_or_else(|| Entry::read_all(&restate::line(cell)))
}

fn read_cell(entry: &mut Entry, title: &str, cell: &str, is_after_name: bool) {
    if let Some(is_required) = parameters::announced_by(title) {
        let mut parameters = scan::bracketed(cell.trim_start_matches('`'))
            .and_then(|(inside, _)| parameters::of_signature(inside))
            .unwrap_or_else(|| parameters::of_list(cell));
        parameters
            .iter_mut()
            .for_each(|parameter| parameter.is_required = parameter.is_required.or(is_required));
        entry.add_parameters(parameters);
    } else if let Some(stated) = Stated::of_cell(title, cell) {
        entry.stated = entry.stated.and(stated);
    } else if let Some(endpoint) = Topic::of(cell).and_then(Topic::endpoint).filter(|_| cell.len() <= 30) {
        entry.endpoint = Some(endpoint);
    } else if text::fold(cell) == "admin" {
        entry.is_out_of_reach = true;
    } else if is_after_name
        && Stated::of(title).is_none()
        && !["scope", "scopes", "returns", "response", "example", "since", "group", "category", "area"]
            .contains(&text::fold(title).as_str())
    {
        entry.take_text(cell);
    }
}

/// A code block whose lines hold nothing but a signature or names. Comments describe or group them.
pub fn signatures(code: &str) -> Vec<Found> {
    let mut groups = vec![Found { label: String::new(), entries: Vec::new() }];
    let mut comment: Option<String> = None;
    let mut other_lines = 0;
    for line in code.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let names =
            line.strip_prefix("- ").unwrap_or(line).split([',', ' ', '\t']).filter(|word| !word.is_empty());
        if names.clone().all(|word| scan::lone_name(word).is_some()) && line.contains([',', ' ', '\t']) {
            groups
                .last_mut()
                .into_iter()
                .for_each(|group| group.entries.extend(names.clone().filter_map(Entry::read)));
            continue;
        }
        // A union type has `| "add_visit"` on each line.
        let of_union = line.strip_prefix("| ").map(|member| member.replacen(['"', '\''], "`", 2));
        let line = &*of_union.map_or_else(|| restate::line(line), Into::into);
        let remark = line
            .strip_prefix(['#', '/', '-'])
            .filter(|_| !line.starts_with("/v1"))
            .map(scan::without_separator);
        let label =
            remark.or(Some(line).filter(|line| line.ends_with([':', '=']) || line.starts_with("POST ")));
        match label {
            Some(label)
                if Claim::of(label) != Claim::Nothing && label.split(' ').count() <= 4
                    || remark.is_none()
                    || Topic::of(label).is_some() =>
            {
                groups.push(Found { label: label.to_owned(), entries: Vec::new() });
            }
            Some(remark) => comment = Some(remark.to_owned()),
            // `client.player("x")` and `total = sum(x)` are a program's lines.
            None => match Entry::read(line).filter(|_| !is_a_statement(line)) {
                Some(mut entry) => {
                    comment.take().into_iter().for_each(|comment| entry.take_text(&comment));
                    groups.last_mut().into_iter().for_each(|group| group.entries.push(entry.clone()));
                }
                None => other_lines += 1,
            },
        }
    }
    let entries: usize = groups.iter().map(|group| group.entries.len()).sum();
    if other_lines * 4 > entries { Vec::new() } else { groups }
}

fn is_a_statement(line: &str) -> bool {
    scan::leading_name(line).is_none_or(|named| {
        let arguments = scan::bracketed(named.rest).map(|(inside, _)| inside);
        line.starts_with(['"', '\''])
            || named.rest.trim_start().starts_with('=')
            || arguments.is_some_and(|inside| {
                inside.starts_with(['"', '\'']) || parameters::of_signature(inside).is_none()
            })
    })
}

/// The entry of a heading such as "`add_visit`", "Action: add_visit" or "Add a visit (`add_visit`)".
pub fn heading(title: &str) -> Option<Entry> {
    let title = title.trim_start_matches(|c: char| !c.is_alphabetic() && c != '`');
    let is_just_the_name = |text: &&str| {
        scan::leading_name(text).is_some_and(|named| {
            let rest = named.rest.trim();
            !scan::NEVER_ACTIONS.has(named.name)
                && (rest.is_empty()
                    || rest.starts_with(scan::SEPARATORS)
                    || rest.starts_with(['(', '[', '{']))
        })
    };
    if let Some(entry) = Some(title).filter(is_just_the_name).and_then(Entry::read) {
        return Some(entry);
    }
    let last = title.trim_end_matches(')').rsplit(['(', ':', '=', '—', '–']).next()?.rsplit(" - ").next()?;
    let mut entry = Some(last)
        .filter(|last| is_just_the_name(last) && last.len() < title.len())
        .and_then(Entry::read)
        .filter(|entry| entry.is_marked)?;
    entry.endpoint = Topic::of(title).and_then(Topic::endpoint);
    Some(entry)
}
