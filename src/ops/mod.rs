//! Whole jobs, put together from the layers below. They return what happened and print nothing.

pub mod compare;
pub mod convert_files;
pub mod export;
pub mod extract;
pub mod grep;
pub mod make_textures;
pub mod notes;
pub mod outline;
pub mod pack;
pub mod params;
mod place;
mod report;
pub mod snapshot;
pub mod survey;
pub mod verify;

pub use report::{OnProgress, Progress, Report};
