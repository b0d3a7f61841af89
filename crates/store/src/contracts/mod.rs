//! Provider contracts: the schemas that provider versions publish, and how pacts compare with them.

mod comparing;
mod documents;
mod evidence;

pub use comparing::Comparison;
pub(crate) use comparing::Fresh;
pub use documents::{
    ContractAddress, NewContract, ProviderContract, ProviderContracts, SelfVerification,
};
pub(crate) use evidence::Fallback;
