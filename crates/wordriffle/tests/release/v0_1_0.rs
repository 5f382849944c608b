//! The API of release 0.1.0, written by `tests/release/record.py`. Do not edit.

use wordriffle::AcceptedSentences;
fn AcceptedSentences_is_Iterator_Item_Result_Vec_String_Error(this: AcceptedSentences) -> impl Iterator<Item = std::result::Result<Vec<String>, Error>> { this }
fn AcceptedSentences_traits(this: AcceptedSentences) -> impl Send + Sync + Unpin + std::fmt::Debug { this }

use wordriffle::Acceptor;
fn Acceptor_arcs<'this>(this: &'this Acceptor) -> impl ExactSizeIterator<Item = (usize, usize, &'this str, f64)> { Acceptor::arcs(this) }
fn Acceptor_contains(this: &Acceptor, word: &str) -> bool { Acceptor::contains(this, word) }
fn Acceptor_contains_ignoring_case(this: &Acceptor, word: &str) -> bool { Acceptor::contains_ignoring_case(this, word) }
fn Acceptor_finals<'this>(this: &'this Acceptor) -> impl Iterator<Item = (usize, f64)> { Acceptor::finals(this) }
fn Acceptor_ignore_case(this: Acceptor, ignore: bool) -> Acceptor { Acceptor::ignore_case(this, ignore) }
fn Acceptor_ignores_case(this: &Acceptor) -> bool { Acceptor::ignores_case(this) }
fn Acceptor_new(arcs: impl IntoIterator<Item = (usize, usize, impl AsRef<str>, f64)>, finals: impl IntoIterator<Item = (usize, f64)>) -> Result<Acceptor> { Acceptor::new(arcs, finals) }
fn Acceptor_read(lines: Lines, options: &FormatOptions) -> Result<Acceptor> { Acceptor::read(lines, options) }
fn Acceptor_score(this: &Acceptor, sentence: &str) -> SentenceScore { Acceptor::score(this, sentence) }
fn Acceptor_score_words(this: &Acceptor, words: impl IntoIterator<Item: AsRef<str>>) -> SentenceScore { Acceptor::score_words(this, words) }
fn Acceptor_traits(this: Acceptor) -> impl Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Acceptor_warnings<'this>(this: &'this Acceptor) -> &'this [Warning] { Acceptor::warnings(this) }

use wordriffle::Answer;
fn Answer_best<'this>(this: &'this Answer) -> Option<&'this Candidate> { Answer::best(this) }
fn Answer_bound(this: &Answer) -> Option<f64> { Answer::bound(this) }
fn Answer_gap(this: &Answer) -> Option<f64> { Answer::gap(this) }
fn Answer_results<'this>(this: &'this Answer) -> &'this [Candidate] { Answer::results(this) }
fn Answer_stats<'this>(this: &'this Answer) -> &'this Stats { Answer::stats(this) }
fn Answer_status(this: &Answer) -> Status { Answer::status(this) }
fn Answer_stopped_by<'this>(this: &'this Answer) -> Option<&'this Error> { Answer::stopped_by(this) }
fn Answer_traits(this: Answer) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::BeamSearch;
fn BeamSearch_best<E>(this: &BeamSearch, candidates: impl Into<Candidates>, scorer: impl FnMut(&[Prefix]) -> Result<Vec<Vec<f64>>, E>) -> Result<Answer, E> where E: From<Error> { BeamSearch::best::<E>(this, candidates, scorer) }
fn BeamSearch_context(this: BeamSearch, words: usize) -> BeamSearch { BeamSearch::context(this, words) }
fn BeamSearch_k(this: BeamSearch, k: usize) -> BeamSearch { BeamSearch::k(this, k) }
fn BeamSearch_length_penalty(this: BeamSearch, power: f64) -> BeamSearch { BeamSearch::length_penalty(this, power) }
fn BeamSearch_limits(this: BeamSearch, limits: Limits) -> BeamSearch { BeamSearch::limits(this, limits) }
fn BeamSearch_new() -> BeamSearch { BeamSearch::new() }
fn BeamSearch_traits(this: BeamSearch) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn BeamSearch_width(this: BeamSearch, width: usize) -> BeamSearch { BeamSearch::width(this, width) }

use wordriffle::BestTrees;
fn BestTrees_is_Iterator_Item_Result_Candidate_Error<'this>(this: BestTrees<'this>) -> impl Iterator<Item = std::result::Result<Candidate, Error>> { this }
fn BestTrees_traits<'a>(this: BestTrees<'a>) -> impl Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::BigCount;
fn BigCount_is_From_u64(this: BigCount) -> impl From<u64> { this }
fn BigCount_log10(this: &BigCount) -> f64 { BigCount::log10(this) }
fn BigCount_to_f64(this: &BigCount) -> f64 { BigCount::to_f64(this) }
fn BigCount_to_le_bytes(this: &BigCount) -> Vec<u8> { BigCount::to_le_bytes(this) }
fn BigCount_to_u64(this: &BigCount) -> Option<u64> { BigCount::to_u64(this) }
fn BigCount_traits(this: BigCount) -> impl Clone + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Cancellation;
fn Cancellation_traits(this: Cancellation) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Cancellation_when(is_wanted: impl Fn() -> bool + Send + Sync + 'static) -> Cancellation { Cancellation::when(is_wanted) }

use wordriffle::Candidate;
fn Candidate_score(this: &Candidate) -> f64 { Candidate::score(this) }
fn Candidate_sentence(this: &Candidate) -> String { Candidate::sentence(this) }
fn Candidate_traits(this: Candidate) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Candidate_tree<'this>(this: &'this Candidate) -> Option<&'this Tree> { Candidate::tree(this) }
fn Candidate_words<'this>(this: &'this Candidate) -> &'this [String] { Candidate::words(this) }

