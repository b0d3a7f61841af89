//! An operation in the terms that are compared, which are the same for Swagger 2 and OpenAPI 3.

use std::collections::BTreeSet;

use super::catalogue::Catalogue;
use super::shape::Shape;
use crate::media;
use crate::openapi::{Content, Operation, Parameter, Response, prefixes};

#[derive(Debug, Clone)]
pub(crate) struct Endpoint<'a> {
    pub(super) catalogue: &'a Catalogue<'a>,
    pub(crate) operation: Operation<'a>,
}

/// A body in one media type.
#[derive(Debug, Clone)]
pub(crate) struct Body<'a> {
    pub(crate) media_type: &'a str,
    pub(crate) shape: Shape<'a>,
    pub(super) encoding: Option<&'a serde_json::Value>,
}

impl<'a> Endpoint<'a> {
    pub(crate) fn all(catalogue: &'a Catalogue<'a>) -> Vec<Self> {
        let operations = catalogue.api.operations().into_iter();
        let endpoint = |operation| Self {
            catalogue,
            operation,
        };
        operations.map(endpoint).collect()
    }

    /// Its template under each base path. Hosts are a matter of deployment, and are left out.
    pub(super) fn addresses(&self) -> BTreeSet<String> {
        let mut bases = prefixes(&self.operation.node.document.root(), &self.operation);
        // Routing also allows for no base at all, and for any value of a variable.
        let is_stated = |base: &String| !base.is_empty() && !base.contains('{');
        if bases.iter().any(is_stated) {
            bases.retain(is_stated);
        }
        let full = |base: &String| format!("{}{}", base.trim_end_matches('/'), self.operation.path);
        bases.iter().map(full).collect()
    }

    pub(crate) fn is_deprecated(&self) -> bool {
        self.operation.node.flag("deprecated")
    }

    /// Without Swagger's `formData`, which is its body.
    pub(crate) fn parameters(&self) -> Vec<Parameter<'a>> {
        let mut parameters = self.operation.parameters();
        parameters.retain(|it| it.place != "formData");
        parameters
    }

    pub(crate) fn shape_of(&self, parameter: &Parameter<'a>) -> Shape<'a> {
        Shape::of(self.catalogue, parameter.schema.iter().map(|it| it.value))
    }

    /// The request's body in each type, and whether it is required.
    pub(crate) fn request(&self) -> (Vec<Body<'a>>, bool) {
        let body = self.operation.request_body();
        let contents = body.as_ref().map_or(&[][..], |body| &body.contents);
        let mut form = self.operation.parameters();
        form.retain(|it| it.place == "formData");
        if form.is_empty() {
            let bodies = self.bodies(contents);
            return (bodies, body.is_some_and(|body| body.required));
        }
        let mut types = Vec::from_iter(contents.iter().map(|it| it.media_type));
        types.retain(|it| media::essence(it).contains("form"));
        if types.is_empty() {
            let has_file = form.iter().any(|it| it.node.str("type") == Some("file"));
            types.push(match has_file {
                true => "multipart/form-data",
                false => "application/x-www-form-urlencoded",
            });
        }
        let shape = Shape::of_form(
            self.catalogue,
            form.iter().map(|it| it.node.value).collect(),
        );
        let bodies = types.into_iter().map(|media_type| Body {
            media_type,
            shape: shape.clone(),
            encoding: None,
        });
        (bodies.collect(), form.iter().any(|it| it.required))
    }

    pub(crate) fn response(&self, response: &Response<'a>) -> Vec<Body<'a>> {
        self.bodies(&response.contents)
    }

    fn bodies(&self, contents: &[Content<'a>]) -> Vec<Body<'a>> {
        // Swagger lists types for a whole operation, whether or not there is a body.
        let exists = |it: &&Content<'a>| it.schema.is_some() || !self.operation.is_swagger();
        let bodies = contents.iter().filter(exists).map(|content| Body {
            media_type: content.media_type,
            shape: Shape::of(self.catalogue, content.schema.iter().map(|it| it.value)),
            encoding: content.node.value.get("encoding"),
        });
        bodies.collect()
    }
}
