//! A text in; every list of names in it out, with what the headings and labels above each list say.

use std::sync::Arc;

use super::{
    Passage,
    blocks::{self, Block},
    example::{self, Example, Pattern},
    label::{self, ListSubject},
    lines,
    list::{ListContext, ListForm, MAX_ENTRIES, NameEntry, NameList, entries, entry},
    names::Run,
    passage::{self, MAX_PASSAGE_BYTES},
    paths::{self, ApiPath},
    scan, statement,
    stretch::Stretch,
    table,
};
use crate::{
    actions::limits::{DocumentError, check_is_document},
    api::Endpoint,
    util::text,
};

const MAX_LABEL_BYTES: usize = 300;
const MAX_OTHER_SERVICES: usize = 50;

#[derive(Debug, Default)]
pub struct Prose {
    pub passages: Vec<Passage>,
    pub(super) lists: Vec<NameList>,
    /// Each path that the text declares, in order.
    pub(super) paths: Vec<ApiPath>,
    pub(super) pattern: Option<Pattern>,
    bullet_lists: usize,
    entries: usize,
    sections: usize,
}

/// Where a text stands in the OpenAPI document.
#[derive(Debug, Clone, Copy, Default)]
pub struct Setting {
    pub endpoint: Option<Endpoint>,
    /// It is the description of the request's `action` field.
    pub is_of_action_field: bool,
}

/// The prose reference, which is Markdown or plain text.
pub fn parse(text: &str) -> Result<Prose, DocumentError> {
    check_is_document(text)?;
    let mut prose = Prose::default();
    prose.read(text, "", Setting::default());
    Ok(prose)
}

impl Prose {
    pub fn read(&mut self, text: &str, heading: &str, setting: Setting) {
        // The Markdown parser does not end a fence's line at a lone carriage return.
        let text = &text
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{a0}', " ");
        self.sections += 1;
        let context = ListContext {
            title: heading.to_owned(),
            path: setting.endpoint.map(ApiPath::Endpoint),
            is_path_firm: setting.endpoint.is_some(),
            subject: if setting.is_of_action_field {
                ListSubject::Actions
            } else {
                ListSubject::Nothing
            },
            section: self.sections,
            ..ListContext::default()
        };
        let mut walk = Walk {
            prose: self,
            outer: Vec::new(),
            context,
            heading: heading.to_owned(),
            label: String::new(),
            open: None,
            is_in_introduction: true,
            is_of_action_field: setting.is_of_action_field,
            other_services: Vec::new(),
            has_a_get_group: text
                .lines()
                .any(|line| statement::is_a_get_group(line.trim_matches(['#', '*', ':', ' ']))),
        };
        let blocks = blocks::parse(text);
        walk.prose.pattern = walk.prose.pattern.or_else(|| example::pattern_in(text));
        walk.loose_examples("", &blocks);
        walk.blocks(&blocks);
    }
}

struct Walk<'a> {
    prose: &'a mut Prose,
    /// The level of each open heading, and what held before it.
    outer: Vec<(u8, ListContext)>,
    context: ListContext,
    heading: String,
    /// The sentence that introduces the next list.
    label: String,
    /// The last list's place, while further lines or headings may still join it.
    open: Option<usize>,
    is_in_introduction: bool,
    is_of_action_field: bool,
    has_a_get_group: bool,
    /// The names of other things that have an address, as "Mailer URL: …" gives.
    other_services: Vec<String>,
}

