//! The stylesheet and the icon, which are inside the binary.

use std::future::ready;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::LazyLock;

use axum::http::header;

use crate::http::{Access, Call, Media, Reply, Routes};

const STYLESHEET: &str = concat!(
    include_str!("../../assets/base.css"),
    include_str!("../../assets/components.css"),
    include_str!("../../assets/results.css"),
    include_str!("../../assets/overviews.css"),
    include_str!("../../assets/admin.css"),
);

const ICON: &str = include_str!("../../assets/icon.svg");

/// Changes with the assets. Pages ask for them by it, so a browser can keep them for good.
pub(super) static EDITION: LazyLock<String> = LazyLock::new(|| {
    let mut hasher = DefaultHasher::new();
    (STYLESHEET, ICON).hash(&mut hasher);
    format!("{:x}", hasher.finish())
});

pub(super) fn routes(routes: &mut Routes) {
    for (path, media, text) in [
        ("/assets/handfast.css", &[Media::Css], STYLESHEET),
        ("/assets/icon.svg", &[Media::Svg], ICON),
        // Browsers ask for this when they show something that is not a page.
        ("/favicon.ico", &[Media::Svg], ICON),
    ] {
        let serve = move |call: Call| {
            // During an upgrade, a broker may be asked for the edition of another.
            let keeping = match call.query.get("v") == Some(EDITION.as_str()) {
                true => "public, max-age=31536000, immutable",
                false => "no-cache",
            };
            let reply = Reply::rendered(text.to_owned());
            ready(Ok(reply.header(header::CACHE_CONTROL, keeping)))
        };
        routes
            .get(path, serve)
            .produces(media)
            .access(Access::Anyone);
    }
}
