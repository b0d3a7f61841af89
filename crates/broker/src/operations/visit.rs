//! The request that the current task is answering: its id, its route, and what it has in use.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use axum::http::{HeaderMap, HeaderName, HeaderValue};
use uuid::Uuid;

use super::capacity::Share;
use super::{Operations, Refusal};

pub(super) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const LONGEST_ID: usize = 128;

tokio::task_local! {
    pub(super) static VISIT: Visit;
}

pub(super) struct Visit {
    pub(super) operations: Arc<Operations>,
    pub(super) id: HeaderValue,
    pub(super) route: Cell<Option<String>>,
    /// Its place among the requests being worked on. It has none while it only waits.
    pub(super) place: Cell<Option<Share>>,
    /// The bytes of its body, which the handler keeps until it is done.
    pub(super) bytes: RefCell<Share>,
    /// Why its body was cut short.
    pub(super) interruption: Cell<Option<Refusal>>,
}

impl Visit {
    pub(super) fn new(operations: &Arc<Operations>, headers: &HeaderMap) -> Self {
        let given = headers.get(REQUEST_ID).filter(|id| is_sane(id.as_bytes()));
        Self {
            operations: Arc::clone(operations),
            id: given.cloned().unwrap_or_else(new_id),
            route: Cell::default(),
            place: Cell::default(),
            bytes: RefCell::new(operations.capacity.bytes.empty_share()),
            interruption: Cell::default(),
        }
    }
}

/// An id goes into logs unescaped, so it must not be able to end a field or a line.
fn is_sane(id: &[u8]) -> bool {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.:=+/@".contains(byte);
    (1..=LONGEST_ID).contains(&id.len()) && id.iter().all(is_plain)
}

fn new_id() -> HeaderValue {
    let mut buffer = Uuid::encode_buffer();
    let id = Uuid::new_v4().simple().encode_lower(&mut buffer);
    HeaderValue::from_str(id).expect("hex digits fit in a header")
}

/// The id of the request that the current task is answering. It needs no escaping in JSON.
pub fn request_id() -> Option<String> {
    let id = VISIT.try_with(|visit| visit.id.to_str().map(str::to_owned));
    id.ok()?.ok()
}

/// Gives the pattern that the path matched, for the log and the metrics.
pub(crate) fn note_route(pattern: &str) {
    let _ = VISIT.try_with(|visit| visit.route.set(Some(pattern.to_owned())));
}

pub(crate) fn note_refusal(refusal: Refusal) {
    let _ = VISIT.try_with(|visit| visit.operations.metrics.count_refusal(refusal));
}

/// While this lives, the request leaves its place to others.
pub(crate) struct Held {
    _share: Share,
}

impl Held {
    /// `None` if too many are held already.
    pub(crate) fn begin() -> Option<Self> {
        let held = VISIT.try_with(|visit| {
            let _share = visit.operations.capacity.held.take_one()?;
            visit.place.set(None);
            Some(Self { _share })
        });
        held.ok()?
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let _ = VISIT.try_with(|visit| {
            let place = visit.operations.capacity.requests.insist();
            visit.place.set(Some(place));
        });
    }
}
