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
        let (place, _all_or_none) = (Location::caller(), Test::current());
        let mut run = |case| {
            let mock = start(case, place);
            let outcome = test(&mock);
            mock.finish_if_passed(outcome)
        };
        let (first, others) = self.expand();
        let mut outcome = run(first);
        for case in others {
            if outcome.passed() {
                outcome = run(case);
            }
        }
        outcome
    }

    /// [`for_each_variant`](Self::for_each_variant) for an `async |mock| { ... }`.
    #[track_caller]
    pub fn for_each_variant_async<R: Outcome>(
        self,
        mut test: impl AsyncFnMut(&Endpoint) -> R,
    ) -> impl Future<Output = R> {
        let place = Location::caller();
        async move {
            let _all_or_none = Test::current();
            let mut run = async |case| {
                let mock = start(case, place);
                let outcome = test(&mock).await;
                mock.finish_if_passed(outcome)
            };
            let (first, others) = self.expand();
            let mut outcome = run(first).await;
            for case in others {
                if outcome.passed() {
                    outcome = run(case).await;
                }
            }
            outcome
        }
    }
}

fn start((variant, pact): (Variant, Pact), place: Place) -> Mock {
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
