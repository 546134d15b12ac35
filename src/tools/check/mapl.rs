//! The warnings about the labels and the functions of a MAPL program.

use cranelift_entity::EntitySet;

use crate::lang::mapl::{Assembly, FunctionId, Kind, Number, Op, Owner, Return};
use crate::source::{Diagnostics, Span};

pub fn warn(assembly: &Assembly, warnings: &mut Diagnostics) {
    let (mut named, mut called) = (EntitySet::new(), EntitySet::new());
    for instruction in assembly.instructions.values() {
        match instruction.op {
            Op::Jump(_, mark) => _ = named.insert(mark),
            Op::Call(mark) => _ = called.insert(assembly.callee(mark)),
            _ => {}
        }
    }
    for (_, mark) in
        assembly.marks.iter().filter(|(id, mark)| !named.contains(*id) && mark.function.is_none())
    {
        warnings.warning(format!("the label `{:.60}` is never used", mark.name), mark.span);
    }
    warn_of_stray_code(assembly, warnings);
    for function in assembly.functions.keys() {
        warn_of_returns(assembly, function, warnings);
    }
    warn_of_descriptions(assembly, &called, warnings);
}

fn warn_of_stray_code(assembly: &Assembly, warnings: &mut Diagnostics) {
    let mut earlier = Owner::Start;
    for (at, instruction) in assembly.instructions.iter().filter(|&(at, _)| at != assembly.end()) {
        match (assembly.owners[at], instruction.op) {
            (Owner::Nothing, _) if earlier != Owner::Nothing => {
                warnings.warning("this code is unreachable", instruction.span);
            }
            (Owner::Start, Op::Ret(_)) => {
                warnings
                    .warning("`ret` is outside any function", instruction.span)
                    .help("a program ends with `halt`");
            }
            _ => {}
        }
        earlier = assembly.owners[at];
    }
}

/// The three sizes of `ret`, with what each is the size of.
fn sizes(sizes: Return) -> [(i32, &'static str); 3] {
    [(sizes.result.map_or(0, Kind::size), "result"), (sizes.locals, "locals"), (sizes.arguments, "arguments")]
}

fn warn_of_returns(assembly: &Assembly, function: FunctionId, warnings: &mut Diagnostics) {
    let (mark, returns) = (assembly.mark_of(function), &assembly.functions[function].returns);
    let Some(&first) = returns.first() else {
        warnings.warning(format!("the function `{:.60}` has no `ret`", mark.name), mark.span);
        return;
    };
    let declarations = &assembly.declarations;
    let described = declarations.frame(&mark.name).map(|frame| {
        let [locals, arguments] = [&frame.locals, &frame.parameters].map(|data| declarations.size_of(data));
        (Return { result: frame.result, locals, arguments }, frame.span, "its directives say")
    });
    let usual = (assembly.return_of(function), assembly.instructions[first].span, "the first `ret` says");
    let entered = entered(assembly, mark.at);
    for &at in returns {
        let (Op::Ret(own), span) = (assembly.instructions[at].op, assembly.instructions[at].span) else {
            continue;
        };
        let entered = entered.map(|(locals, span)| (Return { locals, ..own }, span, "`enter` says"));
        let difference =
            entered.into_iter().chain(described).chain([usual]).find_map(|(wanted, place, who)| {
                let mut pairs = sizes(own).into_iter().zip(sizes(wanted));
                pairs.find(|(own, wanted)| own != wanted).map(|(own, (wanted, _))| (own, wanted, place, who))
            });
        if let Some(((size, what), wanted, place, who)) = difference {
            warnings
                .warning(
                    format!("this `ret` gives {size} as the size of the {what}, but {who} {wanted}"),
                    span,
                )
                .related(place, format!("{wanted} comes from here"));
        }
    }
}

/// The bytes that the `enter`s at the start of a function take, and where the first is.
fn entered(assembly: &Assembly, start: Number) -> Option<(i32, Span)> {
    let enters = assembly.instructions.values().as_slice()[start.as_u32() as usize..].iter();
    let enters =
        enters.map_while(|it| if let Op::Enter(bytes) = it.op { Some((bytes, it.span)) } else { None });
    enters.reduce(|(sum, first), (bytes, _)| (sum.saturating_add(bytes), first))
}

fn warn_of_descriptions(assembly: &Assembly, called: &EntitySet<FunctionId>, warnings: &mut Diagnostics) {
    let declarations = &assembly.declarations;
    let mut found = rustc_hash::FxHashSet::default();
    for (function, mark) in assembly.functions.keys().map(|function| (function, assembly.mark_of(function))) {
        found.insert(&mark.name);
        match declarations.frame(&mark.name) {
            Some(frame) if !called.contains(function) => {
                warnings.warning(format!("the function `{:.60}` is never called", frame.name), frame.span);
            }
            None if !declarations.frames.is_empty() => {
                warnings.warning(
                    format!("the function `{:.60}` has no `#func`, as others do", mark.name),
                    mark.span,
                );
            }
            _ => {}
        }
    }
    for frame in declarations.frames.iter().filter(|frame| !found.contains(&frame.name)) {
        warnings.warning(format!("`#func` describes `{:.60}`, which is no label", frame.name), frame.span);
    }
}
