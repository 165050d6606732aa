//! Timing contenders in turns, so that a slow spell of the machine hits them all.

use std::time::Instant;

use crate::Run;

pub type Contender<'a> = Box<dyn FnMut() + 'a>;

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

pub fn median(samples: &[f64]) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}

pub fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len() as f64
}

impl Run {
    /// Each contender's median seconds for one pass.
    ///
    /// A turn starts with a pass that is not timed, since the others have emptied the caches. A
    /// contender that is too slow for that to matter skips it, and takes fewer turns.
    pub fn race<const N: usize>(&self, mut contenders: [Contender<'_>; N]) -> [f64; N] {
        let mut samples: [Vec<f64>; N] = std::array::from_fn(|_| Vec::new());
        for _ in 0..if self.quick { 1 } else { 7 } {
            for (pass, samples) in contenders.iter_mut().zip(&mut samples) {
                if samples.iter().sum::<f64>() > 0.4 {
                    continue;
                }
                let first = seconds(&mut *pass);
                let repeats = (0.005 / first).ceil().min(10_000.0);
                samples.push(if self.quick || first > 0.1 {
                    first
                } else {
                    seconds(|| (0..repeats as u32).for_each(|_| pass())) / repeats
                });
            }
        }
        samples.map(|samples| median(&samples))
    }
}
