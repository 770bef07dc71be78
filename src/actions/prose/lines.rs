//! A paragraph, a heading or a block of code in; the names that it lists out.

use super::{
    blocks::Block,
    label::{self, ListSubject},
    names::{self, Name, Run},
    paths, scan, statement,
};

const MAX_SHORT_LABEL_BYTES: usize = 60;

/// The names that open a line which is about them, as in "`add_visit`: Records a visit".
///
/// In a bullet or a heading, where `stands_alone` is true, a plain word or the start of a sentence
/// will do.
pub fn entry(line: &str, stands_alone: bool) -> Option<Run<'_>> {
    let run = names::run(line)?;
    let is_clear = if stands_alone {
        run.is_marked() || run.is_set_off()
    } else {
        run.is_marked() && run.is_set_off()
    };
    // "`read`: `a`, `b`" and "trips: `list_trips`, `add_trip`" label a group.
    let is_a_label = |name: &Name| statement::of(&name.text).is_some() || name.text == "actions";
    let labels_a_group = !run.has_name(scan::is_compound)
        && (run.names.iter().all(is_a_label)
            || opens_with_an_action(scan::without_separator(run.rest)));
    (is_clear && !labels_a_group).then_some(run)
}

fn opens_with_an_action(line: &str) -> bool {
    names::run(line).is_some_and(|run| run.has_name(names::is_surely_an_action))
}

/// The names of a heading such as "`add_visit`", "Action: add_visit" or "Add a visit
/// (`add_visit`)", and its words.
pub fn heading(title: &str) -> Option<Run<'_>> {
    let title = title.trim_start_matches(|c: char| !c.is_alphabetic() && c != '`');
    if let Some(run) = entry(title, true).filter(Run::is_set_off) {
        return Some(run);
    }
    let title = title.trim_end_matches(')');
    let last = title
        .rsplit(['(', ':', '—', '–'])
        .next()?
        .rsplit(" - ")
        .next()?;
    let run = entry(last, false).filter(|run| run.rest.is_empty())?;
    let words = title
        .strip_suffix(last)?
        .trim_end_matches(|c: char| !c.is_alphanumeric() && c != '`');
    let adds_nothing = label::names_actions(words) || paths::named(words).is_some();
    if label::subject(words) == ListSubject::OtherThings {
        return None;
    }
    let rest = if adds_nothing { "" } else { words };
    Some(Run { rest, ..run })
}

/// Whether the blocks under a name list actions of their own, so that the name is only a group's.
pub fn is_a_group(run: &Run, body: &[Block]) -> bool {
    let is_plain = matches!(run.names.as_slice(), [only] if !scan::is_compound(&only.text));
    body.iter().any(|block| match block {
        Block::Heading(_, title) => heading(title).is_some_and(|inner| {
            (is_plain && inner.is_marked()) || inner.has_name(names::is_surely_an_action)
        }),
        Block::List(items) if is_plain => items.iter().any(
            |item| matches!(item.first(), Some(Block::Text(line)) if opens_with_an_action(line)),
        ),
        Block::Table(rows) if is_plain => rows
            .iter()
            .filter_map(|row| row.first())
            .any(|cell| opens_with_an_action(cell)),
        _ => false,
    })
}

/// The name that is a paragraph's whole first line, as in a list of definitions, and the lines
/// under it. The blocks that follow may be its too. `None` where the paragraph has a second lone
/// name: [`of_paragraph`] then gives each name only the lines under it.
pub fn definition(paragraph: &str) -> Option<(Run<'_>, &str)> {
    let lone_name =
        |line| entry(line, false).filter(|run| run.rest.is_empty() && run.names.len() == 1);
    let (first, others) = paragraph.split_once('\n').unwrap_or((paragraph, ""));
    let run = lone_name(first)?;
    if run.has_name(names::is_reserved) || others.lines().any(|line| lone_name(line).is_some()) {
        return None;
    }
    Some((run, others))
}

