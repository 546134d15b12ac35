//! The integration tests, in one binary so that Cranelift is linked only once.

mod programs;
mod support;
