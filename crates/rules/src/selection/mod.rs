//! Which pacts a provider should verify, and which of them are pending or work in progress.
//!
//! The store loads the [`Hits`] of a [`Request`]'s sources, and then the [`Evidence`] for the
//! contents on the resulting [`Shortlist`], which decides.

mod notices;
mod passes;
mod request;
mod shortlist;

pub use notices::TimedNotice;
pub use passes::{Evidence, Line, PassScope};
pub use request::{ConsumerSelector, Lineage, Request, Source};
pub use shortlist::{Hit, Hits, Offer, Reason, Shortlist};
