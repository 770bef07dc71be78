//! The last good copy of each of the vendor's two documents. Parsed documents and the outcomes of
//! fetches go in, and a report for `doctor` comes out.

use std::sync::Arc;

use crate::actions::{Document, Flaw, FoundIn, Merged, PassedOver, Prose};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum SourceStatus {
    #[default]
    Off,
    /// The first fetch is under way.
    Fetching {
        cached: bool,
    },
    Read,
    Failed(String),
}

/// What is known of the two documents. The last good copy of each stays through a failed fetch.
#[derive(Clone, Default)]
pub struct VendorDocuments {
    pub openapi: Slot<Document>,
    pub reference: Slot<Prose>,
    /// What the two give together.
    pub merged: Arc<Merged>,
}

#[derive(Default)]
pub struct Slot<T> {
    pub content: Arc<T>,
    pub status: SourceStatus,
}

impl<T> Clone for Slot<T> {
    fn clone(&self) -> Self {
        Self {
            content: self.content.clone(),
            status: self.status.clone(),
        }
    }
}

/// For `doctor`.
pub struct DocumentsReport {
    pub openapi: SourceReport,
    pub reference: SourceReport,
    pub flaws: Vec<Flaw>,
    pub passed_over: Vec<PassedOver>,
}

pub struct SourceReport {
    pub status: SourceStatus,
    /// How many actions were first found in it, built-in ones included.
    pub actions: usize,
    pub passages: usize,
    /// Whether it was read, and neither it nor the other document gives an action.
    pub yields_nothing: bool,
}

impl<T> Slot<T> {
    /// Returns whether there is new content. With `None`, the old content stays.
    pub fn put(&mut self, content: Option<T>, status: SourceStatus) -> bool {
        self.status = status;
        let Some(content) = content else {
            return false;
        };
        self.content = Arc::new(content);
        true
    }
}

impl VendorDocuments {
    pub fn report(&self) -> DocumentsReport {
        let in_reference = self
            .merged
            .actions
            .iter()
            .filter(|action| action.found_in == FoundIn::Reference)
            .count();
        let is_pinned = self.openapi.content.is_reviewed;
        let is_fetching = [&self.openapi.status, &self.reference.status]
            .iter()
            .any(|status| matches!(status, SourceStatus::Fetching { .. }));
        let of = |status: &SourceStatus, actions: usize, prose: &Prose| SourceReport {
            status: status.clone(),
            actions,
            passages: prose.passages.len(),
            yields_nothing: *status == SourceStatus::Read
                && !is_fetching
                && self.merged.actions.is_empty(),
        };
        let (of_openapi, of_reference) = if is_pinned {
            (self.merged.actions.len(), 0)
        } else {
            (self.merged.actions.len() - in_reference, in_reference)
        };
        DocumentsReport {
            openapi: of(
                &self.openapi.status,
                of_openapi,
                &self.openapi.content.prose,
            ),
            reference: of(
                &self.reference.status,
                of_reference,
                &self.reference.content,
            ),
            flaws: self.merged.flaws.clone(),
            passed_over: self.merged.passed_over.clone(),
        }
    }
}
