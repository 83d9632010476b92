//! Replays the fuzzer's checks on its seeds, and on the inputs that once broke them.

#[path = "../../fuzz/src/lib.rs"]
mod checks;

use std::fs;
use std::path::Path;

fn replay(target: &str, check: fn(&[u8])) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fuzz/inputs").join(target);
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        println!("{}", path.display());
        check(&fs::read(path).unwrap());
    }
}

#[test]
fn arrays() {
    replay("arrays", checks::arrays::check);
}

#[test]
fn columnar() {
    replay("columnar", checks::columnar::check);
}

#[test]
fn json() {
    replay("json", checks::json::check);
}

#[test]
fn numbers() {
    replay("numbers", checks::numbers::check);
}

#[test]
fn text() {
    replay("text", checks::text::check);
}
