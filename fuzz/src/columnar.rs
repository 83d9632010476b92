//! The bytes as Arrow or Parquet.

use drtopk_datasets::{Contents, Format, Kind, OpenOptions, open};

pub fn check(bytes: &[u8]) {
    let file = super::save(bytes);
    for format in [Format::Arrow, Format::Parquet] {
        let options = OpenOptions { format: Some(format), ..OpenOptions::default() };
        let Ok(Contents::Table(table)) = open(file.path(), &options) else { continue };
        let is_numeric = |&column: &usize| !matches!(table.columns[column].kind, Kind::Other(_));
        for column in (0..table.columns.len()).filter(is_numeric).take(3) {
            super::table::check(&table, column);
        }
    }
}
