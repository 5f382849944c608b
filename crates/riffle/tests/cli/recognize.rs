//! `riffle recognize`, and the templates that only it or its matcher can take.

use serde_json::{Value, json};

use crate::{piped, riffle};

const HOME: [&str; 3] = [
    "recognize",
    "--input=examples/home.yaml",
    "--list=area=hall",
];
const SPEECH: [&str; 2] = [
    "--emissions=examples/dim.npy",
    "--alphabet=examples/letters.txt",
];

fn input(file: &str) -> String {
    format!("--input=crates/riffle/tests/templates/{file}")
}

#[test]
fn templates_after_public_reports_give_their_slots() {
    for (file, utterance, slots) in [
        (
            "unspaced.yaml",
            "计时1小时2分3秒",
            json!({"h": 1, "m": 2, "s": 3}),
        ),
        ("wildcard-zh.yaml", "播放青花瓷", json!({"song": "青花瓷"})),
        (
            "wildcard-fr.yaml",
            "ajoute de l'huile",
            json!({"item": "huile"}),
        ),
        (
            "slots.yaml",
            "dim lounge to fifty",
            json!({"area": "living_room", "brightness": 50}),
        ),
        (
            "spelling.yaml",
            "start Mr. Coffee",
            json!({"r": "Mr. Coffee"}),
        ),
        (
            "spelling.yaml",
            "start Ann’s fan",
            json!({"r": "Ann’s fan"}),
        ),
        ("spelling.yaml", "what's the time", json!({})),
        ("space-after-slot.yaml", "auf 20%", json!({"n": 20})),
        (
            "space-after-slot.yaml",
            "para 50 por cento",
            json!({"n": 50}),
        ),
        ("keywords.yaml", "play music", json!({})),
        ("keywords.yaml", "start music", Value::Null),
        ("repeat.gram", "go one two one", json!({})),
    ] {
        let run = riffle(&["recognize", &input(file), "--json", utterance]);
        assert_eq!(run.column("results")[0][0]["slots"], slots, "{utterance}");
        assert_eq!(run.code, i32::from(slots.is_null()), "{run:?}");
    }
}

#[test]
fn the_other_commands_take_those_templates_too() {
    riffle(&["count", &input("unspaced.yaml"), "--digits-only"]).is(0, "2000000\n");
    let drawn = riffle(&["sample", &input("unspaced.yaml")]).out;
    riffle(&["match", &input("unspaced.yaml"), drawn.trim()]).is(0, "yes\n");
    riffle(&["match", &input("wildcard-zh.yaml"), "播放青花瓷"]).is(0, "yes\n");
    riffle(&["list", &input("top-level.yaml")]).is(0, "play jazz\nplay folk\n");
    riffle(&[
        "match",
        &input("repeat.gram"),
        "--max-repeat=1",
        "go one two one",
    ])
    .is(0, "yes\n");
    piped(
        &["match", &input("repeat.gram"), "--sentences=-"],
        "go two two\ngo",
    )
    .is(
        1,
        "yes\nno: the sentence ends before word 2; expected \"one\" or \"two\"\n",
    );
    riffle(&[
        "best",
        &input("weights.gram"),
        "--grammar-weight=0",
        "--scores",
    ])
    .is(0, "stop\t-0.0458\n");
}

#[test]
fn each_utterance_gets_one_answer() {
    let lines = "turn on the hall lihgts\nopen sesame\n";
    let run = piped(&[&HOME[..], &["--max-edits=2", "--json"]].concat(), lines);
    assert_eq!(run.column("status"), ["ok", "none"]);
    let reading = json!({
        "sentence": "turn on the hall lights",
        "name": "TurnOn",
        "file": "examples/home.yaml",
        "line": 6,
        "text": "<turn> (on;[the] {area} light[s])",
        "slots": {"area": "hall"},
        "edits": 2,
    });
    assert_eq!(
        (run.column("results"), run.code),
        (vec![json!([reading]), json!([])], 1)
    );
    piped(&HOME, lines)
        .is(1, "\n\n")
        .says("line 2: no command matches");
    riffle(&["recognize", "{a b}", "B a!"]).is(0, "b a\t\t{}\n");
    piped(&["recognize", "--all", "a"], "a\na | b\nc").is(0, "a\t\t{}\na\t\t{}\n");
    piped(&["recognize", "a"], "(\na")
        .is(2, "a\t\t{}\n")
        .says("line 1");
}

#[test]
fn emissions_need_no_python_and_a_bad_file_loses_no_other() {
    let run = riffle(&[&HOME[..], &["--emissions=README.md"], &SPEECH, &["--json"]].concat());
    assert_eq!(run.column("status"), ["error", "ok"]);
    run.says("README.md: this is no .npy file");
    let best = &run.column("results")[1][0];
    assert_eq!(best["slots"], json!({"area": "hall", "level": 50}));
    assert!(best["score"].as_f64() < Some(0.0) && best["confidence"].as_f64() > Some(0.5));
    let with = |more: &str| riffle(&[&HOME[..], &SPEECH, &[more]].concat());
    with("--min-confidence=1")
        .is(1, "\n")
        .says("no command sounds like \"dim the whole");
    with("--max-frames=9")
        .is(2, "\n")
        .says("raise --max-frames");
    with("--min-confidence=2")
        .is(2, "")
        .says("--min-confidence is out of range");
    with("turn it on").is(2, "");
    riffle(&[&HOME[..], &["--audio=a.wav", "--model=x"]].concat())
        .is(2, "")
        .says("pip install");
}
