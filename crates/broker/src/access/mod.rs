//! Who is calling, and whether they may. Every request passes through [`admit`] and [`authorise`].

mod authorise;
mod identify;
pub(crate) mod oidc;
mod passwords;
pub(crate) mod sign_on;
mod tokens;
pub(crate) mod workload;

pub(crate) use authorise::{Access, Subject, admit, authorise, team_of_secret, team_of_webhook};
pub(crate) use identify::identify;
pub(crate) use passwords::Users;
pub(crate) use tokens::Tokens;

pub(crate) const FIRST_ADMIN: &str = "The first admin token is made on the server, with \
    `broker token create --name NAME --role admin --database-url URL`.";
