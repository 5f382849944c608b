use super::{FORMATS, resemblance};
use crate::io::input::TextKind;

/// A part of the format's name, and the start of a file.
#[rustfmt::skip]
const SAMPLES: &[(&str, &str)] = &[
    ("ABNF", "#ABNF 1.0 UTF-8;\nlanguage en-US;\nroot $c;\npublic $c = (yes | no) [please];\n"),
    ("SRGS grammar in XML", "<?xml version=\"1.0\"?>\n<grammar root=\"a\">\n<rule id=\"a\">yes</rule>\n</grammar>\n"),
    ("SRGS grammar in XML", "<grammar version=\"1.0\"\n root=\"a\">\n<rule id=\"a\">yes</rule>\n</grammar>\n"),
    ("ABNF", "// drinks\nlanguage en-US;\nroot $c;\n$c = tea | milk;\n"),
    ("lexc", "LEXICON Root\ncat Noun ;\n"),
    ("Vosk", "[\"lights on\", \"[unk]\"]\n"),
    ("Vosk", "[\n  \"lights on\",\n  \"lights off\"\n]\n"),
    ("HParse", "( SENT-START < YES | NO > SENT-END )\n"),
    ("Julius vocabulary", "% WORD\nyes y eh s\nno n ow\n"),
    ("sample utterances", "HelloIntent say hello to {name}\n"),
    ("CTM", "u1 A 0.10 0.32 go 0.9\n"),
    ("CTM", "u1 1 0 0.32 go\nu1 1 1 0.5 on\n"),
    ("STM", "u1 A ann 0.40 2.95 <O,F> go on\nu1 B bob 3.1 5.2 stop\n"),
    ("RTTM", "SPEAKER u1 1 0.2 0.7 <NA> <NA> ann <NA> <NA>\n"),
    ("SRT", "1\n00:00:01,000 --> 00:00:02,000\nGo on\n"),
    ("WebVTT", "WEBVTT\n\n00:01.000 --> 00:04.000\nGo on\n"),
    ("transcript", "<sil> and(2) go on <sil> (an1-b -3936)\n"),
    ("Graphviz", "digraph FST {\n0 -> 1 [label = \"go\"];\n}\n"),
    ("M2", "S This are it .\nA 1 2|||SVA|||is|||REQUIRED|||-NONE-|||0\n"),
    ("CoNLL-2000", "New B-LOC\nYork E-LOC\nis O\nEnglish S-MISC\n"),
    ("CoNLL-2000", "EU S-ORG\nrejects O\n"),
    ("pronouncing", "eight ey_B t_E\nfive f_B ay_I v_E\n"),
    ("pronouncing", "<SIL> SIL\nYES Y\nNO N\n"),
    ("word pieces", "A ▁A\nABOUT ▁AB OUT\nABOVE ▁AB O VE\n"),
    ("word pieces", "a a |\ncat c a t |\ndog d o g |\n"),
    ("HTK acoustic", "~h \"sil\"\n<BeginHMM>\n<NumStates> 5\n"),
    ("triphones", "sil\naa+b\nb-aa+t k-aa+t\nk-ae+t\n"),
    ("Kaldi model", "ContextDependency 3 1 ToPdf TE 1 49 ( NULL SE -1 [ 0 1 ]\n"),
    ("GSL", ";GSL2.0\nYesNo [yes no]\n"),
    ("finite-state grammar", "# turtle\nFSG_BEGIN go\nNUM_STATES 2\nTRANSITION 0 1 1.0 go\nFSG_END\n"),
    ("keywords", "oh mighty computer /1e-40/\nhello world /1e-30/\n"),
    ("keywords", "anything\nforward /1e-10/\nsomething\n"),
    ("transcript", "ten of clubs (001 -3466)\n"),
    ("pronouncing", "<s> SIL\n<sil> SIL\n[NOISE] +NSN+\n"),
    ("word classes", "LMCLASS [city]\nparis 0.5\nEND [city]\n"),
    ("HParse", "$digit = ONE | TWO;\n$name = [ JOOP ] JANSEN |\n  YOUNG;\n( SENT-START DIAL <$digit> SENT-END )\n"),
    ("HParse", "/* Task grammar */\n$word = yes | no ;\n\n(sil $word sil)\n"),
    ("Julius grammar", "S : NS_B SENT NS_E\nSENT: CALL NAME # by name\n"),
    ("Julius vocabulary", "% NS_B\n<s> silB\n%FRUIT\nみかん m i k a N\n"),
    ("Julius automaton", "0 1 1 0 0\n1 2 2 0 0\n2 -1 -1 1 0\n"),
    ("BNF", "root ::= \"yes\" | \"no\"\n"),
    ("Thrax", "digit = \"1\" | \"2\";\nexport NUMBER = Optimize[digit+];\n"),
    ("Alexa interaction", "{\n \"interactionModel\": {\"languageModel\": {\"intents\": []}}}\n"),
    ("Alexa interaction", "{\"intents\": [{\"intent\": \"AMAZON.HelpIntent\"}]}"),
    ("sample utterances", "GetHoroscope what is the horoscope for {Sign}\nGetHoroscope my horoscope\n"),
    ("sample utterances", "HelloIntent hello\nHelloIntent say hi\n"),
    ("Rasa", "version: \"3.1\"\nnlu:\n- intent: greet\n  examples: |\n    - hey\n"),
    ("Rasa", "## intent:greet\n- hey\n"),
    ("Snips", "---\ntype: intent\nname: on\nutterances:\n  - lights on in the [room](hall)\n"),
    ("Rhino", "context:\n  expressions:\n    on:\n      - \"lights on\"\n"),
    ("Chatito", "%[greet]\n    ~[hi] @[name?]\n"),
    (".rx", ".*(at|in) (?P<Location>.*)\n"),
    ("Sphinx's own", "# getcwd: /x\nFrames 90\n#\nNodes 3 (NODEID WORD STARTFRAME FIRST-ENDFRAME LAST-ENDFRAME)\n0 </s> 80 89 89 ; 0\n"),
    ("Sphinx-4's own", "node: 1 go a:0 p:0\nedge: 1 2 -3.0 -1.0\ninitialNode: 1\n"),
    ("word mesh", "name u\nnumaligns 1\nposterior 1\nalign 0 a 0.9 *DELETE* 0.1\n"),
    ("PFSG", "name u\nnodes 3 NULL go NULL\ninitial 0\nfinal 2\ntransitions 2\n0 1 0\n1 2 0\n"),
    ("SRILM n-best", "NBestList1.0\n(-120) go on\n"),
    ("master label", "#!MLF!#\n\"*/a.lab\"\nGO\n.\n"),
    ("time-aligned", "0 2500000 sil\n2500000 4100000 go -310.5\n"),
    ("CTM", ";; heard\nu1 A 0.10 0.32 go 0.9\nu1 A 0.42 0.20 on 1.0\n"),
    ("transcript", "<s> GO ON </s> (speaker)\n"),
    ("transcript", "go on (an1-b -4512)\nstop (an2-b -310)\n"),
    ("Kaldi archive", "utt1  [\n  0.5 -1.5\n  1 2 ]\n"),
    ("Kaldi archive", "utt1 [ 0 1 ] [ 17 0.9 4 0.1 ]\n"),
    ("TextGrid", "File type = \"ooTextFile\"\nObject class = \"TextGrid\"\n"),
    ("Moses, Joshua", "0 ||| the house ||| LM0= -9 ||| -3.2\n"),
    ("CoNLL-2012", "#begin document (a); part 000\na 0 0 Go VB (TOP(VP*)) - - - - * -\n"),
    ("SDP", "#SDP 2015\n#20001001\n1\tGo\tgo\tVB\t+\t-\t_\n"),
    ("CoNLL-2009", "1\tGo\tgo\tgo\tVB\tVB\t_\t_\t0\t0\tROOT\tROOT\tY\tgo.01\t_\n"),
    ("CoNLL-2000", "-DOCSTART- -X- -X- O\n\nEU NNP B-NP B-ORG\n"),
    ("CoNLL-2000", "He PRP B-NP\nreckons VBZ B-VP\n. . O\n"),
    ("CoNLL-2000", "-\t(A0*)\nsleep\t(V*)\n-\t*\n"),
    ("Malt-TAB", "Cats\tNNS\t2\tSBJ\nsleep\tVBP\t0\tROOT\n"),
    ("Stanford", "nsubj(sleep-2, Cats-1)\nroot(ROOT-0, sleep-2)\n"),
    ("AMR", "# ::snt Boys want.\n(w / want-01\n   :ARG0 (b / boy))\n"),
    ("CCGbank", "ID=wsj_0001.1 PARSER=GOLD NUMPARSE=1\n(<T S[dcl] 0 2> (<L NP NN NN it NP>) )\n"),
    ("TIGER", "<?xml version=\"1.0\"?>\n<corpus id=\"a\"><body><s><graph><terminals>\n"),
    ("pronouncing", ";;; cmudict\nGO  G OW1\nREAD(2)  R EH1 D\n"),
    ("pronouncing", "0\t[<s>]\tsil\n2\t[GO]\tg ow\n2\t[ON]\taa n\n"),
    ("HTK acoustic", "~o <VECSIZE> 39 <MFCC_0_D_A>\n~h \"proto\"\n"),
    ("model definition", "0.3\n42 n_base\n137053 n_tri\n"),
    ("Kaldi model", "<Topology>\n<TopologyEntry>\n<ForPhones> 1 </ForPhones>\n"),
    ("table of tokens", "<blk> 0\n<sos/eos> 1\n▁THE 2\n"),
    ("Moses configuration", "[input-factors]\n0\n\n[mapping]\n0 T 0\n"),
    ("without a declaration", "<doc id=\"12\" title=\"A\">\nSome text.\n"),
    ("without a declaration", "<corpus>\n<s>go</s>\n</corpus>\n"),
];

