use std::sync::LazyLock;

use proptest::prelude::*;

use super::edit::Edit;
use super::{Detokenizer, FormModel, FormTrainer};
use crate::base::answer::Candidate;
use crate::base::error::Result;
use crate::io::input::{Lines, ReadOptions};
use crate::sets::dependency::DependencyTree;
use crate::sets::expr::Expr;
use crate::testing::seeded;

const VERSION_1: &[u8] = include_bytes!("../../../tests/fixtures/inflected-v1.forms");
const ENGLISH: &str = include_str!("../../../../../examples/inflected.conllu");
const LEMMAS: &str = include_str!("../../../../../examples/lemmas.conllu");

static MODEL: LazyLock<FormModel> = LazyLock::new(|| train(ENGLISH).unwrap());

fn train(text: &str) -> Result<FormModel> {
    let mut trainer = FormTrainer::new();
    trainer.add_treebank(Lines::from_text(text))?;
    trainer.finish()
}

fn read(bytes: &[u8]) -> Result<FormModel> {
    FormModel::from_reader(
        std::io::Cursor::new(bytes.to_vec()),
        &ReadOptions::default(),
    )
}

/// A table from rows of `id form lemma tag features head relation`, with `;` between them. A form that
/// ends in `~` has no space after it.
fn table(rows: &str) -> String {
    let row = |row: &str| {
        let mut cells = Vec::from_iter(row.split(' '));
        cells.resize(7, "_");
        let (form, misc) = cells[1]
            .strip_suffix('~')
            .map_or((cells[1], "_"), |it| (it, "SpaceAfter=No"));
        let [id, _, lemma, tag, features, head, relation] = cells[..] else {
            unreachable!()
        };
        [
            id, form, lemma, tag, "_", features, head, relation, "_", misc,
        ]
        .join("\t")
            + "\n"
    };
    rows.split(';').map(row).collect::<String>() + "\n"
}

fn tree(rows: &str) -> DependencyTree {
    table(rows).parse().unwrap()
}

/// Trains on pairs `lemma:form`, and inflects the lemmas of other such pairs.
fn generalises(seen: &str, unseen: &str) {
    let row = |lemma: &str, form: &str| format!("1 {form} {lemma} NOUN Case=X 0 root");
    let pairs = |text: &'_ str| {
        Vec::from_iter(text.split(' ').map(|it| {
            it.split_once(':')
                .map(|(a, b)| (a.to_owned(), b.to_owned()))
                .unwrap()
        }))
    };
    let rows = pairs(seen)
        .into_iter()
        .map(|(lemma, form)| table(&row(&lemma, &form)));
    let model = train(&rows.collect::<String>()).unwrap();
    for (lemma, form) in pairs(unseen) {
        assert_eq!(model.inflect(&tree(&row("_", &lemma))).words(), [form]);
    }
}

#[test]
fn edits_carry_over_to_unseen_lemmas() {
    generalises(
        "cat:cats dog:dogs hen:hens city:cities party:parties duty:duties box:boxes fox:foxes tax:taxes",
        "yak:yaks beauty:beauties lynx:lynxes",
    );
    generalises(
        "machen:gemacht sagen:gesagt kaufen:gekauft",
        "lernen:gelernt",
    );
    generalises("Hand:Hände Stadt:Städte Nacht:Nächte", "Kraft:Kräfte");
    generalises(
        "ház:házban lap:lapban vár:várban kert:kertben szem:szemben hely:helyben",
        "nyár:nyárban test:testben",
    );
    generalises("stop:stopped ban:banned rub:rubbed", "jog:jogged");
    generalises("книга:книги рука:руки нога:ноги", "собака:собаки");
}

#[test]
fn a_mark_that_only_lemmas_have_is_not_written() {
    generalises(
        "be+ad:beadta ki+ad:kiadta el+hagy:elhagyta mond:mondta tud:tudta",
        "meg+kap:megkapta",
    );
}

