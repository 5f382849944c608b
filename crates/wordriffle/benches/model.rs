//! Measures one n-gram model for `bench/models.py`, and prints the figures as JSON.
//!
//! Arguments: the model, a text of one sentence a line to score, and where to write the compiled model.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;
use std::{env, fs};

use wordriffle::NgramModel;

/// As in `bench/models.py`.
const LOADS: usize = 15;
const SCORINGS: usize = 300;

/// The shortest time, in seconds. Dropping the result is not timed.
fn fastest<T>(runs: usize, mut job: impl FnMut() -> T) -> f64 {
    let time = |_| {
        let start = Instant::now();
        let _result = black_box(job());
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(time).fold(f64::INFINITY, f64::min)
}

/// One of Linux's figures for this process's memory, in bytes.
fn memory(name: &str) -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with(name))?;
    Some(1024 * line.split_whitespace().nth(1)?.parse::<u64>().ok()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, path, text, compiled] = &env::args().collect::<Vec<_>>()[..] else {
        eprintln!("run bench/models.py, which gives this program its arguments");
        return Ok(());
    };
    let before = memory("RssAnon");
    let model = NgramModel::open(path)?;
    let bytes = memory("RssAnon").zip(before).map(|(now, then)| now - then);
    let text = fs::read_to_string(text)?;
    model.write_compiled(compiled)?;
    let lines: Vec<&str> = text.lines().collect();
    let score = || -> f64 {
        black_box(&lines)
            .iter()
            .map(|line| model.score(line).log10())
            .sum()
    };
    let figures = serde_json::json!({
        "bytes": bytes,
        "log10": score(),
        "load": fastest(LOADS, || NgramModel::open(path).unwrap()),
        "score": fastest(SCORINGS, score),
        "open_compiled": fastest(LOADS, || NgramModel::open(compiled).unwrap()),
    });
    println!("{figures}");
    Ok(())
}