use wordriffle::Candidates;
fn Candidates_Expr(v0: Expr) -> Candidates { Candidates::Expr(v0) }
fn Candidates_Tree(v0: DependencyTree) -> Candidates { Candidates::Tree(v0) }
fn Candidates_Lattice(v0: Lattice) -> Candidates { Candidates::Lattice(v0) }
fn Candidates_is_From_DependencyTree(this: Candidates) -> impl From<DependencyTree> { this }
fn Candidates_is_From_Expr(this: Candidates) -> impl From<Expr> { this }
fn Candidates_is_From_Lattice(this: Candidates) -> impl From<Lattice> { this }
fn Candidates_is_From_ref_Candidates<'this>(this: Candidates) -> impl From<&'this Candidates> { this }
fn Candidates_is_From_ref_DependencyTree<'this>(this: Candidates) -> impl From<&'this DependencyTree> { this }
fn Candidates_is_From_ref_Expr<'this>(this: Candidates) -> impl From<&'this Expr> { this }
fn Candidates_is_From_ref_Lattice<'this>(this: Candidates) -> impl From<&'this Lattice> { this }
fn Candidates_to_expr(this: &Candidates, limits: &Limits) -> Result<Expr> { Candidates::to_expr(this, limits) }
fn Candidates_to_jsgf(this: &Candidates, name: &str, limits: &Limits) -> Result<Jsgf> { Candidates::to_jsgf(this, name, limits) }
fn Candidates_to_minimal_lattice(this: &Candidates, limits: &Limits) -> Result<Lattice> { Candidates::to_minimal_lattice(this, limits) }
fn Candidates_traits(this: Candidates) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Candidates_words<'this>(this: &'this Candidates) -> Vec<&'this str> { Candidates::words(this) }

use wordriffle::Columns;
fn Columns_Acceptor() -> Columns { Columns::Acceptor }
fn Columns_Input() -> Columns { Columns::Input }
fn Columns_Output() -> Columns { Columns::Output }
fn Columns_traits(this: Columns) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Count;
fn Count_exact<'this>(this: &'this Count) -> Option<&'this BigCount> { Count::exact(this) }
fn Count_stopped_by<'this>(this: &'this Count) -> Option<&'this Error> { Count::stopped_by(this) }
fn Count_traits(this: Count) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Count_upper_bound<'this>(this: &'this Count) -> &'this BigCount { Count::upper_bound(this) }

use wordriffle::Cursor;
fn Cursor_advance(this: &Cursor, word: &str) -> Result<Option<Cursor>> { Cursor::advance(this, word) }
fn Cursor_allowed<'this>(this: &'this Cursor) -> Result<Vec<&'this str>> { Cursor::allowed(this) }
fn Cursor_final_weight(this: &Cursor) -> Option<f64> { Cursor::final_weight(this) }
fn Cursor_last_word<'this>(this: &'this Cursor) -> Option<&'this str> { Cursor::last_word(this) }
fn Cursor_may_end(this: &Cursor) -> bool { Cursor::may_end(this) }
fn Cursor_new(candidates: impl Into<Candidates>, limits: &Limits) -> Result<Cursor> { Cursor::new(candidates, limits) }
fn Cursor_traits(this: Cursor) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Cursor_weight(this: &Cursor) -> f64 { Cursor::weight(this) }
fn Cursor_words<'this>(this: &'this Cursor) -> Vec<&'this str> { Cursor::words(this) }

use wordriffle::DependencyTree;
fn DependencyTree_is_FromStr_Err_Error(this: DependencyTree) -> impl std::str::FromStr<Err = Error> { this }
fn DependencyTree_reordered(this: &DependencyTree, candidate: &Candidate) -> Result<DependencyTree> { DependencyTree::reordered(this, candidate) }
fn DependencyTree_to_conllu(this: &DependencyTree) -> String { DependencyTree::to_conllu(this) }
fn DependencyTree_to_expr(this: &DependencyTree) -> Expr { DependencyTree::to_expr(this) }
fn DependencyTree_traits(this: DependencyTree) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn DependencyTree_unlock(this: DependencyTree, subtrees: Unlocked) -> DependencyTree { DependencyTree::unlock(this, subtrees) }
fn DependencyTree_words<'this>(this: &'this DependencyTree) -> Vec<&'this str> { DependencyTree::words(this) }

use wordriffle::Distribution;
fn Distribution_Uniform() -> Distribution { Distribution::Uniform }
fn Distribution_Ways() -> Distribution { Distribution::Ways }
fn Distribution_Weighted() -> Distribution { Distribution::Weighted }
fn Distribution_as_str(this: Distribution) -> &'static str { Distribution::as_str(this) }
fn Distribution_traits(this: Distribution) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Engine;
fn Engine_Auto() -> Engine { Engine::Auto }
fn Engine_Paper() -> Engine { Engine::Paper }
fn Engine_traits(this: Engine) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Entry;
fn Entry_candidates(this: &Entry) -> Result<Candidates> { Entry::candidates(this) }
fn Entry_column(this: &Entry) -> usize { Entry::column(this) }
fn Entry_error<'this>(this: &'this Entry) -> Option<&'this Error> { Entry::error(this) }
fn Entry_file<'this>(this: &'this Entry) -> Option<&'this std::path::Path> { Entry::file(this) }
fn Entry_is_input(this: &Entry) -> bool { Entry::is_input(this) }
fn Entry_line(this: &Entry) -> usize { Entry::line(this) }
fn Entry_name<'this>(this: &'this Entry) -> Option<&'this str> { Entry::name(this) }
fn Entry_text<'this>(this: &'this Entry) -> &'this str { Entry::text(this) }
fn Entry_traits(this: Entry) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Error;
fn Error_cause<'this>(this: &'this Error) -> &'this str { Error::cause(this) }
fn Error_column(this: &Error) -> Option<usize> { Error::column(this) }
fn Error_cure<'this>(this: &'this Error) -> Option<&'this str> { Error::cure(this) }
fn Error_file<'this>(this: &'this Error) -> Option<&'this std::path::Path> { Error::file(this) }
fn Error_kind(this: &Error) -> ErrorKind { Error::kind(this) }
fn Error_line(this: &Error) -> Option<usize> { Error::line(this) }
fn Error_traits(this: Error) -> impl Clone + Send + Sync + Unpin + std::error::Error + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::ErrorKind;
fn ErrorKind_Syntax() -> ErrorKind { ErrorKind::Syntax }
fn ErrorKind_Format() -> ErrorKind { ErrorKind::Format }
fn ErrorKind_Io() -> ErrorKind { ErrorKind::Io }
fn ErrorKind_Usage() -> ErrorKind { ErrorKind::Usage }
fn ErrorKind_Limit(v0: Limit) -> ErrorKind { ErrorKind::Limit(v0) }
fn ErrorKind_traits(this: ErrorKind) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Explanation;
fn Explanation_factors(this: &Explanation) -> f64 { Explanation::factors(this) }
fn Explanation_grammar(this: &Explanation) -> Option<f64> { Explanation::grammar(this) }
fn Explanation_lm(this: &Explanation) -> Option<f64> { Explanation::lm(this) }
fn Explanation_score(this: &Explanation) -> f64 { Explanation::score(this) }
fn Explanation_shares<'this>(this: &'this Explanation) -> &'this [Share] { Explanation::shares(this) }
fn Explanation_traits(this: Explanation) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Explanation_word_order(this: &Explanation) -> Option<f64> { Explanation::word_order(this) }

