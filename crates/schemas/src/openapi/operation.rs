//! An operation's parameters, body and responses, the same for Swagger 2 and OpenAPI 3.

use crate::document::Node;
use crate::media;
use crate::pact::Http;

#[derive(Debug, Clone)]
pub(crate) struct Operation<'d> {
    /// In lower case.
    pub(crate) method: &'static str,
    /// The template as `paths` has it, with no base path.
    pub(crate) path: &'d str,
    pub(crate) node: Node<'d>,
    /// The path item, as written.
    pub(super) item: Node<'d>,
}

#[derive(Debug, Clone)]
pub(crate) struct Parameter<'d> {
    pub(crate) name: &'d str,
    /// Its `in`: `path`, `query`, `header`, `cookie`, or Swagger's `formData`.
    pub(crate) place: &'d str,
    pub(crate) required: bool,
    pub(crate) node: Node<'d>,
    /// Its `schema`, that of its `content`, or in Swagger the parameter itself.
    pub(crate) schema: Option<Node<'d>>,
}

#[derive(Debug, Clone)]
pub(crate) struct RequestBody<'d> {
    pub(crate) required: bool,
    pub(crate) node: Node<'d>,
    pub(crate) contents: Vec<Content<'d>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Response<'d> {
    /// `200`, `2XX` or `default`.
    pub(crate) status: &'d str,
    /// Still a `$ref` if that dangles.
    pub(crate) node: Node<'d>,
    pub(crate) contents: Vec<Content<'d>>,
}

/// A body in one media type.
#[derive(Debug, Clone)]
pub(crate) struct Content<'d> {
    /// `*/*` where Swagger gives a schema but no `consumes` or `produces`.
    pub(crate) media_type: &'d str,
    /// The media type object; in Swagger, the body parameter or the response.
    pub(crate) node: Node<'d>,
    pub(crate) schema: Option<Node<'d>>,
}

impl<'d> Operation<'d> {
    pub(super) fn new(path: &'d str, item: &Node<'d>, method: &'static str) -> Option<Self> {
        let node = item
            .follow(method)
            .or_else(|| item.resolve()?.follow(method))?;
        node.value.is_object().then(|| Self {
            method,
            path,
            node,
            item: item.clone(),
        })
    }

    /// `GET /orders/{id}`.
    pub(crate) fn label(&self) -> String {
        format!("{} {}", self.method.to_uppercase(), self.path)
    }

    pub(crate) fn is_swagger(&self) -> bool {
        self.node.document.root().value.get("openapi").is_none()
    }