#[test]
fn the_article_suits_an_unseen_next_word() {
    for (noun, adjective, article) in [
        ("umpire", None, "an"),
        ("yak", None, "a"),
        ("yak", Some("ugly"), "an"),
        ("umpire", Some("big"), "a"),
    ] {
        let adjective = adjective
            .map(|it| format!(";3 {it} _ ADJ _ 2 amod"))
            .unwrap_or_default();
        let lemmas = tree(&format!(
            "1 a _ DET _ 2 det;2 {noun} _ NOUN Number=Sing 0 root{adjective}"
        ));
        let inflected = MODEL.inflect(&lemmas);
        assert_eq!(inflected.words()[0], article, "{lemmas:?}");
        // The other stays, for a language model that knows better.
        assert!(
            ["a", "an"]
                .iter()
                .all(|form| inflected.distinct_words().contains(form))
        );
    }
}

#[test]
fn the_lemma_may_be_in_either_column_and_no_form_leaks() {
    let expr = |form: &str, lemma: &str, features: &str| {
        MODEL
            .inflect(&tree(&format!("1 {form} {lemma} NOUN {features} 0 root")))
            .to_expr()
    };
    let expected = expr("mouse", "_", "Number=Plur");
    assert_eq!(expected.words()[0], "mice");
    assert_eq!(expr("_", "mouse", "Number=Plur"), expected);
    assert_eq!(expr("MOUSES", "mouse", "Number=Plur"), expected);
    assert_eq!(expr("mouse", "mice", "Number=Plur|original_id=1"), expected);
}

#[test]
fn an_unknown_analysis_and_a_huge_lemma_still_get_a_form() {
    let long = "é".repeat(5000);
    let rows = format!(
        "1 yak _ NOUN Gender=Fem|Number=Plur 0 root;2 {long} _ NOUN Number=Plur 1 x;3 _ _ _ _ 1 x"
    );
    assert_eq!(MODEL.inflect(&tree(&rows)).words(), ["yaks", &long, "_"]);
}

#[test]
fn forms_have_the_capitals_that_they_have_within_a_sentence() {
    let sentence = "1 The the DET _ 3 det;2 Swiss swiss ADJ _ 3 amod;3 CDs CD NOUN Number=Plur 0 root;\
                    4 my I PRON Poss=Yes 3 nmod;5 cats cat NOUN Number=Plur 3 conj";
    let model = train(&table(sentence).repeat(2)).unwrap();
    assert_eq!(
        model.inflect(&tree(sentence)).words(),
        ["the", "Swiss", "CDs", "my", "cats"]
    );
    assert_eq!(
        model
            .inflect(&tree("1 DVD _ NOUN Number=Plur 0 root"))
            .words(),
        ["DVDs"]
    );
}

fn finished(detokenizer: &Detokenizer, tree: &DependencyTree) -> (String, String) {
    let result = Candidate::new(tree.words().into_iter().map(str::to_owned).collect(), 0.0);
    let table = detokenizer.reordered(tree, &result).unwrap().to_conllu();
    (detokenizer.text(tree, &result).unwrap(), table)
}

#[test]
fn contractions_and_spaces_are_learnt() {
    let treebank = [
        "1-2 Im;1 In in ADP _ 3 case;2 dem der DET _ 3 det;3 Haus Haus NOUN _ 0 root;4 ! ! PUNCT _ 3 punct",
        "1 auf auf ADP _ 3 case;2 dem der DET _ 3 det;3 Dach Dach NOUN _ 0 root;4 ! ! PUNCT _ 3 punct",
        "1 l'~ le DET _ 2 det;2 eau~ eau NOUN _ 0 root;3 . . PUNCT _ 2 punct",
    ];
    let model = train(&treebank.map(table).concat().repeat(5)).unwrap();
    let model = read(&model.to_bytes()).unwrap();
    let text = |rows| finished(model.detokenizer(), &tree(rows)).0;
    assert_eq!(
        text("1 l' _ DET _ 2 det;2 air _ NOUN _ 0 root;3 ! _ PUNCT _ 2 punct"),
        "L'air !"
    );
    assert_eq!(text("1 in _ ADP _ 2 case;2 dem _ PRON _ 0 root"), "In dem");
    let rows =
        "1 in _ ADP _ 3 case;2 dem _ DET _ 3 det;3 Wald _ NOUN _ 0 root;4 . _ PUNCT _ 3 punct";
    let written = table(&format!("1-2 Im;{}", rows.replace("Wald", "Wald~")));
    let expected = (
        "Im Wald.".to_owned(),
        format!("# text = Im Wald.\n{written}"),
    );
    assert_eq!(finished(model.detokenizer(), &tree(rows)), expected);
}