use wordriffle::Expr;
fn Expr_choice(alternatives: impl IntoIterator<Item = impl Into<Expr>>) -> Result<Expr> { Expr::choice(alternatives) }
fn Expr_empty() -> Expr { Expr::empty() }
fn Expr_from_bag(line: &str) -> Expr { Expr::from_bag(line) }
fn Expr_from_text(line: &str) -> Expr { Expr::from_text(line) }
fn Expr_interleave(arguments: impl IntoIterator<Item = impl Into<Expr>>) -> Expr { Expr::interleave(arguments) }
fn Expr_is_FromStr_Err_Error(this: Expr) -> impl std::str::FromStr<Err = Error> { this }
fn Expr_is_From_String(this: Expr) -> impl From<String> { this }
fn Expr_is_From_ref_Expr<'this>(this: Expr) -> impl From<&'this Expr> { this }
fn Expr_is_From_ref_str<'this>(this: Expr) -> impl From<&'this str> { this }
fn Expr_lock(this: Expr) -> Expr { Expr::lock(this) }
fn Expr_optional(this: Expr) -> Expr { Expr::optional(this) }
fn Expr_paper_notation<'this>(this: &'this Expr) -> impl std::fmt::Display + use<> { Expr::paper_notation(this) }
fn Expr_parse_within(text: &str, limits: &Limits) -> Result<Expr> { Expr::parse_within(text, limits) }
fn Expr_sequence(parts: impl IntoIterator<Item = impl Into<Expr>>) -> Expr { Expr::sequence(parts) }
fn Expr_traits(this: Expr) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Expr_weighted_choice(alternatives: impl IntoIterator<Item = (f64, impl Into<Expr>)>) -> Result<Expr> { Expr::weighted_choice(alternatives) }
fn Expr_word(word: &str) -> Expr { Expr::word(word) }
fn Expr_words<'this>(this: &'this Expr) -> Vec<&'this str> { Expr::words(this) }

use wordriffle::Forest;
fn Forest_best<'g>(this: &Forest<'g>) -> Result<Option<Candidate>> { Forest::best(this) }
fn Forest_count<'g>(this: &Forest<'g>) -> Result<TreeCount> { Forest::count(this) }
fn Forest_is_empty<'g>(this: &Forest<'g>) -> bool { Forest::is_empty(this) }
fn Forest_samples<'g, 'this>(this: &'this Forest<'g>, seed: u64) -> Result<SampledTrees<'this>> { Forest::samples(this, seed) }
fn Forest_to_grammar<'g>(this: &Forest<'g>) -> Result<Grammar> { Forest::to_grammar(this) }
fn Forest_to_json<'g>(this: &Forest<'g>) -> Result<String> { Forest::to_json(this) }
fn Forest_total_score<'g>(this: &Forest<'g>) -> Result<f64> { Forest::total_score(this) }
fn Forest_traits<'g>(this: Forest<'g>) -> impl Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Forest_trees<'g, 'this>(this: &'this Forest<'g>) -> BestTrees<'this> { Forest::trees(this) }

use wordriffle::Format;
fn Format_Idl() -> Format { Format::Idl }
fn Format_Bag() -> Format { Format::Bag }
fn Format_Text() -> Format { Format::Text }
fn Format_Conllu() -> Format { Format::Conllu }
fn Format_Hassil() -> Format { Format::Hassil }
fn Format_Jsgf() -> Format { Format::Jsgf }
fn Format_Slf() -> Format { Format::Slf }
fn Format_Plf() -> Format { Format::Plf }
fn Format_Att() -> Format { Format::Att }
const Format_ALL: &'static [Format] = Format::ALL;
fn Format_as_str(this: Format) -> &'static str { Format::as_str(this) }
fn Format_is_FromStr_Err_Error(this: Format) -> impl std::str::FromStr<Err = Error> { this }
fn Format_traits(this: Format) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::FormatOptions;
fn FormatOptions_acoustic_scale(this: FormatOptions, scale: f64) -> FormatOptions { FormatOptions::acoustic_scale(this, scale) }
fn FormatOptions_columns(this: FormatOptions, columns: Columns) -> FormatOptions { FormatOptions::columns(this, columns) }
fn FormatOptions_format(this: FormatOptions, format: Format) -> FormatOptions { FormatOptions::format(this, format) }
fn FormatOptions_keep_blank_lines(this: FormatOptions, keep: bool) -> FormatOptions { FormatOptions::keep_blank_lines(this, keep) }
fn FormatOptions_lattice_lm_scale(this: FormatOptions, scale: f64) -> FormatOptions { FormatOptions::lattice_lm_scale(this, scale) }
fn FormatOptions_limits(this: FormatOptions, limits: Limits) -> FormatOptions { FormatOptions::limits(this, limits) }
fn FormatOptions_probabilities(this: FormatOptions, are_probabilities: bool) -> FormatOptions { FormatOptions::probabilities(this, are_probabilities) }
fn FormatOptions_reading(this: FormatOptions, options: ReadOptions) -> FormatOptions { FormatOptions::reading(this, options) }
fn FormatOptions_skip_words(this: FormatOptions, words: impl IntoIterator<Item: AsRef<str>>) -> FormatOptions { FormatOptions::skip_words(this, words) }
fn FormatOptions_symbols(this: FormatOptions, table: SymbolTable) -> FormatOptions { FormatOptions::symbols(this, table) }
fn FormatOptions_templates(this: FormatOptions, options: TemplateOptions) -> FormatOptions { FormatOptions::templates(this, options) }
fn FormatOptions_traits(this: FormatOptions) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn FormatOptions_unlocked(this: FormatOptions, subtrees: Unlocked) -> FormatOptions { FormatOptions::unlocked(this, subtrees) }
fn FormatOptions_word_penalty(this: FormatOptions, penalty: f64) -> FormatOptions { FormatOptions::word_penalty(this, penalty) }

