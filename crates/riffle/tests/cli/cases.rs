//! The 205 expressions with known answers, in both notations.

use serde_json::Value;

use crate::{Run, piped};

const CASES: &str = include_str!("../../../wordriffle/tests/fixtures/expressions.jsonl");

/// Runs a command over all cases in each notation, and checks each object against its case.
fn for_all_cases(arguments: &[&str], check: impl Fn(&Value, &Value)) {
    let cases: Vec<Value> = CASES.lines().map(|line| line.parse().unwrap()).collect();
    for notation in ["typed", "printed"] {
        let lines: Vec<&str> = cases
            .iter()
            .map(|case| case[notation].as_str().unwrap())
            .collect();
        let run: Run = piped(&[arguments, &["--json"]].concat(), lines.join("\n"));
        let objects = run.objects();
        assert_eq!((run.code, objects.len()), (0, 205), "{}", run.err);
        for (line, (case, object)) in (1..).zip(cases.iter().zip(&objects)) {
            assert_eq!(object["line"], line);
            check(case, object);
        }
    }
}

fn sentences(object: &Value) -> Vec<&str> {
    let sentences = object["sentences"].as_array().unwrap();
    let mut sentences: Vec<&str> = sentences
        .iter()
        .map(|text| text.as_str().unwrap())
        .collect();
    sentences.sort_unstable();
    sentences
}

#[test]
fn list() {
    for_all_cases(&["list"], |case, object| {
        assert_eq!(sentences(object), sentences(case))
    });
}

#[test]
fn count() {
    for_all_cases(&["count"], |case, object| {
        assert_eq!(object["count"], sentences(case).len().to_string())
    });
}

#[test]
fn sample() {
    for_all_cases(&["sample", "-k", "20"], |case, object| {
        let all = sentences(case);
        assert_eq!(
            sentences(object)
                .iter()
                .filter(|drawn| all.contains(drawn))
                .count(),
            20
        );
        assert_eq!(object["distribution"], "uniform");
    });
}

#[test]
fn info() {
    for_all_cases(&["info"], |case, object| {
        for field in ["vertices", "width", "zero_width"] {
            assert_eq!(object[field], case[field], "{field} of {case}");
        }
        assert_eq!(object["cuts"], case["cuts"].to_string());
        assert!(object["cut_bound"].as_f64() >= case["cuts"].as_f64());
    });
}

#[test]
fn convert() {
    for_all_cases(&["convert", "--to", "paper"], |case, object| {
        assert_eq!(object["expression"], case["printed"])
    });
}

#[test]
#[ignore = "needs ../shared"]
fn best() {
    for_all_cases(
        &["best", "--lm", "../shared/bench/ewt3.arpa.gz"],
        |case, object| {
            let result = &object["results"][0];
            assert_eq!(object["status"], "optimal");
            assert!(sentences(case).contains(&result["sentence"].as_str().unwrap()));
            assert!(
                (result["score"].as_f64().unwrap() - case["score"].as_f64().unwrap()).abs() < 1e-3,
                "{case}"
            );
        },
    );
}
