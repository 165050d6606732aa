//! Timing views.

use std::time::Instant;

use viewcull::Camera;

pub fn microseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e6
}

/// Runs a view and returns how many things it keeps.
pub type Cull<'a> = &'a mut dyn FnMut(&Camera) -> usize;

/// For each way to cull: the mean count, the mean time, and the time of the slowest view. They take
/// five turns, and each view's time is its median.
pub fn race<const N: usize>(cameras: &[Camera], mut culls: [Cull<'_>; N]) -> [String; N] {
    let (mut times, mut kept) = ([(); N].map(|()| vec![Vec::new(); cameras.len()]), [0; N]);
    for _ in 0..5 {
        for (way, cull) in culls.iter_mut().enumerate() {
            kept[way] = 0;
            for (view, camera) in cameras.iter().enumerate() {
                times[way][view].push(microseconds(|| kept[way] += cull(camera)));
            }
        }
    }
    std::array::from_fn(|way| {
        let medians: Vec<f64> = times[way]
            .iter_mut()
            .map(|turns| *turns.select_nth_unstable_by(2, f64::total_cmp).1)
            .collect();
        let (mean, slowest) = (
            medians.iter().sum::<f64>() / cameras.len() as f64,
            medians.iter().copied().fold(0.0, f64::max),
        );
        format!("{} | {mean:.0} | {slowest:.0}", kept[way] / cameras.len())
    })
}
