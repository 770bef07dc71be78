//! A reply's status, headers and bytes in; checked, compact JSON text or an [`ApiError`] out.

use std::{borrow::Cow, fmt, sync::Arc};

use indexmap::IndexMap;
use reqwest::header::{CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, HeaderMap};
use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor},
};
use serde_json::value::RawValue;

use super::{
    ApiError, ApiKey, ErrorCode, error::MAX_REPLY_DEPTH, http::header, key, pagination, retry,
};
use crate::util::{file, json, text};

const MAX_MESSAGE_BYTES: usize = 600;
const MAX_DETAILS_BYTES: usize = 16_000;

/// A successful reply: valid, compact JSON without any key, every other digit and field as sent.
#[derive(Clone)]
pub struct Reply {
    json: Arc<String>,
    /// How long the API lets a shared cache keep it, where it says.
    pub(super) max_age: Option<u64>,
    is_plain: bool,
}

impl Reply {
    pub fn json(&self) -> &str {
        &self.json
    }

    /// Whether nothing in it can suggest pagination. Most replies are so, and this saves reading
    /// them a second time.
    pub(super) fn is_plain(&self) -> bool {
        self.is_plain
    }

    #[cfg(test)]
    pub(super) fn of(json: &str) -> Self {
        read(200, &HeaderMap::new(), json.into(), None, false).unwrap()
    }

    pub fn into_json(self) -> String {
        Arc::unwrap_or_clone(self.json)
    }
}

