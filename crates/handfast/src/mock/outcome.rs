//! Whether a test passed, and recording its pacts only if all of it did.
//!
//! A test may hold several mocks, and Rust drops them one by one. So a pact that passes waits until
//! the last of those that overlap it on the test's thread has passed too.

use std::cell::RefCell;
use std::panic::{self, Location};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;

use crate::Pact;
use crate::record::{Due, record};

/// What a test's closure may return: `()`, or a `Result`, where `Err` fails the test.
///
/// It is sealed: only this crate can implement it.
pub trait Outcome: sealed::Judged {}

impl Outcome for () {}
impl<T, E> Outcome for Result<T, E> {}

pub(super) mod sealed {
    pub trait Judged {
        fn passed(&self) -> bool;
    }

    impl Judged for () {
        fn passed(&self) -> bool {
            true
        }
    }

    impl<T, E> Judged for Result<T, E> {
        fn passed(&self) -> bool {
            self.is_ok()
        }
    }
}

pub(super) type Place = &'static Location<'static>;

thread_local! {
    static CURRENT: RefCell<Weak<Mutex<Waiting>>> = const { RefCell::new(Weak::new()) };
}

/// A share in the running test. Its pacts are recorded when the last share is dropped.
#[derive(Debug, Clone)]
pub(super) struct Test(Arc<Mutex<Waiting>>);

#[derive(Debug, Default)]
struct Waiting {
    pacts: Vec<(Pact, Place)>,
    failed: bool,
}

impl Test {
    pub(super) fn current() -> Self {
        CURRENT.with_borrow_mut(|current| {
            let shared = current.upgrade().unwrap_or_default();
            *current = Arc::downgrade(&shared);
            Self(shared)
        })
    }

    pub(super) fn pass(&self, pact: Pact, place: Place) {
        self.waiting().pacts.push((pact, place));
    }

    pub(super) fn fail(&self) {
        self.waiting().failed = true;
    }

    fn waiting(&self) -> MutexGuard<'_, Waiting> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Waiting {
    fn drop(&mut self) {
        if self.failed || thread::panicking() {
            return;
        }
        for (pact, place) in &self.pacts {
            if let Err(error) = record(pact, Due::ByExit) {
                panic_at(place, error.to_string());
            }
        }
    }
}

/// Panics as if from a line of the test. `panic!` would name a line of this crate, since
/// `#[track_caller]` reaches neither into a drop nor into a future.
pub(super) fn panic_at(place: Place, message: String) -> ! {
    let thread = thread::current();
    let test = thread.name().unwrap_or("<unnamed>");
    eprintln!("\nthread '{test}' panicked at {place}:\n{message}");
    panic::resume_unwind(Box::new(message))
}
