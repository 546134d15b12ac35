//! The integration tests, in one binary so that Cranelift is linked only once.

mod generated;
mod generator;
mod programs;
mod support;
mod tiering;
