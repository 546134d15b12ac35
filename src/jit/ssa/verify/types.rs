//! The types that each operation takes and gives.

use crate::code::Service;
use crate::ir::RoutineId;
use crate::jit::Job;
use crate::jit::ssa::{Arith, CallTarget, Graph, Node, Op, Test, Ty, Unary, Value};

pub(super) fn is_well_typed(job: Job, graph: &Graph, node: &Node) -> bool {
    use Ty::{Float, Floats, Guard, Int, Ints, Nothing, Single, Word};
    let args: Vec<Ty> = node.args.iter().map(|&arg| graph[arg].ty).collect();
    let is = |wanted: &[Ty], result| args == wanted && node.ty == result;
    let (entry, routines) = (job.request.entry, &job.program().routines);
    let own = &routines[entry.routine];
    match node.op {
        // They stand in no block's body.
        Op::Int(_) | Op::Float(_) | Op::Passed | Op::Param => false,
        Op::Argument(index) => {
            entry.is_called() && own.arguments.get(index).is_some_and(|&ty| is(&[], ty.into()))
        }
        Op::Register(offset) => {
            !entry.is_called()
                && own.registers.values().any(|each| each.offset == offset && is(&[], each.ty.into()))
        }
        Op::EntryLink => is(&[], Word),
        Op::Deeper(_) => is(&[Word], Word),
        Op::Frame(_) | Op::HasRoom | Op::Allocate(..) => is(&[Word], Int),
        Op::NewArray(..) => is(&[Word, Int], Int),
        Op::Arith(arith) => {
            let serves_floats = matches!(arith, Arith::Add | Arith::Sub | Arith::Mul | Arith::Div);
            let by_constant = is(&[Ints, Int], Ints) && graph.as_int(node.args[1]).is_some();
            let is_guarded =
                arith.divides() && args.starts_with(&[Int; 2]) && are_guards(graph, &node.args[2..]);
            is(&[Int; 2], Int)
                || is_guarded && node.ty == Int
                || if arith.divides() || arith.shifts() { by_constant } else { is(&[Ints; 2], Ints) }
                || serves_floats && [Float, Single, Floats].iter().any(|&ty| is(&[ty; 2], ty))
        }
        Op::Test(Test::Int(_) | Test::Unsigned(_)) => is(&[Int; 2], Int) || is(&[Ints; 2], Ints),
        Op::Test(Test::Float(..)) => is(&[Float; 2], Int) || is(&[Single; 2], Int) || is(&[Floats; 2], Ints),
        Op::Unary(Unary::AnyLane | Unary::AllLanes) => is(&[Ints], Int),
        Op::Test(Test::InHeap) => is(&[Int], Int),
        Op::Test(Test::EndsBelow) => is(&[Int; 4], Int),
        Op::Unary(Unary::FloatNeg | Unary::Sqrt) => is(&[Float], Float) || is(&[Floats], Floats),
        Op::Unary(Unary::ToFloat) => is(&[Int], Float),
        Op::Unary(Unary::ToInt) => is(&[Float], Int),
        Op::Unary(Unary::Wrap16) => is(&[Int], Int),
        Op::Unary(Unary::ToSingle) => is(&[Float], Single),
        Op::Unary(Unary::FromSingle) => is(&[Single], Float),
        Op::LoadNarrow(narrow, _) => is_access(graph, &node.args, 1) && node.ty == narrow.into(),
        Op::StoreNarrow(narrow, _) => {
            is_access(graph, &node.args, 2) && args[1] == narrow.into() && node.ty == Nothing
        }
        Op::Unary(Unary::Reinterpret) => is(&[Int], Float) || is(&[Float], Int),
        Op::Unary(Unary::Splat) => is(&[Int], Ints) || is(&[Float], Floats),
        Op::Unary(Unary::Lane(lane)) => is(&[Ints], Int) && lane < 4 || is(&[Floats], Float) && lane < 2,
        Op::Select => {
            let test = if matches!(node.ty, Ints | Floats) { Ints } else { Int };
            is(&[test, node.ty, node.ty], node.ty) && is_data(node.ty)
        }
        Op::Pack => is(&[Int; 4], Ints) || is(&[Float; 2], Floats),
        Op::Lookup(_) => args.first() == Some(&Int) && are_guards(graph, &node.args[1..]) && node.ty == Int,
        Op::Load(_) => is_access(graph, &node.args, 1) && is_data(node.ty),
        Op::Store(_) => is_access(graph, &node.args, 2) && is_data(args[1]) && node.ty == Nothing,
        Op::Fill(..) => {
            (is(&[Int, Int], Nothing) || is(&[Int, Float], Nothing))
                && graph.as_constant(node.args[1]).is_some()
        }
        Op::Widen { .. } | Op::Row(_) => is(&[Int], Word),
        Op::Pointer(_) => is(&[Word], Word) || is(&[Word; 2], Word),
        Op::Guard(_) => is(&[Int], Guard) || is(&[Int; 2], Guard),
        Op::Proven => args.first() == Some(&Int) && are_guards(graph, &node.args[1..]) && node.ty == Guard,
        Op::CheckAddress(..) => is(&[Int], Guard),
        Op::Initialize(_) => is(&[Int], Nothing),
        Op::HasStack | Op::MayGoOn(_) => is(&[], Int),
        Op::NoteTailCall(_) => is(&[Word], Nothing),
        Op::Call { target, arity, .. } => {
            let number = matches!(target, CallTarget::Like(_)).then_some(Int);
            let arguments = routines[model(target)].arguments.iter().map(|&ty| ty.into());
            let wanted: Vec<_> = [Word].into_iter().chain(number).chain(arguments).collect();
            let Some((passed, roots)) = args.split_at_checked(arity) else { return false };
            passed == wanted && roots.iter().all(|root| matches!(root, Int | Float)) && node.ty == Nothing
        }
        Op::Result(index) => {
            let [call] = node.args[..] else { return false };
            let Op::Call { target, .. } = graph[call].op else { return false };
            routines[model(target)].results.get(index).is_some_and(|&ty| node.ty == ty.into())
        }
        Op::Service(origin, _) => {
            let code = &job.target.code;
            let fits = |service: Service| {
                let params: Vec<Ty> = service.params(code).iter().map(|&ty| ty.into()).collect();
                is(&params, service.result(code).map_or(Nothing, Ty::from))
            };
            code.instrs[origin].service().is_some_and(fits)
        }
    }
}

fn model(target: CallTarget) -> RoutineId {
    let (CallTarget::Direct(routine) | CallTarget::Like(routine)) = target;
    routine
}

fn is_data(ty: Ty) -> bool {
    match ty {
        Ty::Int | Ty::Float | Ty::Ints | Ty::Floats => true,
        Ty::Single | Ty::Word | Ty::Guard | Ty::Nothing => false,
    }
}

/// Whether `args` are `count` operands, the first an address, and then only guards.
fn is_access(graph: &Graph, args: &[Value], count: usize) -> bool {
    args.len() >= count
        && (graph[args[0]].ty == Ty::Int || matches!(graph[args[0]].op, Op::Pointer(_)))
        && are_guards(graph, &args[count..])
}

fn are_guards(graph: &Graph, args: &[Value]) -> bool {
    args.iter().all(|&arg| graph.is_tie(arg))
}
