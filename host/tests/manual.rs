//! The docs tell the truth: their commands print what they show, their C is the examples' own, and
//! their links lead somewhere. `UPDATE_DOCS=1` writes the commands' output into the pages.

#![cfg(unix)]

use std::fs::{self, File};
use std::io::Read;
use std::os::fd::{FromRawFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, ptr};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Every Markdown file, with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let folders = ["", "docs", "docs/internals", "datasets", "fuzz"];
    let paths = folders.iter().flat_map(|folder| fs::read_dir(root().join(folder)).unwrap());
    let paths = paths.map(|entry| entry.unwrap().path());
    let pages = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// The text of each code block in this language.
fn blocks<'a>(page: &'a str, language: &str) -> impl Iterator<Item = &'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// What a shell command shows on a terminal, where its output and its notes meet.
fn on_a_terminal(command: &str, folder: &Path) -> String {
    let (mut screen, mut terminal) = (0, 0);
    let (name, settings, size) = (ptr::null_mut(), ptr::null_mut(), ptr::null_mut());
    // SAFETY: `openpty` writes two new descriptors to the locals, and nothing else owns them.
    let (mut screen, terminal) = unsafe {
        assert_eq!(libc::openpty(&raw mut screen, &raw mut terminal, name, settings, size), 0);
        (File::from_raw_fd(screen), OwnedFd::from_raw_fd(terminal))
    };
    let programs = Path::new(env!("CARGO_BIN_EXE_drtopk")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), env::var("PATH").unwrap());
    // A dumb terminal gets no progress bar.
    let mut shell = (Command::new("sh").args(["-c", command]).current_dir(folder))
        .envs([("PATH", &*path), ("TERM", "dumb")])
        .stdin(Stdio::null())
        .stdout(terminal.try_clone().unwrap())
        .stderr(terminal)
        .spawn()
        .unwrap();

    // On Linux, the end of a terminal's output is an error.
    let mut shown = Vec::new();
    screen.read_to_end(&mut shown).ok();
    let shown = String::from_utf8(shown).unwrap().replace("\r\n", "\n");
    assert!(shell.wait().unwrap().success(), "`{command}` failed:\n{shown}");
    shown
}

/// The block with each command's real output. A command follows `$ `, and may have a here-document.
fn replay(block: &str, folder: &Path) -> String {
    let (mut transcript, mut lines) = (String::new(), block.split_inclusive('\n'));
    while let Some(line) = lines.next() {
        let Some(command) = line.strip_prefix("$ ") else { continue };
        let mut command = command.to_owned();
        if command.ends_with("<<EOF\n") {
            command.extend(lines.by_ref().take_while(|&line| line != "EOF\n").chain(["EOF\n"]));
        }
        transcript += &format!("$ {command}{}", on_a_terminal(&command, folder));
    }
    transcript
}

#[test]
fn commands_print_what_the_pages_show() {
    let mut count = 0;
    for (path, page) in pages() {
        let folder = tempfile::tempdir().unwrap();
        for block in blocks(&page, "console") {
            let transcript = replay(block, folder.path());
            if env::var_os("UPDATE_DOCS").is_some() {
                let updated = fs::read_to_string(&path).unwrap().replacen(block, &transcript, 1);
                fs::write(&path, updated).unwrap();
            } else {
                assert!(block == transcript, "{} should show:\n{transcript}", path.display());
            }
            count += 1;
        }
    }
    assert!(count > 0);
}

#[test]
fn c_is_quoted_from_the_examples() {
    let unindented = |code: &str| Vec::from_iter(code.lines().map(str::trim)).join("\n");
    let page = fs::read_to_string(root().join("docs/c.md")).unwrap();
    for (language, example) in [("c", "top_k.c"), ("cpp", "on_device.cpp")] {
        let source = fs::read_to_string(root().join("capi/examples").join(example)).unwrap();
        let excerpt = blocks(&page, language).next().unwrap();
        assert!(unindented(&source).contains(&unindented(excerpt)), "{example} has changed");
    }
}

/// The name by which a link finds a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.chars().filter(|&it| it.is_alphanumeric() || " -_".contains(it));
    kept.collect::<String>().trim().to_lowercase().replace(' ', "-")
}

fn without_code_blocks(page: &str) -> String {
    page.split("```").step_by(2).collect()
}

#[test]
fn links_lead_somewhere() {
    let mut broken = Vec::new();
    for (path, page) in pages() {
        let prose = without_code_blocks(&page);
        let links = prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = || {
                let prose = without_code_blocks(&fs::read_to_string(&target).unwrap());
                prose.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            if !(target.exists() && (heading.is_empty() || has_heading())) {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