#[test]
fn each_format_is_named() {
    let mut named = vec![false; FORMATS.len()];
    for &(name, text) in SAMPLES {
        for text in [text.to_owned(), text.replace('\n', " \r\n")] {
            let Some(TextKind::Foreign(format)) = TextKind::evident(&text) else {
                panic!("{text:?} is taken for {:?}", TextKind::evident(&text));
            };
            assert!(format.name_and_cure().0.contains(name), "{text:?}");
            named[format.0] = true;
        }
    }
    assert_eq!(named.iter().position(|&it| !it), None);
}

#[test]
fn a_long_julius_automaton_is_not_taken_for_att() {
    let rows = |last: fn(usize) -> usize| {
        String::from_iter((0..300).map(|n| format!("{n} {} {} {} 0\n", n + 1, n + 1, last(n))))
    };
    let kind = TextKind::evident(&rows(|_| 0));
    assert!(matches!(kind, Some(TextKind::Foreign(it)) if it.name_and_cure().0.contains("Julius")));
    assert_eq!(TextKind::evident(&rows(|n| n % 7)), Some(TextKind::Att));
}

#[test]
fn tables_and_configurations_are_suspected() {
    for (expected, text) in [
        ("a table", "id,text\n1,\"go, now\"\n2,stop\n"),
        ("a table", "a;b\nc;d\n"),
        ("a table", "go on\tweiter\nstop\thalt\n"),
        ("a table", "| a | b |\n|---|---|\n| c | d |\n"),
        ("a table", "utt1 go on\nutt2 stop\n"),
        (
            "a table",
            "LJ001-0001|Go on.|Go on.\nLJ001-0002|Stop.|Stop.\n",
        ),
        ("a table", "word count\nthe 12\ncat 3\n"),
        ("a configuration", "TARGETKIND = MFCC_0\nNUMCEPS = 12\n"),
        ("a configuration", "--beam=13.0\n--max-active=7000\n"),
        ("a configuration", "-lowerf 130\n-feat 1s_c_d_dd\n"),
        ("a configuration", "[server]\nport = 80\n"),
        (
            "a table",
            "-120.5 -20.1 3 go on now\n-130.5 -22.1 2 go on\n",
        ),
        ("a table", "ann_zero zero\nann_one one\nbob_one one\n"),
        ("a script", "#!/bin/sh\necho hello\n"),
        ("a list of files", "austen_64kb-0870\nausten_64kb-0880\n"),
        ("a list of files", "wav/go.wav\nwav/stop.wav\n"),
        (
            "a pronouncing dictionary",
            "hello h ə l oʊ\nworld w ɝ l d\ncat k æ t\n",
        ),
        (
            "a pronouncing dictionary",
            "啊 aa a1\n阿姨 aa a1 ii i2\n爱 aa ai4\n",
        ),
        ("tagged text", "The/DT cat/NN sleeps/VBZ ./.\n"),
        ("tagged text", "The DET\ncat NOUN\nsleeps VERB\n. PUNCT\n"),
        (
            "a list in Markdown or YAML",
            "# Greeting\n- hi\n- hello there\n",
        ),
        ("templates with slots", "play {song} [please]\nstop\n"),
        ("an ini file", "[get_time]\nwhat time is it\n"),
        (
            "an ini file",
            "[time]\nwhat time is it\n[heat]\nhow hot is it\n",
        ),
        ("an ini file", "[Light]\nturn on the light\n"),
        ("a configuration", "name: home\nrooms:\n  - hall\n  - den\n"),
    ] {
        assert_eq!(TextKind::evident(text), None, "{text}");
        assert_eq!(
            resemblance(text, None).map(|it| it.0),
            Some(expected),
            "{text}"
        );
    }
}

