//! The flags that every measurement shares.

use crate::report::Report;
use crate::timing::Effort;

#[derive(clap::Args)]
#[command(next_help_heading = "Measuring and reporting")]
pub struct CommonFlags {
    #[command(flatten)]
    pub effort: Effort,
    #[command(flatten)]
    pub report: Report,
}

impl CommonFlags {
    /// The flags that pass these on to a child process.
    pub fn to_args(&self) -> Vec<String> {
        let Self { effort: Effort { runs, seconds }, report: Report { out, update } } = self;
        let update = update.iter().map(|page| format!("--update={}", page.display()));
        let out = format!("--out={}", out.display());
        update.chain([out, format!("--runs={runs}"), format!("--seconds={seconds}")]).collect()
    }
}
