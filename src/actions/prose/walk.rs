//! Goes through a text's blocks, and notes each list of names with what surrounds it.

use super::{
    Entry, Passage,
    blocks::{self, Block},
    definition::Definition,
    details,
    forms::{self, Form, Found},
    passage::{self, MAX_PASSAGE_BYTES},
    restate,
    scan::{self, Topic},
    wording::{Claim, Stated},
};
use crate::{
    actions::{
        Place,
        limits::{Error, check_is_document},
    },
    api::Endpoint,
    util::text,
};

/// Names past this many are not read. It is far more than the limit on actions, as most names are not actions.
const MAX_ENTRIES: usize = 50_000;

#[derive(Debug, Default)]
pub struct Prose {
    pub passages: Vec<Passage>,
    pub(super) lists: Vec<List>,
    entries: usize,
    sections: usize,
}

/// Names in one form, side by side. [`super::choose`] decides whether they are actions.
#[derive(Debug)]
pub struct List {
    pub form: Form,
    pub entries: Vec<Entry>,
    pub around: Around,
    pub setting: Setting,
    /// Lists with no heading between them have the same number.
    pub section: usize,
}

/// Where a text stands.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    pub place: Place,
    pub endpoint: Option<Endpoint>,
    /// It is the description of the request's `action` field.
    pub is_of_action_field: bool,
}

/// What the headings and labels above a place say.
#[derive(Debug, Clone, Copy, Default)]
pub struct Around {
    pub topic: Option<Topic>,
    /// The topic comes from a heading or a label, and not from a passing mention.
    pub is_topic_firm: bool,
    pub claim: Claim,
    pub stated: Stated,
    /// The number of the outermost section around that is about actions or an endpoint.
    pub home: Option<usize>,
}

impl Around {
    /// What holds under a further heading or label.
    fn under(self, label: &str) -> Self {
        let label = &text::clip(label, 300);
        let topic = Topic::of(label).filter(|_| !is_cross_reference(label));
        let claim = match Claim::of(label) {
            _ if label.is_empty() => self.claim,
            own if self.claim >= Claim::OutOfReach => own.max(self.claim),
            Claim::Nothing if topic.is_none() => self.claim.max(Claim::Nothing),
            own => own,
        };
        let stated = Stated::of_group(label).within(if topic.is_some() && topic != self.topic {
            Stated::default()
        } else {
            self.stated
        });
        Self {
            topic: topic.or(self.topic),
            is_topic_firm: topic.is_some() || self.is_topic_firm,
            claim,
            stated,
            ..self
        }
    }
}

fn is_cross_reference(sentence: &str) -> bool {
    let sentence = sentence.to_lowercase();
    ["see ", "instead", "unlike ", "not on ", "moved to"].iter().any(|mark| sentence.contains(mark))
}

/// The prose reference, which is Markdown or plain text.
pub fn parse(text: &str) -> Result<Prose, Error> {
    check_is_document(text)?;
    let mut prose = Prose::default();
    prose.read(text, "", Setting { place: Place::Reference, endpoint: None, is_of_action_field: false });
    Ok(prose)
}

impl Prose {
    pub fn read(&mut self, text: &str, heading: &str, setting: Setting) {
        self.sections += 1;
        let topic = setting.endpoint.map(Topic::Endpoint);
        let around = Around {
            topic,
            is_topic_firm: topic.is_some(),
            home: topic.map(|_| self.sections),
            ..Around::default()
        };
        let mut walk = Walk {
            prose: self,
            setting,
            outer: Vec::new(),
            around,
            heading: heading.to_owned(),
            label: String::new(),
            open: None,
        };
        walk.document(&blocks::parse(text));
    }
}

struct Walk<'a> {
    prose: &'a mut Prose,
    setting: Setting,
    /// The level of each open heading, and what held before it.
    outer: Vec<(u8, Around)>,
    around: Around,
    heading: String,
    /// The sentence that introduces the next block.
    label: String,
    /// The form of the last list, while further lines or headings may still join it.
    open: Option<Form>,
}