/// Whether a line starts a further group of actions, as "Writes:" does. "Read-only" alone is said
/// of one action.
pub fn starts_a_group(line: &str) -> bool {
    let Some((label, after)) = scan::split_label(line) else {
        return label::names_actions(line) && !line.ends_with('.');
    };
    matches!(
        label::subject(label),
        ListSubject::Actions | ListSubject::Unavailable
    ) && (after.is_empty() || names::run(after).is_some_and(|run| run.is_marked()))
}

/// A line of a paragraph, with those that only carry it on.
pub struct Line {
    pub text: String,
    /// It is written just like the entry above it, so even a plain word is a name.
    pub is_like_the_last: bool,
}

pub fn of_paragraph(paragraph: &str) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    let mut is_in_an_entry = false;
    for line in paragraph.lines().map(str::trim) {
        let is_like_the_last =
            is_in_an_entry && lines.last().is_some_and(|last| are_alike(&last.text, line));
        let is_an_entry = entry(line, is_like_the_last).is_some();
        let label = scan::split_label(line)
            .map(|(label, _)| label)
            .or_else(|| Some(labelled(line)?.0));
        let has_a_label = !is_in_an_entry
            && label.is_some_and(|label| !label.is_empty() && label.len() <= MAX_SHORT_LABEL_BYTES);
        let starts_anew =
            is_an_entry || has_a_label || starts_a_group(line) || paths::declared(line).is_some();
        match lines.last_mut() {
            Some(last) if !starts_anew || last.text.ends_with(',') => {
                last.text.extend(["\n", line]);
            }
            _ => {
                lines.push(Line {
                    text: line.to_owned(),
                    is_like_the_last,
                });
                is_in_an_entry = is_an_entry;
            }
        }
    }
    lines
}

/// Whether two lines have the same dash after their names, and then both a bracket or both a word.
/// After a colon, a plain word is more likely to be a parameter of the line above.
fn are_alike(above: &str, line: &str) -> bool {
    let shape = |line| {
        let rest = names::run(line)?.rest.trim_start();
        let dash = rest
            .chars()
            .next()
            .filter(|c| *c != ':' && scan::SEPARATORS.contains(c))?;
        let opening = scan::without_separator(rest).chars().next()?;
        Some((dash, Some(opening).filter(|c| !c.is_alphanumeric())))
    };
    shape(above).is_some_and(|above| Some(above) == shape(line))
}

/// The names that follow a label, whatever punctuation ends it: "Trips — `a`, `b`" or "Trips (`a`)".
fn labelled(clause: &str) -> Option<(&str, Run<'_>)> {
    let is_a_list = |run: &Run| {
        let ends_it = run.rest.trim_end_matches(['.', ')', ';']).is_empty();
        if run.is_marked() {
            run.names.len() > 1 || run.is_set_off() || ends_it
        } else {
            run.names.len() > 1 && ends_it
        }
    };
    if let Some((label, after)) = scan::split_label(clause)
        && let Some(run) = names::run(after).filter(is_a_list)
    {
        return Some((label, run));
    }
    // Other marks also stand in the middle of sentences, so their label is short and has no code.
    // A label in bold may have been put in backticks, as a name would be.
    let in_bold = clause
        .strip_prefix('`')
        .and_then(|rest| rest.split_once('`'))
        .filter(|(word, _)| !scan::is_compound(word));
    let from = in_bold.map_or(0, |(word, _)| word.len() + 2);
    let start = scan::head(clause, MAX_SHORT_LABEL_BYTES);
    let marks = start.char_indices().skip_while(|(at, _)| *at < from);
    let end = start
        .get(from..)?
        .find('`')
        .map_or(start.len(), |at| from + at);
    marks
        .take_while(|(at, _)| *at <= end)
        .find_map(|(at, mark)| {
            let (label, from_mark) = clause.split_at(at);
            let run = match mark {
                '`' if label.split_whitespace().count() <= 3 && !clause.ends_with('.') => {
                    names::run(from_mark).filter(|run| run.names.len() > 1 && run.rest.is_empty())
                }
                '(' if label.split_whitespace().count() <= 3 => {
                    names::run(from_mark.get(1..)?).filter(|run| run.rest.starts_with(')'))
                }
                '-' if !label.ends_with(' ') => None,
                _ if !label.contains(char::is_alphabetic) => None,
                _ if mark != '`' && !mark.is_alphanumeric() && !" ,'’_./:()&".contains(mark) => {
                    names::run(scan::without_separator(from_mark.get(mark.len_utf8()..)?))
                }
                _ => None,
            };
            Some((
                label.trim(),
                run.filter(|run| run.is_marked() && is_a_list(run))?,
            ))
        })
}

