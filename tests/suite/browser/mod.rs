//! Drives the report in headless Chromium, at the widths of a desk and of a phone. `.ci/run` installs that.

use std::process::Command;

use crate::support::finish;
use crate::support::sample::Folder;

/// Its branch is cold until the loop has been compiled, and is then taken twice.
const PROGRAM: &str = "var i, sum : int;
function square(n : int) : int begin return n * n end;
while i < 5000 do begin
  if i = 3000 or i = 4000 then write sum;
  sum := sum + square(i);
  i := i + 1
end";

#[test]
#[ignore = "needs Chromium"]
fn the_report_works_in_a_browser() {
    let folder = Folder::with("");
    folder.write("p.imp", PROGRAM);
    let mut command = folder
        .command("compare p.imp --runs 1 --lockstep 0 --transfer-delay 0.1 --thresholds 9 --html r.html");
    let home = command.get_current_dir().unwrap().to_owned();
    assert_eq!(finish(&mut command, "").status, Some(0));
    folder.write("driver.html", include_str!("driver.html"));

    let mut browser = Command::new(std::env::var_os("PILA_BROWSER").unwrap_or("chromium".into()));
    browser.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--no-first-run",
    ]);
    browser
        .args(["--allow-file-access-from-files", "--dump-dom"])
        .arg(format!("--user-data-dir={}/profile", home.display()));
    let outcome = finish(browser.arg(format!("file://{}/driver.html", home.display())), "");
    let verdict = outcome.stdout.split_once("<output>").and_then(|(_, rest)| rest.split_once("</output>"));
    assert_eq!(
        verdict.map(|(verdict, _)| verdict),
        Some("1280 passed; 390 passed; no script passed; "),
        "{:.600}",
        outcome.stderr
    );
}
