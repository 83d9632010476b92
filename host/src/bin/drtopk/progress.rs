//! A progress bar on a terminal, for work that takes more than a second.

use std::io::{self, IsTerminal};
use std::sync::Once;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// Counts bytes. Dropping it clears the bar.
pub struct Bar {
    bar: ProgressBar,
    /// Turns the spinner into a bar, once there is a total.
    styled: Once,
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Bar {
    pub fn start(quiet: bool) -> Self {
        let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden())
            .with_style(style("{spinner} {elapsed} {bytes}, {bytes_per_sec}"));
        let painter = (!quiet && io::stderr().is_terminal()).then(|| {
            let (running, stopped) = mpsc::channel();
            let bar = bar.clone();
            let paint = move || {
                let outlasts = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
                if outlasts(DELAY) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    while outlasts(TICK) {
                        bar.tick();
                    }
                    bar.finish_and_clear();
                }
            };
            (running, thread::spawn(paint))
        });
        Self { bar, styled: Once::new(), painter }
    }

    pub fn show(&self, done: u64, total: Option<u64>) {
        if let Some(total) = total {
            self.styled.call_once(|| {
                self.bar.set_length(total);
                self.bar.set_style(style(
                    "{spinner} {elapsed} [{wide_bar}] {bytes} of {total_bytes}, {bytes_per_sec}",
                ));
            });
        }
        self.bar.set_position(done);
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> ")
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((running, painter)) = self.painter.take() {
            drop(running);
            let _ = painter.join();
        }
    }
}