#[test]
fn the_rules_alone_finish_plain_words() {
    for (words, text) in [
        (
            "\" élan , \" he said ( twice ) .",
            "\"Élan,\" he said (twice).",
        ),
        ("iPhone sales", "iPhone sales"),
        ("ann@example.org wrote", "ann@example.org wrote"),
        ("3 cats", "3 cats"),
        ("", ""),
    ] {
        let result = Candidate::new(words.split_whitespace().map(str::to_owned).collect(), 0.0);
        assert_eq!(
            Detokenizer::default()
                .text(Expr::from_text(words), &result)
                .unwrap(),
            text
        );
    }
}

#[test]
fn a_treebank_without_lemmas_or_without_forms_is_pointed_out() {
    assert!(
        train(LEMMAS)
            .unwrap_err()
            .cause()
            .contains("both a form and a lemma")
    );
    let model = train(&table("1 cat cat NOUN Number=Plur 0 root")).unwrap();
    assert!(model.warnings()[0].to_string().contains("inflects nothing"));
    assert!(MODEL.warnings().is_empty());
}

#[test]
fn a_stored_model_of_version_1_inflects_as_it_did() {
    let model = read(VERSION_1).unwrap();
    let lemmas: DependencyTree = LEMMAS.split("\n\n").next().unwrap().parse().unwrap();
    assert_eq!(
        model.inflect(&lemmas).to_expr().to_string(),
        "chases . & <{(/0.943/ mice | /0.057/ mouses) the}> & <{owl (/0.989/ an | /0.011/ a)}>"
    );
    assert_eq!(model.to_bytes(), VERSION_1);
    assert_eq!(train(ENGLISH).unwrap().to_bytes(), MODEL.to_bytes());
}

#[test]
fn every_kind_of_damage_is_an_error() {
    for length in (0..60).chain([VERSION_1.len() - 1]) {
        assert!(read(&VERSION_1[..length]).is_err());
    }
    let changed = |at: usize| {
        let mut bytes = VERSION_1.to_vec();
        bytes[at] ^= 2;
        read(&bytes).unwrap_err().to_string()
    };
    assert!(changed(15).contains("has version 3, above 1; update"));
    assert!(changed(100).contains("cut off or damaged"));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn an_edit_gives_back_its_form(lemma in "[abä]{1,7}", form in "[abä]{1,7}") {
        prop_assert_eq!(Edit::between(&lemma, &form).apply(&lemma), Some(form));
    }

    /// The checksum is repaired, so that the damage reaches the body.
    #[test]
    fn a_changed_body_is_refused_or_usable(at in 19..1500usize, byte in any::<u8>()) {
        let mut bytes = VERSION_1[..VERSION_1.len() - 8].to_vec();
        bytes[at] = byte;
        bytes.extend(twox_hash::XxHash3_64::oneshot(&bytes).to_le_bytes());
        if let Ok(model) = read(&bytes) {
            let inflected = model.inflect(&tree("1 a _ DET _ 2 det;2 cat _ NOUN Number=Plur 0 root"));
            prop_assert!(inflected.to_conllu().parse::<DependencyTree>().is_ok());
            prop_assert!(!inflected.to_expr().words().is_empty());
        }
    }
}
