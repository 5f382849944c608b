use super::{OrderModel, OrderTrainer};
use crate::base::error::Result;
use crate::io::input::{Lines, ReadOptions};
use crate::search::Search;
use crate::sets::dependency::DependencyTree;
use crate::sets::dependency::testing::table;

const VERSION_1: &[u8] = include_bytes!("../../../tests/fixtures/question-v1.order");
const VERSION_2: &[u8] = include_bytes!("../../../tests/fixtures/inflected-v2.order");
const QUESTION: &str = include_str!("../../../tests/fixtures/question.conllu");

fn read(bytes: &[u8]) -> Result<OrderModel> {
    OrderModel::from_reader(
        std::io::Cursor::new(bytes.to_vec()),
        &ReadOptions::default(),
    )
}

fn train(text: &str) -> Result<OrderModel> {
    let mut trainer = OrderTrainer::new();
    trainer.add_treebank(Lines::from_text(text))?;
    trainer.finish()
}

fn best(model: &OrderModel, text: &str) -> (String, f64) {
    let tree: DependencyTree = text.parse().unwrap();
    let answer = Search::new().word_order(model).best(tree).unwrap();
    (answer.results()[0].sentence(), answer.results()[0].score())
}

#[test]
fn a_stored_model_of_version_1_scores_as_it_did() {
    let model = read(VERSION_1).unwrap();
    let (sentence, score) = best(&model, QUESTION);
    assert_eq!(sentence, "Well , in which rooms , sleep 12 345 ?");
    assert!((score + 1.335_607_122).abs() < 1e-6, "{score}");
    assert_eq!(model.to_bytes(), VERSION_1);
}

#[test]
fn a_stored_model_of_version_2_scores_as_it_did() {
    let model = read(VERSION_2).unwrap();
    let lemmas = include_str!("../../../../../examples/lemmas.conllu");
    let (sentence, score) = best(&model, lemmas.split("\n\n").next().unwrap());
    assert_eq!(sentence, "a owl chase the mouse .");
    assert!((score + 16.051_572_839).abs() < 1e-6, "{score}");
    assert_eq!(model.to_bytes(), VERSION_2);
}

#[test]
fn lemmas_and_forms_score_alike_in_either_column() {
    let model = train(&format!("{QUESTION}\n").repeat(5)).unwrap();
    let score = |columns: &str| best(&model, &QUESTION.replace("rooms\troom", columns)).1;
    for columns in ["room\t_", "_\troom", "Room\troom"] {
        assert_eq!(score(columns), score("rooms\troom"), "{columns}");
    }
    assert_ne!(score("hall\t_"), score("rooms\troom"));
    assert_eq!(
        best(&read(&model.to_bytes()).unwrap(), QUESTION),
        best(&model, QUESTION)
    );
}

#[test]
fn original_ids_train_as_ids_do_and_tell_a_search_nothing() {
    let shuffled =
        "1\tb\t_\t_\t_\toriginal_id=2\t0\troot\t_\t_\n2\ta\t_\t_\t_\toriginal_id=1\t1\tx\t_\t_";
    let mut trainer = OrderTrainer::new();
    trainer.add_tree(&shuffled.parse().unwrap());
    let (model, ordered) = (
        trainer.finish().unwrap(),
        table(&[("a", "x", 2), ("b", "root", 0)]),
    );
    assert_eq!(model.to_bytes(), train(&ordered).unwrap().to_bytes());
    assert_eq!(
        best(&model, &shuffled.replace("id=1", "id=3")),
        best(&model, &ordered)
    );
}

#[test]
fn every_kind_of_damage_is_an_error() {
    for length in (0..40).chain([VERSION_1.len() - 12, VERSION_1.len() - 1]) {
        assert!(read(&VERSION_1[..length]).is_err());
    }
    let changed = |at: usize| {
        let mut bytes = VERSION_1.to_vec();
        bytes[at] ^= 2;
        read(&bytes).unwrap_err().to_string()
    };
    assert!(changed(15).contains("has version 3, above 2; update"));
    assert!(changed(100).contains("cut off or damaged"));
    let treebank = read(QUESTION.as_bytes()).unwrap_err().to_string();
    assert!(treebank.contains("a CoNLL-U treebank") && treebank.contains("`OrderTrainer`"));
}

#[test]
fn training_goes_by_ids_and_not_by_rows() {
    let reversed = Vec::from_iter(QUESTION.lines().rev()).join("\n");
    assert_eq!(
        train(&reversed).unwrap().to_bytes(),
        train(QUESTION).unwrap().to_bytes()
    );
}

#[test]
fn capitals_and_the_last_two_columns_do_not_inform_the_order() {
    let model = read(VERSION_1).unwrap();
    let altered = QUESTION.replace("Well", "well").replace("rooms", "Rooms");
    let altered = altered.replace("\t_\t_\n", "\t3:x\tSpaceAfter=No\n");
    assert!((best(&model, &altered).1 - best(&model, QUESTION).1).abs() < 1e-9);
}

#[test]
fn malformed_trees_are_skipped_unless_there_is_no_other() {
    let broken = table(&[("a", "x", 2), ("b", "x", 1)]);
    let model = train(&format!("{broken}\n{QUESTION}")).unwrap();
    let warning = model.warnings()[0].to_string();
    assert!(warning.starts_with("skipped 1 of 2 trees as malformed; the first: line 1: word 1"));
    assert_eq!(train(&broken).unwrap_err().line(), Some(1));
    assert!(train("").unwrap_err().cause().contains("no tree"));
}
