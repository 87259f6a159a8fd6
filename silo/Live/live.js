"use strict";

const refreshMilliseconds = 1000;
const units = {
  cost: " ($/h)", loss: " (MW)", emission: " (t/h)", "voltage-deviation": " (p.u.)",
  movement: " (MW)", transfer: " (MW)",
};
const noCourse = { objectives: [], history: [], front: [] };

const byId = id => document.getElementById(id);
const number = value => value?.toLocaleString("en", { maximumSignificantDigits: 8 }) ?? "";

// Names come from users' files, so they only ever become text nodes.
function element(tag, children, attributes = {}) {
  const node = Object.assign(document.createElement(tag), attributes);
  node.append(...children);
  return node;
}

async function get(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

function showSilos(silos) {
  const names = silos.map(silo => silo.address + (silo.isThis ? " (this one)" : ""));
  byId("silos").textContent = `Silos (${silos.length}): ${names.join(", ")}`;
}

function caveat(progress) {
  if (progress?.violation > 0) return " (infeasible)";
  const insecure = (progress?.failedOutages ?? 0) + (progress?.pricedOutages ?? 0);
  return insecure > 0 ? ` (NOT SECURE for ${insecure} ${insecure === 1 ? "outage" : "outages"})` : "";
}

function jobRow({ id, study, algorithm, status }) {
  const { phase, progress, error } = status;
  const link = element("a", [id], { href: `#${id}` });
  const seconds = progress?.seconds.toFixed(1) ?? "";
  const best = number(progress?.objective) + (progress?.hasPenalty ? " with penalty" : "") + caveat(progress);
  const hasResult = phase === "finished" || (phase === "cancelled" && !error);
  const report = hasResult ? element("a", ["report"], { href: `report?id=${id}` }) : "";

  const cells = [link, phase, study, algorithm, seconds, number(progress?.evaluations), error ?? best, report];
  return element("tr", cells.map(cell => element("td", [cell])));
}

function chooseJob(newestFirst) {
  const clicked = newestFirst.find(job => `#${job.id}` === location.hash);
  const running = newestFirst.find(job => job.status.phase === "running");
  return clicked ?? running ?? newestFirst[0];
}

function axis(text) {
  return { title: { text }, gridcolor: "#8884", zeroline: false, automargin: true, exponentformat: "none" };
}

function draw(id, traces, xTitle, yTitle) {
  byId(id).hidden = traces.length === 0;
  if (traces.length === 0) return;

  const layout = {
    xaxis: axis(xTitle),
    yaxis: axis(yTitle),
    // Plotly keeps the reader's zoom while this stays the same.
    uirevision: byId("chosen").textContent,
    margin: { t: 30, r: 10 },
    legend: { orientation: "h", y: 1.15 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    font: { color: getComputedStyle(document.body).color },
  };
  Plotly.react(id, traces, layout, { responsive: true, displayModeBar: false });
}

function convergenceTraces(history) {
  if (history.length === 0) return [];

  const x = history.map(point => point.evaluations);
  const islands = (history[0].islands ?? []).map((_, island) => ({
    x,
    y: history.map(point => point.islands[island]),
    name: `island ${island + 1}`,
    mode: "lines",
    line: { width: 1 },
  }));
  const best = { x, y: history.map(point => point.objective), name: "best so far", line: { width: 3 } };
  return [...islands, best];
}

// A third objective shows as colour.
function frontTraces(front, labels) {
  if (front.length === 0) return [];

  const values = objective => front.map(point => point[objective]);
  const marker = {};
  if (labels.length > 2) {
    marker.color = values(2);
    marker.colorscale = "Viridis";
    marker.colorbar = { title: { text: labels[2], side: "right" } };
  }
  return [{ x: values(0), y: values(1), mode: "markers", marker }];
}

function drawCourse({ objectives, history, front, isPriced }) {
  const labels = objectives.map(objective => objective + (units[objective] ?? ""));
  // Only on cost has a penalty a unit.
  const plusOrLess = objectives[0] === "transfer" ? "less" : "plus";
  const withPenalty = `${objectives[0]} ${plusOrLess} penalty${objectives[0] === "cost" ? units.cost : ""}`;
  draw("convergence", convergenceTraces(history), "evaluations", isPriced ? withPenalty : labels[0]);
  draw("front", frontTraces(front, labels), labels[0], labels[1]);
}

async function refresh() {
  try {
    const { silos, jobs } = await get("live/cluster");
    showSilos(silos);
    jobs.reverse();
    byId("jobs").replaceChildren(...jobs.map(jobRow));

    const chosen = chooseJob(jobs);
    byId("chosen").hidden = !chosen;
    byId("chosen").textContent = chosen ? `${chosen.id}: ${chosen.study}` : "";
    const course = chosen ? await get(`live/job?id=${chosen.id}`) : noCourse;
    drawCourse(course);
  } catch (error) {
    byId("silos").textContent = `No answer, trying again. ${error.message}`;
  }
  setTimeout(refresh, refreshMilliseconds);
}

refresh();
