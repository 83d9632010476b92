//! What must hold of any bytes. The fuzzer searches with these checks, and a test replays them.

pub mod arrays;
pub mod columnar;
pub mod json;
pub mod numbers;
mod table;
pub mod text;

use std::io::Write;

use tempfile::NamedTempFile;

fn save(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}
