//! The types that a message handler may take.

use serde::de::DeserializeOwned;

use super::delivery::{Delivery, Exchange};

/// What a handler may take from `Source`: that [`Delivery`] or [`Exchange`] itself, or any serde
/// type, which is read from the JSON of the message or of the one reply.
///
/// It is sealed: only this crate can implement it.
#[diagnostic::on_unimplemented(
    message = "a handler takes a `{Source}` or a type that is `DeserializeOwned`, not `{Self}`"
)]
pub trait Payload<Source>: sealed::Read<Source> {}

impl<T: DeserializeOwned> Payload<Delivery> for T {}
impl<T: DeserializeOwned> Payload<Exchange> for T {}
impl Payload<Delivery> for Delivery {}
impl Payload<Exchange> for Exchange {}

mod sealed {
    use super::{Delivery, DeserializeOwned, Exchange};

    pub trait Read<Source>: Sized {
        fn read(source: Source) -> Result<Self, String>;
    }

    impl<T: DeserializeOwned> Read<Delivery> for T {
        fn read(delivery: Delivery) -> Result<Self, String> {
            delivery.parse()
        }
    }

    impl<T: DeserializeOwned> Read<Exchange> for T {
        fn read(exchange: Exchange) -> Result<Self, String> {
            match exchange.replies() {
                [reply] => reply.parse(),
                replies => Err(format!(
                    "there are {} replies, so the handler must take an `Exchange`",
                    replies.len()
                )),
            }
        }
    }

    impl Read<Delivery> for Delivery {
        fn read(delivery: Delivery) -> Result<Self, String> {
            Ok(delivery)
        }
    }

    impl Read<Exchange> for Exchange {
        fn read(exchange: Exchange) -> Result<Self, String> {
            Ok(exchange)
        }
    }
}
