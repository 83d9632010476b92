//! Generates `include/drtopk.h`, and checks that the committed one is current.

use std::path::Path;
use std::{env, fs};

use cbindgen::{Builder, Config, DocumentationStyle, Language, SortKey, Style};

fn generate(folder: &Path) -> String {
    let config = Config {
        language: Language::C,
        style: Style::Both,
        documentation_style: DocumentationStyle::C99,
        sort_by: SortKey::None,
        line_length: 100,
        tab_width: 4,
        cpp_compat: true,
        usize_is_size_t: true,
        no_includes: true,
        // Before and after what cbindgen writes come the contract, and the inline functions.
        header: Some(include_str!("head.h").trim_end().to_owned()),
        after_includes: Some(format!(
            "// The version of this header.\n\
             #define DRTOPK_VERSION_MAJOR {}\n\
             #define DRTOPK_VERSION_MINOR {}\n\
             #define DRTOPK_VERSION_PATCH {}",
            env!("CARGO_PKG_VERSION_MAJOR"),
            env!("CARGO_PKG_VERSION_MINOR"),
            env!("CARGO_PKG_VERSION_PATCH"),
        )),
        trailer: Some(include_str!("tail.h").to_owned()),
        ..Config::default()
    };

    let builder = Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    let mut header = Vec::new();
    builder.generate().unwrap().write(&mut header);
    String::from_utf8(header).unwrap()
}

#[test]
fn is_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (path, generated) = (folder.join("include/drtopk.h"), generate(folder));
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == generated,
        "drtopk.h is stale: run `UPDATE_HEADER=1 cargo test --package drtopk-capi`, and commit it"
    );
}
