//! A sample API on loopback, which the real client calls over HTTP. All of its data is made up.
//!
//! It follows the documented shapes, filters, scopes and errors, and serves only the documented actions.

mod directory;
mod player;

use std::{io, net::Ipv4Addr};

use axum::{
    Json, Router,
    http::{StatusCode, header::CONTENT_TYPE},
    response::{IntoResponse, Response},
    routing::get,
};
use serde_json::json;
use tokio::net::TcpListener;
use url::Url;

use crate::api;

/// Has every scope. It opens nothing but the demo.
pub const KEY: &str = "lvip_live_de30de30de30de30de30de30de30de30";
/// Has only the `read` scope.
const READ_KEY: &str = "lvip_live_de30de30de30de30de30de30de300000";
pub const NOTICE: &str = "Sample data from the demo: everything here is fictional.";

/// Serves until the process ends. Gives the base URL.
pub async fn start() -> io::Result<Url> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let url = Url::parse(&format!("http://{}", listener.local_addr()?)).map_err(io::Error::other)?;
    // The gateway answers a wrong route itself, without the API's envelope.
    let no_route = async || (StatusCode::NOT_FOUND, Json(json!({"message": "Not Found"})));
    let routes = Router::new()
        .route(
            "/openapi.json",
            get(async || ([(CONTENT_TYPE, "application/json")], include_str!("openapi.json"))),
        )
        .merge(directory::routes())
        .merge(player::routes())
        .fallback(no_route)
        .method_not_allowed_fallback(no_route);
    tokio::spawn(axum::serve(listener, routes).into_future());
    Ok(url)
}

struct Failure {
    status: StatusCode,
    code: &'static str,
    message: String,
}

impl Failure {
    fn invalid(message: impl ToString) -> Self {
        Self { status: StatusCode::BAD_REQUEST, code: "invalid_request", message: message.to_string() }
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let Self { status, code, message } = self;
        let error =
            json!({"code": code, "message": message, "status": status.as_u16(), "docs": api::AUTH_GUIDE_URL});
        (status, Json(json!({ "error": error }))).into_response()
    }
}
