//! Changes to parameters and to response headers.

use super::change::{ChangeKind, Note, Safety};
use super::endpoint::Endpoint;
use super::operations::Site;
use super::shape::{Direction, Shape};
use super::types::Types;
use super::walk::Walk;
use crate::openapi::{Parameter, Response, outline};

impl<'a> Walk<'a, '_> {
    pub(super) fn parameters(&mut self) {
        let (old, new) = (self.old, self.new);
        let [olds, news] = [old, new].map(Endpoint::parameters);
        let site = |it: &Parameter<'a>| Site::Parameter(it.place, it.name);

        // A path parameter is known by its position, since its name is never sent.
        let names = outline(old.operation.path).1.into_iter();
        for (before, after) in names.zip(outline(new.operation.path).1) {
            let was = olds.iter().find(|it| it.is("path", before));
            let is = news.iter().find(|it| it.is("path", after));
            let site = Site::Parameter("path", before);
            if let (Some(was), Some(is)) = (was, is) {
                self.parameter(site, was, is);
            } else {
                let [was, is] =
                    [(old, was), (new, is)].map(|(endpoint, declared)| match declared {
                        Some(parameter) => endpoint.shape_of(parameter),
                        None => Shape::of(endpoint.catalogue, []),
                    });
                self.shapes(site, was, is);
            }
        }
        let [olds, news] = [olds, news].map(|mut all| {
            all.retain(|it| it.place != "path");
            all
        });
        self.named(&olds, &news, site);
    }

    pub(super) fn headers(&mut self, status: &'a str, old: &Response<'a>, new: &Response<'a>) {
        self.named(&old.headers(), &new.headers(), |it| {
            Site::Header(status, it.name)
        });
    }

    fn named(
        &mut self,
        olds: &[Parameter<'a>],
        news: &[Parameter<'a>],
        site: impl Fn(&Parameter<'a>) -> Site<'a>,
    ) {
        for old in olds {
            let site = site(old);
            let Some(new) = news.iter().find(|it| it.is(old.place, old.name)) else {
                self.note(site, Note::removal());
                continue;
            };
            let note = Note::requirement(old.required, new.required, site.direction());
            self.note(site.clone(), note);
            self.parameter(site, old, new);
        }
        for new in news {
            if !olds.iter().any(|it| it.is(new.place, new.name)) {
                self.note(
                    site(new),
                    Note::addition(new.required, site(new).direction()),
                );
            }
        }
    }

    fn parameter(&mut self, site: Site<'a>, old: &Parameter<'a>, new: &Parameter<'a>) {
        let (was, is) = (self.old.shape_of(old), self.new.shape_of(new));
        let [before, after] = [old, new].map(|it| it.node.flag("deprecated"));
        if !is.is_deprecated() {
            self.note(site.clone(), Note::deprecation(before, after));
        }
        let is_compound = (was.types() & is.types()).meets(Types::ARRAY | Types::OBJECT);
        let before = encoding(old, self.old.operation.is_swagger(), is_compound);
        let after = encoding(new, self.new.operation.is_swagger(), is_compound);
        if before != after {
            let message = format!("is now encoded as {after}, not as {before}");
            let note = Note::new(Safety::Breaking, ChangeKind::EncodingChanged, message);
            self.note(site.clone(), note);
        }
        for flag in ["allowEmptyValue", "allowReserved"] {
            if site.direction() == Direction::Request && old.node.flag(flag) && !new.node.flag(flag)
            {
                let message = format!("{flag} is now false");
                let note = Note::new(Safety::Breaking, ChangeKind::EncodingChanged, message);
                self.note(site.clone(), note);
            }
        }
        self.shapes(site, was, is);
    }
}

/// How the value is written, in the words of OpenAPI 3.
fn encoding(parameter: &Parameter<'_>, is_swagger: bool, is_compound: bool) -> String {
    let node = &parameter.node;
    if let Some((media_type, _)) = node.entries("content").first() {
        return (*media_type).to_owned();
    }
    let usual = match parameter.place {
        "query" | "cookie" => "form",
        _ => "simple",
    };
    let (style, is_exploded) = match node.str("collectionFormat") {
        Some("multi") => ("form", true),
        Some("ssv") => ("spaceDelimited", false),
        Some("tsv") => ("tabDelimited", false),
        Some("pipes") => ("pipeDelimited", false),
        _ if is_swagger => (usual, false),
        _ => {
            let style = node.str("style").unwrap_or(usual);
            (
                style,
                node.value["explode"].as_bool().unwrap_or(style == "form"),
            )
        }
    };
    match style {
        "label" | "matrix" if !is_compound => style.to_owned(),
        _ if !is_compound => "plain text".to_owned(),
        _ if is_exploded && style != "deepObject" => format!("exploded {style}"),
        _ => style.to_owned(),
    }
}
