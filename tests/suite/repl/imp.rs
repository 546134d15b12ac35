//! Entries of Imp.

use super::check;

#[test]
fn variables_last_and_statements_run_once() {
    let script = "\
x := 5; write \"once\"
var a : array [3] of int; r : real
a[1] := x; r := 1.5
y := a[1] + 1
case y + 1 of 7: r := r ^ 2 end
r; -y; (x < y); \"text\"
:vars
";
    check(script, "once\n2.25\n-6\n1\ntext\nx = 5\na = [0, 5, 0]\nr = 2.25\ny = 6\n", &[]);
}

#[test]
fn a_rejection_changes_nothing_and_a_fault_keeps_what_was_stored() {
    let script = "\
x := 1
x := 2; z := 3; x := 1.5
for i := 1 to 5000 do x := x + 1 + 0 * (1 / (3000 - i))
:vars
";
    check(script, "x = 3000\ni = 3000\n", &["mismatched types", "division by zero"]);
}

#[test]
fn earlier_callers_reach_a_redefined_function() {
    let script = "\
function f(n : int) : int begin return n + 1 end
procedure show begin calls := calls + 1; write f(10) end
show
function f(n : int) : int begin return n * 2 end
show()
function f(a : int, b : int) : int begin return 0 end
show; f(4); calls
";
    check(script, "11\n20\n20\n8\n3\n", &["takes 2 arguments"]);
}

#[test]
fn a_declaration_replaces_whatever_had_the_name() {
    let script = "f := 3\nfunction f : int begin return 7 end\nf\nvar f : real\nf\nf := 0.5\n:vars\n";
    check(script, "7\n0.0\nf = 0.5\n", &[]);
}

#[test]
fn an_entry_goes_on_until_it_is_closed() {
    let script = "\
function fib(n : int;
             unused : int) : int
var a : int;

begin /* end
:quit */
  if n < 2
  then return n;
  return fib(n - 1, 0) + fib(n - 2, 0)
end
x := fib(15,
  0) +
  1
repeat
  x := x + 1
until x > 700
while x > 690 do
  x := x - 1
x
";
    check(script, "690\n", &[]);
}

#[test]
fn no_part_of_a_broken_entry_runs() {
    check("begin\nx := (1;\nwrite 1\nend\n2\nbegin write 3\n", "2\n", &["`)`", "`end`"]);
}

#[test]
fn a_read_takes_the_next_line() {
    check("read(a, b)\n1\n2 99\na + b\nread a\nx\nread a\n", "3\n", &["not an integer", "end of input"]);
}

#[test]
fn each_entry_has_its_own_kind_of_bodies() {
    let script = "\
function closed(n : int) : int begin if n > 0 then print n; return 1 end; return 2 end
function open(n : int) : int begin if n > 0 then return 3; return 4 end
while i < 2 do print closed(i); i := i + 1; print open(i) od
closed(0) + open(0)
";
    check(script, "2\n3\n1\n1\n3\n6\n", &[]);
}
