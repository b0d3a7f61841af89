//! The table of endpoints, from which the router is made.

use std::pin::Pin;

use axum::http::Method;

use super::{Answer, Call, Media};

type Handler = Box<dyn Fn(Call) -> Pin<Box<dyn Future<Output = Answer> + Send>> + Send + Sync>;

/// One method on one path.
pub(crate) struct Endpoint {
    pub(super) method: Method,
    pub(super) path: String,
    /// The types of reply, the default first.
    pub(super) produces: &'static [Media],
    /// The types of request body.
    pub(super) consumes: &'static [Media],
    pub(super) handler: Handler,
}

impl Endpoint {
    pub(crate) fn produces(&mut self, types: &'static [Media]) -> &mut Self {
        self.produces = types;
        self
    }

    pub(crate) fn consumes(&mut self, types: &'static [Media]) -> &mut Self {
        self.consumes = types;
        self
    }
}

#[derive(Default)]
pub(crate) struct Routes(pub(super) Vec<Endpoint>);

macro_rules! methods {
    ($($name:ident => $method:ident consuming $consumes:expr,)*) => {$(
        pub(crate) fn $name<F>(&mut self, path: &str, handler: impl Fn(Call) -> F + Send + Sync + 'static) -> &mut Endpoint
        where
            F: Future<Output = Answer> + Send + 'static,
        {
            self.0.push_mut(Endpoint {
                method: Method::$method,
                path: path.to_owned(),
                produces: &[Media::Hal, Media::Json],
                consumes: $consumes,
                handler: Box::new(move |call| Box::pin(handler(call))),
            })
        }
    )*};
}

impl Routes {
    methods! {
        get => GET consuming &[],
        delete => DELETE consuming &[],
        post => POST consuming &[Media::Json, Media::Hal],
        put => PUT consuming &[Media::Json, Media::Hal],
        patch => PATCH consuming &[Media::MergePatch],
    }
}