use wordriffle::Grammar;
fn Grammar_contains(this: &Grammar, word: &str) -> bool { Grammar::contains(this, word) }
fn Grammar_count(this: &Grammar, candidates: impl Into<Candidates>, limits: &Limits) -> Result<BigCount> { Grammar::count(this, candidates, limits) }
fn Grammar_english() -> Grammar { Grammar::english() }
fn Grammar_ignore_case(this: Grammar) -> Grammar { Grammar::ignore_case(this) }
fn Grammar_is_FromStr_Err_Error(this: Grammar) -> impl std::str::FromStr<Err = Error> { this }
fn Grammar_open(path: impl AsRef<std::path::Path>) -> Result<Grammar> { Grammar::open(path) }
fn Grammar_open_with(path: impl AsRef<std::path::Path>, options: &ReadOptions) -> Result<Grammar> { Grammar::open_with(path, options) }
fn Grammar_rule_count(this: &Grammar) -> usize { Grammar::rule_count(this) }
fn Grammar_sentences(this: &Grammar, candidates: impl Into<Candidates>, limits: &Limits) -> Result<AcceptedSentences> { Grammar::sentences(this, candidates, limits) }
fn Grammar_start<'this>(this: &'this Grammar) -> &'this str { Grammar::start(this) }
fn Grammar_traits(this: Grammar) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Grammar_warnings<'this>(this: &'this Grammar) -> &'this [Warning] { Grammar::warnings(this) }
fn Grammar_with_start(this: Grammar, symbol: &str) -> Result<Grammar> { Grammar::with_start(this, symbol) }
fn Grammar_write(this: &Grammar, path: impl AsRef<std::path::Path>) -> Result<()> { Grammar::write(this, path) }

use wordriffle::GrammarTrainer;
fn GrammarTrainer_add_tree(this: &mut GrammarTrainer, tree: &Tree) -> Result<()> { GrammarTrainer::add_tree(this, tree) }
fn GrammarTrainer_add_treebank(this: &mut GrammarTrainer, lines: Lines) -> Result<()> { GrammarTrainer::add_treebank(this, lines) }
fn GrammarTrainer_finish(this: GrammarTrainer) -> Result<Grammar> { GrammarTrainer::finish(this) }
fn GrammarTrainer_lowercase(this: GrammarTrainer, lowercase: bool) -> GrammarTrainer { GrammarTrainer::lowercase(this, lowercase) }
fn GrammarTrainer_markov(this: GrammarTrainer, siblings: Option<usize>) -> GrammarTrainer { GrammarTrainer::markov(this, siblings) }
fn GrammarTrainer_memory(this: GrammarTrainer, bytes: usize) -> GrammarTrainer { GrammarTrainer::memory(this, bytes) }
fn GrammarTrainer_new() -> GrammarTrainer { GrammarTrainer::new() }
fn GrammarTrainer_parents(this: GrammarTrainer, parents: usize) -> GrammarTrainer { GrammarTrainer::parents(this, parents) }
fn GrammarTrainer_traits(this: GrammarTrainer) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn GrammarTrainer_unknown_words(this: GrammarTrainer, guess: bool) -> GrammarTrainer { GrammarTrainer::unknown_words(this, guess) }

use wordriffle::Info;
fn Info_cut_bound(this: &Info) -> f64 { Info::cut_bound(this) }
fn Info_cuts<'this>(this: &'this Info) -> &'this BigCount { Info::cuts(this) }
fn Info_log10_cut_bound(this: &Info) -> f64 { Info::log10_cut_bound(this) }
fn Info_of(expr: &Expr, limits: &Limits) -> Result<Info> { Info::of(expr, limits) }
fn Info_traits(this: Info) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Info_vertices(this: &Info) -> u64 { Info::vertices(this) }
fn Info_width(this: &Info) -> u64 { Info::width(this) }
fn Info_zero_width(this: &Info) -> u64 { Info::zero_width(this) }

use wordriffle::Jsgf;
const Jsgf_HEADER: &'static str = Jsgf::HEADER;
fn Jsgf_rules<'this>(this: &'this Jsgf) -> &'this str { Jsgf::rules(this) }
fn Jsgf_traits(this: Jsgf) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Jsgf_warnings<'this>(this: &'this Jsgf) -> &'this [Warning] { Jsgf::warnings(this) }

use wordriffle::Language;
fn Language_count(this: &Language) -> Result<Count> { Language::count(this) }
fn Language_ignore_case(this: Language, ignore: bool) -> Language { Language::ignore_case(this, ignore) }
fn Language_mismatch(this: &Language, sentence: &str) -> Result<Option<Mismatch>> { Language::mismatch(this, sentence) }
fn Language_new(candidates: impl Into<Candidates>, limits: &Limits) -> Result<Language> { Language::new(candidates, limits) }
fn Language_samples(this: &Language, seed: u64) -> Samples { Language::samples(this, seed) }
fn Language_sentences(this: &Language) -> Sentences { Language::sentences(this) }
fn Language_traits(this: Language) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Language_weighted_samples(this: &Language, seed: u64) -> Samples { Language::weighted_samples(this, seed) }

use wordriffle::LanguageModel;
fn LanguageModel_Ngram(v0: NgramModel) -> LanguageModel { LanguageModel::Ngram(v0) }
fn LanguageModel_Acceptor(v0: Acceptor) -> LanguageModel { LanguageModel::Acceptor(v0) }
fn LanguageModel_contains(this: &LanguageModel, word: &str) -> bool { LanguageModel::contains(this, word) }
fn LanguageModel_contains_ignoring_case(this: &LanguageModel, word: &str) -> bool { LanguageModel::contains_ignoring_case(this, word) }
fn LanguageModel_open(path: impl AsRef<std::path::Path>, options: &FormatOptions) -> Result<LanguageModel> { LanguageModel::open(path, options) }
fn LanguageModel_score(this: &LanguageModel, sentence: &str) -> SentenceScore { LanguageModel::score(this, sentence) }
fn LanguageModel_traits(this: LanguageModel) -> impl Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn LanguageModel_warnings<'this>(this: &'this LanguageModel) -> &'this [Warning] { LanguageModel::warnings(this) }

