//! The web pages, rendered on the server.
//!
//! # Adding a page
//!
//! 1. Write a module with `routes`, and list it in [`routes`] below.
//!    - `routes.page(PATH, handler)` on the path of an API `GET`, spelled the same, is what a
//!      browser gets there. It needs the access that the endpoint needs, and `call.api().await?`
//!      is the JSON that the endpoint answers. On any other path it is a route of its own, and
//!      declares `.access(..)`.
//!    - `routes.form(PATH, handler)` takes a form's `POST`, and declares `.access(..)`. The fields are in
//!      `Query::parse`'s format, and [`redirect`] answers it. `http` refuses other sites' forms.
//!    - The query parameter `view` is taken: `view=api` asks for the API browser, which a `GET`
//!      without a page always gets, and `view=raw` for the API's own answer.
//! 2. End the handler with `Screen::new("template", title).under(Section::Matrix).show(&call, data)`.
//!    An `Err` becomes an error page.
//! 3. Write `templates/NAME.hbs`, and list it in `templates.rs`. It fills `<main>`, and is also a
//!    partial. `{{> pager pager}}` shows a [`Pager`]. Never write `{{{ }}}` around a user's text.
//!    [`inline`] lists what `{{url}}`, `{{status}}`, `{{time}}` and the like do.
//! 4. Use the classes of `assets/components.css`, each with its markup in a comment. Put a page's own
//!    rules in a file that `assets.rs` lists. The policy allows no script, and no `style` attribute.

mod admin;
mod application;
mod assets;
mod browser;
mod changes;
mod contract;
mod deliveries;
mod environments;
mod gate;
mod graph;
mod home;
mod inline;
mod matrix;
mod pact;
mod pager;
mod screen;
mod sign_on;
mod templates;
mod visitor;
mod webhooks;

pub(crate) use browser::browse;
use pager::Pager;
pub(crate) use screen::failure;
use screen::{Screen, Section, redirect};

use crate::http::Routes;

/// Adds the pages to the API's endpoints.
pub(crate) fn routes(mut routes: Routes) -> Routes {
    let groups = [
        admin::routes,
        assets::routes,
        browser::routes,
        changes::routes,
        contract::routes,
        deliveries::routes,
        gate::routes,
        matrix::routes,
        pact::routes,
        webhooks::routes,
        home::routes,
        application::routes,
        environments::routes,
        graph::routes,
        sign_on::routes,
    ];
    for add in groups {
        add(&mut routes);
    }
    routes
}
