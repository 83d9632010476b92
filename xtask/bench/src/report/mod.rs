//! Where results go: Markdown to stdout, progress to stderr, and CSV and SVG to a folder.

mod axis;
mod bars;
mod canvas;
mod heat_map;
mod lines;
mod table;

use std::fmt::Display;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Instant;

use anyhow::{Context, Result};

pub use self::axis::Scale;
pub use self::bars::{Bar, Bars};
pub use self::heat_map::HeatMap;
pub use self::lines::{Lines, extent};
pub use self::table::{Cell, Table, count, with_commas};

#[derive(clap::Args)]
pub struct Report {
    /// The folder for CSV files and plots
    #[arg(long, global = true, value_name = "FOLDER", default_value = "target/bench")]
    pub out: PathBuf,

    /// In this Markdown file, replace what stands between `<!-- NAME -->` and `<!-- end -->` with
    /// the table that is saved as NAME.csv, without its targets, and replace each plots/NAME.svg that it shows
    #[arg(long, global = true, value_name = "FILE", value_parser = existing_file)]
    pub update: Option<PathBuf>,
}

impl Report {
    pub fn table(&self, name: &str, table: &Table) -> Result<()> {
        self.save(&format!("{name}.csv"), &table.csv())?;
        writeln!(io::stdout(), "### {name}\n\n{}", table.markdown())?;
        let Some(page) = &self.update else { return Ok(()) };
        let updated = splice(&fs::read_to_string(page)?, name, &table.for_the_page().markdown());
        updated.map_or(Ok(()), |text| write(page, &text))
    }

    pub fn plot(&self, name: &str, svg: &str) -> Result<()> {
        self.save(&format!("{name}.svg"), svg)?;
        let link = format!("plots/{name}.svg");
        match &self.update {
            Some(page) if fs::read_to_string(page)?.contains(&format!("({link})")) => {
                write(&page.with_file_name(link), svg)
            }
            _ => Ok(()),
        }
    }

    pub fn save(&self, file_name: &str, contents: &str) -> Result<()> {
        write(&self.out.join(file_name), contents)
    }
}

/// Refuses a mistyped name before the measurements, and not after them.
fn existing_file(name: &str) -> Result<PathBuf, &'static str> {
    if Path::new(name).is_file() { Ok(name.into()) } else { Err("there is no such file") }
}

fn write(path: &Path, contents: &str) -> Result<()> {
    progress(format_args!("writing {}", path.display()));
    (path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, contents)))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// `None` if the page has no place for this table.
fn splice(page: &str, name: &str, markdown: &str) -> Option<String> {
    let (start, end) = (format!("<!-- {name} -->\n"), "<!-- end -->");
    let (before, rest) = page.split_once(&start)?;
    let (_, after) = rest.split_once(end)?;
    Some(format!("{before}{start}{markdown}\n{end}{after}"))
}

pub fn progress(step: impl Display) {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    eprintln!("[{:4} s] {step}", START.elapsed().as_secs());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_named_table_is_replaced() {
        let page = |b: &str| format!("<!-- a -->\nA\n<!-- end -->\n<!-- b -->\n{b}<!-- end -->\nZ");
        assert_eq!(splice(&page("old\n"), "b", "new\n"), Some(page("new\n\n")));
        assert_eq!(splice(&page(""), "c", "new\n"), None);
    }
}
