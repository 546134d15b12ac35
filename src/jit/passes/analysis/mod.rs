//! What several passes need to know about a graph.

pub mod available;
pub mod dependence;
pub mod induction;
pub mod interval;
pub mod premises;
pub mod ranges;
