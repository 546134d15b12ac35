//! `pila test --junit`

use std::collections::HashSet;

use super::{cases, report};
use crate::support::finish;
use crate::support::sample::Folder;

/// The value of `attribute` in each `element` of `xml`.
fn values<'a>(xml: &'a str, element: &str, attribute: &str) -> Vec<&'a str> {
    let value = |tag: &'a str| {
        let (_, rest) = tag.split_once(&format!(" {attribute}=\"")).unwrap();
        rest.split('"').next().unwrap()
    };
    xml.split('<').filter(|tag| tag.starts_with(&format!("{element} "))).map(value).collect()
}

#[test]
fn a_report_has_only_what_the_schema_of_jenkins_allows() {
    let folder =
        cases(&[("a.pila", "ECHO \"<&\\u{1b}\""), ("a.out", "x"), ("b.pila", "HALT"), ("b.out", "")]);
    folder.pila("test cases --junit results.xml", "");
    let mut xml = folder.read("results.xml");
    let suite = values(&xml, "testsuite", "name")[0].to_owned();
    assert!(suite.starts_with("results.xml: pila in "), "{suite}");
    let package = suite.replace('.', "_");

    let times = [values(&xml, "testsuite", "time"), values(&xml, "testcase", "time")].concat();
    let times: Vec<_> = times.iter().map(|time| format!(" time=\"{time}\"")).collect();
    for time in times {
        xml = xml.replace(&time, "");
    }
    let separator = std::path::MAIN_SEPARATOR;
    let expected = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="{suite}" tests="2" failures="1" errors="0">
  <testsuite name="{suite}" tests="2" failures="1" errors="0">
    <testcase classname="{package}.cases" name="cases{separator}a.pila">
      <failure type="output" message="wrong output">--- expected
+++ actual
@@ line 1 @@
-x
+&lt;&amp;␛
</failure>
      <system-out>instructions: 2</system-out>
    </testcase>
    <testcase classname="{package}.cases" name="cases{separator}b.pila">
      <system-out>instructions: 1</system-out>
    </testcase>
  </testsuite>
</testsuites>
"#
    );
    assert_eq!(xml, expected);
}

#[test]
fn no_two_students_share_a_suite_or_a_class() {
    let new_folder = || cases(&[("a.pila", "HALT"), ("a.out", "")]);
    let here = new_folder();
    let elsewhere = new_folder();
    let long_start = format!("absent-compiler {}", "x".repeat(1000));
    let students: [(&Folder, &str, &str); 6] = [
        (&here, "absent-compiler ana", "r.xml"),
        (&here, "absent-compiler luis", "r.xml"),
        (&here, "absent-compiler ana", "other.xml"),
        (&elsewhere, "absent-compiler ana", "r.xml"),
        (&here, &format!("{long_start} ana"), "r.xml"),
        (&here, &format!("{long_start} luis"), "r.xml"),
    ];
    let mut suites = HashSet::new();
    let mut classes = HashSet::new();
    for (folder, compiler, file) in students {
        finish(folder.command("test cases").args(["--compiler", compiler, "--junit", file]), "");
        let xml = folder.read(file);
        let suite = values(&xml, "testsuite", "name")[0];
        assert!(suite.chars().count() <= 255, "{suite}");
        assert!(suites.insert(suite.to_owned()), "{suite}");
        assert!(classes.insert(values(&xml, "testcase", "classname")[0].to_owned()), "{xml}");
    }
}

#[test]
fn each_text_of_a_case_is_bounded() {
    let long = "x".repeat(100_000);
    let folder = cases(&[
        ("fault.pila", &format!("FAULT \"{long}\" // expect:")),
        ("message.pila", &format!("FAULT \"no\" // exit: 1\n// error: {long}")),
        ("option.pila", &format!("HALT // expect:\n// args: --{long}")),
        ("output.pila", &format!("ECHO {long}\n// expect: y{long}")),
        ("rejected.pila", &format!("GOTO {long} // expect:")),
    ]);
    let results = report(&folder.pila("test cases --json --junit r.xml", ""));
    assert_eq!(results["failed"], 5);
    assert_eq!(results["cases"][0]["failure"]["reason"], format!("{}…", &long[..1000]));
    for case in results["cases"].as_array().unwrap() {
        assert!(case.to_string().len() < 3000, "{}", case["name"]);
    }
    assert!(folder.read("r.xml").len() < 5 * 3000);
}
