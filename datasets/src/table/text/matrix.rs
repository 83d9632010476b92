//! What the header of a sparse matrix promises about its entries.

use crate::Problem;

#[derive(Clone, PartialEq)]
pub(super) struct Matrix {
    /// The numbers of rows and columns.
    pub lens: [u64; 2],
    pub entries: u64,
}

impl Matrix {
    pub fn check_entries(&self, found: u64) -> Result<(), Problem> {
        if found != self.entries {
            let how = format!("it promises {} entries, but has {found}", self.entries);
            return Err(Problem::damaged(how));
        }
        Ok(())
    }
}
