//! A snapshot of each step of the optimiser: a small graph before and after it.
//!
//! `tests/passes/NAME.imp` or `NAME.pila` is the program and `NAME.snap` the two graphs, so they are also the step's
//! documentation. A line `// without: NAME, ...` turns off the passes that would hide the point.
//! After a change, `INSTA_UPDATE=always cargo test --test suite passes::` writes the snapshots again.

use pila::tools::listings::{Form, Stage, Stages, Step, Units};
use pila::tools::testing;
use pila::{Config, Pass, Program};

use crate::support::project;

const THRESHOLD: u32 = 100;

/// The name of a file, and its text.
type Example<'a> = (&'a str, &'a str);

/// The graphs of each unit that `text` makes hot.
fn stages((name, text): Example, without: Option<Pass>, wanted: Stages) -> Vec<Vec<Stage>> {
    let line = text.lines().find_map(|line| line.strip_prefix("// without:")).unwrap_or_default();
    let hiding = line.split(',').filter_map(|name| Pass::ALL.iter().find(|pass| pass.name() == name.trim()));
    let config = hiding.copied().chain(without).fold(Config::new(), Config::disable_pass);
    let program = Program::compile(name, text).unwrap_or_else(|error| panic!("{error}"));
    let config = testing::unaudited(config.threshold(THRESHOLD));
    let units = Units::profiled(&program, &config, Form::Ssa(wanted), &mut "7".as_bytes());
    assert!(units.outcome.is_ok(), "{:?}", units.outcome);
    units.stages().map(<[Stage]>::to_vec).collect()
}

fn before_and_after(step: Step, example: Example) -> String {
    let ([first, second], before, after) = match step {
        Step::Build => return stages(example, None, Stages::After(step))[0][0].text.clone(),
        // It works before there is a graph, so it is shown by the graph that is built without it.
        Step::Pass(pass) if step.is_part_of(Step::Build) => {
            let tidied =
                |without| stages(example, without, Stages::After(Step::Simplify)).into_iter().flatten();
            let pair = tidied(Some(pass)).zip(tidied(None)).find(|(without, with)| without.text != with.text);
            let (without, with) = pair.unwrap_or_else(|| panic!("{} changes nothing", step.name()));
            (["without", "with"], without.text, with.text)
        }
        _ => {
            let units = stages(example, None, Stages::Each);
            let pair = units.iter().flat_map(|unit| unit.windows(2)).find(|pair| pair[1].step == step);
            let pair = pair.unwrap_or_else(|| panic!("{} changes nothing", step.name()));
            (["before", "after"], pair[0].text.clone(), pair[1].text.clone())
        }
    };
    assert_ne!(before, after, "{} changes nothing", step.name());
    format!("--- {first} {0}\n{before}\n--- {second} {0}\n{after}", step.name())
}

#[test]
fn each_step_does_what_its_snapshot_shows() {
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path(project("tests/passes"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    for step in Step::all() {
        let read = |extension| {
            let name = format!("{}.{extension}", step.name());
            std::fs::read_to_string(project("tests/passes").join(&name)).ok().map(|text| (name, text))
        };
        let (name, text) = read("imp").or(read("pila")).unwrap_or_else(|| panic!("{step:?} has no program"));
        let shown = before_and_after(step, (&name, &text));
        settings.bind(|| insta::assert_snapshot!(step.name(), shown));
    }
}
