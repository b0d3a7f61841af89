//! GitHub's and GitLab's APIs, as strict as their documentation, for the repository `shop/web`.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};

use axum::Json;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

use super::target::{Received, Target};

pub(super) const TOKEN: &str = "a-made-up-token";
pub(super) const COMMITS: [&str; 3] = [
    "4f2a1c9e8d7b6a5f4e3d2c1b0a9f8e7d6c5b4a39",
    "9be310aa8d7b6a5f4e3d2c1b0a9f8e7d6c5b4a39",
    "c01d55bb8d7b6a5f4e3d2c1b0a9f8e7d6c5b4a39",
];

#[derive(Default)]
pub(super) struct State {
    /// Each commit and the body that was accepted for it, oldest first.
    pub(super) statuses: Vec<(&'static str, Value)>,
    pub(super) dispatches: Vec<Value>,
    /// Given out before anything else.
    pub(super) refusals: VecDeque<Response>,
}

pub(super) struct Forge {
    pub(super) target: Target,
    state: Arc<Mutex<State>>,
}

impl Forge {
    pub(super) async fn new() -> Self {
        let state = Arc::<Mutex<State>>::default();
        let shared = Arc::clone(&state);
        let target = Target::answering(move |request, _| {
            let mut state = shared.lock().expect("no panic");
            if let Some(refusal) = state.refusals.pop_front() {
                return refusal;
            }
            let path = request.path.trim_start_matches("/slow");
            let answer = match path.strip_prefix("/api/v4/projects/shop%2Fweb") {
                Some(path) => state.gitlab(request, path),
                None => state.github(request, path.trim_start_matches("/api/v3/repos/shop/web")),
            };
            answer.unwrap_or_else(|(status, message)| refusal(status, message))
        });
        Self {
            target: target.await,
            state,
        }
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("no panic")
    }

    /// The states that a commit has been given, oldest first.
    pub(super) fn history(&self, commit: &str) -> Vec<Value> {
        let statuses = &self.state().statuses;
        let own = statuses.iter().filter(|(known, _)| *known == commit);
        own.map(|(_, status)| status["state"].clone()).collect()
    }
}

pub(super) fn refusal(status: u16, message: &str) -> Response {
    let status = StatusCode::from_u16(status).expect("a status");
    (status, Json(json!({"message": message}))).into_response()
}

type Answer<T = Response> = Result<T, (u16, &'static str)>;

fn require(is_met: bool, status: u16, message: &'static str) -> Answer<()> {
    is_met.then_some(()).ok_or((status, message))
}

fn fits(text: &Value, limit: usize) -> bool {
    text.as_str()
        .is_some_and(|text| (1..=limit).contains(&text.chars().count()))
}

fn commit(start: &str, status: u16) -> Answer<&'static str> {
    let found = COMMITS.into_iter().find(|commit| commit.starts_with(start));
    found.ok_or((status, "No commit found"))
}

impl State {
    fn github(&mut self, request: &Received, path: &str) -> Answer {
        require(
            !request.header("user-agent").is_empty(),
            403,
            "A User-Agent is required",
        )?;
        require(
            request.header("authorization") == format!("Bearer {TOKEN}"),
            401,
            "Bad credentials",
        )?;
        require(
            request.header("x-github-api-version") == "2022-11-28",
            400,
            "Unknown version",
        )?;
        let accepted = request.header("accept");
        if let (&Method::GET, Some(start)) = (&request.method, path.strip_prefix("/commits/")) {
            require(
                accepted == "application/vnd.github.sha",
                415,
                "Unsupported Accept",
            )?;
            return Ok(commit(start, 422)?.into_response());
        }
        require(request.method == Method::POST, 404, "Not Found")?;
        require(
            accepted == "application/vnd.github+json",
            415,
            "Unsupported Accept",
        )?;
        let body = request.json();
        if path == "/dispatches" {
            let properties = body["client_payload"].as_object().map_or(0, |it| it.len());
            require(
                fits(&body["event_type"], 100) && properties <= 10,
                422,
                "Invalid request",
            )?;
            self.dispatches.push(body);
            return Ok(StatusCode::NO_CONTENT.into_response());
        }
        let sha = path.strip_prefix("/statuses/").ok_or((404, "Not Found"))?;
        require(sha.len() == 40, 422, "No commit found")?;
        let is_known = ["error", "failure", "pending", "success"]
            .iter()
            .any(|it| body["state"] == *it);
        let is_plain = body["description"]
            .to_string()
            .chars()
            .all(|c| c.len_utf8() < 4);
        let is_short = fits(&body["description"], 140) && fits(&body["context"], 255);
        require(is_known && is_plain && is_short, 422, "Validation Failed")?;
        self.statuses.push((commit(sha, 422)?, body));
        Ok(StatusCode::CREATED.into_response())
    }

    fn gitlab(&mut self, request: &Received, path: &str) -> Answer {
        require(
            request.header("private-token") == TOKEN,
            401,
            "401 Unauthorized",
        )?;
        if let (&Method::GET, Some(start)) =
            (&request.method, path.strip_prefix("/repository/commits/"))
        {
            return Ok(Json(json!({"id": commit(start, 404)?})).into_response());
        }
        require(request.method == Method::POST, 404, "404 Not Found")?;
        require(
            request.header("content-type") == "application/json",
            400,
            "state is missing",
        )?;
        let sha = commit(
            path.strip_prefix("/statuses/")
                .ok_or((404, "404 Not Found"))?,
            404,
        )?;
        let body = request.json();
        let states = [
            "pending", "running", "success", "failed", "canceled", "skipped",
        ];
        require(
            states.iter().any(|it| body["state"] == *it),
            400,
            "state does not have a valid value",
        )?;
        let is_short = ["name", "description", "target_url"]
            .iter()
            .all(|key| fits(&body[key], 255));
        require(is_short, 400, "is too long (maximum is 255 characters)")?;
        let last = self
            .statuses
            .iter()
            .rfind(|(known, it)| *known == sha && it["name"] == body["name"]);
        let is_repeat =
            body["state"] == "pending" && last.is_some_and(|(_, it)| it["state"] == "pending");
        require(
            !is_repeat,
            400,
            "Cannot transition status via :enqueue from :pending",
        )?;
        self.statuses.push((sha, body));
        Ok(StatusCode::CREATED.into_response())
    }
}