impl Walk<'_> {
    fn document(&mut self, mut blocks: &[Block]) {
        while let Some((block, rest)) = blocks.split_first() {
            blocks = rest;
            let Block::Heading(level, title) = block else {
                blocks = self.definition(block, rest).unwrap_or_else(|| {
                    self.block(block);
                    rest
                });
                continue;
            };
            while let Some((_, before)) = self.outer.pop_if(|(open, _)| *open >= *level) {
                (self.around, self.open) = (before, None);
                self.label.clear();
            }
            let length =
                rest.iter().position(|block| matches!(block, Block::Heading(next, _) if next <= level));
            let (section, after) = rest.split_at(length.unwrap_or(rest.len()));
            let has_subheadings = section.iter().any(|block| matches!(block, Block::Heading(..)));
            match forms::heading(title).filter(|entry| !has_subheadings || (entry.is_marked && *level > 1)) {
                Some(mut entry) => {
                    details::read(&mut entry, section);
                    self.passage_of(title, section);
                    self.add_to_open_list(Form::Headings, vec![entry]);
                    blocks = after;
                }
                None => self.open_section(*level, title),
            }
        }
    }

    /// Reads a name that stands on a line of its own as a heading would. Gives the blocks after its section.
    fn definition<'b>(&mut self, block: &Block, rest: &'b [Block]) -> Option<&'b [Block]> {
        let mut definition = Definition::read(block, rest)?;
        // One name by itself is more likely to introduce a list than to be in one.
        let follows_another = self.prose.lists.last().is_some_and(|list| list.form == Form::Headings);
        if !follows_another && !definition.is_followed_by_another() {
            return None;
        }
        details::read(&mut definition.entry, &definition.section);
        self.passage_of(&definition.entry.name, &definition.section);
        let may_end_its_group = definition.may_end_its_group();
        self.add_to_open_list(Form::Headings, vec![definition.entry]);
        if may_end_its_group {
            (self.open, self.label) = (None, String::new());
        }
        Some(definition.after)
    }

    fn open_section(&mut self, level: u8, title: &str) {
        let is_title = level == 1 && self.heading.is_empty();
        let mut around = self.around.under(title);
        if is_title && around.claim > Claim::Nothing {
            around.claim = Claim::Nothing;
        }
        self.prose.sections += 1;
        if !is_title
            && (around.claim == Claim::Actions || Topic::of(title).and_then(Topic::endpoint).is_some())
        {
            around.home.get_or_insert(self.prose.sections);
        }
        self.outer.push((level, std::mem::replace(&mut self.around, around)));
        (self.heading, self.label, self.open) = (text::clip(title, 200), String::new(), None);
    }

    fn block(&mut self, block: &Block) {
        match block {
            Block::Text(text) => return self.paragraph(text),
            Block::Heading(..) => {}
            Block::Code(code) => {
                forms::signatures(code).into_iter().for_each(|found| self.add(Form::Signatures, found));
                self.passage(code);
            }
            Block::Table(rows) => {
                forms::table(rows).into_iter().for_each(|found| self.add(Form::Table, found));
                rows.iter().skip(1).for_each(|row| self.passage(&row.join(" | ")));
            }
            Block::List(items) => self.bullets(items),
        }
        self.open = None;
        self.label.clear();
    }

    fn paragraph(&mut self, text: &str) {
        for line in forms::lines(text) {
            if let Some(entries) = forms::line_entries(&line) {
                self.add_to_open_list(Form::Bullets, entries);
            } else {
                self.open = None;
                self.sentences(&line);
            }
            self.passage(&line);
        }
    }

    fn sentences(&mut self, line: &str) {
        // A paragraph that opens with an endpoint starts that endpoint's part of the text.
        let opening = line.get(..line.floor_char_boundary(48)).unwrap_or_default();
        let opens_with_it = opening.contains("/v1/")
            && (!self.around.is_topic_firm || opening.trim_start_matches('`').starts_with(['P', '/']));
        if let Some(topic) = Topic::of(line)
            .filter(|_| (opens_with_it || self.around.topic.is_none()) && !is_cross_reference(line))
        {
            self.around.topic = Some(topic);
        }
        let lists = forms::inline(line);
        if lists.iter().any(|found| !found.label.is_empty()) {
            self.label.clear();
        }
        let introduces = lists.is_empty();
        lists.into_iter().for_each(|found| self.add(Form::Inline, found));
        self.label = scan::sentences(line)
            .last()
            .filter(|_| introduces)
            .map(|last| text::clip(last, 300))
            .unwrap_or_default();
    }

    fn bullets(&mut self, items: &[Vec<Block>]) {
        let (mut entries, mut others) = (Vec::new(), Vec::new());
        for item in items {
            let (first, nested) = match item.split_first() {
                Some((Block::Text(first), nested)) => (first.as_str(), nested),
                _ => ("", item.as_slice()),
            };
            // "`read`: `a`, `b`" is a group, but "`add_visit`: `casino`, `buy_in`" gives parameters.
            let is_group = |entry: &Entry| {
                scan::NEVER_ACTIONS.has(&entry.name) || (!entry.is_marked && !forms::inline(first).is_empty())
            };
            let mut named = Entry::read_all(&restate::line(first));
            if named.is_empty() || named.iter().any(is_group) {
                others.push((item, named));
                continue;
            }
            named.iter_mut().for_each(|entry| details::read(entry, nested));
            self.passage_of(&self.heading.clone(), item);
            entries.append(&mut named);
        }
        // Known fields and codes stay in the list, as they show what kind of list it is.
        let is_mostly_names = entries.len() >= others.iter().filter(|(item, _)| item.len() == 1).count();
        entries.extend(
            others
                .iter_mut()
                .filter(|(item, _)| item.len() == 1)
                .flat_map(|(_, named)| std::mem::take(named)),
        );
        if is_mostly_names {
            self.add(Form::Bullets, Found { label: String::new(), entries });
        }
        let (around, label) = (self.around, std::mem::take(&mut self.label));
        for (item, _) in others {
            (self.around, self.open) = (around.under(&label), None);
            self.label.clear();
            item.iter().for_each(|block| self.block(block));
        }
        self.around = around;
    }

    fn add_to_open_list(&mut self, form: Form, entries: Vec<Entry>) {
        match self
            .prose
            .lists
            .last_mut()
            .filter(|_| self.open == Some(form) && self.prose.entries < MAX_ENTRIES)
        {
            Some(list) => {
                self.prose.entries += entries.len();
                list.entries.extend(entries);
            }
            None => self.add(form, Found { label: String::new(), entries }),
        }
        self.open = Some(form);
    }

    fn add(&mut self, form: Form, Found { label, entries }: Found) {
        if entries.is_empty() || self.prose.entries >= MAX_ENTRIES {
            return;
        }
        // A sentence without a colon may only happen to stand before the list, so it can neither bar nor mark it.
        let introduces = self.label.ends_with(':') || self.label.split(' ').count() <= 6;
        let around = match Claim::of(&self.label) {
            _ if introduces => self.around.under(&self.label),
            Claim::SomethingElse if form != Form::Headings && self.around.claim == Claim::Nothing => {
                Around { claim: Claim::SomethingElse, ..self.around }
            }
            _ => Around { stated: Stated::of_group(&self.label).within(self.around.stated), ..self.around },
        };
        self.prose.entries += entries.len();
        let (around, section) = (around.under(&label), self.prose.sections);
        self.prose.lists.push(List { form, entries, around, setting: self.setting, section });
    }

    /// A name's passage holds its parameters too.
    fn passage_of(&mut self, heading: &str, blocks: &[Block]) {
        let mut text = String::new();
        blocks::flatten(blocks, 4 * MAX_PASSAGE_BYTES, &mut text);
        let outer_heading = std::mem::replace(&mut self.heading, text::clip(heading, 200));
        self.passage(&text::clip(&text, MAX_PASSAGE_BYTES));
        self.heading = outer_heading;
    }

    /// What is said of the other paths is left out: their tools describe themselves.
    fn passage(&mut self, text: &str) {
        let topic = Topic::of(text).or(self.around.topic);
        if topic != Some(Topic::OtherPath) {
            passage::add(&mut self.prose.passages, &self.heading, text, topic.and_then(Topic::endpoint));
        }
    }
}
