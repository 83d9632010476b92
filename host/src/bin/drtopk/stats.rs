//! `--stats`.

use std::time::Duration;

use drtopk::{Device, Stage, Stats};
use serde_json::json;

use crate::args::StatsStyle;
use crate::failure::say;

/// Each stage's name for people, and its key in JSON.
const STAGES: [(Stage, &str, &str); 5] = [
    (Stage::Delegates, "delegate pass", "delegates_ms"),
    (Stage::FirstTopK, "first top-k", "first_top_k_ms"),
    (Stage::Concatenate, "concatenate", "concatenate_ms"),
    (Stage::SecondTopK, "second top-k", "second_top_k_ms"),
    (Stage::Sort, "sort", "sort_ms"),
];

pub struct Report {
    pub device: Device,
    pub k: usize,
    pub stats: Stats,
    /// With several ranks: how many, and how long the first spent merging their winners.
    pub cluster: Option<(usize, Duration)>,
    /// On a GPU: the time to load the driver, make a context and compile the kernels.
    pub startup: Option<Duration>,
    /// By the clock, with reading or generating, and without `startup`.
    pub total: Duration,
}

impl Report {
    pub fn print(&self, style: StatsStyle) {
        match style {
            StatsStyle::Text => self.print_text(),
            StatsStyle::Json => say(self.json()),
        }
    }

    fn json(&self) -> serde_json::Value {
        let stats = &self.stats;
        let mut object = json!({
            "device": self.device.to_string(),
            "algorithm": stats.algorithm.name(),
            "alpha": stats.alpha,
            "beta": stats.beta,
            "len": stats.len,
            "k": self.k,
            "delegates": stats.delegates,
            "concatenated": stats.concatenated,
        });
        if let Device::Cpu { threads, simd, .. } = self.device {
            object["threads"] = threads.into();
            object["simd"] = simd.into();
        }
        for (stage, _, key) in STAGES {
            object[key] = milliseconds(stats.time(stage)).into();
        }
        if let Some((ranks, merging)) = self.cluster {
            object["ranks"] = ranks.into();
            object["merge_ms"] = milliseconds(merging).into();
        }
        if let Some(startup) = self.startup {
            object["startup_ms"] = milliseconds(startup).into();
        }
        object["total_ms"] = milliseconds(self.total).into();
        object
    }

    fn print_text(&self) {
        let stats = &self.stats;
        let line = |name: &str, value: String| say(format_args!("{name:<15}{value}"));
        let share = |count: u64| {
            format!("{count} ({:.4}% of the input)", 100.0 * count as f64 / stats.len.max(1) as f64)
        };
        line("device", format!("{} ({})", self.device, crate::devices::describe(&self.device)));
        line("algorithm", stats.algorithm.name().into());
        if let Some(method) = stats.method {
            line("method", method.into());
        }
        if let (Some(alpha), Some(beta)) = (stats.alpha, stats.beta) {
            line("alpha", alpha.to_string());
            line("beta", beta.to_string());
        }
        line("len", stats.len.to_string());
        line("delegates", share(stats.delegates));
        line("concatenated", share(stats.concatenated));
        for (stage, name, _) in STAGES {
            line(name, format!("{:.3} ms", milliseconds(stats.time(stage))));
        }
        if let Some((ranks, merging)) = self.cluster {
            line("merge", format!("{:.3} ms, of {ranks} ranks", milliseconds(merging)));
        }
        if let Some(startup) = self.startup {
            line("start-up", format!("{:.3} ms, not in the total", milliseconds(startup)));
        }
        line("total", format!("{:.3} ms, with the input's reading", milliseconds(self.total)));
    }
}

fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}
