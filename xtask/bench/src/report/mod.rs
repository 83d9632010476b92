//! Where results go: Markdown to stdout, progress to stderr, and CSV and SVG to a folder.

mod axis;
mod bars;
mod canvas;
mod lines;
mod table;

use std::fmt::Display;
use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Instant;

use anyhow::{Context, Result};

pub use self::axis::Scale;
pub use self::bars::{Bar, Bars};
pub use self::lines::Lines;
pub use self::table::{Cell, Table, count, with_commas};

#[derive(clap::Args)]
pub struct Report {
    /// The folder for CSV files and plots
    #[arg(long, global = true, value_name = "FOLDER", default_value = "target/bench")]
    pub out: PathBuf,

    /// In this Markdown file, replace what stands between `<!-- NAME -->` and `<!-- end -->` with
    /// the table that is saved as NAME.csv
    #[arg(long, global = true, value_name = "FILE")]
    pub update: Option<PathBuf>,
}

impl Report {
    pub fn table(&self, name: &str, table: &Table) -> Result<()> {
        let markdown = table.markdown();
        println!("### {name}\n\n{markdown}");
        self.save(&format!("{name}.csv"), &table.csv())?;
        if let Some(path) = &self.update {
            let context = || format!("cannot update {}", path.display());
            if let Some(page) =
                splice(&fs::read_to_string(path).with_context(context)?, name, &markdown)
            {
                fs::write(path, page).with_context(context)?;
            }
        }
        Ok(())
    }

    pub fn save(&self, file_name: &str, contents: &str) -> Result<()> {
        let path = self.out.join(file_name);
        progress(format_args!("writing {}", path.display()));
        (fs::create_dir_all(&self.out).and_then(|()| fs::write(&path, contents)))
            .with_context(|| format!("cannot write {}", path.display()))
    }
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