#[test]
fn a_dictionary_with_any_phones_is_suspected() {
    let letters = || "бвгдзклм".chars();
    let pairs = letters().flat_map(|a| letters().map(move |b| format!("{a}о{b} {a}' o1 {b}\n")));
    let named = resemblance("да d a", Some("ru.dic".as_ref()));
    for found in [resemblance(&String::from_iter(pairs), None), named] {
        assert_eq!(found.map(|it| it.0), Some("a pronouncing dictionary"));
    }
}

#[test]
fn the_ending_of_a_name_can_raise_suspicion() {
    for (name, expected) in [
        ("a.lab", "the labels of a recording"),
        ("a.led", "a script"),
    ] {
        let found = resemblance("sil\ngo\n", Some(name.as_ref()));
        assert_eq!(found.map(|it| it.0), Some(expected));
    }
    assert_eq!(resemblance("sil\ngo\n", Some("a.txt".as_ref())), None);
}

#[test]
fn expressions_that_come_close_are_left_alone() {
    for text in [
        "$stop = . | ! | ;\n(yes | no) $stop\n",
        "$a\t= x | y\n$b\t= z\n$a $b\n",
        "[please]\n{turn on}\n[a]\n",
        "<s> a b </s>\n<s> c </s>\n",
        "<a b> & c\n<d>\n",
        "[please]\ngo {on up}\n({a b} | c)\n",
        "a b\nc d\ne f\n",
        "well, {it is}\nso, {it was}\n",
        "a ,\nb ,\n",
        "/0.5/ a | /0.5/ b\n",
        "chapter (1)\nverse (2)\n",
        "take [ 2 ] pills\n",
        "iPhone {is an it}\n",
        "note: {a b}\n{c d}\n{e f}\n",
        "w0 w1\nw2 w3\n",
        "( SENT-START (yes | no) SENT-END )\n",
        "[\"a b\" | \"c\"] d\n",
        "a b c\nd e f\ng h i\n",
        "this is the end\nthat was it\nwhat did he say\n",
        "我们 是 学生\n他们 是 老师\n你们 是 朋友\n",
        "{hello}\n{good day}\n",
        "{the} {cat sleeps}\n",
        "1. go on\n2. stop it now\n",
        "[http://a.b/c_d]\ngo on\n",
        "send E-mail\nno U-turn\n",
        "and/or\nhe/she\n",
        "{a b} 1\n{c d} 2\n{e f} 3\n",
    ] {
        assert_eq!(TextKind::evident(text), None, "{text}");
        assert_eq!(resemblance(text, None), None, "{text}");
    }
}
