//! The page that `pila compare --html` writes.

use crate::support::sample::{Folder, LATE_FAULT, SUM};

fn report(program: &str, options: &str, input: &str) -> String {
    let folder = Folder::with(program);
    let outcome = folder.pila(&format!("compare p.pila --runs 1 --html r.html {options}"), input);
    assert!(outcome.stdout.contains("speed-up"), "{outcome:?}");
    let page = folder.read("r.html");
    assert!(page.ends_with("</html>\n") && !page.contains("NaN"), "{page}");
    page
}

/// The part of `page` from `start` up to the next `end`.
fn between<'a>(page: &'a str, start: &str, end: &str) -> &'a str {
    page.split_once(start).and_then(|(_, rest)| rest.split_once(end)).expect(start).0
}

#[test]
fn it_describes_a_known_run() {
    let page = report(SUM, "--thresholds 7", "100");
    assert!(page.contains("All modes agree") && page.contains("<pre>\nsum = 5050\n</pre>"));
    assert_eq!(between(&page, "id=\"times\"", "</section>").matches("class=\"bar ").count(), 5);
    assert_eq!(between(&page, "id=\"sweep\"", "</section>").matches(">7</td>").count(), 2);

    let has = |mode: &str, lane: &str| {
        let (_, rest) = page.split_once(&format!("data-timeline=\"{mode}\"")).unwrap();
        rest.split("data-timeline").next().unwrap().contains(&format!("<rect class=\"{lane}\""))
    };
    let lanes = |mode| ["interpreter", "native", "compiler"].map(|lane| has(mode, lane));
    assert_eq!(
        ["interp", "jit", "continuous"].map(lanes),
        [[true, false, false], [true; 3], [true, false, false]]
    );

    // 10 steps before the loops, 100 iterations of 17, one output, 2 iterations of 10, and the end.
    assert!(page.contains("the 1,732 stack instructions"));
    assert!(page.contains("<b>5</b><em title=\"700 steps\">40.4%</em>"));
    assert!(page.contains("<title>jit: 1,000 steps in") && !page.contains("3,000 steps in"));
    let hot = between(&page, "<details class=\"site\">", "<details class=\"site\">");
    assert!(hot.contains("98.2% of all steps · 100 iterations · cold: reached 100 times"), "{hot}");
    assert!(
        hot.contains("<i>100</i>  JMPGZ hot") && !between(hot, "Stack code", "</pre>").contains("OUTPUT"),
        "{hot}"
    );
    assert!(between(hot, "Cranelift IR", "</pre>").contains("iadd"));
    assert!(between(hot, "Machine code", "</pre>").contains("ret"));
}

#[test]
fn a_hot_loop_is_native_and_a_cold_one_is_not() {
    // The loop on line 2 outlasts any compilation: the time limit ends it.
    let program = "INT n  LABEL cold PUSHC 0 JMPGZ cold\nLABEL hot PUSHA n PUSHC 1 STORE GOTO hot";
    let page = report(program, "--timeout 0.5 --skip-pure", "");
    let tiers: Vec<_> =
        page.split("<span class=\"tier ").skip(1).map(|rest| between(rest, ">", "<")).collect();
    assert_eq!(tiers, ["interpreter", "native"]);
    assert!(page.contains("No mode ended") && page.contains("share of the first "));
}

#[test]
fn calls_are_counted_apart_from_iterations() {
    let program = "CALL p CALL p CALL p\nPROC p\nLABEL again PUSHC 0 JMPGZ again\nENDPROC";
    let page = report(program, "", "");
    assert!(between(&page, "procedure <code>p</code>", "</summary>").contains("3 calls"));
    assert!(between(&page, "loop in <code>p</code>", "</summary>").contains("3 iterations"));
}

#[test]
fn program_text_and_output_stay_text() {
    let program = "// </code><script>alert(1)</script> \u{202e}\nECHO \"</pre><img src=x>&amp;\\u{1b}[2J\"\nFAULT \"<u>\"";
    let page = report(program, "", "");
    for hazard in ["<script>alert", "<img", "<u>", "\u{1b}", "\u{202e}", "://", "url(", "<link"] {
        assert!(!page.contains(hazard), "{hazard}");
    }
    assert!(page.contains("&lt;script&gt;alert(1)"));
    assert!(page.contains("&lt;/pre&gt;&lt;img src=x&gt;&amp;amp;␛[2J\n"));
}

#[test]
fn a_fault_and_an_empty_program_have_reports_too() {
    assert!(
        between(&report(LATE_FAULT, "", ""), "<pre class=\"bad\">", "</pre>").contains("division by zero")
    );
    assert!(report("", "", "").contains("stops too soon to have a curve"));
}
