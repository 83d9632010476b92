//! A table that people read as Markdown, and programs as CSV.

pub struct Table {
    caption: String,
    headers: Vec<String>,
    rows: Vec<Vec<Cell>>,
    /// The headers of the columns that a page of the docs leaves out.
    off_the_page: Vec<&'static str>,
}

#[derive(Clone)]
pub struct Cell {
    pub shown: String,
    /// A figure in full and without its unit, for the CSV.
    pub figure: Option<f64>,
}

/// A row, from things that convert to cells.
#[macro_export]
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { vec![$($crate::report::Cell::from($cell)),*] };
}

impl Table {
    pub fn new(caption: impl Into<String>, headers: &[impl ToString]) -> Self {
        let headers = headers.iter().map(ToString::to_string).collect();
        // Our targets say nothing to a user.
        let off_the_page = vec!["Target", "Met"];
        Self { caption: caption.into(), headers, rows: Vec::new(), off_the_page }
    }

    /// Keeps these columns too out of the docs. A ratio is a median over rounds, so beside both of its
    /// times it would seem to be a wrong division.
    pub fn off_the_page(mut self, headers: &[&'static str]) -> Self {
        self.off_the_page.extend(headers);
        self
    }

    /// The table as the docs show it.
    pub fn for_the_page(&self) -> Self {
        let is_shown = |&column: &usize| !self.off_the_page.contains(&&*self.headers[column]);
        let columns = Vec::from_iter((0..self.headers.len()).filter(is_shown));
        let headers = Vec::from_iter(columns.iter().map(|&column| &self.headers[column]));
        let mut table = Self::new(&self.caption, &headers);
        for row in &self.rows {
            table.push(columns.iter().map(|&column| row[column].clone()).collect());
        }
        table
    }

    pub fn push(&mut self, row: Vec<Cell>) {
        assert_eq!(row.len(), self.headers.len());
        self.rows.push(row);
    }

    /// Adds a row that starts with its name.
    pub fn push_named(
        &mut self,
        name: impl Into<Cell>,
        rest: impl IntoIterator<Item = impl Into<Cell>>,
    ) {
        self.push([name.into()].into_iter().chain(rest.into_iter().map(Into::into)).collect());
    }

    pub fn markdown(&self) -> String {
        let line = |cells: Vec<&str>| {
            let escaped: Vec<_> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
            format!("| {} |\n", escaped.join(" | "))
        };
        let has_figures = |column: usize| self.rows.iter().any(|row| row[column].figure.is_some());
        let rule: String = (0..self.headers.len())
            .map(|it| if has_figures(it) { "--:|" } else { "---|" })
            .collect();
        let headers = line(self.headers.iter().map(String::as_str).collect());
        let rows: String =
            self.rows.iter().map(|row| line(row.iter().map(|it| &*it.shown).collect())).collect();
        format!("{}\n\n{headers}|{rule}\n{rows}", self.caption)
    }

    pub fn csv(&self) -> String {
        let quoted = |text: &String| match text.contains([',', '"']) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text.clone(),
        };
        let field = |cell: &Cell| cell.figure.map_or(quoted(&cell.shown), |it| it.to_string());
        let headers: Vec<String> = self.headers.iter().map(quoted).collect();
        let rows = self.rows.iter().map(|row| row.iter().map(field).collect());
        [headers].into_iter().chain(rows).map(|fields| fields.join(",") + "\n").collect()
    }
}

impl Cell {
    pub fn fixed(figure: f64, decimals: usize) -> Self {
        Self { shown: format!("{figure:.decimals$}"), figure: Some(figure) }
    }

    pub fn whole(figure: u64) -> Self {
        Self { shown: with_commas(figure as usize), figure: Some(figure as f64) }
    }

    pub fn percent(share: f64) -> Self {
        let cell = Self::from(100.0 * share);
        Self { shown: cell.shown + "%", ..cell }
    }
}

/// Three significant digits, or all that stand before the point.
impl From<f64> for Cell {
    fn from(figure: f64) -> Self {
        let magnitude = if figure == 0.0 { 2.0 } else { figure.abs().log10().floor() };
        Self::fixed(figure, (2.0 - magnitude) as usize)
    }
}

impl From<usize> for Cell {
    fn from(figure: usize) -> Self {
        Self { shown: count(figure), figure: Some(figure as f64) }
    }
}

impl From<u32> for Cell {
    fn from(figure: u32) -> Self {
        Self::fixed(figure.into(), 0)
    }
}

impl From<String> for Cell {
    fn from(shown: String) -> Self {
        Self { shown, figure: None }
    }
}

impl From<&str> for Cell {
    fn from(shown: &str) -> Self {
        shown.to_owned().into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(cell: Option<T>) -> Self {
        cell.map_or_else(|| "".into(), Into::into)
    }
}

/// A count as the docs write it: 50, 2^10 or 100,000.
pub fn count(count: usize) -> String {
    match count {
        16.. if count.is_power_of_two() => format!("2^{}", count.ilog2()),
        _ => with_commas(count),
    }
}

pub fn with_commas(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", with_commas(count / 1000), count % 1000),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_page_has_fewer_columns_than_the_csv() {
        let mut table =
            Table::new("", &["Case", "Its ms", "Lead", "Met"]).off_the_page(&["Its ms"]);
        table.push(cells!["a", 8_u32, 4_u32, "yes"]);
        assert_eq!(table.csv(), "Case,Its ms,Lead,Met\na,8,4,yes\n");
        assert_eq!(table.for_the_page().csv(), "Case,Lead\na,4\n");
    }
}
