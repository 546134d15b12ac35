//! The integration tests, in one binary so that Cranelift is linked only once.

mod course_listings;
mod generated;
mod generator;
mod programs;
mod support;
mod tiering;