/// The list in a clause, and the words that introduce it: "Reads: `a`, `b`" or "`a` and `b` are
/// reads". In a text that `is_about_actions`, a list needs no introduction.
pub fn in_clause(clause: &str, is_about_actions: bool) -> Option<(String, Run<'_>)> {
    if let Some((label, run)) = labelled(clause) {
        return Some((format!("{label}:"), run));
    }
    let starts = clause.match_indices(' ').map(|(at, _)| at + 1).take(40);
    let (before, run) = [0].into_iter().chain(starts).find_map(|at| {
        let (before, from) = clause.split_at(at);
        let run = names::run(from)?;
        let is_listed =
            run.names.first()?.is_marked && run.has_name(|name| !names::is_reserved(name));
        is_listed.then_some((before, run))
    })?;
    if is_about_actions
        && run.has_name(names::may_be_an_action)
        && (run.names.len() > 1 || run.has_name(names::is_surely_an_action))
    {
        return Some((String::new(), Run { rest: "", ..run }));
    }
    // Otherwise the sentence must say that these are actions.
    let label = format!("{before}{}:", run.rest.trim_end_matches('.'));
    let is_a_list = run.names.len() > 1 || statement::of(&label).is_some();
    if !is_a_list || label::subject(scan::head(&label, 300)) != ListSubject::Actions {
        return None;
    }
    Some((label, Run { rest: "", ..run }))
}

/// A block of code as a paragraph, if its lines hold little but names or signatures. A comment
/// labels or describes.
pub fn of_code(code: &str) -> Option<String> {
    let (mut paragraph, mut comment) = (String::new(), "");
    let (mut entries, mut others) = (0, 0);
    for line in code.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let line = line
            .trim_start_matches(['-', '|', ' '])
            .trim_end_matches(';');
        let remark = line
            .strip_prefix("//")
            .or(line.strip_prefix('#'))
            .map(str::trim);
        let is_a_label = |text: &str| {
            text.split(' ').count() <= 4 && label::subject(text) != ListSubject::Nothing
        };
        // `client.player("x")`, `total = sum(x)` and `"name": 1` are a program's lines.
        let is_a_programs = |run: &Run| {
            run.rest.trim_start().starts_with('=')
                || (line.starts_with('"') && run.rest.starts_with(':'))
                || run.names.iter().any(|name| {
                    name.brackets.starts_with("`(\"") || name.brackets.starts_with("`('")
                })
        };
        match remark {
            Some(remark) if is_a_label(remark) => {
                paragraph.extend([remark.trim_end_matches(':'), ":\n\n"]);
            }
            Some(remark) => comment = remark,
            None if paths::declared(line).is_some() => paragraph.extend([line, "\n\n"]),
            None if line.ends_with([':', '=']) => {
                paragraph.extend(["\n", line.trim_end_matches([':', '=', ' ']), ":\n\n"]);
            }
            None if entry(line, false).is_some_and(|run| !is_a_programs(&run)) => {
                entries += 1;
                let gap = if comment.is_empty() { "" } else { " - " };
                paragraph.extend([line, gap, std::mem::take(&mut comment), "\n"]);
            }
            None => others += 1,
        }
    }
    (entries > 4 * others).then_some(paragraph)
}
