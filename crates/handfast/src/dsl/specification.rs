//! The versions of the Pact specification, and what each can say.

/// A version of the Pact specification, for [`Pact::specification`](crate::Pact::specification).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Specification {
    /// HTTP only, with one provider state, and matching by type, length and regex.
    V2,
    /// Adds most matchers, generators, states with parameters, and asynchronous messages.
    V3,
    /// Everything, with HTTP and messages in one file.
    #[default]
    V4,
}