impl Walk<'_> {
    fn blocks(&mut self, mut blocks: &[Block]) {
        while let Some((block, rest)) = blocks.split_first() {
            // A name's heading or definition takes the blocks under it too.
            let mut taken = 0;
            match block {
                Block::Heading(level, title) => taken = self.heading(*level, title, rest),
                Block::Text(text) => taken = self.paragraph(text, rest),
                Block::Code(code) => self.code(code),
                Block::Table(rows) => self.table(rows),
                Block::List(items) => self.bullets(items),
            }
            blocks = rest.get(taken..).unwrap_or_default();
        }
    }

    /// Returns how many blocks of `rest` it took: its whole section if it names actions, else none.
    fn heading(&mut self, level: u8, title: &str, rest: &[Block]) -> usize {
        while let Some((_, before)) = self.outer.pop_if(|(open, _)| *open >= level) {
            self.context = before;
            self.end_list();
        }
        let is_title = level == 1 && self.heading.is_empty();
        self.is_in_introduction = is_title;
        let body = until(
            rest,
            |block| matches!(block, Block::Heading(next, _) if *next <= level),
        );
        if !is_title
            && let Some(run) = lines::heading(title)
            && !lines::is_a_group(&run, body)
        {
            self.named_section(ListForm::Headings, &run, paths::named(title), body);
            return body.len();
        }
        self.heading = text::clip(title, MAX_LABEL_BYTES);
        let path = paths::declared(title).or_else(|| paths::named(title));
        let mut inner = self
            .context
            .under(if is_title { "" } else { &self.heading }, path);
        // "Actions" above "Notes" does not say that the names in the notes are actions.
        if inner.subject == ListSubject::Actions
            && label::subject(&self.heading) == ListSubject::Nothing
        {
            inner.subject = ListSubject::Nothing;
        }
        if inner.subject == ListSubject::Nothing {
            inner.title.clone_from(&self.heading);
        }
        self.prose.sections += 1;
        inner.section = self.prose.sections;
        self.prose.paths.extend(path);
        self.outer
            .push((level, std::mem::replace(&mut self.context, inner)));
        self.end_list();
        self.loose_examples(title, rest);
        0
    }

    /// Adds a name with the blocks under it. A path that is declared there is its own, unless it
    /// comes last and so belongs to what follows. Either way, another path holds from there on.
    fn named_section(
        &mut self,
        form: ListForm,
        run: &Run,
        mut path: Option<ApiPath>,
        body: &[Block],
    ) {
        let declared = first_declared(body);
        let others_have_paths = self
            .open_list()
            .and_then(|list| list.entries.last())
            .is_some_and(|last| last.path.is_some());
        let mut own = body;
        if let Some((at, declared)) = declared {
            let is_last = at > 0 && at + 1 == body.len();
            if is_last && !others_have_paths && declared == ApiPath::Other {
                own = body.get(..at).unwrap_or(body);
            } else {
                path = path.or(Some(declared));
            }
        }
        let mut entries = entries(run, own);
        for entry in &mut entries {
            entry.path = path;
        }
        self.add_named(form, entries);
        if let Some((_, declared)) = declared
            && (declared == ApiPath::Other || self.context.path == Some(ApiPath::Other))
        {
            self.enter(declared, true);
        }
    }

    fn add_named(&mut self, form: ListForm, entries: Vec<NameEntry>) {
        let Some(last) = entries.last() else { return };
        let (stretch, path) = (last.stretch.clone(), last.path);
        let names: Vec<_> = entries
            .iter()
            .take(20)
            .map(|entry| entry.name.clone())
            .collect();
        let heading = format!("`{}`", names.join("`, `"));
        let quoted = text::clip(&stretch.text, MAX_PASSAGE_BYTES);
        self.passage(&heading, &quoted, path);
        self.add(form, "", entries);
        let of_others = stretch
            .examples
            .values()
            .flatten()
            .filter(|example| example.path.is_some() && !names.contains(&example.action));
        self.add_examples(of_others.map(bare_example).collect());
    }

    /// Adds the examples between a heading that names no action and the next heading.
    fn loose_examples(&mut self, title: &str, rest: &[Block]) {
        let body = until(rest, |block| matches!(block, Block::Heading(..)));
        let stop = if title.is_empty() { "" } else { "." };
        let stretch = Arc::new(Stretch::of(&format!("{title}{stop}"), body));
        let examples = stretch.examples.values().flatten();
        let mut entries: Vec<_> = examples.map(bare_example).collect();
        // The section's words are an action's own if it has no other.
        if stretch.examples.len() == 1
            && let Some(first) = entries.pop()
        {
            entries = vec![NameEntry {
                stretch: stretch.clone(),
                ..first
            }];
        }
        if let Some(path) = body.iter().find_map(declared_in) {
            for entry in &mut entries {
                entry.path = Some(path);
            }
        }
        self.add_examples(entries);
    }

    fn add_examples(&mut self, entries: Vec<NameEntry>) {
        let open = self.open.take();
        self.add(ListForm::Examples, "", entries);
        self.open = open;
    }

    /// Returns how many blocks of `rest` it took, which is none unless it is a definition.
    fn paragraph(&mut self, text: &str, rest: &[Block]) -> usize {
        if let Some(taken) = self.definition(text, rest) {
            return taken;
        }
        for line in lines::of_paragraph(text) {
            match lines::entry(&line.text, line.is_like_the_last) {
                Some(run) => self.add_named(ListForm::Lines, entries(&run, &[])),
                None => self.sentences(&line.text.replace('\n', " ")),
            }
        }
        0
    }

    fn definition(&mut self, text: &str, rest: &[Block]) -> Option<usize> {
        let (run, first_lines) = lines::definition(text)?;
        let mut following = until(rest, |block| match block {
            Block::Heading(..) => true,
            Block::Text(text) => {
                lines::definition(text).is_some()
                    || text.lines().next().is_some_and(lines::starts_a_group)
            }
            _ => false,
        });
        if let Some((Block::Text(last), before)) = following.split_last()
            && last.ends_with(':')
        {
            following = before;
        }
        if lines::is_a_group(&run, following) {
            return None;
        }
        let body = [&[Block::Text(first_lines.to_owned())], following].concat();
        self.named_section(ListForm::Lines, &run, None, &body);
        // A second paragraph may introduce the next names, so "Reads:" above it may no longer hold.
        let is_a_paragraph =
            |block: &&Block| matches!(block, Block::Text(text) if text.ends_with('.'));
        if body.iter().filter(is_a_paragraph).count() > 1
            && statement::of_group(&self.label).states_an_effect()
        {
            self.open = None;
            self.label = "Actions:".to_owned();
        }
        Some(following.len())
    }

    fn sentences(&mut self, line: &str) {
        if let Some(path) = paths::declared(line) {
            self.enter(path, true);
        } else if self.context.path.is_none()
            && let Some(path) = paths::mentioned(line)
        {
            self.enter(path, false);
        }
        if self.other_services.len() < MAX_OTHER_SERVICES {
            self.other_services.extend(paths::other_service(line));
        }
        self.section_passage(line);
        for sentence in scan::sentences(line) {
            self.end_list();
            let has_a_list = self.add_lists_in(sentence);
            self.end_list();
            if has_a_list {
                continue;
            }
            // Words after a section's first list may bring in actions of another kind.
            if let Some(last) = self.prose.lists.last()
                && last.context.section == self.context.section
            {
                self.context.stated.said_to_read = None;
            }
            self.label = text::clip(sentence, MAX_LABEL_BYTES);
        }
    }

    /// Returns whether the sentence had any list.
    fn add_lists_in(&mut self, sentence: &str) -> bool {
        let mut has_a_list = false;
        for clause in scan::clauses(sentence) {
            // In "Actions: `a`: does this; `b`: does that", the second clause carries the list on.
            if has_a_list && let Some(run) = lines::entry(clause, false) {
                self.add(ListForm::Sentence, "", entries(&run, &[]));
            } else if let Some((label, mut run)) = lines::in_clause(clause, self.is_of_action_field)
            {
                self.end_list();
                if run.names.len() != 1 {
                    run.rest = "";
                }
                self.add(ListForm::Sentence, &label, entries(&run, &[]));
                has_a_list = true;
            }
        }
        has_a_list
    }

    fn code(&mut self, code: &str) {
        if let Some(paragraphs) = lines::of_code(code) {
            let outer = self.context.clone();
            for paragraph in paragraphs.split("\n\n") {
                self.paragraph(paragraph.trim(), &[]);
            }
            self.context = outer;
        } else {
            if let Some(path) = declared_by_code(code) {
                self.enter(path, true);
            }
            self.section_passage(code);
        }
        self.end_list();
    }

    fn table(&mut self, rows: &[Vec<String>]) {
        for (title, entries) in table::lists(rows) {
            self.open = None;
            self.add(ListForm::Table, &title, entries);
        }
        for row in rows.iter().skip(1) {
            self.section_passage(&row.join(" | "));
        }
        self.end_list();
    }

    fn bullets(&mut self, items: &[Vec<Block>]) {
        self.open = None;
        self.prose.bullet_lists += 1;
        let outer = self.context.bullet_list.replace(self.prose.bullet_lists);
        for item in items {
            if let Some((Block::Text(line), nested)) = item.split_first()
                && let Some(run) = lines::entry(line, true)
                && !lines::is_a_group(&run, nested)
            {
                self.add_named(ListForm::Lines, entries(&run, nested));
                continue;
            }
            // Any other item is a small section, of which nothing holds beyond it.
            let inner = self.labelled();
            let context = std::mem::replace(&mut self.context, inner);
            let label = std::mem::take(&mut self.label);
            let open = self.open.take();
            self.blocks(item);
            self.context = context;
            self.label = label;
            self.open = open;
        }
        self.context.bullet_list = outer;
        self.end_list();
    }

    fn enter(&mut self, path: ApiPath, is_declared: bool) {
        self.context
            .enter(path, is_declared && !self.is_in_introduction);
        self.prose.paths.push(path);
        self.end_list();
    }

    /// What holds for the list that the last sentence introduces.
    fn labelled(&self) -> ListContext {
        // A long sentence without a colon may only happen to stand before the list.
        if self.label.ends_with(':') || self.label.split(' ').count() <= 6 {
            self.context
                .under(&self.label, paths::mentioned(&self.label))
        } else {
            self.context.clone()
        }
    }

    fn open_list(&mut self) -> Option<&mut NameList> {
        self.prose.lists.get_mut(self.open?)
    }

    fn end_list(&mut self) {
        self.open = None;
        self.label.clear();
    }

    /// Adds names to the open list if it has their form, or else starts one, with a `label` of its
    /// own.
    fn add(&mut self, form: ListForm, label: &str, entries: Vec<NameEntry>) {
        if entries.is_empty() || self.prose.entries >= MAX_ENTRIES {
            return;
        }
        self.prose.entries += entries.len();
        if let Some(list) = self.open_list().filter(|list| list.form == form) {
            return list.entries.extend(entries);
        }
        let label = scan::head(label, MAX_LABEL_BYTES);
        let mut context = self.labelled().under(label, paths::mentioned(label));
        let title = text::words(&context.title);
        context.is_of_another_service =
            matches!(title.as_slice(), [name, _] if self.other_services.contains(name));
        // Every action of LoyaltyVIP's is a POST, so that means a write only beside "GET actions".
        if self.has_a_get_group
            && [self.heading.as_str(), &self.label, label]
                .iter()
                .any(|title| {
                    title
                        .strip_prefix("POST ")
                        .is_some_and(label::names_actions)
                })
        {
            context.stated.add(&statement::of_group("Writes"));
        }
        self.open = Some(self.prose.lists.len());
        self.prose.lists.push(NameList {
            form,
            column: if form == ListForm::Table {
                text::fold(label)
            } else {
                String::new()
            },
            entries,
            context,
        });
    }

    fn section_passage(&mut self, text: &str) {
        self.passage(&self.heading.clone(), text, paths::named(text));
    }

    /// What is said of the other paths is left out: their tools describe themselves.
    fn passage(&mut self, heading: &str, text: &str, own_path: Option<ApiPath>) {
        let endpoint = match own_path.or(self.context.path) {
            Some(ApiPath::Other) if own_path.is_some() || self.context.is_path_firm => return,
            path => path.and_then(ApiPath::endpoint),
        };
        passage::add(&mut self.prose.passages, heading, text, endpoint);
    }
}

