"use strict";

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(text, title, onclick) {
  return element("button", { type: "button", title, ariaLabel: title, onclick }, text);
}

// Pointing at a row lights all rows of its source line. A click keeps them lit.
let litLine, isKept = false;

function light(line, origin) {
  litLine = line;
  document.querySelectorAll(".lit").forEach((row) => row.classList.remove("lit"));
  if (!line) return;
  document.querySelectorAll(`[data-line="${line}"]`).forEach((row) => row.classList.add("lit"));
  for (const pane of document.querySelectorAll(".site[open] :is(pre, ul)")) {
    const first = pane.querySelector(".lit");
    if (!first || pane.contains(origin)) continue;
    const isInView = first.offsetTop >= pane.scrollTop && first.offsetTop + first.offsetHeight <= pane.scrollTop + pane.clientHeight;
    if (!isInView) pane.scrollTop = first.offsetTop - pane.clientHeight / 4;
  }
}

const lineAt = (target) => target.closest("[data-line]")?.dataset.line;

document.addEventListener("mouseover", ({ target }) => {
  if (!isKept && lineAt(target) !== litLine) light(lineAt(target), target);
});
document.addEventListener("click", ({ target }) => {
  if (target.closest("button, select, summary")) return;
  const line = lineAt(target);
  isKept = Boolean(line) && !(isKept && line === litLine);
  light(line, target);
});

// The graphs of a unit show one at a time, with the rows that the step has changed marked.
for (const pane of document.querySelectorAll(".stages")) {
  const stages = [...pane.querySelectorAll("details")];
  const rowsOf = (stage) => [...stage.querySelectorAll("pre > span")];
  const codeOf = (row) => row.firstChild?.textContent;
  const choice = element("select", { ariaLabel: "Step of the optimiser", onchange: () => show(choice.selectedIndex) },
    ...stages.map((stage, index) => element("option", {}, `${index + 1}. ${stage.firstChild.textContent}`)));
  const back = button("◀", "Previous step", () => show(choice.selectedIndex - 1));
  const forward = button("▶", "Next step", () => show(choice.selectedIndex + 1));
  function show(index) {
    choice.selectedIndex = index;
    back.disabled = index === 0;
    forward.disabled = index === stages.length - 1;
    stages.forEach((stage, other) => Object.assign(stage, { open: true, hidden: other !== index }));
    const before = new Set(rowsOf(stages[Math.max(index - 1, 0)]).map(codeOf));
    rowsOf(stages[index]).forEach((row) => row.classList.toggle("changed", !before.has(codeOf(row))));
  }
  pane.classList.add("stepped");
  pane.firstChild.append(element("span", { className: "controls" }, back, choice, forward));
  if (stages.length) show(stages.length - 1);
}

// The close-up of the timelines zooms. Its drawings hold the whole run, so only their window moves.
{
  const figure = document.getElementById("close-up");
  const [unit, longest] = [Number(figure.dataset.seconds), Number(figure.dataset.longest)];
  const [title, ticks] = [figure.querySelector("figcaption span"), figure.querySelector(".ticks")];
  const [EXTENT, limit] = [1000, Math.max(unit, 1.02 * longest)];
  let from = 0, length = unit;

  function label(seconds) {
    const [size, name] = seconds >= 1 ? [1, "s"] : seconds >= 1e-3 ? [1e-3, "ms"] : [1e-6, "µs"];
    return seconds ? `${Number((seconds / size).toPrecision(5))} ${name}` : "0";
  }

  function view(start, wanted) {
    length = Math.min(Math.max(wanted, unit / 200, (start + wanted) / 2000), limit);
    from = Math.min(Math.max(start, 0), limit - length);
    const box = [EXTENT * from / unit, 0, EXTENT * length / unit, EXTENT].join(" ");
    figure.querySelectorAll("svg").forEach((lane) => lane.setAttribute("viewBox", box));
    const power = 10 ** Math.floor(Math.log10(length / 5));
    const step = power * [1, 2, 5, 10].find((factor) => 5.001 * factor * power >= length);
    ticks.replaceChildren();
    for (let tick = Math.ceil(from / step); tick * step <= from + length; tick++) {
      const style = `left:${100 * (tick * step - from) / length}%`;
      ticks.append(element("i", { style }, element("b", {}, label(tick * step))));
    }
    title.textContent = `${label(from)} to ${label(from + length)}`;
  }

  const zoom = (factor, part) => view(from + part * length * (1 - factor), length * factor);
  const partAt = ({ clientX }) => (clientX - ticks.getBoundingClientRect().left) / ticks.clientWidth;
  title.after(element("span", { className: "controls" },
    button("◀", "Earlier", () => view(from - length / 2, length)),
    button("▶", "Later", () => view(from + length / 2, length)),
    button("+", "Zoom in", () => zoom(1 / 2, from ? 0.5 : 0)),
    button("−", "Zoom out", () => zoom(2, 0.5)),
    button("All", "Show the whole run", () => view(0, limit))));

  const plot = Object.assign(ticks.parentElement, { title: "Drag across a stretch of time to zoom in on it" });
  const band = element("u", {});
  let anchor;
  const stretch = (event) => [anchor, Math.min(Math.max(partAt(event), 0), 1)].sort((a, b) => a - b);
  plot.onpointerdown = (event) => { anchor = Math.max(partAt(event), 0); };
  plot.onpointermove = (event) => {
    if (anchor === undefined) return;
    const [left, right] = stretch(event);
    ticks.append(Object.assign(band, { hidden: false, style: `left:${100 * left}%;width:${100 * (right - left)}%` }));
  };
  plot.onpointerup = plot.onpointerleave = (event) => {
    const [left, right] = stretch(event);
    if (right - left > 0.02) view(from + left * length, (right - left) * length);
    [anchor, band.hidden] = [undefined, true];
  };
}
