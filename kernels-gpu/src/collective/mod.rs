//! What the lanes of a warp, or the threads of a block, do together. All of them must call.

pub mod append;
pub mod block;
pub mod histogram;
pub mod network;
pub mod play_off;
pub mod tile;
pub mod warp;
pub mod window;
