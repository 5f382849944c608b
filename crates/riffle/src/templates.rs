//! The options for templates and JSGF grammars.

use std::path::PathBuf;

use clap::Args;
use wordriffle::{Format, FormatOptions, ReadOptions, Reader, TemplateOptions};

use crate::problem::Result;

#[derive(Args)]
pub struct Templates {
    /// The language of an intents folder and of number words, such as en
    #[arg(long, value_name = "CODE", help_heading = "Templates")]
    language: Option<String>,

    /// The values of a list or a slot: NAME=A,B, or NAME=@FILE with one a line; * is every wildcard
    #[arg(long, value_name = "NAME=VALUES", value_parser = assignment, help_heading = "Templates")]
    list: Vec<(String, String)>,

    /// Take hassil rules and lists from a YAML file or an intents folder
    #[arg(long, value_name = "PATH", help_heading = "Templates")]
    definitions: Vec<PathBuf>,

    /// Leave number words out of ranges
    #[arg(long, help_heading = "Templates")]
    digits_only: bool,

    /// Read only this JSGF rule or this intent; may be repeated
    #[arg(
        long,
        visible_alias = "intent",
        value_name = "NAME",
        help_heading = "Templates"
    )]
    rule: Vec<String>,

    /// Expand JSGF's *, + and recursion up to N times
    #[arg(long, value_name = "N", help_heading = "Templates")]
    max_repeat: Option<usize>,

    /// In recognize, apply Home Assistant's inferred_domain and name_domains, which hassil ignores
    #[arg(long, help_heading = "Templates")]
    domains: bool,
}

fn assignment(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (name, values) = text.split_once('=').ok_or("write NAME=A,B or NAME=@FILE")?;
    Ok((name.trim().to_owned(), values.to_owned()))
}

impl Templates {
    pub fn options(&self, reading: &ReadOptions) -> Result<TemplateOptions> {
        let mut options = TemplateOptions::default()
            .digits_only(self.digits_only)
            .domains(self.domains);
        if let Some(code) = &self.language {
            options = options.language(code);
        }
        if let Some(times) = self.max_repeat {
            options = options.max_repeat(times);
        }
        for (name, values) in &self.list {
            options = match values.strip_prefix('@') {
                Some(file) => options.list(name, lines_of(file, reading)?),
                None => options.list(name, values.split(',').map(str::trim)),
            };
        }
        options = self
            .definitions
            .iter()
            .fold(options, TemplateOptions::definitions);
        Ok(self.rule.iter().fold(options, TemplateOptions::rule))
    }
}

fn lines_of(file: &str, reading: &ReadOptions) -> Result<Vec<String>> {
    let options = FormatOptions::default().format(Format::Text);
    let mut reader = Reader::open(file, &options.reading(reading.clone()))?;
    let values = reader.by_ref().map(|entry| match entry.error() {
        Some(error) => Err(error.clone().into()),
        None => Ok(entry.text().trim().to_owned()),
    });
    let values = values.collect();
    reader.take_warnings().iter().for_each(crate::console::warn);
    values
}
