//! API tokens, and the teams that own applications.

mod teams;
mod tokens;

pub use teams::Team;
pub use tokens::{IssuedToken, NewToken, Token, TokenStatus};
