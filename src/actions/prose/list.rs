//! Names and the blocks under them in; the entries of a list out. A list also holds what the
//! headings and labels above it say.

use std::sync::Arc;

use super::{
    blocks::Block,
    example::Example,
    label::{self, ListSubject},
    names::Run,
    paths::ApiPath,
    scan, statement,
    stretch::Stretch,
};
use crate::{actions::effect::Evidence, schema::Schema};

/// Names past this many are not read. It is far more than the limit on actions, as most names are
/// not actions.
pub const MAX_ENTRIES: usize = 50_000;

/// Names in one form, side by side. [`super::choose`] decides whether they are actions.
#[derive(Debug)]
pub struct NameList {
    pub form: ListForm,
    /// In a table, the title of its column, folded.
    pub column: String,
    pub entries: Vec<NameEntry>,
    pub context: ListContext,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ListForm {
    Headings,
    /// A bullet, a line or a definition each.
    Lines,
    Table,
    Sentence,
    Examples,
}

#[derive(Debug)]
pub struct NameEntry {
    pub name: String,
    pub is_marked: bool,
    /// The path that its own heading, row or text gives it.
    pub path: Option<ApiPath>,
    pub stretch: Arc<Stretch>,
    /// Nothing names it here but an example request.
    pub is_only_an_example: bool,
}

impl NameEntry {
    pub fn examples(&self) -> impl Iterator<Item = &Example> {
        self.stretch.examples.get(&self.name).into_iter().flatten()
    }

    /// The parameters that its text names, and then those of its examples.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, Option<&Schema>)> {
        let in_text = if self.is_only_an_example {
            &[][..]
        } else {
            &self.stretch.parameters
        };
        let all = in_text
            .iter()
            .chain(self.examples().flat_map(|example| &example.members));
        all.map(|(name, schema)| (name.as_str(), schema.as_ref()))
    }
}

/// An entry for each name of a run. They share the rest of its line and `body`.
pub fn entries(run: &Run, body: &[Block]) -> Vec<NameEntry> {
    let [only] = run.names.as_slice() else {
        return entries_sharing(run, &Arc::new(Stretch::of(run.rest, body)));
    };
    // Plain text may be laid out in columns.
    let columns = scan::without_separator(run.rest)
        .split('\t')
        .flat_map(|part| part.split("   "));
    let mut line = only.brackets.clone();
    for column in columns.map(str::trim).filter(|column| !column.is_empty()) {
        let is_a_tag = !column.contains(' ') && statement::of(column).is_some();
        if is_a_tag {
            line.extend([" (", column, ")"]);
        } else {
            line.extend([" ", column]);
        }
    }
    let stretch = Arc::new(Stretch::of(&line, body));
    vec![entry(&only.text, only.is_marked, stretch)]
}

/// A name with brackets of its own gets a second entry, for what they say of it alone.
pub fn entries_sharing(run: &Run, shared: &Arc<Stretch>) -> Vec<NameEntry> {
    let mut entries = Vec::new();
    for name in run.names.iter().take(MAX_ENTRIES) {
        if !name.brackets.is_empty() {
            let own = Arc::new(Stretch::of(&name.brackets, &[]));
            entries.push(entry(&name.text, name.is_marked, own));
        }
        entries.push(entry(&name.text, name.is_marked, shared.clone()));
    }
    entries
}

pub fn entry(name: &str, is_marked: bool, stretch: Arc<Stretch>) -> NameEntry {
    NameEntry {
        name: name.to_owned(),
        is_marked,
        path: None,
        stretch,
        is_only_an_example: false,
    }
}

/// What the headings and labels above a place say.
#[derive(Debug, Clone, Default)]
pub struct ListContext {
    /// The nearest heading or label that says anything.
    pub title: String,
    pub path: Option<ApiPath>,
    /// The path was given for this section, and not in the text's introduction or in passing.
    pub is_path_firm: bool,
    pub subject: ListSubject,
    pub is_under_actions: bool,
    pub stated: Evidence,
    /// Lists with no heading between them have the same number.
    pub section: usize,
    /// Likewise, lists in the items of one bullet list.
    pub bullet_list: Option<usize>,
    /// Its label or heading names something that has an address of its own.
    pub is_of_another_service: bool,
}

impl ListContext {
    /// What holds under a further heading or label.
    pub fn under(&self, label: &str, path: Option<ApiPath>) -> Self {
        let mut inner = self.clone();
        if let Some(path) = path {
            inner.enter(path, true);
        }
        inner.stated.add(&statement::of_group(label));
        let subject = label::subject(label);
        if subject != ListSubject::Nothing && inner.subject != ListSubject::Unavailable {
            inner.subject = subject;
            inner.title = label.to_owned();
        }
        inner.is_under_actions |= inner.subject == ListSubject::Actions;
        inner
    }

    /// What was said of one path does not hold for the next.
    pub fn enter(&mut self, path: ApiPath, is_firm: bool) {
        if self.path.is_some_and(|old| old != path) {
            self.stated = Evidence::default();
        }
        if self.subject == ListSubject::OtherThings {
            self.subject = ListSubject::Nothing;
        }
        self.path = Some(path);
        self.is_path_firm = is_firm;
    }
}