/// The content type is not consulted: JSON may arrive labelled `text/plain`.
pub(super) fn read(
    status: u16,
    headers: &HeaderMap,
    body: Vec<u8>,
    key: Option<&ApiKey>,
    is_write: bool,
) -> Result<Reply, ApiError> {
    if (300..400).contains(&status) {
        return Err(ApiError::Redirect { status });
    }
    let body = match status {
        204 => "{}".to_owned(),
        201 | 202 | 205 if is_write && body.trim_ascii().is_empty() => {
            format!(r#"{{"status":{status},"note":"The API accepted this, and sent no details."}}"#)
        }
        _ => decode(body),
    };
    // A gateway's page of HTML says nothing that its status does not.
    let as_text = (status >= 300 && !body.trim_start().starts_with('<'))
        .then(|| text::clip(&key::redact(&body, key), MAX_MESSAGE_BYTES))
        .filter(|text| text.contains(char::is_alphanumeric));
    let json = tidy(body, key)?;
    let envelope = json.as_deref().and_then(ReplyEnvelope::parse);
    let failure = match &envelope {
        Some(envelope) if status >= 300 => Some(envelope.explanation()),
        Some(envelope) => envelope.failure(),
        None => (status >= 300).then(StatedFailure::default),
    };
    if let Some(mut failure) = failure {
        let wants_details = is_write || failure.message.is_none();
        failure.details = json
            .as_deref()
            .filter(|json| wants_details && has_details(json, status))
            .map(|json| details(json, is_write));
        if failure.details.is_none() {
            failure.message = failure.message.or(as_text);
        }
        return Err(failure.into_error(status, headers));
    }
    let Some(envelope) = envelope else {
        return Err(not_json(status, headers, key));
    };
    Ok(Reply {
        max_age: max_age(headers),
        is_plain: envelope.is_plain(),
        json: Arc::new(json.unwrap_or_default()),
    })
}

/// Whether a failure's reply holds more than the failure, such as the ids of rows that were saved.
fn has_details(json: &str, status: u16) -> bool {
    let has_more = |members: &json::Members| {
        members.iter().any(|(name, value)| {
            !["success", "error", "message", "data"].contains(&name.as_str())
                && value.get() != "null"
        })
    };
    let top: json::Members = serde_json::from_str(json).unwrap_or_default();
    let in_data = top.get("data").is_some_and(|data| {
        json::members(data).map_or(!matches!(data.get(), "null" | "[]"), |data| has_more(&data))
    });
    in_data || (status < 300 && has_more(&top))
}

fn details(json: &str, is_write: bool) -> String {
    let caution = if is_write {
        ". If this shows that a part was saved, do not send that part again"
    } else {
        ""
    };
    format!(
        "The API sent: {}{caution}",
        text::shorten(json.to_owned(), MAX_DETAILS_BYTES)
    )
}

fn not_json(status: u16, headers: &HeaderMap, key: Option<&ApiKey>) -> ApiError {
    let mut content_type = header(headers, CONTENT_TYPE)
        .unwrap_or("not given")
        .to_owned();
    // The encodings that we can read have been taken off by now.
    if let Some(encoding) = header(headers, CONTENT_ENCODING) {
        content_type += &format!(", in the encoding {encoding}");
    }
    ApiError::NotJson {
        status,
        content_type: text::clip(&key::redact(&content_type, key), 100),
    }
}

/// One byte that is not UTF-8 must not cost a whole reply, so it becomes U+FFFD, which shows where
/// it was.
fn decode(body: Vec<u8>) -> String {
    let is_wide = matches!(
        body.as_slice(),
        [0, ..] | [_, 0, ..] | [0xff, 0xfe, ..] | [0xfe, 0xff, ..]
    );
    if is_wide && let Ok(text) = file::decode(&body) {
        return text;
    }
    String::from_utf8(body)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

/// The text without white space between its tokens and without any key. `None` where that showed it
/// to be no JSON; `Some` is not yet proof that it is.
fn tidy(mut json: String, key: Option<&ApiKey>) -> Result<Option<String>, ApiError> {
    let mut is_loose = json.starts_with('\u{feff}');
    if !json::is_surely_compact(json.as_bytes(), MAX_REPLY_DEPTH) {
        let shape = json::measure(json.as_bytes());
        if shape.depth > MAX_REPLY_DEPTH {
            return Err(ApiError::TooDeep);
        }
        is_loose |= shape.loose;
    }
    if is_loose {
        let text = json::mend_strings(json.trim_start_matches('\u{feff}'));
        // Compacting would turn the invalid `1 2` into `12`, so validity comes first.
        if serde_json::from_str::<IgnoredAny>(&text).is_err() {
            return Ok(None);
        }
        json = json::compact(&text);
    }
    if let Cow::Owned(redacted) = key::redact(&json, key) {
        json = redacted;
    }
    Ok(Some(json))
}

/// The shortest life that any `Cache-Control` directive allows, in seconds.
fn max_age(headers: &HeaderMap) -> Option<u64> {
    let values = headers
        .get_all(CACHE_CONTROL)
        .iter()
        .filter_map(|value| value.to_str().ok());
    let ages = values
        .flat_map(|value| value.split(','))
        .filter_map(|directive| {
            let (name, seconds) = directive.split_once('=').unwrap_or((directive, ""));
            match name.trim().to_ascii_lowercase().as_str() {
                "no-store" | "no-cache" | "private" => Some(0),
                "max-age" | "s-maxage" => seconds.trim().parse().ok(),
                _ => None,
            }
        });
    ages.min()
}

#[derive(Default, Deserialize)]
struct StatedFailure {
    code: Option<ErrorCode>,
    message: Option<String>,
    /// Whether it came in the API's envelope, and not from the gateway.
    #[serde(skip)]
    from_api: bool,
    /// What else the reply held, as a sentence.
    #[serde(skip)]
    details: Option<String>,
}

impl StatedFailure {
    fn into_error(self, status: u16, headers: &HeaderMap) -> ApiError {
        let error = self.into_cause(status, headers);
        if status >= 500
            && !matches!(error, ApiError::RateLimited { .. })
            && let Some(wait) = retry::retry_after(headers)
        {
            let cause = Box::new(error);
            return ApiError::Unavailable { cause, wait };
        }
        error
    }

    fn into_cause(self, status: u16, headers: &HeaderMap) -> ApiError {
        let stated = self
            .message
            .map(|message| text::clip(&message, MAX_MESSAGE_BYTES));
        let message = match (stated, self.details) {
            (Some(stated), Some(details)) => format!("{}. {details}", stated.trim_end_matches('.')),
            (stated, details) => stated
                .or(details)
                .unwrap_or("no message was given".to_owned()),
        };
        match self.code {
            code if status == 429 || code == Some(ErrorCode::RateLimited) => {
                ApiError::RateLimited {
                    message,
                    wait: retry::asked_wait(headers),
                }
            }
            Some(ErrorCode::Other(code)) => ApiError::Api {
                status,
                code: ErrorCode::Other(text::clip(&code, 60)),
                message,
            },
            Some(code) => ApiError::Api {
                status,
                code,
                message,
            },
            None if status < 300 => ApiError::Failed { status, message },
            None if self.from_api => ApiError::Api {
                status,
                code: ErrorCode::Other("no code".into()),
                message,
            },
            None => ApiError::Gateway { status, message },
        }
    }
}

/// The members that tell failure from success, found in the one pass that also validates the reply.
#[derive(Default)]
struct ReplyEnvelope<'a> {
    success: Option<&'a str>,
    error: Option<&'a str>,
    message: Option<&'a str>,
    count: Option<&'a str>,
    /// Whether it may hold pagination metadata, or a list of a usual page size.
    may_be_paged: bool,
    /// Its length, if it is a list.
    rows: Option<usize>,
    data: Option<Box<ReplyEnvelope<'a>>>,
}

impl<'a> ReplyEnvelope<'a> {
    fn parse(json: &'a str) -> Option<Self> {
        let mut reader = serde_json::Deserializer::from_str(json);
        let envelope = ReplyLevel::Top.deserialize(&mut reader).ok()?;
        reader.end().ok()?;
        Some(envelope)
    }

    fn is_plain(&self) -> bool {
        let rows = self.data.as_ref().and_then(|data| data.rows);
        let count_adds_nothing = match self.count {
            Some(count) => rows.is_some() && count.parse().ok() == rows,
            None => true,
        };
        let data_may_be_paged = self
            .data
            .as_ref()
            .is_some_and(|data| data.may_be_paged || data.count.is_some());
        count_adds_nothing && !self.may_be_paged && !data_may_be_paged
    }

    /// What went wrong, if a reply with a good status says that something did.
    fn failure(&self) -> Option<StatedFailure> {
        let failed = |part: &Self| part.success == Some("false");
        let data_failed = self.data.as_deref().is_some_and(|data| {
            failed(data) || (data.error.is_some() && data.success != Some("true"))
        });
        (self.error.is_some() || failed(self) || data_failed).then(|| self.explanation())
    }

    fn explanation(&self) -> StatedFailure {
        let text = |raw: &str| serde_json::from_str(raw).unwrap_or_else(|_| raw.to_owned());
        let data = self.data.as_deref();
        let Some(error) = self.error.or(data.and_then(|data| data.error)) else {
            let message = self.message.or(data.and_then(|data| data.message));
            return StatedFailure {
                message: message.map(text),
                ..StatedFailure::default()
            };
        };
        let stated = serde_json::from_str::<StatedFailure>(error).unwrap_or_default();
        // Members such as `details` often say which field is wrong.
        let mut more =
            serde_json::from_str::<IndexMap<String, &RawValue>>(error).unwrap_or_default();
        more.retain(|name, value| {
            !["code", "message", "status", "docs"].contains(&name.as_str()) && value.get() != "null"
        });
        let with_more = |message: String| match serde_json::to_string(&more) {
            Ok(more) if more != "{}" => format!(
                "{} {}",
                text::clip(&message, MAX_MESSAGE_BYTES / 2),
                text::clip(&more, MAX_MESSAGE_BYTES / 2 - 1)
            ),
            _ => message,
        };
        StatedFailure {
            code: stated.code,
            message: stated.message.map(with_more).or_else(|| Some(text(error))),
            from_api: true,
            details: None,
        }
    }
}

/// Whether a member beside `data`, or inside it, is an object or a list of a usual page size.
fn may_hold_a_page(value: &RawValue) -> bool {
    let rows = || serde_json::from_str::<Vec<IgnoredAny>>(value.get()).map_or(0, |rows| rows.len());
    value.get().starts_with('{')
        || (value.get().starts_with('[') && pagination::is_usual_page_size(rows()))
}

#[derive(Clone, Copy, PartialEq)]
enum ReplyLevel {
    Top,
    Data,
}

#[derive(Deserialize)]
#[serde(field_identifier, rename_all = "lowercase")]
enum Member {
    Success,
    Error,
    Message,
    Count,
    Data,
    Other(String),
}

impl<'de> DeserializeSeed<'de> for ReplyLevel {
    type Value = ReplyEnvelope<'de>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

/// A derived struct would refuse `data` that is a list or a scalar, and an untagged enum would copy
/// it.
impl<'de> Visitor<'de> for ReplyLevel {
    type Value = ReplyEnvelope<'de>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("any JSON value")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut envelope = ReplyEnvelope::default();
        while let Some(member) = map.next_key()? {
            let slot = match member {
                Member::Success => &mut envelope.success,
                Member::Error => &mut envelope.error,
                Member::Message => &mut envelope.message,
                Member::Count => &mut envelope.count,
                Member::Data if self == Self::Top => {
                    envelope.data = Some(Box::new(map.next_value_seed(Self::Data)?));
                    continue;
                }
                Member::Data | Member::Other(_) => {
                    let is_a_hint =
                        matches!(&member, Member::Other(name) if pagination::may_be_a_hint(name));
                    envelope.may_be_paged |= is_a_hint | may_hold_a_page(map.next_value()?);
                    continue;
                }
            };
            *slot = Some(map.next_value::<&RawValue>()?.get()).filter(|raw| *raw != "null");
        }
        envelope.error = envelope.error.filter(|raw| *raw != "false");
        Ok(envelope)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut rows = 0;
        while list.next_element::<IgnoredAny>()?.is_some() {
            rows += 1;
        }
        Ok(ReplyEnvelope {
            rows: Some(rows),
            may_be_paged: pagination::is_usual_page_size(rows),
            ..ReplyEnvelope::default()
        })
    }

    fn visit_unit<E: de::Error>(self) -> Result<Self::Value, E> {
        Ok(ReplyEnvelope::default())
    }

    fn visit_bool<E: de::Error>(self, _: bool) -> Result<Self::Value, E> {
        self.visit_unit()
    }

    fn visit_i64<E: de::Error>(self, _: i64) -> Result<Self::Value, E> {
        self.visit_unit()
    }

    fn visit_u64<E: de::Error>(self, _: u64) -> Result<Self::Value, E> {
        self.visit_unit()
    }

    fn visit_f64<E: de::Error>(self, _: f64) -> Result<Self::Value, E> {
        self.visit_unit()
    }

    fn visit_str<E: de::Error>(self, _: &str) -> Result<Self::Value, E> {
        self.visit_unit()
    }
}
