//! What several passes need to know about a graph.

pub mod available;
pub mod induction;
pub mod interval;
pub mod ranges;
