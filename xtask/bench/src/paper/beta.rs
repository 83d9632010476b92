//! How many delegates a subrange should have.

use anyhow::Result;

use super::setup::{Setup, greatest_k, ks, pipeline};
use crate::case::Case;
use crate::input::Input;
use crate::report::{Cell, Table};

const BETAS: [u32; 5] = [1, 2, 3, 4, 8];
/// The paper's speed-up from β = 2, at its greatest k.
const PUBLISHED: f64 = 1.41;

pub fn run(setup: &Setup) -> Result<()> {
    let input = setup.generate(Input::UNIFORM);
    let mut headers = ["k", "β = 1, ÷ read limit", "Paper: β = 2"].map(String::from).to_vec();
    headers.extend(BETAS[1..].iter().map(|beta| format!("β = {beta}")));
    let mut table = Table::new(setup.caption("The speed-up over β = 1, on UD."), &headers);
    for k in ks(setup.len) {
        let cases = BETAS.map(|beta| Case { beta: Some(beta), ..pipeline(k) });
        let times = setup.race(input.view(), cases)?;
        let published = (k == greatest_k(setup.len)).then_some(PUBLISHED);
        let speed_ups = (1..BETAS.len()).map(|beta| Some(times.ratio(0, beta)));
        let figures = [Some(times.ratio(0, times.last())), published].into_iter().chain(speed_ups);
        table.push_named(k, figures.map(|it| it.map(|it| Cell::fixed(it, 2))));
    }
    setup.report.table("paper-beta", &table)
}
