//! The tables and the plot of the comparison.

use anyhow::Result;

use super::Contest::{self, Batch, LargeK, ManyRows, OneRow, SmallK};
use crate::peers::entrant::{Call, Entrant, Threaded};
use crate::report::{Bar, Bars, Cell, Report, Table};
use crate::scoreboard::met;
use crate::timing::median;
use crate::{cells, machine};

/// One race. Times are for one call.
pub struct Outcome<'a> {
    pub contest: Contest,
    pub case: String,
    pub call: &'a Call,
    /// Whether we split the input among threads for it.
    pub split: bool,
    pub runs: usize,
    pub our_ms: f64,
    pub ms: f64,
    pub limit_ms: f64,
    /// Its time over ours.
    pub ratio: f64,
}

pub fn save(report: &Report, entrants: &[&Entrant], outcomes: &[Outcome]) -> Result<()> {
    let contests: Vec<&[Outcome]> = outcomes.chunk_by(|a, b| a.contest == b.contest).collect();
    report.table("peers-races", &races(outcomes))?;
    report.table("peers-calls", &calls(entrants))?;
    report.table("peers", &summary(entrants, &contests))?;
    report.table("peers-targets", &targets(outcomes))?;
    report.plot("peers", &plot(&contests).svg()?)
}

fn races(outcomes: &[Outcome]) -> Table {
    let mut table = Table::new(
        format!("Every race, on uniform `f32`. {}.", machine::cpu()),
        &["Case", "Peer", "Call", "Split", "Runs", "Time, ms", "drtopk, ms", "Limit, ms", "Ratio"],
    );
    for &Outcome { ref case, call, split, runs, our_ms, ms, limit_ms, ratio, .. } in outcomes {
        let split = if split { "yes" } else { "no" };
        table.push(cells![
            &**case,
            &*call.peer,
            &*call.code,
            split,
            runs as u32,
            ms,
            our_ms,
            limit_ms,
            ratio
        ]);
    }
    table
}

fn calls(entrants: &[&Entrant]) -> Table {
    let mut table = Table::new(
        "Every answer is sorted and checked. Unlike drtopk, a peer may break ties as it likes.",
        &["Peer", "Version", "Call", "Returns", "Its own threads"],
    );
    for Entrant { call, .. } in entrants {
        let threads = match call.threaded {
            Threaded::Never => "one",
            Threaded::Rows => "one to a row",
            Threaded::Always => "all",
        };
        table.push(cells![&*call.peer, &*call.version, &*call.code, &*call.returns, threads]);
    }
    table
}

fn summary(entrants: &[&Entrant], contests: &[&[Outcome]]) -> Table {
    let headers: Vec<&str> =
        ["Library"].into_iter().chain(contests.iter().map(|it| &*it[0].case)).collect();
    let caption = format!(
        "drtopk's lead over each library's fastest call, on uniform `f32`. {}.",
        machine::cpu()
    );
    let mut table = Table::new(caption, &headers);
    table.push_named("**drtopk, ms**", contests.iter().map(|it| our_ms(it)));
    table.push_named("**drtopk, reads**", contests.iter().map(|it| our_reads(it)));
    for peer in entrants.chunk_by(|a, b| a.call.peer == b.call.peer).map(|it| &it[0].call.peer) {
        let cell = |contest: &&[Outcome]| {
            nearest(contest.iter().filter(|it| it.call.peer == *peer && !it.split)).map(lead)
        };
        table.push_named(&**peer, contests.iter().map(cell));
    }
    let cell = |contest: &&[Outcome]| {
        let with_name = |it: &Outcome| Cell {
            shown: format!("{}, {}", lead(it).shown, it.call.peer.trim_start_matches("Rust's ")),
            ..lead(it)
        };
        nearest(contest.iter().filter(|it| it.split)).map(with_name)
    };
    table.push_named("The fastest, split among threads by hand", contests.iter().map(cell));
    table
}

fn targets(outcomes: &[Outcome]) -> Table {
    const ROW_PEERS: &[&str] = &["Faiss", "PyTorch"];
    let targets: [(Contest, &[&str], f64); 6] = [
        (SmallK, &[], 8.0),
        (LargeK, &[], 8.0),
        (SmallK, &["PyTorch"], 100.0),
        (SmallK, &["`argpartition`"], 100.0),
        (OneRow, ROW_PEERS, 3.0),
        (ManyRows, ROW_PEERS, 3.0),
    ];
    let mut table = Table::new(
        "How many times as fast drtopk is: against calls as they come, and when we may also split \
         the input among threads for a call that uses only one.",
        &[
            "Case",
            "Against",
            "Target",
            "Peer",
            "As it comes",
            "Met",
            "Peer",
            "With splitting",
            "Met",
        ],
    );
    for (contest, peers, target) in targets {
        let races = outcomes.iter().filter(|it| it.contest == contest);
        let races =
            races.filter(|it| peers.is_empty() || peers.iter().any(|name| it.call.mentions(name)));
        let (Some(own), Some(any)) =
            (nearest(races.clone().filter(|it| !it.split)), nearest(races))
        else {
            continue;
        };
        let against =
            if peers.is_empty() { "the fastest peer".into() } else { peers.join(" and ") };
        let verdict = |it: &Outcome| cells![&*it.call.peer, it.ratio, met(it.ratio >= target)];
        table.push(
            [cells![&*own.case, against, Cell::fixed(target, 0)], verdict(own), verdict(any)]
                .concat(),
        );
    }
    table
}

/// A long vector and a batch of rows, with each call as it comes.
fn plot(contests: &[&[Outcome]]) -> Bars {
    let panel = |contest: &&[Outcome]| {
        let peers = contest.chunk_by(|a, b| a.call.peer == b.call.peer);
        let peers = peers.filter_map(|races| nearest(races.iter().filter(|it| !it.split)));
        let bar = |it: &Outcome| Bar {
            name: it.call.peer.replace('`', ""),
            length: it.ratio,
            label: format!("{}×", lead(it).shown),
            stands_out: false,
        };
        let label = format!("1× ({} ms)", Cell::from(our_ms(contest)).shown);
        let ours = Bar { name: "drtopk".into(), length: 1.0, label, stands_out: true };
        let mut bars: Vec<Bar> = peers.map(bar).chain([ours]).collect();
        bars.sort_by(|a, b| a.length.total_cmp(&b.length));
        (contest[0].case.clone(), bars)
    };
    let shown = contests.iter().filter(|it| matches!(it[0].contest, SmallK | Batch));
    Bars {
        title: "Time for the sorted top k, as a multiple of drtopk's. Shorter is better.".into(),
        panels: shown.map(panel).collect(),
        mark: None,
        note: format!(
            "Uniform f32, with indices. Each library's fastest call, with the threads that it starts \
             itself. {}.",
            machine::cpu()
        ),
    }
}

/// The race that we lead by least.
fn nearest<'a>(races: impl IntoIterator<Item = &'a Outcome<'a>>) -> Option<&'a Outcome<'a>> {
    races.into_iter().min_by(|a, b| a.ratio.total_cmp(&b.ratio))
}

fn lead(race: &Outcome) -> Cell {
    Cell::fixed(race.ratio, usize::from(race.ratio < 9.95))
}

fn our_ms(contest: &[Outcome]) -> f64 {
    median(contest.iter().map(|it| it.our_ms))
}

fn our_reads(contest: &[Outcome]) -> f64 {
    median(contest.iter().map(|it| it.our_ms / it.limit_ms))
}
