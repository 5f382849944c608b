//! Tells a table, a configuration or the like of no known format. Any of them may also be meant as expressions.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::signs::{is_number, is_recording};
use super::start::Start;
use crate::base::message::{Message, message};
use crate::base::settings;
use crate::io::input::kind::Cure;
use crate::io::input::signs::{has_ending, is_symbol_name, section_name};

const TABLE: (&str, Cure) = ("a table", || "cut out the column that you need".into());
const CONFIGURATION: (&str, Cure) = ("a configuration", || "check the path".into());
const DICTIONARY: (&str, Cure) = ("a pronouncing dictionary", CONFIGURATION.1);
const FILES: (&str, Cure) = ("a list of files", CONFIGURATION.1);
const SECTIONS: (&str, Cure) = ("an ini file", || {
    message!(
        "if it holds Rhasspy's sentences, add {}",
        settings::FORMAT_RHASSPY
    )
});

/// What the start of a text or the ending of its name resembles, and what to do if it is that.
pub(crate) fn resemblance(text: &str, file: Option<&Path>) -> Option<(&'static str, Message)> {
    let (start, is_named) = (Start::new(text), |endings| {
        file.is_some_and(|it| has_ending(it, endings))
    });
    let (what, cure) = match text {
        _ if start
            .lines()
            .any(|line| line.starts_with('$') && line.contains('=')) =>
        {
            return None;
        }
        _ if is_named(&["toml", "cfg", "conf"]) || is_configuration(&start) => CONFIGURATION,
        _ if has_sections(&start) => SECTIONS,
        _ if is_named(&["dic", "dict", "lex"]) || is_dictionary(&start) => DICTIONARY,
        _ if is_named(&["ctl", "fileids", "scp"]) => FILES,
        _ if is_named(&["csv", "tsv"]) || is_table(&start) => TABLE,
        _ => return None,
    };
    Some((what, cure()))
}

fn is_key(key: &str) -> bool {
    let key = key.trim().trim_matches('"');
    key.split(['.', '-']).all(is_symbol_name)
}

/// `key = value`, `key: value`, `key:` or `-option value`.
fn is_setting(line: &str) -> bool {
    let option = line.split([' ', '\t', '=']).next().unwrap_or_default();
    let is_option = option.starts_with('-') && is_key(option.trim_start_matches('-'));
    let is_mapping = |(key, value): (&str, &str)| {
        is_key(key.trim_start_matches("- ")) && !value.starts_with(|c| c != ' ' && c != '\t')
    };
    is_option && !option.starts_with(|c: char| c.is_numeric()) && line.len() > option.len()
        || line
            .split_once('=')
            .is_some_and(|(key, _)| is_key(key.trim_start_matches("export ")))
        || line.split_once(':').is_some_and(is_mapping)
}

fn is_configuration(start: &Start) -> bool {
    let lines = start.lines().filter(|line| !line.starts_with(';'));
    let settings = lines.clone().filter(|line| is_setting(line)).count();
    let is_frame =
        |line: &&str| section_name(line).is_some() || line.starts_with("- ") || *line == "---";
    let others = lines.filter(|line| !is_setting(line) && !is_frame(line));
    settings > 2 * others.count() && start.lines().len() > 1
}

/// In an expression, `[word]` is an optional word. The name of a section mostly has a capital.
fn has_sections(start: &Start) -> bool {
    let mut lines = start.lines().filter(|line| !line.starts_with(';'));
    let first = lines.next().and_then(section_name);
    first.is_some_and(|name| name.starts_with(char::is_uppercase))
        && lines.any(|line| section_name(line).is_none())
}

/// Many different words, each followed by short symbols from a small stock, in any language.
fn is_dictionary(start: &Start) -> bool {
    let words = FxHashSet::from_iter(start.rows().map(|row| row[0]));
    let phones = FxHashSet::from_iter(start.rows().flat_map(|row| &row[1..]));
    let is_phone =
        |phone: &&str| phone.chars().count() <= 4 && !phone.contains(['(', '[', '{', '|', '&']);
    phones.len() < words.len()
        && 2 * words.len() > start.rows().len()
        && start.mostly(50, |_, row| row.len() > 2 && row[1..].iter().all(is_phone))
}

fn is_table(start: &Start) -> bool {
    let Some(last) = start.lines().last() else {
        return false;
    };
    // Prose has a space after its commas, and an expression has brackets around most choices.
    let separators = |line: &str, sign: char| {
        let unquoted = line.split('"').step_by(2).collect::<Vec<_>>().join("_");
        let cells = unquoted.split(sign).skip(1);
        cells
            .filter(|cell| sign == '\t' || !cell.starts_with(' '))
            .count()
    };
    let is_parted_by = |sign: char| {
        let count = separators(last, sign);
        let is_ending = sign != '\t' && count == 1 && last.ends_with(sign);
        count > 0 && !is_ending && start.mostly(2, |line, _| separators(line, sign) == count)
    };
    let is_rule = |line: &str| {
        line.contains("---") && line.contains('|') && !line.contains(char::is_alphanumeric)
    };
    ['\t', ',', ';'].into_iter().any(is_parted_by)
        || start.lines().take(3).any(is_rule)
        || has_keys(start)
        || has_column_of_numbers(start)
}

/// Whether each line begins with a name of its own, as in Kaldi's `text` and `wav.scp`.
fn has_keys(start: &Start) -> bool {
    let key = |line: &'_ str| {
        line.split([' ', '\t', '|'])
            .next()
            .unwrap_or_default()
            .len()
    };
    let keys = FxHashSet::from_iter(start.lines().map(|line| &line[..key(line)]));
    keys.len() == start.lines().len()
        && start.mostly(2, |line, _| {
            let (key, rest) = line.split_at(key(line));
            key.len() > 3 && is_recording(key) && !rest.is_empty()
        })
}

fn has_column_of_numbers(start: &Start) -> bool {
    let width = start.rows().last().map_or(0, <[_]>::len);
    let is_plain = |line: &str| !line.contains(['(', '[', '{', '|', '&']);
    // The first line may be a heading.
    let is_numeric = |column: usize| {
        start
            .rows()
            .skip(1)
            .all(|row| row.get(column).is_some_and(|it| is_number(it)))
    };
    width > 1
        && start.mostly(3, |line, row| row.len() == width && is_plain(line))
        && (0..width).any(is_numeric)
}
