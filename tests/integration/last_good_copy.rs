//! The directory's index and the vendor's documents are replaced only by good copies.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::SeqCst},
};

use crate::support::{directory::*, *};

/// A directory whose pages for the index get `failure` while the flag is set.
async fn failing_directory(failure: Reply) -> (Api, Arc<AtomicBool>) {
    let is_down = Arc::new(AtomicBool::new(false));
    let (flag, directory) = (is_down.clone(), Directory::of_real_names());
    let api = Api::start(move |seen| {
        if flag.load(SeqCst) && !seen.target.contains("q=") {
            failure.clone()
        } else {
            directory.answer(seen)
        }
    });
    (api.await, is_down)
}

#[tokio::test]
async fn a_failed_refresh_leaves_the_last_good_index() {
    for failure in [
        Reply::gateway(502),
        Reply::json(json!({"data": []})),
        Reply::ok(),
    ] {
        let (api, is_down) = failing_directory(failure).await;
        let mut server = api.launch().args(&["--cache-ttl", "0"]).stdio().await;
        for is_failing in [false, true, true, false] {
            is_down.store(is_failing, SeqCst);
            let found = server
                .call("search_casinos", json!({"q": "Belagio"}))
                .await
                .json();
            assert_has(&column(&found["data"], "name").concat(), &["Bellagio"]);
        }
    }
}

#[tokio::test]
async fn with_no_index_a_search_that_finds_nothing_says_that_it_was_incomplete() {
    let (api, is_down) = failing_directory(Reply::gateway(502)).await;
    is_down.store(true, SeqCst);
    let found = api
        .launch()
        .call("search_casinos", json!({"q": "Belagio"}))
        .await;
    assert_has(found.text(), &["This search is incomplete"]);
}

#[tokio::test]
async fn a_document_with_no_actions_never_replaces_one_that_had_some() {
    let reference = "## POST /v1/player\n\n- `tier_status`: Tiers\n- `list_samples`: Samples\n";
    for (flag, good, empty) in [
        ("--reference", reference.to_owned(), "Down for maintenance"),
        (
            "--openapi",
            documents::of_shape("enum", 1).to_string(),
            r#"{"openapi":"3.1.0","paths":{}}"#,
        ),
    ] {
        let site = Api::start(move |seen| match seen.number {
            0 => Reply::raw(200, good.clone()),
            _ => Reply::raw(200, empty),
        })
        .await;
        let launch = Launch::offline().args(&[flag, &site.url]);
        let mut server = launch.clone().args(&["--refresh", "1"]).stdio().await;
        until(|| server.process.log().contains("lists no actions")).await;
        assert_eq!(
            server.tools().await.names("tools").len(),
            built_in_count() + 1
        );
        // A new process starts from the cache.
        assert_has(launch.run(&["tools"]).await.ok(), &[&tools_and(1)]);
    }
}