use wordriffle::Lattice;
fn Lattice_arcs<'this>(this: &'this Lattice) -> impl ExactSizeIterator<Item = (usize, usize, &'this str, f64)> { Lattice::arcs(this) }
fn Lattice_att<'this>(this: &'this Lattice) -> impl std::fmt::Display + use<> { Lattice::att(this) }
fn Lattice_finals<'this>(this: &'this Lattice) -> impl Iterator<Item = (usize, f64)> { Lattice::finals(this) }
fn Lattice_lengths(this: &Lattice) -> std::ops::RangeInclusive<usize> { Lattice::lengths(this) }
fn Lattice_new(arcs: impl IntoIterator<Item = (usize, usize, impl AsRef<str>, f64)>, finals: impl IntoIterator<Item = (usize, f64)>) -> Result<Lattice> { Lattice::new(arcs, finals) }
fn Lattice_paths(this: &Lattice, limits: &Limits) -> Result<BigCount> { Lattice::paths(this, limits) }
fn Lattice_states(this: &Lattice) -> usize { Lattice::states(this) }
fn Lattice_traits(this: Lattice) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Lattice_words<'this>(this: &'this Lattice) -> Vec<&'this str> { Lattice::words(this) }

use wordriffle::Limit;
fn Limit_Depth() -> Limit { Limit::Depth }
fn Limit_Size() -> Limit { Limit::Size }
fn Limit_Work() -> Limit { Limit::Work }
fn Limit_Time() -> Limit { Limit::Time }
fn Limit_Memory() -> Limit { Limit::Memory }
fn Limit_Cancelled() -> Limit { Limit::Cancelled }
fn Limit_Picture() -> Limit { Limit::Picture }
fn Limit_traits(this: Limit) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Limits;
fn Limits_cancellation(this: Limits, cancellation: Cancellation) -> Limits { Limits::cancellation(this, cancellation) }
fn Limits_depth(this: Limits, levels: usize) -> Limits { Limits::depth(this, levels) }
fn Limits_exact(this: Limits) -> Limits { Limits::exact(this) }
fn Limits_memory(this: Limits, bytes: usize) -> Limits { Limits::memory(this, bytes) }
fn Limits_picture(this: Limits, parts: usize) -> Limits { Limits::picture(this, parts) }
fn Limits_size(this: Limits, nodes: u64) -> Limits { Limits::size(this, nodes) }
fn Limits_timeout(this: Limits, time: std::time::Duration) -> Limits { Limits::timeout(this, time) }
fn Limits_traits(this: Limits) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Limits_work(this: Limits, units: u64) -> Limits { Limits::work(this, units) }

use wordriffle::Line;
fn Line_into_text(this: Line) -> String { Line::into_text(this) }
fn Line_number(this: &Line) -> usize { Line::number(this) }
fn Line_text<'this>(this: &'this Line) -> &'this str { Line::text(this) }
fn Line_traits(this: Line) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Lines;
fn Lines_from_text(text: impl Into<String>) -> Lines { Lines::from_text(text) }
fn Lines_is_Iterator_Item_Result_Line_Error(this: Lines) -> impl Iterator<Item = std::result::Result<Line, Error>> { this }
fn Lines_new(reader: impl std::io::Read + Send + 'static, options: &ReadOptions) -> Result<Lines> { Lines::new(reader, options) }
fn Lines_open(path: impl AsRef<std::path::Path>, options: &ReadOptions) -> Result<Lines> { Lines::open(path, options) }
fn Lines_path<'this>(this: &'this Lines) -> Option<&'this std::path::Path> { Lines::path(this) }
fn Lines_traits(this: Lines) -> impl Send + Unpin + std::fmt::Debug { this }
fn Lines_warnings<'this>(this: &'this Lines) -> &'this [Warning] { Lines::warnings(this) }

use wordriffle::Mismatch;
fn Mismatch_expected<'this>(this: &'this Mismatch) -> &'this [String] { Mismatch::expected(this) }
fn Mismatch_found<'this>(this: &'this Mismatch) -> Option<&'this str> { Mismatch::found(this) }
fn Mismatch_may_end(this: &Mismatch) -> bool { Mismatch::may_end(this) }
fn Mismatch_position(this: &Mismatch) -> usize { Mismatch::position(this) }
fn Mismatch_traits(this: Mismatch) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::NgramModel;
fn NgramModel_contains(this: &NgramModel, word: &str) -> bool { NgramModel::contains(this, word) }
fn NgramModel_contains_ignoring_case(this: &NgramModel, word: &str) -> bool { NgramModel::contains_ignoring_case(this, word) }
fn NgramModel_english(notify: impl FnMut(&str)) -> Result<NgramModel> { NgramModel::english(notify) }
fn NgramModel_from_arpa(text: &str) -> Result<NgramModel> { NgramModel::from_arpa(text) }
fn NgramModel_from_reader(reader: impl std::io::Read + Send + 'static, options: &ReadOptions) -> Result<NgramModel> { NgramModel::from_reader(reader, options) }
fn NgramModel_ignore_case(this: NgramModel, ignore: bool) -> NgramModel { NgramModel::ignore_case(this, ignore) }
fn NgramModel_ignores_case(this: &NgramModel) -> bool { NgramModel::ignores_case(this) }
fn NgramModel_open(path: impl AsRef<std::path::Path>) -> Result<NgramModel> { NgramModel::open(path) }
fn NgramModel_open_with(path: impl AsRef<std::path::Path>, options: &ReadOptions) -> Result<NgramModel> { NgramModel::open_with(path, options) }
fn NgramModel_order(this: &NgramModel) -> usize { NgramModel::order(this) }
fn NgramModel_score(this: &NgramModel, sentence: &str) -> SentenceScore { NgramModel::score(this, sentence) }
fn NgramModel_score_words(this: &NgramModel, words: impl IntoIterator<Item: AsRef<str>>) -> SentenceScore { NgramModel::score_words(this, words) }
fn NgramModel_to_bytes(this: &NgramModel) -> Result<Vec<u8>> { NgramModel::to_bytes(this) }
fn NgramModel_traits(this: NgramModel) -> impl Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn NgramModel_warnings<'this>(this: &'this NgramModel) -> &'this [Warning] { NgramModel::warnings(this) }
fn NgramModel_write_arpa(this: &NgramModel, path: impl AsRef<std::path::Path>) -> Result<()> { NgramModel::write_arpa(this, path) }
fn NgramModel_write_compiled(this: &NgramModel, path: impl AsRef<std::path::Path>) -> Result<()> { NgramModel::write_compiled(this, path) }

