//! The real binaries against a real broker.

mod calling;
mod can_i_deploy;
mod compare;
mod data;
mod deployments;
mod durability;
mod explaining;
mod help;
mod impact;
mod managing;
mod network;
mod plan;
mod provider_contracts;
mod publish;
#[path = "../../../client/tests/client/self_signed.rs"]
mod self_signed;
mod stub;
mod team;
mod verify;
mod webhooks;
