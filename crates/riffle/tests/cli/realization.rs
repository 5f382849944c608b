//! Sentences from lemmas, and the files of the surface realisation shared task.

use std::fs;

use tempfile::TempDir;

use crate::{piped, riffle, root};

const TREEBANK: &str = "examples/inflected.conllu";
const LEMMAS: &str = "--input=examples/lemmas.conllu";
const SAMPLES: &str = "crates/riffle/tests/samples";

fn path(folder: &TempDir, name: &str) -> String {
    folder.path().join(name).display().to_string()
}

#[test]
fn one_folder_turns_lemmas_into_finished_text() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = path(&scratch, "english");
    riffle(&["train", "realizer", TREEBANK, "-o", &folder]).is(0, "");
    let best = |more: &[&str]| riffle(&[&["best", LEMMAS, "--realizer", &folder], more].concat());
    let sentences = "an owl chases the mice .\nthe hens do n't jump in a barn .\n";
    assert!(!best(&[]).is(0, sentences).err.contains("bare lemmas"));
    best(&["--detokenize"]).is(
        0,
        "An owl chases the mice.\nThe hens don't jump in a barn.\n",
    );
    let answer = &best(&["--detokenize", "--json", "--to=conllu", "--order-weight=2"]).objects()[0];
    assert_eq!(answer["status"], "optimal");
    assert_eq!(answer["results"][0]["sentence"], "an owl chases the mice .");
    assert_eq!(answer["results"][0]["text"], "An owl chases the mice.");
    let table = best(&["--to=conllu"]).out;
    assert!(
        table.contains("5\tmice\tmouse\tNOUN\t_\tNumber=Plur\t3\tobj"),
        "{table}"
    );

    // The folder's files are ordinary models.
    let [forms, order, lm] = ["forms", "order", "rlm"].map(|it| format!("{folder}/model.{it}"));
    riffle(&[
        "best",
        LEMMAS,
        "--forms",
        &forms,
        "--word-order",
        &order,
        "--lm",
        &lm,
    ])
    .is(0, sentences);
    let own = path(&scratch, "own.forms");
    riffle(&["train", "forms", TREEBANK, "-o", &own]).is(0, "");
    assert_eq!(fs::read(&own).unwrap(), fs::read(&forms).unwrap());

    // The printed expression has the same sentences and weights.
    let expressions = riffle(&["convert", "--to=idl", LEMMAS, "--forms", &forms]).out;
    let scored = ["best", "--scores", "--lm", &lm];
    let direct = riffle(&[&scored[..], &[LEMMAS, "--forms", &forms]].concat());
    piped(&scored, &expressions).is(0, &direct.out);
    riffle(&["count", LEMMAS, "--realizer", &folder]).is(0, &piped(&["count"], &expressions).out);
}

#[test]
fn mistakes_with_these_models_are_named() {
    let scratch = tempfile::tempdir().unwrap();
    let forms = "crates/wordriffle/tests/fixtures/inflected-v1.forms";
    riffle(&["best", LEMMAS, crate::LM]).says("look like bare lemmas; inflect them with --forms");
    assert_eq!(riffle(&["count", "-i", TREEBANK]).err, "");
    for (arguments, message) in [
        (
            &["best", "--forms", forms, "{a b}"][..],
            "--forms is for dependency trees",
        ),
        (
            &["best", LEMMAS, "--realizer", &path(&scratch, "")],
            "has no model.forms",
        ),
        (&["best", LEMMAS, "--realizer", forms], "this is a file"),
        (
            &["best", LEMMAS, "--order-weight=2"],
            "needs a word-order model",
        ),
        (
            &["train", "realizer", TREEBANK, "-o", TREEBANK],
            "it is not a folder",
        ),
        (
            &[
                "train",
                "forms",
                "examples/lemmas.conllu",
                "-o",
                &path(&scratch, "f"),
            ],
            "both a form and a lemma",
        ),
        (
            &[
                "train",
                "forms",
                TREEBANK,
                "--memory=1K",
                "-o",
                &path(&scratch, "f"),
            ],
            "raise --memory",
        ),
    ] {
        riffle(arguments).is(2, "").says(message);
    }
}

#[test]
fn lin_constrains_every_command() {
    let (tree, lm) = (
        format!("--input={SAMPLES}/lin.conllu"),
        format!("--lm={SAMPLES}/lin.arpa"),
    );
    let order = "--word-order=crates/wordriffle/tests/fixtures/question-v1.order";
    for command in [
        &["best", &lm][..],
        &["best", &lm, order, "--unlocked"],
        &["list"],
        &["sample"],
        &["convert", "--to=idl"],
    ] {
        riffle(&[command, &[&tree]].concat()).is(0, "fox red\n");
    }
    riffle(&["count", &tree]).is(0, "1\n");
}

#[test]
fn training_takes_the_true_order_from_original_ids() {
    let scratch = tempfile::tempdir().unwrap();
    let (treebank, model) = (
        format!("{SAMPLES}/shuffled-train.conllu"),
        path(&scratch, "model"),
    );
    let input = format!("--input={SAMPLES}/shuffled-dev.conllu");
    let text = fs::read_to_string(root().join(&treebank)).unwrap();
    for (kind, option) in [("order", "--word-order"), ("lm", "--lm")] {
        let run = riffle(&["train", kind, &treebank, "-o", &model]);
        assert!(!run.is(0, "").err.contains("look shuffled"));
        riffle(&["best", option, &model, &input]).is(0, "the red fox run\n");
        let lemmas = fs::read_to_string(root().join("examples/lemmas.conllu")).unwrap();
        piped(&["train", kind, "-", "-o", &model], lemmas + "\n" + &text).says("look shuffled");
    }
}
