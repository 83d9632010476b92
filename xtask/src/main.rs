//! Development commands, run as `cargo xtask COMMAND`.

mod bench;
mod capi;
mod cross;
mod package;
mod ptx;
mod quick;
mod sim;
mod test;
mod unix;

use std::process::ExitCode;

use clap::Parser;
use xtask::shell;

/// Development commands for drtopk.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run every test
    Test(test::Args),
    /// Build the C library, and install it
    Capi(capi::Args),
    /// Compile the kernels to PTX, and assemble that with ptxas
    Ptx(ptx::Args),
    /// Make the crates and the Python package, and try them outside the checkout
    Package(package::Args),
    /// Check that the code compiles for Windows and macOS
    Cross,
    /// Run drtopk on the GPU simulator
    Sim(sim::Args),
    /// Sweep over k and other settings, or measure the speed targets
    #[command(disable_help_flag = true)]
    Bench(bench::Args),
    /// Race other libraries on the same data and threads, or with --gpu, CUB
    #[command(disable_help_flag = true)]
    Peers(bench::Args),
    /// Repeat the paper's experiments
    #[command(disable_help_flag = true)]
    Paper(bench::Args),
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        _ if !cfg!(unix) => Err(unix::missing().into()),
        Task::Test(args) => test::run(&args),
        Task::Capi(args) => capi::run(&args),
        Task::Ptx(args) => ptx::run(&args),
        Task::Package(args) => package::run(&args),
        Task::Cross => cross::run(),
        Task::Sim(args) => sim::run(&args),
        Task::Bench(args) => bench::bench(&args),
        Task::Peers(args) => bench::peers(&args),
        Task::Paper(args) => bench::paper(&args),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
