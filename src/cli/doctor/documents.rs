//! Takes the catalog, and gives `doctor`'s checks of the vendor's documents: what was learned, from
//! where, and what could not be read.

use std::collections::BTreeMap;

use super::check::{Check, Status};
use crate::{
    actions::{FoundIn, PassedOver},
    tools::{Filter, LiveCatalog, SourceReport, SourceStatus},
};

const MAX_LISTS_SHOWN: usize = 50;

pub async fn checks(catalog: &LiveCatalog) -> Vec<Check> {
    catalog.fetched().await;
    let (report, tools) = (catalog.report(), catalog.current());
    let learned = || {
        tools
            .visible(Filter::EVERYTHING)
            .filter_map(|(tool, effect)| Some((tool.found_in?, tool.basis?, effect)))
    };
    let count = |place| {
        learned()
            .filter(|(found_in, ..)| *found_in == place)
            .count()
    };
    let of_openapi = learned().count() - report.reference.actions.min(count(FoundIn::Reference));
    let openapi = format!(
        "{} actions: {of_openapi} learned, {} built in, and {} skipped. {} are only in its \
         descriptions",
        report.openapi.actions,
        report.openapi.actions.saturating_sub(of_openapi),
        report.flaws.iter().filter(|flaw| !flaw.is_kept).count(),
        count(FoundIn::Description),
    );
    let reference = format!(
        "{} passages, and {} learned actions",
        report.reference.passages,
        learned().count() - of_openapi
    );

    let mut checks = vec![source("openapi", &report.openapi, openapi)];
    for flaw in report.flaws.iter() {
        checks.push(if flaw.is_kept {
            Status::Warn
                .of("untyped", flaw)
                .mend("Its tool works, and sends its arguments as given.")
        } else {
            Status::Warn
                .of("skipped", flaw)
                .mend("Run it through its endpoint's generic tool.")
        });
    }
    checks.push(source("reference", &report.reference, reference));
    checks.extend(passed_over(&report.passed_over));
    let mut effects = BTreeMap::<_, usize>::new();
    for (_, basis, effect) in learned() {
        *effects.entry((effect.name(), basis.name())).or_default() += 1;
    }
    let effects: Vec<_> = effects
        .iter()
        .map(|((effect, basis), count)| format!("{count} {effect} ({basis})"))
        .collect();
    if !effects.is_empty() {
        let detail = format!("{}; `tools` lists each", effects.join(", "));
        checks.push(Status::Ok.of("effects", detail));
    }
    checks
}

/// The lists that may hold an action come first, as warnings.
fn passed_over(lists: &[PassedOver]) -> Vec<Check> {
    let mut checks = Vec::new();
    let (misses, others): (Vec<_>, Vec<_>) = lists.iter().partition(|list| list.may_be_a_miss());
    checks.extend(
        misses
            .iter()
            .take(MAX_LISTS_SHOWN)
            .map(|list| Status::Warn.of("no tool", list)),
    );
    let last = checks.pop().map(|last| {
        last.mend(
        "If any of these is an action, its endpoint's generic tool runs it. To give it a tool, add \
         it to the output of `export-actions` and pass that to --openapi.",
    )
    });
    checks.extend(last);
    let room = MAX_LISTS_SHOWN.saturating_sub(misses.len());
    checks.extend(
        others
            .iter()
            .take(room)
            .map(|list| Status::Skip.of("passed over", list)),
    );
    let more = lists.len().saturating_sub(MAX_LISTS_SHOWN);
    if more > 0 {
        checks.push(Status::Skip.of("passed over", format!("{more} more lists")));
    }
    checks
}

/// The check of one document. `found` says what was read from it.
fn source(name: &str, source: &SourceReport, found: String) -> Check {
    match &source.status {
        SourceStatus::Off => Status::Skip.of(name, format!("--{name} is off")),
        SourceStatus::Failed(cause) => Status::Warn
            .of(
                name,
                format!("it could not be fetched ({cause}); the last good copy gives {found}"),
            )
            .mend(format!(
                "The built-in tools work without it. Try later, or give a saved copy with \
                 --{name} FILE."
            )),
        _ if source.yields_nothing => Status::Warn
            .of(name, format!("no action was found in it ({found})"))
            .mend(
                "Check that it is the right document. To list actions yourself, add them to the \
                 output of `export-actions` and pass that to --openapi.",
            ),
        SourceStatus::Read | SourceStatus::Fetching { .. } => Status::Ok.of(name, found),
    }
}