use wordriffle::NgramTrainer;
fn NgramTrainer_add_file(this: &mut NgramTrainer, lines: Lines) -> Result<()> { NgramTrainer::add_file(this, lines) }
fn NgramTrainer_add_sentence(this: &mut NgramTrainer, words: impl IntoIterator<Item: AsRef<str>>) -> Result<()> { NgramTrainer::add_sentence(this, words) }
fn NgramTrainer_add_text(this: &mut NgramTrainer, lines: Lines) -> Result<()> { NgramTrainer::add_text(this, lines) }
fn NgramTrainer_add_treebank(this: &mut NgramTrainer, lines: Lines) -> Result<()> { NgramTrainer::add_treebank(this, lines) }
fn NgramTrainer_cancellation(this: NgramTrainer, cancellation: Cancellation) -> NgramTrainer { NgramTrainer::cancellation(this, cancellation) }
fn NgramTrainer_finish(this: NgramTrainer) -> Result<NgramModel> { NgramTrainer::finish(this) }
fn NgramTrainer_lowercase(this: NgramTrainer, lowercase: bool) -> NgramTrainer { NgramTrainer::lowercase(this, lowercase) }
fn NgramTrainer_memory(this: NgramTrainer, bytes: usize) -> NgramTrainer { NgramTrainer::memory(this, bytes) }
fn NgramTrainer_new(order: usize) -> Result<NgramTrainer> { NgramTrainer::new(order) }
fn NgramTrainer_traits(this: NgramTrainer) -> impl Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::OrderModel;
fn OrderModel_from_reader(reader: impl std::io::Read + Send + 'static, options: &ReadOptions) -> Result<OrderModel> { OrderModel::from_reader(reader, options) }
fn OrderModel_open(path: impl AsRef<std::path::Path>) -> Result<OrderModel> { OrderModel::open(path) }
fn OrderModel_open_with(path: impl AsRef<std::path::Path>, options: &ReadOptions) -> Result<OrderModel> { OrderModel::open_with(path, options) }
fn OrderModel_to_bytes(this: &OrderModel) -> Vec<u8> { OrderModel::to_bytes(this) }
fn OrderModel_traits(this: OrderModel) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn OrderModel_warnings<'this>(this: &'this OrderModel) -> &'this [Warning] { OrderModel::warnings(this) }
fn OrderModel_write(this: &OrderModel, path: impl AsRef<std::path::Path>) -> Result<()> { OrderModel::write(this, path) }

use wordriffle::OrderTrainer;
fn OrderTrainer_add_tree(this: &mut OrderTrainer, tree: &DependencyTree) { OrderTrainer::add_tree(this, tree) }
fn OrderTrainer_add_treebank(this: &mut OrderTrainer, lines: Lines) -> Result<()> { OrderTrainer::add_treebank(this, lines) }
fn OrderTrainer_cancellation(this: OrderTrainer, cancellation: Cancellation) -> OrderTrainer { OrderTrainer::cancellation(this, cancellation) }
fn OrderTrainer_finish(this: OrderTrainer) -> Result<OrderModel> { OrderTrainer::finish(this) }
fn OrderTrainer_memory(this: OrderTrainer, bytes: usize) -> OrderTrainer { OrderTrainer::memory(this, bytes) }
fn OrderTrainer_new() -> OrderTrainer { OrderTrainer::new() }
fn OrderTrainer_traits(this: OrderTrainer) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Parser;
fn Parser_limits<'g>(this: Parser<'g>, limits: Limits) -> Parser<'g> { Parser::limits(this, limits) }
fn Parser_new<'g>(grammar: &'g Grammar) -> Parser<'g> { Parser::new(grammar) }
fn Parser_parse<'g>(this: &Parser<'g>, candidates: impl Into<Candidates>) -> Result<Forest<'g>> { Parser::parse(this, candidates) }
fn Parser_rejection<'g>(this: &Parser<'g>, candidates: impl Into<Candidates>) -> Option<Rejection> { Parser::rejection(this, candidates) }
fn Parser_traits<'g>(this: Parser<'g>) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Picture;
fn Picture_answer<'this>(this: &'this Picture) -> Option<&'this Answer> { Picture::answer(this) }
fn Picture_cuts(candidates: impl Into<Candidates>, search: Option<&Search<'_>>, limits: &Limits) -> Result<Picture> { Picture::cuts(candidates, search, limits) }
fn Picture_graph(candidates: impl Into<Candidates>, limits: &Limits) -> Result<Picture> { Picture::graph(candidates, limits) }
fn Picture_lattice(candidates: impl Into<Candidates>, search: Option<&Search<'_>>, limits: &Limits) -> Result<Picture> { Picture::lattice(candidates, search, limits) }
fn Picture_render(this: &Picture, format: PictureFormat) -> String { Picture::render(this, format) }
fn Picture_save(this: &Picture, path: impl AsRef<std::path::Path>, format: PictureFormat) -> Result<()> { Picture::save(this, path, format) }
fn Picture_traits(this: Picture) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Picture_tree(tree: &Tree, limits: &Limits) -> Result<Picture> { Picture::tree(tree, limits) }

use wordriffle::PictureFormat;
fn PictureFormat_Svg() -> PictureFormat { PictureFormat::Svg }
fn PictureFormat_Dot() -> PictureFormat { PictureFormat::Dot }
fn PictureFormat_of_path(path: impl AsRef<std::path::Path>) -> Result<PictureFormat> { PictureFormat::of_path(path) }
fn PictureFormat_traits(this: PictureFormat) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Prefix;
fn Prefix_allowed<'this>(this: &'this Prefix) -> impl ExactSizeIterator<Item = &'this str> { Prefix::allowed(this) }
fn Prefix_last_word<'this>(this: &'this Prefix) -> Option<&'this str> { Prefix::last_word(this) }
fn Prefix_may_end(this: &Prefix) -> bool { Prefix::may_end(this) }
fn Prefix_parent(this: &Prefix) -> Option<usize> { Prefix::parent(this) }
fn Prefix_score(this: &Prefix) -> f64 { Prefix::score(this) }
fn Prefix_traits(this: Prefix) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Prefix_words<'this>(this: &'this Prefix) -> Vec<&'this str> { Prefix::words(this) }

