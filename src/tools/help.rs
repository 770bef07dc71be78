//! Help for someone who is worried about gambling, their own or another's.

use super::{Catalog, Filter, Tool};
use crate::{
    actions::verbs,
    api::Endpoint,
    util::text::{self, WordSet},
};

pub const HELPLINE: &str = "The U.S. National Problem Gambling Helpline, 1-800-MY-RESET (ncpgambling.org), is free and confidential.";
const MAX_ACTIONS_NAMED: usize = 6;

/// Each of these shows a worry by itself, as the start of a word or a phrase.
const WORRIES: &str = "addict|compulsi|problem gambl|gambling problem|problem with gambl|gambling habit|gambling issue|gambling disorder|\
    self exclu|selfexclu|exclude my|exclude me|ban me|ban my|bar me|bar my|block me|block my|lock me|lock my|helpline|hotline|\
    gamblers anon|gam anon|counsel|therap|rehab|relaps|suicid|kill my|end it all|want to die|hurt my|harm|hopeless|desperat|\
    depress|ashamed|shame|guilt|ruin|destroy|out of control|lost control|losing control|no control|control my|control his|control her|\
    cant stop|cannot stop|can not stop|wont stop|couldnt stop|unable to stop|to stop|me stop|him stop|her stop|them stop|i stop|stop gambl|stop play|stop bet|stop going|\
    quit|cut back|cut down|slow down|take a break|taking a break|a break from|time out from|cool off|cooling off|cooloff|chasing|chase my|chase loss|\
    win it back|win back|urge|craving|tempt|hooked|obsess|responsible gam|safer gambl|lost everything|lose everything|losing everything|lost all|lost it all|\
    cant afford|cannot afford|can afford|debt|bankrupt|loan shark|payday|maxed out|evict|out of hand|gamble less|play less|bet less|\
    limit my|limit how|limit on my|set a limit|set limit|loss limit|spending limit|deposit limit|time limit|stay away|gambled away|gambling away|\
    too much|too often|worried|worry|worries|scared|afraid|concerned|struggl|intervention|ludopat|adicc|cant sleep|cant help|a problem with slots|have a problem|has a problem|\
    exclusion|myself banned|get banned|keep me out|keep me away|in recovery|recovering|sober|over my head|in deep|spiral|under control|\
    than i should|getting bad|getting worse|pulling me back|trigger me|triggers me|reality check|cap my|pause my play|ga meeting|dejar de jugar";
static GAMBLING: WordSet = WordSet::new(
    "gamble gambles gambled gambling gambler bet bets betting slot slots casino casinos poker blackjack roulette craps tables \
     bingo wager wagers wagering sportsbook marker markers play plays playing lost lose loses losing losses spend spends spending spent blew blown money",
);
/// Beside a word about gambling, each of these shows a worry.
static TROUBLES: WordSet = WordSet::new(
    "rent mortgage savings paycheck pension retirement tuition groceries bills borrow borrowed borrowing borrows loan loans \
     steal stole stolen stealing pawn pawned lie lies lied lying hide hides hiding secret secretly divorce marriage sick crying \
     anxious anxiety stress stressed panic regret hate trouble problem problems broke owe owes stop keeps constantly nonstop \
     anymore unhealthy wrecking hurting fired college 401k emptied drained promised support terrible awful",
);
/// Beside one of these, the word "gambling" is about records.
static PAPERWORK: WordSet = WordSet::new(
    "tax taxes taxable irs w2g 2g form forms log logs record records report reports session sessions history income win wins winnings \
     loss losses deduct deduction summary total totals statement trip trips diary journal bankroll budget expenses hall stats results",
);
static ASKING: WordSet = WordSet::new("help please tell give how what whats which where when");
static PEOPLE: WordSet = WordSet::new("i im ive me my myself we our he hes his him she shes her they their");

/// Whether a query sounds worried. Offering help where none was wanted costs little, so this leans that way.
pub fn is_asked_for(query: &str) -> bool {
    let words = words_of(query);
    let spaced = format!(" {} ", words.join(" "));
    let has = |set: &WordSet| words.iter().any(|word| set.has(word));
    let has_phrase = |phrase: &str| match phrase {
        // "quite" and "urgent" are something else.
        "quit" | "urge" | "harm" => {
            ["", "s", "ting", "ing"].iter().any(|ending| spaced.contains(&format!(" {phrase}{ending} ")))
        }
        _ => spaced.contains(&format!(" {phrase}")),
    };
    let asks_plainly = spaced.contains(" help ")
        && (spaced.contains(" gambl") && !spaced.contains(" tax") || words.len() <= 3);
    let is_about_gambling_itself = spaced.contains(" gambl") && !has(&PAPERWORK);
    WORRIES.split('|').any(has_phrase)
        || (has(&GAMBLING) && has(&TROUBLES))
        || asks_plainly
        || is_about_gambling_itself
}

/// Whether a query is a sentence about someone rather than a request. It may be a worry in words that we do not know.
pub fn tells_of_someone(query: &str) -> bool {
    let words = words_of(query);
    let is_a_request = words.first().is_some_and(|first| verbs::is_verb(first) || ASKING.has(first));
    words.len() >= 5 && !is_a_request && words.iter().any(|word| PEOPLE.has(word))
}

fn words_of(query: &str) -> Vec<String> {
    text::words(&query.to_lowercase().replace(['\'', '’'], ""))
}

/// The known actions that set a limit or shut someone out.
pub fn actions(catalog: &Catalog, filter: Filter) -> impl Iterator<Item = &Tool> {
    let helps = |endpoint, name: &str| {
        let words = text::words(name);
        let is_about_credit =
            words.iter().any(|word| matches!(word.as_str(), "credit" | "rate" | "table" | "host"));
        let limits = words.iter().any(|word| {
            ["limit", "exclu", "selfexclu", "cool", "break"]
                .iter()
                .any(|start| word.starts_with(start) && word != "breakdown" && word != "exclusive")
        });
        endpoint == Endpoint::ResponsibleGaming || (limits && !is_about_credit)
    };
    catalog.actions(filter).filter(move |(endpoint, name, _)| helps(*endpoint, name)).map(|(.., tool)| tool)
}

/// The helpline, and what can be done here.
pub fn advice(catalog: &Catalog, filter: Filter) -> String {
    let names: Vec<_> =
        actions(catalog, filter).take(MAX_ACTIONS_NAMED).map(|tool| tool.name.as_str()).collect();
    match names.is_empty() {
        true => HELPLINE.to_owned(),
        false => format!("{HELPLINE} For limits or self-exclusion, see these tools: {}.", names.join(", ")),
    }
}
