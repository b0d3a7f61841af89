//! Single sign-on, and JWTs from CI, against an issuer of the test's own.

mod issuer;
mod sessions;
mod settings;
mod sign_in;
mod workloads;
