//! Hands a declared message to the consumer's handler, and records it if the handler copes.

use std::panic::Location;

use super::outcome::{Outcome, Place, Test, panic_at};
use super::variants::{name_failed, run_each, run_each_async};
use crate::dsl::interaction::Declared;
use crate::{Delivery, Pact, Payload, Variant};

/// A message interaction, ready to [`consume`](Self::consume).
///
/// `Source` is [`Delivery`] for a message on its own, and [`Exchange`](crate::Exchange) for a
/// request with replies.
#[derive(Debug, Clone)]
#[must_use = "a message does nothing until `.consume(...)`"]
pub struct MessagePact<Source = Delivery> {
    pub(crate) pact: Pact,
    pub(crate) deliver: fn(&Declared, Variant) -> Source,
}

impl<Source> MessagePact<Source> {
    /// Calls `handler` with the message, and records it unless that panics or returns `Err`.
    ///
    /// The handler takes any serde type, or a [`Delivery`] for the bytes and metadata. It is called
    /// once for each [`Variant`]. The result is the first `Err`, or else that of the last call.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// # let folder = tempfile::tempdir().unwrap();
    /// #[derive(serde::Deserialize)]
    /// struct OrderPlaced {
    ///     id: u64,
    /// }
    ///
    /// Pact::new("shop-web", "orders")
    /// #   .output_dir(folder.path())
    ///     .upon_receiving("an order placed event")
    ///     .with_message(message().json(pattern!({ "id": integer(7) })))
    ///     .consume(|event: OrderPlaced| assert_eq!(event.id, 7));
    /// ```
    ///
    /// # Panics
    ///
    /// If the message cannot be read as the handler's type.
    #[track_caller]
    pub fn consume<T: Payload<Source>, R: Outcome>(self, mut handler: impl FnMut(T) -> R) -> R {
        let (Self { pact, deliver }, place) = (self, Location::caller());
        run_each(pact, |variant, pact| {
            let attempt = Attempt::new(variant, pact, place);
            let outcome = handler(attempt.payload(deliver));
            attempt.finish(outcome)
        })
    }

    /// [`consume`](Self::consume) for an async handler.
    #[track_caller]
    pub fn consume_async<T: Payload<Source>, R: Outcome>(
        self,
        mut handler: impl AsyncFnMut(T) -> R,
    ) -> impl Future<Output = R> {
        let (Self { pact, deliver }, place) = (self, Location::caller());
        async move {
            let run = async |variant: Variant, pact: Pact| {
                let attempt = Attempt::new(variant, pact, place);
                let outcome = handler(attempt.payload(deliver)).await;
                attempt.finish(outcome)
            };
            run_each_async(pact, run).await
        }
    }
}

/// One call of a handler. It fails the test if it is dropped before it has passed.
struct Attempt {
    variant: Variant,
    pact: Pact,
    place: Place,
    test: Test,
    passed: bool,
}

impl Attempt {
    fn new(variant: Variant, pact: Pact, place: Place) -> Self {
        Self {
            variant,
            pact,
            place,
            test: Test::current(),
            passed: false,
        }
    }

    fn payload<Source, T: Payload<Source>>(&self, deliver: fn(&Declared, Variant) -> Source) -> T {
        let source = deliver(&self.pact.interactions[0], self.variant);
        T::read(source).unwrap_or_else(|error| panic_at(self.place, error))
    }

    fn finish<R: Outcome>(mut self, outcome: R) -> R {
        self.passed = outcome.passed();
        outcome
    }
}

impl Drop for Attempt {
    fn drop(&mut self) {
        if self.passed {
            self.test.pass(self.pact.clone(), self.place);
        } else {
            self.test.fail();
            name_failed(self.variant, self.place);
        }
    }
}
