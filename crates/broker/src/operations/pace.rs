//! Notices a client that is slow with its headers, does not read its reply, or has gone quiet.
//!
//! The socket only notes times. One timer for each connection looks at them now and then, so a
//! request sets no timer of its own.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Instant, sleep_until};

use super::Options;

pub(super) struct Pace<'a> {
    options: &'a Options,
    state: Mutex<State>,
}

#[derive(Clone, Copy)]
struct State {
    phase: Phase,
    /// Since when the client has taken nothing of what there is to write.
    blocked: Option<Instant>,
}

#[derive(Clone, Copy)]
enum Phase {
    Headers(Instant),
    Answering,
    Idle(Instant),
}

#[derive(PartialEq, Eq)]
pub(super) enum Lapse {
    Slow,
    Idle,
}

impl<'a> Pace<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        let state = Mutex::new(State {
            phase: Phase::Headers(Instant::now()),
            blocked: None,
        });
        Self { options, state }
    }

    pub(super) fn request_began(&self) {
        self.state().phase = Phase::Answering;
    }

    pub(super) fn request_ended(&self) {
        self.state().phase = Phase::Idle(Instant::now());
    }

    /// Completes when the client has had its time.
    pub(super) async fn lapse(&self) -> Lapse {
        let Options {
            header_timeout,
            body_timeout,
            idle_timeout,
            ..
        } = *self.options;
        // No deadline that is set during a sleep of this length can pass before its end.
        let shortest = header_timeout.min(body_timeout).min(idle_timeout);
        loop {
            let (State { phase, blocked }, now) = (*self.state(), Instant::now());
            let (deadline, lapse) = match (blocked, phase) {
                (Some(since), _) => (since + body_timeout, Lapse::Slow),
                (None, Phase::Headers(since)) => (since + header_timeout, Lapse::Slow),
                (None, Phase::Idle(since)) => (since + idle_timeout, Lapse::Idle),
                (None, Phase::Answering) => (now + shortest, Lapse::Idle),
            };
            if deadline <= now {
                return lapse;
            }
            sleep_until(deadline.min(now + shortest)).await;
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note_read(&self) {
        let phase = &mut self.state().phase;
        if let Phase::Idle(_) = phase {
            *phase = Phase::Headers(Instant::now());
        }
    }

    fn note_write<T>(&self, written: Poll<T>) -> Poll<T> {
        let mut state = self.state();
        if written.is_pending() {
            state.blocked.get_or_insert_with(Instant::now);
        } else if state.blocked.take().is_some()
            && let Phase::Idle(since) | Phase::Headers(since) = &mut state.phase
        {
            *since = Instant::now();
        }
        written
    }
}

pub(super) struct Paced<'a, S> {
    pub(super) stream: S,
    pub(super) pace: &'a Pace<'a>,
}

impl<S: AsyncRead + Unpin> AsyncRead for Paced<'_, S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(context, buffer);
        if read.is_ready() {
            self.pace.note_read();
        }
        read
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for Paced<'_, S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(context, bytes);
        self.pace.note_write(written)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.pace.note_write(written)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let flushed = Pin::new(&mut self.stream).poll_flush(context);
        self.pace.note_write(flushed)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let closed = Pin::new(&mut self.stream).poll_shutdown(context);
        self.pace.note_write(closed)
    }
}
