//! Shares work among threads that end with it. A pool that stayed would hang a Python program after a fork.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The number of items that are dealt to a thread at a time.
const CHUNK: usize = 1024;

/// Does the jobs `0..count`, the lowest first, on up to `threads` threads, of which the calling thread is one.
pub fn run_jobs<R: Send + Sync>(count: usize, threads: usize, job: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    let outcomes: Vec<OnceLock<R>> = (0..count).map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    on_threads(threads.min(count), &|| {
        while let number = next.fetch_add(1, Ordering::Relaxed)
            && number < count
        {
            _ = outcomes[number].set(job(number));
        }
    });
    outcomes.into_iter().filter_map(OnceLock::into_inner).collect()
}

/// Applies `each` to the items on up to `threads` threads, and keeps their order.
pub(crate) fn map<T: Sync, R: Send + Sync>(items: &[T], threads: usize, each: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let chunks: Vec<&[T]> = items.chunks(CHUNK).collect();
    let mut all = Vec::with_capacity(items.len());
    for done in run_jobs(chunks.len(), threads, &|number| chunks[number].iter().map(&each).collect::<Vec<R>>()) {
        all.extend(done);
    }
    all
}

fn on_threads(threads: usize, work: &(dyn Fn() + Sync)) {
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If a thread cannot be started, the others do its share.
            _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn any_number_of_threads_keeps_the_order() {
        let items: Vec<u32> = (0..5000).collect();
        for threads in [0, 1, 3, 9] {
            assert!(super::map(&items, threads, |item| item + 1).into_iter().eq(1..=5000));
        }
    }
}
