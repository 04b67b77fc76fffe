// The bars are drawn already. This zooms them, labels them, and follows the pointer. Times are in ticks.
// The view is in places along the axis, which differ from ticks where nights are folded.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const section = document.getElementById("schedules");
const tip = document.getElementById("tip");
const plots = [...section.querySelectorAll(".plot")];
const fullBoxes = plots.map((plot) => plot.querySelector("svg").getAttribute("viewBox").split(" ").map(Number));
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "11px system-ui, sans-serif";
const nameWidths = data.jobs.map((name) => ruler.measureText(name).width + 3);
const view = { from: 0, span: data.end };

const shown = (ticks) => String(Number((ticks / data.scale).toPrecision(9)));
const share = (at) => (at - view.from) / view.span;

function placeOf(ticks) {
  const { knots, places } = data;
  if (knots.length === 2) return ticks;
  const after = Math.max(1, knots.findIndex((knot, index) => knot > ticks || index === knots.length - 1));
  const [length, room] = [knots, places].map((each) => each[after] - each[after - 1]);
  return places[after - 1] + (length && (room * (ticks - knots[after - 1])) / length);
}

function moment(ticks) {
  if (!data.dates) return shown(ticks);
  const seconds = Math.round(ticks / data.dates.second);
  const [, ahead] = data.dates.clockChanges.findLast(([at]) => at <= seconds) || [0, 0];
  const onTheWall = new Date(Date.parse(`${data.dates.start}Z`) + 1000 * (seconds + ahead));
  const [weekday, day, month, year, clock] = onTheWall.toUTCString().replace(",", "").split(" ");
  const otherYear = data.dates.start.startsWith(year) ? "" : ` ${year}`;
  return `${weekday} ${Number(day)} ${month}${otherYear} ${clock.replace(/:00$/, "")}`;
}

// Each bar gets the places of its start and end.
for (const chart of data.charts) chart.rows.flat().forEach((bar) => bar.push(placeOf(bar[1]), placeOf(bar[2])));

function place(parent, text, at, row) {
  const span = document.createElement("span");
  span.textContent = text;
  span.style.left = `${100 * share(at)}%`;
  if (row !== undefined) span.style.top = `calc(${row} * var(--row))`;
  parent.append(span);
}

function drawLabels(plot, chart) {
  const labels = plot.querySelector(".labels");
  const pixels = plot.clientWidth / view.span;
  labels.replaceChildren();
  chart.rows.forEach((bars, row) => {
    for (const [job, since, , start, end] of bars) {
      const left = Math.max(start, view.from);
      const right = Math.min(end, view.from + view.span);
      const room = (right - left) * pixels;
      const ofItsLoad = chart.loads[row][`${job} ${since}`];
      const text = ofItsLoad
        ? ofItsLoad.find((each) => ruler.measureText(each).width + 3 <= room)
        : nameWidths[job] <= room && data.jobs[job];
      if (text) place(labels, text, (left + right) / 2, row);
    }
  });
  let free = view.from;
  for (const [due, label] of data.dueMarks) {
    const half = (ruler.measureText(label).width + 3) / 2 / pixels;
    if (due - half < free || due + half > view.from + view.span) continue;
    place(labels, label, due, chart.rows.length - 1.27);
    free = due + half + 4 / pixels;
  }
}

function drawDates(axis) {
  const pixel = view.span / axis.clientWidth;
  const room = (label) => (ruler.measureText(label).width + 14) * pixel;
  const kept = [];
  for (const [distance, marks] of data.dates.levels) {
    for (const [at, label] of marks) {
      const fits = distance >= 1.2 * room(label) && at >= view.from && at + room(label) <= view.from + view.span;
      if (fits && kept.every(([other, name]) => at + room(label) <= other || other + room(name) <= at)) kept.push([at, label]);
    }
  }
  axis.replaceChildren();
  for (const [at, label] of kept) place(axis, label, at);
}

