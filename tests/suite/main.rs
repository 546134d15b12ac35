//! The integration tests, in one binary so that Cranelift is linked only once.

mod bounds;
mod compare;
mod course_listings;
mod debug;
mod embedding;
mod front_ends;
mod fuzzed;
mod generated;
mod generator;
mod hints;
mod library;
mod limits;
mod observing;
mod passes;
mod programs;
mod repl;
mod report;
mod residuals;
mod saved_files;
mod specialize;
mod ssa;
mod support;
mod tiering;
mod timeouts;
