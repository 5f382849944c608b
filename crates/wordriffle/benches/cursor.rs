//! Times the steps of a cursor through a bag of 100 words: `cargo bench --bench cursor`.

use std::hint::black_box;
use std::time::Instant;

use wordriffle::{Cursor, Expr, Limits, Result};

const WORDS: usize = 100;
const RUNS: usize = 2000;

fn main() -> Result<()> {
    let words: Vec<String> = (0..WORDS).map(|n| format!("w{n}")).collect();
    let start = Cursor::new(Expr::interleave(words.clone()), &Limits::default())?;
    println!("| On a bag of {WORDS} words | Microseconds a step |\n|---|---|");
    for (job, lists) in [("`advance`", false), ("`allowed` and `advance`", true)] {
        let mut fastest = f64::INFINITY;
        for _ in 0..RUNS {
            let (mut cursor, clock) = (start.clone(), Instant::now());
            for step in 0..WORDS {
                if lists {
                    black_box(cursor.allowed()?);
                }
                let word = &words[step * 37 % WORDS];
                cursor = cursor.advance(word)?.expect("each word comes once");
            }
            assert!(cursor.may_end());
            fastest = fastest.min(clock.elapsed().as_secs_f64());
        }
        println!("| {job} | {:.2} |", 1e6 * fastest / WORDS as f64);
    }
    Ok(())
}