function drawAxis(axis) {
  if (data.dates) return drawDates(axis);
  const rough = view.span / data.scale / Math.max(2, axis.clientWidth / 80);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= rough) * power * data.scale;
  axis.replaceChildren();
  for (let index = Math.ceil(view.from / step); share(index * step) < 1 - 44 / axis.clientWidth; index++) {
    place(axis, shown(index * step), index * step);
  }
}

function look(from, span) {
  view.span = Math.min(data.end, Math.max(data.end / 2000, span));
  view.from = Math.min(data.end - view.span, Math.max(0, from));
  plots.forEach((plot, index) => {
    const [, , width, height] = fullBoxes[index];
    const box = [(width * view.from) / data.end, 0, (width * view.span) / data.end, height];
    plot.querySelector("svg").setAttribute("viewBox", box.join(" "));
    drawLabels(plot, data.charts[index]);
  });
  section.querySelectorAll(".axis").forEach(drawAxis);
}

function zoom(factor, around = 0.5) {
  const span = Math.max(data.end / 2000, view.span / factor);
  look(view.from + around * (view.span - span), span);
}

function describe(job, chart, pointedRow) {
  const unit = data.unit ? ` ${data.unit}` : "";
  const lines = [data.jobs[job], `done at ${moment(chart.completions[job])}${data.dates ? "" : unit}, waits ${chart.waits[job]}`];
  if (data.dues[job] !== null) lines.push(`due at ${moment(data.dues[job])}${data.dates ? "" : unit}`);
  chart.rows.forEach((bars, row) => {
    const pieces = Math.abs(row - pointedRow) <= 20 ? bars.filter(([each]) => each === job) : [];
    const passed = (chart.passes[row][job] || []).map((other) => data.jobs[other]).join(", ");
    const span = pieces.length && `${moment(pieces[0][1])} to ${moment(pieces.at(-1)[2])}${passed ? `, has passed ${passed}` : ""}`;
    if (span) lines.push(`${row === pointedRow ? "▸ " : ""}${chart.names[row]}: ${span}`);
  });
  return lines.join("\n");
}

function highlight(job) {
  section.querySelectorAll(".chosen").forEach((group) => group.classList.remove("chosen"));
  const groups = section.querySelectorAll(`g[id="job-${job}"]`);
  groups.forEach((group) => group.classList.add("chosen"));
  section.classList.toggle("pointing", groups.length > 0);
  tip.hidden = job === undefined;
}

function point(event, plot, chart) {
  const box = plot.getBoundingClientRect();
  const row = Math.floor(((event.clientY - box.top) / box.height) * chart.rows.length);
  const time = view.from + ((event.clientX - box.left) / box.width) * view.span;
  const stripes = (chart.rows[row] || []).filter(([, , , start, end]) => start <= time && time < end);
  const down = (((event.clientY - box.top) / box.height) * chart.rows.length) % 1;
  const bar = stripes[Math.floor(down * stripes.length)]; // a load has a stripe for each job
  highlight(bar && bar[0]);
  if (!bar) return;
  tip.textContent = describe(bar[0], chart, row);
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${Math.max(4, Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4))}px`;
}

plots.forEach((plot, index) => {
  let grip = null;
  plot.addEventListener("pointerdown", (event) => {
    grip = { x: event.clientX, from: view.from };
    point(event, plot, data.charts[index]);
  });
  plot.addEventListener("pointermove", (event) => {
    if (!event.buttons) grip = null;
    if (grip) look(grip.from - ((event.clientX - grip.x) / plot.clientWidth) * view.span, view.span);
    point(event, plot, data.charts[index]);
  });
  plot.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && highlight());
  plot.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, (event.clientX - plot.getBoundingClientRect().left) / plot.clientWidth);
  }, { passive: false });
});
document.getElementById("zoom-in").addEventListener("click", () => zoom(2));
document.getElementById("zoom-out").addEventListener("click", () => zoom(0.5));
document.getElementById("zoom-reset").addEventListener("click", () => look(0, data.end));
addEventListener("resize", () => look(view.from, view.span));
section.addEventListener("toggle", () => look(view.from, view.span), true);
addEventListener("scroll", () => highlight());
matchMedia("print").addEventListener("change", () => look(view.from, view.span));
look(0, data.end);
