//! A request's body, which must keep coming and must fit in memory beside the others.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::body::{Bytes, HttpBody};
use hyper::body::{Frame, Incoming, SizeHint};
use tokio::time::{Instant, Sleep, sleep};

use super::Refusal;
use super::visit::{VISIT, Visit};
use crate::Settings;

/// In bytes a second. Without it, a byte now and then would keep a request open for ever.
const SLOWEST_RATE: f64 = 4096.0;

pub(super) struct Guarded {
    body: Incoming,
    timeout: Duration,
    /// Past this size it is the reader that refuses the body, with a 413.
    largest: usize,
    received: usize,
    /// Set once the client has kept us waiting.
    deadline: Option<Pin<Box<Sleep>>>,
}

impl Guarded {
    pub(super) fn new(body: Incoming, settings: &Settings) -> Self {
        Self {
            body,
            timeout: settings.operations.body_timeout,
            largest: settings.max_body_bytes,
            received: 0,
            deadline: None,
        }
    }

    fn poll_next(
        &mut self,
        visit: &Visit,
        context: &mut Context<'_>,
    ) -> Poll<Result<Option<hyper::Result<Frame<Bytes>>>, Refusal>> {
        let capacity = &visit.operations.capacity;
        // Only bytes that have come are counted, so a length that is merely declared keeps nobody out.
        let declared = usize::try_from(self.body.size_hint().lower()).unwrap_or(usize::MAX);
        if self.received == 0 && declared <= self.largest && !capacity.bytes.has_room_for(declared)
        {
            return Poll::Ready(Err(Refusal::Bodies));
        }
        let Poll::Ready(frame) = Pin::new(&mut self.body).poll_frame(context) else {
            visit.place.set(None);
            let start = || Box::pin(sleep(self.timeout));
            ready!(
                self.deadline
                    .get_or_insert_with(start)
                    .as_mut()
                    .poll(context)
            );
            return Poll::Ready(Err(Refusal::SlowClient));
        };
        Poll::Ready(match &frame {
            Some(Ok(part)) => self.count(visit, part.data_ref().map_or(0, Bytes::len)),
            Some(Err(_)) => Ok(()),
            None => {
                let place = visit.place.take().or_else(|| capacity.requests.take_one());
                let place = place.ok_or(Refusal::Requests);
                place.map(|place| visit.place.set(Some(place)))
            }
        })
        .map_ok(|()| frame)
    }

    fn count(&mut self, visit: &Visit, size: usize) -> Result<(), Refusal> {
        self.received = self.received.saturating_add(size);
        if self.received <= self.largest && !visit.bytes.borrow_mut().grow(size) {
            return Err(Refusal::Bodies);
        }
        if let Some(timer) = &mut self.deadline {
            let earned = timer.deadline() + Duration::from_secs_f64(size as f64 / SLOWEST_RATE);
            let deadline = earned.min(Instant::now() + self.timeout);
            timer.as_mut().reset(deadline);
        }
        Ok(())
    }
}

impl HttpBody for Guarded {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        VISIT.with(|visit| {
            self.poll_next(visit, context).map(|next| match next {
                Ok(frame) => frame.map(|frame| frame.map_err(io::Error::other)),
                Err(refusal) => {
                    visit.interruption.set(Some(refusal));
                    Some(Err(io::ErrorKind::Interrupted.into()))
                }
            })
        })
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
