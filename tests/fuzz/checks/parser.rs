//! A front end takes any bytes, and what it accepts can be listed.

use pila::tools::{check, listings, printable};
use pila::{Colors, CompileError, Compiler, Language, Spec};

const NAME: &str = "fuzzed";

/// Returns whether `bytes` are a program of `language`.
pub fn parser(language: Language, bytes: &[u8]) -> bool {
    let compiler = Compiler::new().language(language);
    let text = listings::Text { compiler: &compiler, name: NAME, bytes };
    // These need only the first phases, so they also see texts that are rejected later.
    for listing in [listings::tokens, listings::ast, listings::ast_dot, listings::symbols] {
        check_shown(listing(&text));
    }
    if language == Language::Cuned {
        for &spec in Spec::ALL {
            check_shown(
                compiler.clone().spec(spec).compile(NAME, bytes).map(|program| listings::stack(&program)),
            );
        }
    }
    let program = match compiler.compile(NAME, bytes) {
        Ok(program) => program,
        Err(error) => {
            check_shown(Err(error));
            return false;
        }
    };
    for listing in [
        listings::postfix,
        listings::two_address,
        listings::three_address,
        listings::quads,
        listings::triples,
        listings::indirect_triples,
        listings::cfg,
        listings::cfg_dot,
    ] {
        check_shown(Ok(listing(&program)));
    }
    check_shown(Ok(check::warnings(&program).render(Colors::Off).unwrap_or_default()));
    check_shown(listings::dragon(&program));
    let stack_code = listings::stack(&program);
    if let Err(error) = Compiler::new().language(Language::Stack).compile("listing", &stack_code) {
        panic!("the stack code does not compile again:\n{error}\n\n{stack_code}");
    }
    check_shown(Ok(stack_code));
    true
}

/// Checks a listing, or the errors that are shown in its place.
fn check_shown(shown: Result<String, CompileError>) {
    let text = shown.unwrap_or_else(|error| {
        assert!(!error.problems().is_empty(), "a rejection gives no reason");
        error.render(Colors::Off)
    });
    assert!(printable(&text) == text, "a control character would reach the terminal: {text:?}");
}
