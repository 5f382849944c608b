//! The files of other tools: read, refused by name, or doubted aloud.

use std::fs;

use tempfile::TempDir;

use crate::{Run, piped, riffle};

/// A scratch folder. In a command, `@name` is that file of it.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        Self(folder)
    }

    fn run(&self, command: &str) -> Run {
        let argument = |word: &str| match word.strip_prefix('@') {
            Some(name) => self.0.path().join(name).display().to_string(),
            None => word.to_owned(),
        };
        let arguments = Vec::from_iter(command.split(' ').map(argument));
        riffle(&Vec::from_iter(arguments.iter().map(String::as_str)))
    }
}

const SENTENCES: &str = "[Light]\nroom = (den | hall){room}\nturn (on | off){state} <room> light\nset level (1..3){n}\n";

#[test]
fn a_foreign_file_is_refused_by_name_unless_the_format_is_named() {
    let folder = Folder::with(&[
        (
            "srgs.gram",
            "#ABNF 1.0 UTF-8;\nlanguage en-US;\nroot $c;\npublic $c = (yes | no) [please];\n",
        ),
        (
            "sphinx.lat",
            "# getcwd: /x\nFrames 90\n#\nNodes 1 (NODEID WORD)\n0 </s> 80 89 89 ; 0\n",
        ),
        ("heard", "u1 A 0.10 0.32 go\nu1 A 0.42 0.20 on\n"),
    ]);
    folder
        .run("count -i @srgs.gram")
        .is(2, "")
        .says("an SRGS grammar in ABNF");
    (folder.run("count -i @sphinx.lat").is(2, ""))
        .says("Sphinx's own format")
        .says("-outlatfmt htk");
    folder
        .run("count -i @heard")
        .is(2, "")
        .says("CTM")
        .says("--from idl");
    assert_eq!(
        folder.run("count -i @heard --from idl").is(0, "1\n1\n").err,
        ""
    );
    folder
        .run("count -i @heard --from text")
        .is(0, "1\n1\n")
        .says("warning:")
        .says("CTM");
    piped(&["count", "--from=idl"], "S -> a\nS -> b\n").says("warning: this looks like a grammar");
}

#[test]
fn a_table_or_a_configuration_is_read_with_a_warning() {
    let folder = Folder::with(&[
        ("pairs", "go\tweiter\nstop\thalt\n"),
        ("one.csv", "text\ngo\n"),
        ("app.ini", "[db]\nport = 1\n"),
    ]);
    for name in ["pairs", "one.csv"] {
        folder
            .run(&format!("count -i @{name}"))
            .is(0, "1\n1\n")
            .says("looks like a table");
        assert_eq!(folder.run(&format!("count --from idl -i @{name}")).err, "");
    }
    folder
        .run("count -i @app.ini")
        .is(2, "")
        .says("looks like a configuration");
}

#[test]
fn rhasspy_s_sentences_are_told_by_their_name_or_their_start() {
    let folder = Folder::with(&[
        ("sentences.ini", SENTENCES),
        ("plain.ini", "[Time]\nwhat time is it\n"),
    ]);
    folder.run("count -i @sentences.ini").is(0, "4\n3\n");
    folder.run("list -i @plain.ini").is(0, "what time is it\n");
    piped(&["count"], SENTENCES).is(0, "4\n3\n");
    piped(&["count"], "[Time]\nwhat time is it\n").says("--from rhasspy");
    let found = folder.run("recognize -i @sentences.ini --json turn\toff\tden\tlight");
    assert!(
        found
            .out
            .contains(r#""slots":{"state":"off","room":"den"}"#),
        "{found:?}"
    );
}

#[test]
fn a_rhasspy_profile_has_its_slots_and_further_files() {
    let folder = Folder::with(&[
        (
            "sentences.ini",
            "[Play]\nplay $films/old{film} <Shared.end>\n",
        ),
        ("intents/more.ini", "[Shared]\nend = now\nstop <end>\n"),
        ("slots/films/old", "alien\n\n(the thing):thing\n"),
    ]);
    folder
        .run("list -i @")
        .is(0, "play alien now\nplay the thing now\nstop now\n");
    folder
        .run("list -i @ --intent Play --list films/old=up")
        .is(0, "play up now\n");
    folder
        .run("list -i @ --intent Go")
        .is(2, "")
        .says("choose from Play, Shared");
    assert_eq!(
        folder
            .run("list -i @sentences.ini")
            .says("name the profile's folder")
            .code,
        2
    );
}

#[test]
fn an_ovos_intent_has_wildcards_and_digits() {
    let folder = Folder::with(&[(
        "play.intent",
        "# Music\nplay {sound} music\nset timer for # minutes\n",
    )]);
    folder
        .run("count -i @play.intent --list sound=a,b")
        .is(0, "2\n10\n")
        .says("one digit");
    folder
        .run("match -i @play.intent set\ttimer\tfor\t5\tminutes")
        .is(1, "no: word 1 is \"set\"; expected \"play\"\nyes\n");
    let found = folder.run("recognize -i @play.intent --json play\tslow\tjazz\tmusic");
    assert!(found.out.contains(r#""name":"play""#), "{found:?}");
    assert!(
        found.out.contains(r#""slots":{"sound":"slow jazz"}"#),
        "{found:?}"
    );
    let typed = riffle(&[
        "list",
        "--from=ovos",
        "--list=n=2",
        r"{{number:n}} cup(s|); \#1",
    ]);
    typed.is(0, "2 cups; #1\n2 cup; #1\n");
    riffle(&["list", "--from=ovos", "--list=a=x", "{{a}} # (b"]).says("input:1:9");
}

#[test]
fn an_ovos_skill_is_read_in_one_language_with_its_vocabularies_and_entities() {
    let folder = Folder::with(&[
        ("settingsmeta.yml", "name: greeter\n"),
        ("skill/locale/de-de/hello.intent", "hallo <gruss>\n"),
        (
            "skill/locale/en-us/intents/hello.intent",
            "<greeting> {who}\n",
        ),
        (
            "skill/locale/en-us/vocab/greeting.voc",
            "# Informal\nhi [there]\n",
        ),
        ("skill/locale/en-us/who.entity", "ann\n"),
    ]);
    folder.run("list -i @").is(2, "").says("de-de, en-us");
    for source in [
        "@ --language en-US",
        "@skill/locale/en-us/intents/hello.intent",
    ] {
        (folder
            .run(&format!("list -i {source}"))
            .is(0, "hi there ann\nhi ann\n"))
        .says("who.entity");
        folder
            .run(&format!("match -i {source} hi\tbob"))
            .is(0, "yes\n");
    }
    assert_eq!(
        folder
            .run("list -i @ --language de-de")
            .says("there is no file gruss.voc")
            .code,
        2
    );
}
