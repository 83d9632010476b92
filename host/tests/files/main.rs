//! The module `files`, called as a library, with none of the command's allocator or signal handlers.
//!
//! Every engine here has threads of its own, so that `threads` can check that nothing has started
//! rayon's global pool.

mod answers;
mod cluster;
mod failures;
mod fixtures;
mod progress;
mod threads;
