//! The user's signal to give up, which any step of a run can race against.

use std::pin::pin;

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Either, Shared, select};

pub(crate) struct Interrupt<'a>(Shared<BoxFuture<'a, ()>>);

impl<'a> Interrupt<'a> {
    pub(crate) fn new(signal: impl Future<Output = ()> + Send + 'a) -> Self {
        Self(signal.boxed().shared())
    }

    pub(crate) fn has_come(&self) -> bool {
        self.0.clone().now_or_never().is_some()
    }

    /// The work's result, or `None` if the signal comes first.
    pub(crate) async fn race<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        match select(self.0.clone(), pin!(work)).await {
            Either::Left(_) => None,
            Either::Right((result, _)) => Some(result),
        }
    }
}
