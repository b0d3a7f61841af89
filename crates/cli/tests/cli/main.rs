//! The real binaries against a real broker.

mod access;
mod audit;
mod calling;
mod can_i_deploy;
mod compare;
mod data;
mod deployments;
mod durability;
mod explaining;
mod help;
mod impact;
#[cfg(target_os = "linux")]
mod limits;
mod managing;
mod manual;
mod network;
mod operating;
mod plan;
mod provider_contracts;
mod publish;
mod reference;
mod saving;
#[path = "../../../client/tests/client/self_signed.rs"]
mod self_signed;
mod stub;
mod team;
mod verify;
mod webhooks;