use wordriffle::ReadOptions;
fn ReadOptions_cancellation(this: ReadOptions, cancellation: Cancellation) -> ReadOptions { ReadOptions::cancellation(this, cancellation) }
fn ReadOptions_encoding(this: ReadOptions, name: &str) -> Result<ReadOptions> { ReadOptions::encoding(this, name) }
fn ReadOptions_ignore_case(this: ReadOptions, ignore: bool) -> ReadOptions { ReadOptions::ignore_case(this, ignore) }
fn ReadOptions_max_line(this: ReadOptions, bytes: usize) -> ReadOptions { ReadOptions::max_line(this, bytes) }
fn ReadOptions_max_model(this: ReadOptions, bytes: u64) -> ReadOptions { ReadOptions::max_model(this, bytes) }
fn ReadOptions_max_text(this: ReadOptions, bytes: u64) -> ReadOptions { ReadOptions::max_text(this, bytes) }
fn ReadOptions_max_unpacked(this: ReadOptions, bytes: u64) -> ReadOptions { ReadOptions::max_unpacked(this, bytes) }
fn ReadOptions_traits(this: ReadOptions) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Reader;
fn Reader_format(this: &Reader) -> Format { Reader::format(this) }
fn Reader_from_text(text: impl Into<String>, options: &FormatOptions) -> Result<Reader> { Reader::from_text(text, options) }
fn Reader_is_Iterator_Item_Entry(this: Reader) -> impl Iterator<Item = Entry> { this }
fn Reader_new(source: impl std::io::Read + Send + 'static, options: &FormatOptions) -> Result<Reader> { Reader::new(source, options) }
fn Reader_open(path: impl AsRef<std::path::Path>, options: &FormatOptions) -> Result<Reader> { Reader::open(path, options) }
fn Reader_take_warnings(this: &mut Reader) -> Vec<Warning> { Reader::take_warnings(this) }
fn Reader_traits(this: Reader) -> impl Send + Unpin + std::fmt::Debug { this }

use wordriffle::Rejection;
fn Rejection_is_complete(this: &Rejection) -> bool { Rejection::is_complete(this) }
fn Rejection_missing_words<'this>(this: &'this Rejection) -> &'this [String] { Rejection::missing_words(this) }
fn Rejection_prefix<'this>(this: &'this Rejection) -> &'this [String] { Rejection::prefix(this) }
fn Rejection_traits(this: Rejection) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Result;
fn Result_alias<T, E>(this: Result<T, E>) -> std::result::Result<T, E> { this }

use wordriffle::SampledTrees;
fn SampledTrees_is_Iterator_Item_Result_Candidate_Error<'this>(this: SampledTrees<'this>) -> impl Iterator<Item = std::result::Result<Candidate, Error>> { this }
fn SampledTrees_traits<'a>(this: SampledTrees<'a>) -> impl Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Samples;
fn Samples_distribution(this: &Samples) -> Distribution { Samples::distribution(this) }
fn Samples_is_Iterator_Item_Result_Vec_String_Error(this: Samples) -> impl Iterator<Item = std::result::Result<Vec<String>, Error>> { this }
fn Samples_stopped_by<'this>(this: &'this Samples) -> Option<&'this Error> { Samples::stopped_by(this) }
fn Samples_traits(this: Samples) -> impl Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Search;
fn Search_acceptor<'a>(this: Search<'a>, acceptor: &'a Acceptor) -> Search<'a> { Search::acceptor(this, acceptor) }
fn Search_beam<'a>(this: Search<'a>, width: usize) -> Search<'a> { Search::beam(this, width) }
fn Search_best<'a>(this: &Search<'a>, candidates: impl Into<Candidates>) -> Result<Answer> { Search::best(this, candidates) }
fn Search_check<'a>(this: &Search<'a>) -> Result<()> { Search::check(this) }
fn Search_engine<'a>(this: Search<'a>, engine: Engine) -> Search<'a> { Search::engine(this, engine) }
fn Search_explain<'a>(this: &Search<'a>, candidates: impl Into<Candidates>, result: &Candidate) -> Result<Explanation> { Search::explain(this, candidates, result) }
fn Search_grammar<'a>(this: Search<'a>, grammar: &'a Grammar) -> Search<'a> { Search::grammar(this, grammar) }
fn Search_grammar_weight<'a>(this: Search<'a>, weight: f64) -> Search<'a> { Search::grammar_weight(this, weight) }
fn Search_k<'a>(this: Search<'a>, k: usize) -> Search<'a> { Search::k(this, k) }
fn Search_language_model<'a>(this: Search<'a>, model: &'a LanguageModel) -> Search<'a> { Search::language_model(this, model) }
fn Search_limits<'a>(this: Search<'a>, limits: Limits) -> Search<'a> { Search::limits(this, limits) }
fn Search_lm<'a>(this: Search<'a>, model: &'a NgramModel) -> Search<'a> { Search::lm(this, model) }
fn Search_lm_weight<'a>(this: Search<'a>, weight: f64) -> Search<'a> { Search::lm_weight(this, weight) }
fn Search_new<'a>() -> Search<'a> { Search::new() }
fn Search_order_weight<'a>(this: Search<'a>, weight: f64) -> Search<'a> { Search::order_weight(this, weight) }
fn Search_rerank<'a, E>(this: &Search<'a>, candidates: impl Into<Candidates>, scorer: impl FnOnce(&[Candidate]) -> Result<Vec<f64>, E>) -> Result<Answer, E> where E: From<Error> { Search::rerank::<E>(this, candidates, scorer) }
fn Search_traits<'a>(this: Search<'a>) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Search_word_order<'a>(this: Search<'a>, model: &'a OrderModel) -> Search<'a> { Search::word_order(this, model) }

