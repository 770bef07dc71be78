//! Tools as a host sees them.

use rmcp::model::{Tool, ToolAnnotations};

use crate::{
    api::Effect,
    tools::{Catalog, Filter},
};

pub fn tools(catalog: &Catalog, filter: Filter) -> Vec<Tool> {
    let listed = catalog.visible(filter).map(|(tool, effect)| {
        let annotations = ToolAnnotations::new()
            .read_only(effect.is_shown_as_read())
            .destructive(effect == Effect::Write)
            .open_world(true);
        let mut listed = Tool::new(tool.name.clone(), tool.description.clone(), tool.input_schema().clone())
            .with_title(&tool.title)
            .with_annotations(annotations);
        listed.output_schema = tool.output_schema.clone();
        listed
    });
    listed.collect()
}
