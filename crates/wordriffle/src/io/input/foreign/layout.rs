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
const SCRIPT: (&str, Cure) = ("a script", CONFIGURATION.1);
const LABELS: (&str, Cure) = ("the labels of a recording", || {
    "join its words into one line".into()
});
const TAGGED: (&str, Cure) = ("tagged text", || "cut off the tags".into());
const BULLETS: (&str, Cure) = ("a list in Markdown or YAML", || "cut off the dashes".into());
const TEMPLATES: (&str, Cure) = ("templates with slots", || {
    message!(
        "if it is, add {} or {}",
        settings::FORMAT_OVOS,
        settings::FORMAT_HASSIL
    )
});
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
        _ if is_named(&["hed", "led"]) || is_script(text) => SCRIPT,
        _ if is_named(&["toml", "cfg", "conf", "jconf"]) || is_configuration(&start) => {
            CONFIGURATION
        }
        _ if has_sections(&start) => SECTIONS,
        _ if is_named(&["dic", "dict", "lex", "htkdic"]) || is_dictionary(&start) => DICTIONARY,
        _ if is_named(&["ctl", "lmctl", "fileids", "scp"]) || has_only_files(&start) => FILES,
        _ if is_named(&["csv", "tsv"]) || is_table(&start) => TABLE,
        _ if is_named(&["lab", "rec"]) && start.mostly(2, |_, row| row.len() == 1) => LABELS,
        _ if has_joined_tags(&start) || has_column_of_tags(&start) => TAGGED,
        _ if start.mostly(2, |_, row| row.len() > 1 && row[0] == "-") => BULLETS,
        _ if has_slots(&start) => TEMPLATES,
        _ => return None,
    };
    Some((what, cure()))
}

/// A file of expressions may name our own command in its first line.
fn is_script(text: &str) -> bool {
    text.starts_with("#!/") && !text.contains("riffle")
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

/// In an expression, `[word]` is an optional word. The name of a section mostly has a capital or
/// an underscore, or else there are several sections with lines in each.
fn has_sections(start: &Start) -> bool {
    let lines = start.lines().filter(|line| !line.starts_with(';'));
    let names = Vec::from_iter(lines.map(section_name));
    let filled = names
        .windows(2)
        .filter(|it| it[0].is_some() && it[1].is_none());
    let least = match names.first() {
        Some(Some(name)) if name.starts_with(char::is_uppercase) => 1,
        Some(Some(name)) if is_symbol_name(name) && name.contains('_') => 1,
        Some(Some(name)) if is_symbol_name(name) => 2,
        _ => return false,
    };
    filled.count() >= least
}

/// Different words, each followed by short symbols, in any language. The symbols come from a
/// small stock, or in a short file they are shorter than the words of a sentence would be.
fn is_dictionary(start: &Start) -> bool {
    let is_phone =
        |phone: &&str| phone.chars().count() <= 4 && !is_number(phone) && is_plain(phone);
    let is_entry = |_: &str, row: &[&str]| row.len() > 2 && row[1..].iter().all(is_phone);
    if !start.mostly(3, is_entry) {
        return false;
    }
    let words = Vec::from_iter(start.rows().map(|row| row[0]));
    let phones = Vec::from_iter(start.rows().flat_map(|row| &row[1..]).copied());
    let mean_length = |fields: &[&str]| fields.concat().len() as f64 / fields.len() as f64;
    let distinct = |fields: &[&str]| FxHashSet::from_iter(fields).len();
    let are_tiny = mean_length(&phones) <= 2.25 && mean_length(&words) >= 3.0;
    let are_few = distinct(&phones) < distinct(&words);
    2 * distinct(&words) > words.len() && (are_tiny || are_few && start.mostly(50, is_entry))
}

/// Whether a text has none of the operators of expressions.
fn is_plain(text: &str) -> bool {
    !text.contains(['(', '[', '{', '|', '&'])
}

/// One path, or one name of a recording, a line.
fn has_only_files(start: &Start) -> bool {
    start.mostly(2, |line, row| {
        let is_path = line.contains('/') && line.contains('.') && is_plain(line);
        row.len() == 1 && (is_path || line.len() > 7 && is_recording(line))
    })
}

fn is_tag(field: &str) -> bool {
    let is_sign = |c: char| c.is_ascii_uppercase() || c.is_ascii_punctuation();
    (1..=8).contains(&field.len()) && field.chars().all(is_sign)
}

/// `cat/NN` or `cat_NN` throughout.
fn has_joined_tags(start: &Start) -> bool {
    let has_tag = |field: &&str| field.rsplit_once(['/', '_']).is_some_and(|it| is_tag(it.1));
    start.mostly(1, |_, row| row.len() > 2 && row.iter().all(has_tag))
}

/// One word a line, with its tag.
fn has_column_of_tags(start: &Start) -> bool {
    let differs_in_case = |row: &&[&str]| matches!(row, [word, tag] if word.contains(char::is_lowercase) && tag.contains(char::is_uppercase));
    start.mostly(4, |_, row| matches!(row, [_, tag] if is_tag(tag)))
        && start.rows().filter(differs_in_case).count() > 2
}

/// Whether all braces hold one name, and stand among other words. A bag of one word is of no use.
fn has_slots(start: &Start) -> bool {
    let is_slot = |rest: &str| {
        rest.split_once('}')
            .is_some_and(|(name, _)| name.len() > 1 && is_symbol_name(name))
    };
    start
        .rows()
        .any(|row| row.len() > 1 && row.iter().any(|it| it.contains('{')))
        && start
            .lines()
            .all(|line| !line.contains('&') && line.split('{').skip(1).all(is_slot))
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
    let is_score = |field: &str| is_number(field) && field.trim_end_matches('.').contains('.');
    let is_rule = |line: &str| {
        line.contains("---") && line.contains('|') && !line.contains(char::is_alphanumeric)
    };
    ['\t', ',', ';'].into_iter().any(is_parted_by)
        || start.lines().take(3).any(is_rule)
        || has_keys(start)
        || has_column_of_numbers(start)
        || start.mostly(2, |line, row| {
            row.len() > 1 && is_score(row[0]) && is_plain(line)
        })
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
            let is_compound = start.lines().len() > 2 && key.contains('_') && is_symbol_name(key);
            key.len() > 3 && (is_recording(key) || is_compound) && !rest.is_empty()
        })
}

fn has_column_of_numbers(start: &Start) -> bool {
    let width = start.rows().last().map_or(0, <[_]>::len);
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