fn until(blocks: &[Block], ends: impl Fn(&Block) -> bool) -> &[Block] {
    blocks.split(ends).next().unwrap_or_default()
}

fn bare_example(example: &Example) -> NameEntry {
    let mut stretch = Stretch::default();
    stretch.add_examples([example.clone()]);
    NameEntry {
        is_only_an_example: true,
        ..entry(&example.action, true, Arc::new(stretch))
    }
}

/// The first path that an action's section declares, and the position of its block.
fn first_declared(body: &[Block]) -> Option<(usize, ApiPath)> {
    body.iter().enumerate().find_map(|(at, block)| {
        let path = declared_in(block)?;
        // Further down, code with another path shows a step on the way, such as an upload.
        let is_a_step = at > 0 && path == ApiPath::Other && matches!(block, Block::Code(_));
        (!is_a_step).then_some((at, path))
    })
}

fn declared_in(block: &Block) -> Option<ApiPath> {
    match block {
        Block::Text(text) => text.lines().find_map(paths::declared),
        Block::Code(code) => declared_by_code(code),
        _ => None,
    }
}

/// A block that opens with "POST /path" declares that path, unless it goes on to list others.
fn declared_by_code(code: &str) -> Option<ApiPath> {
    let first = paths::declared(code.lines().next()?)?;
    code.lines()
        .filter_map(paths::declared)
        .all(|path| path == first)
        .then_some(first)
}
