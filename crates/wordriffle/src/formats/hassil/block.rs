//! What a block of sentences, or a whole file, says about recognition.

use std::sync::Arc;

use serde_json::Value;

use super::definitions::flag;
use super::yaml::Node;
use crate::base::error::Result;
use crate::sets::template::intent::{Conditions, Intent, Requirement, Settings, unwrapped};
use crate::sets::template::program::Spelling;

/// Adds the `skip_words` and `settings` of a document.
pub(super) fn add_settings(settings: &mut Settings, document: &Node) -> Result<()> {
    settings.skip_words.extend(texts(document, "skip_words")?);
    if let Some(node) = document.get("settings")
        && let Some(ignores) = flag(node, "ignore_whitespace")?
    {
        settings.ignores_whitespace = ignores;
    }
    Ok(())
}

/// `uses_domains` applies the two keys that hassil leaves to Home Assistant.
pub(super) fn intent(block: &Node, settings: &Arc<Settings>, uses_domains: bool) -> Result<Intent> {
    let required = block.pairs("requires_context")?.into_iter();
    let fold = |word: &String| String::from_iter(Spelling::Lenient.letters(word));
    let response = block.get("response").map(|it| it.text("`response`"));
    let mut intent = Intent {
        conditions: Conditions {
            required: required.map(requirement).collect(),
            excluded: block.pairs("excludes_context")?,
        },
        slots: block.pairs("slots")?,
        keywords: texts(block, "required_keywords")?
            .iter()
            .map(fold)
            .collect(),
        response: response.transpose()?.map(str::to_owned),
        settings: settings.clone(),
    };
    let get = |key| block.get(key).filter(|_| uses_domains).map(Node::to_value);
    (intent.slots).extend(get("inferred_domain").map(|domain| ("domain".into(), domain)));
    // A text in place of a list names a group of domains that is defined outside the templates.
    if let Some(allowed) = get("name_domains").filter(Value::is_array) {
        intent.conditions.required.push(Requirement {
            name: "domain".into(),
            allowed,
            slot: None,
            may_be_missing: true,
        });
    }
    Ok(intent)
}

fn requirement((name, value): (String, Value)) -> Requirement {
    Requirement {
        slot: match &value["slot"] {
            Value::String(slot) => Some(slot.clone()),
            other => (*other == true).then(|| name.clone()),
        },
        allowed: unwrapped(&value).clone(),
        name,
        may_be_missing: false,
    }
}

fn texts(node: &Node, key: &str) -> Result<Vec<String>> {
    let items = node.get(key).map(|list| list.items(&format!("`{key}`")));
    let items = items.transpose()?.unwrap_or_default().iter();
    items
        .map(|item| Ok(item.text("a word")?.to_owned()))
        .collect()
}
