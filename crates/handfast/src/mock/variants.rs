//! Runs a test once for each variant of its pact.

use std::panic::Location;

use super::outcome::{Outcome, Place, Test};
use super::{Endpoint, Mock, OnDrop};
use crate::{Pact, Variant};

impl Pact {
    /// Runs `test` against a fresh mock for each [`Variant`]: first with every field present, then
    /// once for each `or_null`, `or_absent` and `or_empty`. Records them all, if all pass.
    ///
    /// A variant of a response adds a provider state, such as `coupon is null`. The result is the
    /// first `Err`, or else that of the last run.
    ///
    /// ```
    /// # use handfast::prelude::*;
    /// # fn coupon_of_order(url: &str) -> Option<String> { None }
    /// # fn test() {
    /// Pact::new("shop-web", "orders")
    ///     .upon_receiving("a request for order 7")
    ///     .with_request(get("/orders/7"))
    ///     .will_respond_with(ok().json(pattern!({ "coupon": string("SPRING").or_null() })))
    ///     .for_each_variant(|mock| {
    ///         let coupon = coupon_of_order(mock.url());
    ///         assert_eq!(coupon.is_none(), mock.variant() == Variant::Null("coupon"));
    ///     });
    /// # }
    /// ```
    #[track_caller]
    pub fn for_each_variant<R: Outcome>(self, mut test: impl FnMut(&Endpoint) -> R) -> R {
        let place = Location::caller();
        run_each(self, |variant, pact| {
            let mock = start(variant, pact, place);
            let outcome = test(&mock);
            mock.finish_if_passed(outcome)
        })
    }

    /// [`for_each_variant`](Self::for_each_variant) for an `async |mock| { ... }`.
    #[track_caller]
    pub fn for_each_variant_async<R: Outcome>(
        self,
        mut test: impl AsyncFnMut(&Endpoint) -> R,
    ) -> impl Future<Output = R> {
        let place = Location::caller();
        async move {
            let run = async |variant: Variant, pact: Pact| {
                let mock = start(variant, pact, place);
                let outcome = test(&mock).await;
                mock.finish_if_passed(outcome)
            };
            run_each_async(self, run).await
        }
    }
}

/// Calls `run` for each variant until one fails. Nothing is recorded unless all pass.
pub(super) fn run_each<R: Outcome>(pact: Pact, mut run: impl FnMut(Variant, Pact) -> R) -> R {
    let _all_or_none = Test::current();
    let (whole, others) = pact.expand();
    let mut outcome = run(Variant::Present, whole);
    for (variant, pact) in others {
        if outcome.passed() {
            outcome = run(variant, pact);
        }
    }
    outcome
}

/// [`run_each`] for an async closure.
pub(super) async fn run_each_async<R: Outcome>(
    pact: Pact,
    mut run: impl AsyncFnMut(Variant, Pact) -> R,
) -> R {
    let _all_or_none = Test::current();
    let (whole, others) = pact.expand();
    let mut outcome = run(Variant::Present, whole).await;
    for (variant, pact) in others {
        if outcome.passed() {
            outcome = run(variant, pact).await;
        }
    }
    outcome
}

fn start(variant: Variant, pact: Pact, place: Place) -> Mock {
    let mut mock = Mock::start(pact, OnDrop::Discard, place);
    mock.endpoint.variant = variant;
    mock
}

/// The test's own failure does not say which run it came from.
pub(super) fn name_failed(variant: Variant, place: Place) {
    if variant != Variant::Present {
        eprintln!("\n{place}: the test failed in the variant where {variant}.");
    }
}