    /// The operation's own and then its path's, as written.
    pub(super) fn parameter_nodes(&self) -> Vec<Node<'d>> {
        let shared = self
            .item
            .get("parameters")
            .or_else(|| self.item.resolve()?.get("parameters"));
        let lists = [self.node.get("parameters"), shared].into_iter().flatten();
        lists
            .flat_map(|list| list.resolve().unwrap_or(list).items())
            .collect()
    }

    /// Its own, and those of its path that it does not replace. Swagger's body is not among them.
    pub(crate) fn parameters(&self) -> Vec<Parameter<'d>> {
        let mut parameters: Vec<Parameter<'d>> = Vec::new();
        for node in self.parameter_nodes().iter().filter_map(Node::resolve) {
            let (Some(name), Some(place)) = (node.str("name"), node.str("in")) else {
                continue;
            };
            if place != "body" && !parameters.iter().any(|known| known.is(place, name)) {
                parameters.push(Parameter::new(name, place, node));
            }
        }
        parameters
    }

    /// Swagger's `formData` fields are parameters; their body has types but no schema.
    pub(crate) fn request_body(&self) -> Option<RequestBody<'d>> {
        let node = if self.is_swagger() {
            let mut parameters = self
                .parameter_nodes()
                .into_iter()
                .filter_map(|node| node.resolve());
            parameters
                .find(|node| node.str("in") == Some("body"))
                .unwrap_or_else(|| self.node.clone())
        } else {
            self.node.follow("requestBody")?
        };
        let contents = self.contents(&node, "consumes");
        let exists = !self.is_swagger() || !contents.is_empty();
        exists.then(|| RequestBody {
            required: node.flag("required"),
            node,
            contents,
        })
    }

    pub(crate) fn responses(&self) -> Vec<Response<'d>> {
        self.statuses()
            .into_iter()
            .map(|(status, node)| self.read_response(status, node))
            .collect()
    }

    /// The response for a status: by its code, then its range, then `default`.
    pub(crate) fn response(&self, status: u16) -> Option<Response<'d>> {
        let statuses = self.statuses();
        let keys = [
            status.to_string(),
            format!("{}XX", status / 100),
            "default".to_owned(),
        ];
        let (status, node) = keys.iter().find_map(|key| {
            statuses
                .iter()
                .find(|(status, _)| status.eq_ignore_ascii_case(key))
        })?;
        Some(self.read_response(status, node.clone()))
    }

    fn statuses(&self) -> Vec<(&'d str, Node<'d>)> {
        let mut statuses = self
            .node
            .follow("responses")
            .map(|all| all.members())
            .unwrap_or_default();
        statuses.retain(|(status, _)| !status.starts_with("x-"));
        statuses
    }

    fn read_response(&self, status: &'d str, node: Node<'d>) -> Response<'d> {
        let node = node.resolve().unwrap_or(node);
        Response {
            status,
            contents: self.contents(&node, "produces"),
            node,
        }
    }

    /// Swagger's `consumes` or `produces`: the operation's, or else the document's.
    pub(super) fn listed_types(&self, key: &str) -> Vec<&'d str> {
        let list = self
            .node
            .value
            .get(key)
            .or_else(|| self.node.document.root().value.get(key));
        let list = list.and_then(|list| list.as_array()).into_iter().flatten();
        list.filter_map(|media_type| media_type.as_str()).collect()
    }

    fn contents(&self, owner: &Node<'d>, swagger_key: &str) -> Vec<Content<'d>> {
        let content = |media_type, node: Node<'d>| Content {
            media_type,
            schema: node.get("schema"),
            node,
        };
        if !self.is_swagger() {
            let entries = owner.entries("content").into_iter();
            return entries
                .map(|(media_type, node)| content(media_type, node.resolve().unwrap_or(node)))
                .collect();
        }
        let mut types = self.listed_types(swagger_key);
        if types.is_empty() && owner.value.get("schema").is_some() {
            types.push("*/*");
        }
        types
            .into_iter()
            .map(|media_type| content(media_type, owner.clone()))
            .collect()
    }
}

impl<'d> Parameter<'d> {
    fn new(name: &'d str, place: &'d str, node: Node<'d>) -> Self {
        let schema = node
            .get("schema")
            .or_else(|| node.entries("content").first()?.1.get("schema"))
            .or_else(|| node.value.get("type").map(|_| node.clone()));
        Self {
            name,
            place,
            required: node.flag("required"),
            node,
            schema,
        }
    }

    /// Only the names of headers ignore case.
    pub(crate) fn is(&self, place: &str, name: &str) -> bool {
        self.place == place
            && (self.name == name || (place == "header" && self.name.eq_ignore_ascii_case(name)))
    }
}

impl<'d> RequestBody<'d> {
    /// The content for a request's `Content-Type`, or with none the likeliest.
    pub(crate) fn content(&self, content_type: Option<&str>) -> Option<&Content<'d>> {
        choose(
            &self.contents,
            content_type.unwrap_or("application/json, */*"),
        )
    }
}

impl<'d> Response<'d> {
    pub(crate) fn headers(&self) -> Vec<Parameter<'d>> {
        let headers = self.node.entries("headers").into_iter();
        headers
            .map(|(name, node)| Parameter::new(name, "header", node.resolve().unwrap_or(node)))
            .collect()
    }

    /// The content that an interaction expects: by its `Content-Type`, or else by its `Accept`.
    pub(crate) fn content(&self, http: &Http<'_>) -> Option<&Content<'d>> {
        let of_body = http
            .response
            .body
            .as_ref()
            .and_then(|body| body.content_type.as_deref());
        let wanted = [
            http.response.headers.get("content-type"),
            http.request.headers.get("accept"),
            of_body,
            Some("application/json, */*"),
        ];
        wanted
            .into_iter()
            .flatten()
            .find_map(|wanted| choose(&self.contents, wanted))
    }
}

fn choose<'c, 'd>(contents: &'c [Content<'d>], wanted: &str) -> Option<&'c Content<'d>> {
    contents.get(media::negotiate(
        wanted,
        contents.iter().map(|content| content.media_type),
    )?)
}
