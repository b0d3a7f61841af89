//! The table of endpoints, from which the router and the OpenAPI document are made.

use std::collections::BTreeSet;
use std::pin::Pin;
use std::sync::Arc;

use axum::http::Method;

use super::{Access, Answer, Call, Media};

pub(super) type Handler =
    Arc<dyn Fn(Call) -> Pin<Box<dyn Future<Output = Answer> + Send>> + Send + Sync>;

/// One method on one path.
pub(crate) struct Endpoint {
    pub(super) method: Method,
    /// Takes any method, body and `Accept` as they come, and its handler chooses the whole reply.
    pub(super) is_raw: bool,
    pub(super) path: String,
    /// The types of reply, the default first.
    pub(super) produces: &'static [Media],
    /// The types of request body.
    pub(super) consumes: &'static [Media],
    pub(super) access: Option<Access>,
    pub(super) handler: Handler,
    pub(super) summary: String,
    pub(super) query: Vec<&'static str>,
    pub(super) fields: &'static str,
    pub(super) statuses: &'static [u16],
}

impl Endpoint {
    pub(super) fn is_page(&self) -> bool {
        self.produces == [Media::Html]
    }

    pub(crate) fn produces(&mut self, types: &'static [Media]) -> &mut Self {
        self.produces = types;
        self
    }

    pub(crate) fn consumes(&mut self, types: &'static [Media]) -> &mut Self {
        self.consumes = types;
        self
    }

    /// Unless this is called, the endpoint is refused to everyone.
    pub(crate) fn access(&mut self, access: Access) -> &mut Self {
        self.access = Some(access);
        self
    }

    pub(crate) fn about(&mut self, summary: impl Into<String>) -> &mut Self {
        self.summary = summary.into();
        self
    }

    /// The parameters that the handler reads from the query.
    pub(crate) fn query(&mut self, names: &[&'static str]) -> &mut Self {
        self.query.extend(names);
        self
    }

    pub(crate) fn paged(&mut self) -> &mut Self {
        self.query(&["page", "size"])
    }

    /// The fields of the body, as in `name! enabled:boolean`: `!` marks one that is required, and
    /// one without a type is a string.
    pub(crate) fn fields(&mut self, fields: &'static str) -> &mut Self {
        self.fields = fields;
        self
    }

    /// The statuses of success. Unless this is called, a DELETE has 204 and any other method 200.
    pub(crate) fn answers(&mut self, statuses: &'static [u16]) -> &mut Self {
        self.statuses = statuses;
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
            self.add(Method::$method, path, Arc::new(move |call| Box::pin(handler(call)))).consumes($consumes)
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

    /// A `GET` for everyone who may read.
    pub(crate) fn read<F>(
        &mut self,
        path: &str,
        handler: impl Fn(Call) -> F + Send + Sync + 'static,
    ) -> &mut Endpoint
    where
        F: Future<Output = Answer> + Send + 'static,
    {
        self.get(path, handler).access(Access::Read)
    }

    /// Each method and path, once.
    pub(crate) fn list(&self) -> BTreeSet<(String, String)> {
        let each = self.0.iter();
        each.map(|it| (it.method.to_string(), it.path.clone()))
            .collect()
    }

    /// An endpoint that is [raw](Endpoint::is_raw). It needs read access whatever the method, so
    /// it must not write.
    pub(crate) fn any<F>(&mut self, path: &str, handler: fn(Call) -> F) -> &mut Endpoint
    where
        F: Future<Output = Answer> + Send + 'static,
    {
        let endpoint = self.read(path, handler);
        endpoint.is_raw = true;
        endpoint
    }

    /// What a browser gets at this path, whether or not the API has it too. If it does, the API's
    /// access holds for both.
    pub(crate) fn page<F>(&mut self, path: &str, handler: fn(Call) -> F) -> &mut Endpoint
    where
        F: Future<Output = Answer> + Send + 'static,
    {
        self.get(path, handler).produces(&[Media::Html])
    }

    /// Where a page's form is posted.
    pub(crate) fn form<F>(&mut self, path: &str, handler: fn(Call) -> F) -> &mut Endpoint
    where
        F: Future<Output = Answer> + Send + 'static,
    {
        let endpoint = self.post(path, handler);
        endpoint.consumes(&[Media::Form]).produces(&[Media::Html])
    }

    fn add(&mut self, method: Method, path: &str, handler: Handler) -> &mut Endpoint {
        self.0.push_mut(Endpoint {
            access: None,
            statuses: if method == Method::DELETE {
                &[204]
            } else {
                &[200]
            },
            method,
            is_raw: false,
            path: path.to_owned(),
            produces: &[Media::Hal, Media::Json],
            consumes: &[],
            handler,
            summary: String::new(),
            query: Vec::new(),
            fields: "",
        })
    }
}
