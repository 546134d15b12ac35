//! What the fuzz targets share with the test suite, under the module paths that it has there.

pub mod checks;
#[path = "../suite/generator/mod.rs"]
mod generator;
#[path = "../suite/support"]
pub mod support {
    pub mod agreement;
}
