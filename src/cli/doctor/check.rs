//! One line of `doctor`'s report.

use serde::Serialize;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Ok,
    Warn,
    Fail,
    Skip,
}

#[derive(Serialize)]
pub struct Check {
    pub name: String,
    pub status: Status,
    pub detail: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mend: Option<String>,
}

impl Status {
    pub fn of(self, name: &str, detail: impl ToString) -> Check {
        Check { name: name.to_owned(), status: self, detail: detail.to_string(), mend: None }
    }
}

impl Check {
    pub fn mend(self, mend: impl ToString) -> Self {
        Self { mend: Some(mend.to_string()), ..self }
    }
}
