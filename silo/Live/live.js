"use strict";

const units = { cost: " ($/h)", loss: " (MW)", emission: " (t/h)", "voltage-deviation": " (p.u.)" };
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

function jobRow({ id, study, algorithm, status: { phase, progress, error } }) {
  const best = error ?? number(progress?.objective) + (progress?.violation > 0 ? " (infeasible)" : "");
  const report = phase === "finished" || phase === "cancelled" ? element("a", ["report"], { href: `report?id=${id}` }) : "";
  const cells = [element("a", [id], { href: `#${id}` }), phase, study, algorithm, progress?.seconds.toFixed(1) ?? "", number(progress?.evaluations), best, report];
  return element("tr", cells.map(cell => element("td", [cell])));
}

function draw(id, traces, x, y) {
  byId(id).hidden = traces.length === 0;
  const axis = text => ({ title: { text }, gridcolor: "#8884", zeroline: false, automargin: true, exponentformat: "none" });
  const layout = {
    xaxis: axis(x), yaxis: axis(y), uirevision: byId("chosen").textContent, margin: { t: 30, r: 10 }, legend: { orientation: "h", y: 1.15 },
    paper_bgcolor: "transparent", plot_bgcolor: "transparent", font: { color: getComputedStyle(document.body).color },
  };
  if (traces.length > 0) Plotly.react(id, traces, layout, { responsive: true, displayModeBar: false });
}

function drawCourse({ objectives, history, front }) {
  const label = k => objectives[k] + (units[objectives[k]] ?? "");
  const x = history.map(point => point.evaluations);
  const islands = (history[0]?.islands ?? []).map((_, k) => ({ x, y: history.map(point => point.islands[k]), name: `island ${k + 1}`, mode: "lines", line: { width: 1 } }));
  const best = { x, y: history.map(point => point.objective), name: "best, under all outages", line: { width: 3 } };
  draw("convergence", history.length > 0 ? [...islands, best] : [], "evaluations", label(0));
  const marker = objectives.length > 2 ? { color: front.map(point => point[2]), colorscale: "Viridis", colorbar: { title: { text: label(2), side: "right" } } } : {};
  draw("front", front.length > 0 ? [{ x: front.map(point => point[0]), y: front.map(point => point[1]), mode: "markers", marker }] : [], label(0), label(1));
}

async function refresh() {
  try {
    const { silos, jobs } = await get("live/cluster");
    byId("silos").textContent = `Silos (${silos.length}): ${silos.map(silo => silo.address + (silo.isThis ? " (this one)" : "")).join(", ")}`;
    jobs.reverse();
    byId("jobs").replaceChildren(...jobs.map(jobRow));
    const chosen = jobs.find(job => `#${job.id}` === location.hash) ?? jobs.find(job => job.status.phase === "running") ?? jobs[0];
    Object.assign(byId("chosen"), { hidden: !chosen, textContent: chosen ? `${chosen.id}: ${chosen.study}` : "" });
    drawCourse(chosen ? await get(`live/job?id=${chosen.id}`) : { objectives: [], history: [], front: [] });
  } catch (error) {
    byId("silos").textContent = `No answer, trying again. ${error.message}`;
  }
  setTimeout(refresh, 1000);
}

refresh();
