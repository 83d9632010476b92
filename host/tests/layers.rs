//! The layers of docs/internals/architecture.md, checked in the source: each front end has only the public API.

use std::fs;
use std::path::{Path, PathBuf};

/// What only the edge of a program may do.
const PROCESS: &[&str] = &[
    "clap",
    "anyhow",
    "indicatif",
    "mpi",
    "print",
    "println",
    "eprint",
    "eprintln",
    "dbg",
    "stdout",
    "stderr",
    "exit",
    "signal",
    "sigaction",
    "global_allocator",
    "set_hook",
    "build_global",
];
/// What only `files/` may do.
const INPUT: &[&str] = &["drtopk_datasets", "files", "fs", "File"];

/// The Rust files at or under `path`, which is relative to this crate. A missing folder has none.
fn sources(path: impl AsRef<Path>) -> Vec<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|it| it == "rs").then_some(path)),
    }
}

/// The library's files, without its tests.
fn library() -> Vec<PathBuf> {
    let others = [sources("src/bin"), sources("src/tests")].concat();
    sources("src").into_iter().filter(|path| !others.contains(path)).collect()
}

/// The code of a file without its comments, its strings and the unit tests at its end.
fn code(source: &str) -> String {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let source = source.replace(r"\\", "").replace("\\\"", "").replace("'\"'", "");
    let (mut code, mut rest) = (String::new(), &*source);
    while let Some(start) = [rest.find("//"), rest.find('"')].into_iter().flatten().min() {
        code += &rest[..start];
        let end = if rest[start..].starts_with('"') { '"' } else { '\n' };
        rest = rest[start + 1..].split_once(end).map_or("", |(_, after)| after);
        code.push(' ');
    }
    code + rest
}

/// Those of `names` that `source` has as identifiers.
fn uses<'a>(source: &str, names: &[&'a str]) -> Vec<&'a str> {
    let code = code(source);
    let words = Vec::from_iter(code.split(|it: char| !it.is_alphanumeric() && it != '_'));
    names.iter().copied().filter(|name| words.contains(name)).collect()
}

#[track_caller]
fn assert_none_uses(files: &[PathBuf], names: &[&str]) {
    for path in files {
        let found = uses(&fs::read_to_string(path).unwrap(), names);
        assert!(found.is_empty(), "{} must not use {found:?}", path.display());
    }
}

/// Fails if `files` have this in their code, however it is spaced.
#[track_caller]
fn assert_none_has(files: &[PathBuf], text: &str) {
    for path in files {
        let code = code(&fs::read_to_string(path).unwrap()).replace(char::is_whitespace, "");
        assert!(!code.contains(text), "{} must not have {text}", path.display());
    }
}

#[test]
fn the_check_sees_code_and_nothing_else() {
    let source =
        "// exit \"\nuse anyhow::Result; f(\"clap // \\\" mpi\", '\"'); eprintln!(); exits()";
    assert_eq!(uses(source, PROCESS), ["anyhow", "eprintln"]);
    for folder in ["src/bin", "src/files", "src/plan", "src/cpu", "src/cuda"] {
        assert!(!sources(folder).is_empty(), "{folder} has moved");
    }
}

#[test]
fn the_library_has_no_hidden_items() {
    assert_none_has(&library(), "doc(hidden");
}

#[test]
fn the_library_leaves_the_process_alone() {
    assert_none_uses(&library(), PROCESS);
}

#[test]
fn only_the_files_module_reads_files() {
    let readers = [sources("src/files"), sources("src/lib.rs")].concat();
    let others = Vec::from_iter(library().into_iter().filter(|path| !readers.contains(path)));
    assert_none_uses(&others, INPUT);
}

#[test]
fn the_back_ends_use_nothing_that_is_built_on_them() {
    let back_ends = ["src/plan", "src/cpu", "src/cuda"].map(sources).concat();
    assert_none_uses(&back_ends, &["Accumulator", "KnnSearch"]);
    for module in ["crate::axis", "crate::knn", "crate::accumulator"] {
        assert_none_has(&back_ends, module);
    }
}

#[test]
fn the_command_has_no_back_door() {
    let command = sources("src/bin");
    assert_none_uses(&command, &["drtopk_kernels", "include"]);
    assert_none_has(&command, "#[path");
    // It takes the readers' crate for writing, and reads with it only to describe a file.
    let readers = ["Contents", "Array", "Table", "Tiles", "Slabs", "Vectors", "Scan", "Degrees"];
    let others = Vec::from_iter(command.into_iter().filter(|path| !path.ends_with("info.rs")));
    assert_none_uses(&others, &readers);
}

#[test]
fn the_bindings_have_no_back_door() {
    let bindings = ["../python/src", "../capi/src"].map(sources).concat();
    assert_none_uses(&bindings, &["drtopk_kernels", "drtopk_datasets", "files"]);
    assert_none_has(&bindings, "#[path");
}
