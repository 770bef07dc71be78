//! A made-up list that is paged in any of the usual ways. It ignores parameters that it does not
//! know, as most APIs do.

use serde_json::{Value, json};

use super::{Api, Reply};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Style {
    Offset,
    /// With the number of the first page.
    PageNumber(usize),
    Cursor,
    /// It takes no position, and always starts at the first row.
    FirstPageOnly,
}

/// What a reply says beside its rows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Envelope {
    Nothing,
    /// `count`, as the page's length.
    PageLength,
    Total,
    /// `meta.pagination.total`.
    NestedTotal,
    HasMore,
    /// `page` and `total_pages`, or `next_cursor`, or `next_offset`.
    Next,
    /// A `pagination` object that repeats the request's position and size.
    Echo,
    /// `links.next`, on another host.
    Link,
}

#[derive(Debug, Clone)]
pub struct PagedList {
    /// The list's name in `data`.
    pub name: &'static str,
    pub rows: Vec<Value>,
    pub style: Style,
    pub envelope: Envelope,
    pub default_size: usize,
    pub max_size: usize,
    /// A size over the maximum is a 400, and is not clamped.
    pub refuses_more: bool,
}

impl PagedList {
    pub fn of(rows: Vec<Value>, style: Style, envelope: Envelope) -> Self {
        Self {
            name: "rows",
            rows,
            style,
            envelope,
            default_size: 50,
            max_size: 200,
            refuses_more: false,
        }
    }

    /// Serves it for every action.
    pub async fn start(self) -> Api {
        Api::start(move |seen| self.answer(&seen.body())).await
    }

    pub fn answer(&self, params: &Value) -> Reply {
        let number = |name: &str| params[name].as_u64().map(|number| number as usize);
        let asked = number("limit").unwrap_or(self.default_size);
        if asked > self.max_size && self.refuses_more {
            let message = format!("limit must be at most {}", self.max_size);
            return Reply::error(400, "invalid_request", &message);
        }
        let size = asked.min(self.max_size);
        let start = match self.style {
            Style::Offset => number("offset").unwrap_or(0),
            Style::PageNumber(first) => {
                number("page").unwrap_or(first).saturating_sub(first) * size
            }
            Style::Cursor => params["cursor"]
                .as_str()
                .map_or(0, |cursor| cursor[2..].parse().unwrap()),
            Style::FirstPageOnly => 0,
        };
        let page: Vec<_> = self.rows.iter().skip(start).take(size).collect();
        let mut data = self.metadata(start, size, page.len());
        data["success"] = true.into();
        data[self.name] = json!(page);
        Reply::json(json!({"data": data, "error": null}))
    }

    fn metadata(&self, start: usize, size: usize, length: usize) -> Value {
        let (total, end) = (self.rows.len(), start + length);
        let has_more = end < total;
        let (name, own, next) = match self.style {
            Style::PageNumber(first) => {
                let page = first + start / size;
                ("page", json!(page), json!(page + 1))
            }
            Style::Cursor => ("cursor", Value::Null, json!(format!("at{end}"))),
            Style::Offset | Style::FirstPageOnly => ("offset", json!(start), json!(end)),
        };
        let link = format!("https://elsewhere.invalid/rows?{name}={next}").replace('"', "");
        let next = has_more.then_some(next);
        let mut metadata = match (self.envelope, self.style) {
            (Envelope::Nothing, _) => json!({}),
            (Envelope::PageLength, _) => json!({"count": length}),
            (Envelope::Total, _) => json!({"total": total}),
            (Envelope::NestedTotal, _) => json!({"meta": {"pagination": {"total": total}}}),
            (Envelope::HasMore, _) => json!({"has_more": has_more}),
            (Envelope::Next, Style::PageNumber(_)) => {
                json!({"page": own, "total_pages": total.div_ceil(size)})
            }
            (Envelope::Next, _) => json!({format!("next_{name}"): next}),
            (Envelope::Echo, _) => json!({"pagination": {name: own, "limit": size}}),
            (Envelope::Link, _) => return json!({"links": {"next": has_more.then_some(link)}}),
        };
        if self.style == Style::Cursor {
            metadata["next_cursor"] = json!(next);
        }
        metadata
    }
}
