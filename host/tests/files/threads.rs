//! The engine's thread count holds.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::thread;

use drtopk::files::{self, Distribution, Input, Options};
use drtopk::{DType, Query};

use crate::fixtures::{Folder, engine, every_way_to_read};

#[test]
fn all_work_stays_on_the_engines_threads() {
    let (folder, caller) = (Folder::new(), thread::current().id());
    for threads in [1, 3] {
        let engine = &mut engine(threads);
        let device = engine.device();
        for (name, call) in every_way_to_read(&folder) {
            let seen = Mutex::new(HashSet::new());
            let watch = |_| {
                seen.lock().unwrap().insert(thread::current().id());
                ControlFlow::Continue(())
            };
            call(engine, Options::new().map_files().progress(watch)).unwrap();
            let workers = seen.into_inner().unwrap().into_iter().filter(|&id| id != caller).count();
            assert!(workers <= threads, "{name}: {workers} threads");
        }
        // This is generated whole, in parts that threads share.
        let generated = Input::generated(Distribution::Normal, DType::F32, &[3 << 20], 0);
        files::kth(engine, &generated, Query::largest(1 << 20), &Options::new()).unwrap();
        assert_eq!(engine.device(), device);
    }
    let global = rayon_core::ThreadPoolBuilder::new().num_threads(1).build_global();
    assert!(global.is_ok(), "something started rayon's global pool");
}
