//! The user's closures: what they may return, and calling them safely.

use std::fmt::{self, Display};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use serde_json::Value;

use self::sealed::Outcome;
use crate::Message;
use crate::failure::{BoxError, contained, explain};
use crate::params::Values;

/// The return type that lets a handler use `?` on any error.
///
/// ```
/// # use handfast_verifier::{HandlerResult, Verifier};
/// Verifier::new("orders").state("an invoice exists", async |params| -> HandlerResult {
///     let name: String = params.get("name")?;
///     std::fs::write(name, "paid")?;
///     Ok(())
/// })
/// # ;
/// ```
pub type HandlerResult<T = ()> = Result<T, HandlerError>;

/// Why a handler failed. Any error converts into it, with its causes, and so does text.
///
/// It does not implement `std::error::Error` itself, as that would rule out those conversions.
#[derive(Debug)]
pub struct HandlerError(String);

impl<E: Into<BoxError>> From<E> for HandlerError {
    fn from(error: E) -> Self {
        Self(explain(error))
    }
}

impl Display for HandlerError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// What a state handler or a hook may return: `()`, a JSON object of values for the pact's
/// `ProviderState` generators, or a `Result` of either, whose error fails the interaction.
///
/// It is sealed: only this crate can implement it.
#[diagnostic::on_unimplemented(note = "return `()`, `json!({{...}})` or a `Result` of either")]
pub trait StateOutcome: Outcome<Values> {}

impl StateOutcome for () {}
impl StateOutcome for Value {}
impl<T: StateOutcome, E: Display> StateOutcome for Result<T, E> {}

/// What a message provider may return: a [`Message`], several, or a `Result` of either.
///
/// It is sealed: only this crate can implement it.
#[diagnostic::on_unimplemented(note = "return `Message`, `Vec<Message>` or a `Result` of either")]
pub trait MessageOutcome: Outcome<Vec<Message>> {}

impl MessageOutcome for Message {}
impl MessageOutcome for Vec<Message> {}
impl<T: MessageOutcome, E: Display> MessageOutcome for Result<T, E> {}

/// What a request filter may return: the request, or a `Result` of it.
///
/// It is sealed: only this crate can implement it.
#[diagnostic::on_unimplemented(note = "return the request, or a `Result` of it")]
pub trait RequestOutcome: Outcome<http::Request<Vec<u8>>> {}

impl RequestOutcome for http::Request<Vec<u8>> {}
impl<T: RequestOutcome, E: Display> RequestOutcome for Result<T, E> {}

mod sealed {
    pub trait Outcome<T> {
        fn settle(self) -> Result<T, String>;
    }
}

impl<T, Inner: Outcome<T>, E: Display> Outcome<T> for Result<Inner, E> {
    fn settle(self) -> Result<T, String> {
        self.map_err(|error| format!("{error:#}"))?.settle()
    }
}

impl Outcome<Values> for () {
    fn settle(self) -> Result<Values, String> {
        Ok(Values::new())
    }
}

impl Outcome<Values> for Value {
    fn settle(self) -> Result<Values, String> {
        match self {
            Self::Object(values) => Ok(values),
            _ => Err(r#"values for generators must be an object, like {"id": 7}"#.to_owned()),
        }
    }
}

impl Outcome<Vec<Message>> for Message {
    fn settle(self) -> Result<Vec<Message>, String> {
        Ok(vec![self])
    }
}

impl Outcome<Self> for Vec<Message> {
    fn settle(self) -> Result<Self, String> {
        Ok(self)
    }
}

impl Outcome<Self> for http::Request<Vec<u8>> {
    fn settle(self) -> Result<Self, String> {
        Ok(self)
    }
}

type Erased<In, Out> = dyn Fn(In) -> BoxFuture<'static, Result<Out, String>> + Send + Sync;

/// A closure whose error or panic comes back as text.
pub(crate) struct Handler<In, Out>(Box<Erased<In, Out>>);

impl<In, Out> Handler<In, Out> {
    pub(crate) fn new<F, Fut>(closure: F) -> Self
    where
        F: FnOnce(In) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output: Outcome<Out>> + Send + 'static,
    {
        Self(Box::new(move |input| {
            let outcome = closure.clone()(input);
            async move { outcome.await.settle() }.boxed()
        }))
    }

    pub(crate) async fn call(&self, input: In) -> Result<Out, String> {
        // The call is inside the block because a closure can panic before it makes its future.
        contained(async { self.0(input).await }).await
    }
}

impl<In, Out> fmt::Debug for Handler<In, Out> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Handler")
    }
}
