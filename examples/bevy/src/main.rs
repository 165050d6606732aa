//! Times the whole of `App::update` in a headless game, with and without `bevy_viewcull`.
//!
//! Arguments choose sizes and scenes, as in `100000 lamps`. `--quick` only checks that both agree.

mod benchmark;

use std::process::ExitCode;

use benchmark::{CASES, HEADER};

const SIZES: [usize; 4] = [1_000, 10_000, 100_000, 1_000_000];

fn main() -> ExitCode {
    let (mut sizes, mut words, mut is_quick) = (Vec::new(), Vec::new(), false);
    for argument in std::env::args().skip(1) {
        match argument.parse::<usize>() {
            Ok(size) => sizes.push(size),
            Err(_) if argument == "--quick" => is_quick = true,
            Err(_) => words.push(argument),
        }
    }
    if sizes.is_empty() {
        sizes.extend(if is_quick { &[5_000][..] } else { &SIZES });
    }
    let cases: Vec<_> =
        CASES.iter().filter(|case| words.iter().all(|word| case.name.contains(word))).collect();
    if cases.is_empty() {
        eprintln!(
            "No scene has all of {words:?}. The scenes are {:?}.",
            CASES.map(|case| case.name)
        );
        return ExitCode::FAILURE;
    }

    println!("{HEADER}");
    for case in cases {
        for &size in &sizes {
            let frames = if is_quick { 5 } else { (30_000_000 / size.max(1)).clamp(100, 10_000) };
            benchmark::run(case, size, frames);
        }
    }
    ExitCode::SUCCESS
}
