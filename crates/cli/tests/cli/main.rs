//! The real binaries against a real broker.

mod calling;
mod can_i_deploy;
mod deployments;
mod publish;
mod team;
mod verify;