use wordriffle::SentenceScore;
fn SentenceScore_is_Add_Output_SentenceScore(this: SentenceScore) -> impl std::ops::Add<Output = SentenceScore> { this }
fn SentenceScore_log10(this: &SentenceScore) -> f64 { SentenceScore::log10(this) }
fn SentenceScore_perplexity(this: &SentenceScore) -> f64 { SentenceScore::perplexity(this) }
fn SentenceScore_perplexity_of_known(this: &SentenceScore) -> f64 { SentenceScore::perplexity_of_known(this) }
fn SentenceScore_sentences(this: &SentenceScore) -> u64 { SentenceScore::sentences(this) }
fn SentenceScore_traits(this: SentenceScore) -> impl Clone + Copy + Default + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::iter::Sum + std::ops::AddAssign + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn SentenceScore_unknown_words(this: &SentenceScore) -> u64 { SentenceScore::unknown_words(this) }
fn SentenceScore_words(this: &SentenceScore) -> u64 { SentenceScore::words(this) }

use wordriffle::Sentences;
fn Sentences_is_Iterator_Item_Result_Vec_String_Error(this: Sentences) -> impl Iterator<Item = std::result::Result<Vec<String>, Error>> { this }
fn Sentences_traits(this: Sentences) -> impl Send + Unpin + std::fmt::Debug { this }

use wordriffle::Share;
fn Share_factors(this: &Share) -> f64 { Share::factors(this) }
fn Share_grammar(this: &Share) -> Option<f64> { Share::grammar(this) }
fn Share_is_unknown(this: &Share) -> bool { Share::is_unknown(this) }
fn Share_lm(this: &Share) -> Option<f64> { Share::lm(this) }
fn Share_ngram_order(this: &Share) -> Option<usize> { Share::ngram_order(this) }
fn Share_score(this: &Share) -> f64 { Share::score(this) }
fn Share_traits(this: Share) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Share_word<'this>(this: &'this Share) -> Option<&'this str> { Share::word(this) }
fn Share_word_order(this: &Share) -> Option<f64> { Share::word_order(this) }

use wordriffle::Stats;
fn Stats_cuts(this: &Stats) -> Option<u64> { Stats::cuts(this) }
fn Stats_engine<'this>(this: &'this Stats) -> &'this str { Stats::engine(this) }
fn Stats_items(this: &Stats) -> u64 { Stats::items(this) }
fn Stats_traits(this: Stats) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Stats_work(this: &Stats) -> u64 { Stats::work(this) }

use wordriffle::Status;
fn Status_Optimal() -> Status { Status::Optimal }
fn Status_Approximate() -> Status { Status::Approximate }
fn Status_None() -> Status { Status::None }
fn Status_GaveUp() -> Status { Status::GaveUp }
fn Status_as_str(this: Status) -> &'static str { Status::as_str(this) }
fn Status_traits(this: Status) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::SymbolTable;
fn SymbolTable_of_words(words: impl IntoIterator<Item: AsRef<str>>) -> SymbolTable { SymbolTable::of_words(words) }
fn SymbolTable_open(path: impl AsRef<std::path::Path>, options: &ReadOptions) -> Result<SymbolTable> { SymbolTable::open(path, options) }
fn SymbolTable_read(lines: Lines) -> Result<SymbolTable> { SymbolTable::read(lines) }
fn SymbolTable_traits(this: SymbolTable) -> impl Clone + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn SymbolTable_warnings<'this>(this: &'this SymbolTable) -> &'this [Warning] { SymbolTable::warnings(this) }
fn SymbolTable_write(this: &SymbolTable, path: impl AsRef<std::path::Path>) -> Result<()> { SymbolTable::write(this, path) }

use wordriffle::TemplateOptions;
fn TemplateOptions_definitions(this: TemplateOptions, path: impl Into<std::path::PathBuf>) -> TemplateOptions { TemplateOptions::definitions(this, path) }
fn TemplateOptions_digits_only(this: TemplateOptions, only: bool) -> TemplateOptions { TemplateOptions::digits_only(this, only) }
fn TemplateOptions_language(this: TemplateOptions, code: impl Into<String>) -> TemplateOptions { TemplateOptions::language(this, code) }
fn TemplateOptions_list(this: TemplateOptions, name: impl Into<String>, values: impl IntoIterator<Item = impl Into<String>>) -> TemplateOptions { TemplateOptions::list(this, name, values) }
fn TemplateOptions_max_repeat(this: TemplateOptions, times: usize) -> TemplateOptions { TemplateOptions::max_repeat(this, times) }
fn TemplateOptions_rule(this: TemplateOptions, name: impl Into<String>) -> TemplateOptions { TemplateOptions::rule(this, name) }
fn TemplateOptions_traits(this: TemplateOptions) -> impl Clone + Default + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn TemplateOptions_wildcards_from(this: TemplateOptions, sentence: impl Into<String>) -> TemplateOptions { TemplateOptions::wildcards_from(this, sentence) }

use wordriffle::Tree;
fn Tree_children<'this>(this: &'this Tree) -> &'this [Tree] { Tree::children(this) }
fn Tree_is_word(this: &Tree) -> bool { Tree::is_word(this) }
fn Tree_label<'this>(this: &'this Tree) -> &'this str { Tree::label(this) }
fn Tree_node(label: &str, children: impl IntoIterator<Item = Tree>) -> Tree { Tree::node(label, children) }
fn Tree_traits(this: Tree) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }
fn Tree_word(word: &str) -> Tree { Tree::word(word) }

use wordriffle::TreeCount;
fn TreeCount_Finite(v0: BigCount) -> TreeCount { TreeCount::Finite(v0) }
fn TreeCount_Infinite() -> TreeCount { TreeCount::Infinite }
fn TreeCount_exhaustive(this: TreeCount) { match this { TreeCount::Finite { .. } | TreeCount::Infinite { .. } => {} } }
fn TreeCount_traits(this: TreeCount) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Unlocked;
fn Unlocked_None() -> Unlocked { Unlocked::None }
fn Unlocked_Relations(v0: Vec<String>) -> Unlocked { Unlocked::Relations(v0) }
fn Unlocked_All() -> Unlocked { Unlocked::All }
fn Unlocked_traits(this: Unlocked) -> impl Clone + Default + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::Warning;
fn Warning_traits(this: Warning) -> impl Clone + Eq + PartialEq + Send + Sync + Unpin + std::fmt::Debug + std::fmt::Display + std::panic::RefUnwindSafe + std::panic::UnwindSafe { this }

use wordriffle::abandon_writes;
fn wordriffle_abandon_writes() { wordriffle::abandon_writes() }
