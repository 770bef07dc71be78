//! Takes a read tool's name and arguments, and gives every row of its result, with what should be
//! said about them.

use std::sync::Arc;

use serde_json::Value;

use super::{Limits, Services, ToolError, run::Purpose};
use crate::{api::CallState, records::Sheet};

impl Services {
    /// A write is refused before it is sent.
    pub async fn export(
        self: &Arc<Self>,
        name: &str,
        arguments: Value,
        limits: Limits,
        call: &Arc<CallState>,
    ) -> Result<Sheet, ToolError> {
        let exported = self.all_rows(name, arguments, limits, call).await;
        let mut sheet = exported.map_err(|error| match error {
            ToolError::NotForQueries(name) => ToolError::Refused(format!(
                "--csv is only for reads, and `{name}` is not known to be one, so nothing was \
                 sent. Leave out --csv"
            )),
            other => other,
        })?;
        sheet.cautions.extend(self.notice.map(str::to_owned));
        Ok(sheet)
    }

    async fn all_rows(
        self: &Arc<Self>,
        name: &str,
        arguments: Value,
        limits: Limits,
        call: &Arc<CallState>,
    ) -> Result<Sheet, ToolError> {
        let (run, own) = self
            .prepare(name, arguments, limits, call, Purpose::Export)
            .await?;
        if run.common().offset > 0 {
            return Err(ToolError::Refused(
                "--csv prints every row, so it takes no `offset`. Leave it out".to_owned(),
            ));
        }
        let answer = self.dispatch(&run, own).await?;
        let mut sheet = if answer.list.is_some() {
            Sheet::of_report(&answer.json)
        } else {
            Sheet::of_reply(&answer.json)
        };
        sheet
            .cautions
            .extend(answer.remarks.iter().map(|(_, remark)| remark.clone()));
        if let Some(partial) = answer.partial {
            sheet.cautions.push(format!("This is partial. {partial}"));
        }
        Ok(sheet)
    }
}
