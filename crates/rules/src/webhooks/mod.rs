//! What a webhook is, what it sends, where it may send it, and when to try again.

mod commits;
mod credentials;
mod event;
mod guard;
mod presets;
mod request;
mod retry;
mod scrub;
mod template;

pub use commits::{commit_of, is_whole_commit};
pub use credentials::{Credentials, HIDDEN, conceal_fields, is_credential_header};
pub use event::{Event, Occasion, Outcome, Side};
pub use guard::{HostRule, Whitelists, is_public};
pub use presets::{Forge, Preset, Purpose};
pub use request::{Fault, Request};
pub use retry::Schedule;
pub use scrub::Scrubber;
pub use template::{Parameter, is_secret_name};
