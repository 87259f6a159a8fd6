// Puts the page's headings under its title, each leading to its part.
(() => {
  const contents = document.createElement('nav');
  for (const heading of document.querySelectorAll('h2')) {
    const onclick = () => heading.scrollIntoView();
    contents.append(Object.assign(document.createElement('button'), { textContent: heading.textContent, onclick }));
  }
  document.querySelector('h1').after(contents);
})();

// Draws each figure from the JSON beside it: a layout, then the traces. The body gets data-drawn when all are there.
(async () => {
  const axis = {
    automargin: true, gridcolor: '#88888833', linecolor: '#88888888', zeroline: false, exponentformat: 'none',
    title: { standoff: 8 },
  };
  const template = {
    layout: {
      paper_bgcolor: 'rgba(0,0,0,0)', plot_bgcolor: 'rgba(0,0,0,0)',
      font: { family: 'system-ui, sans-serif', size: 12, color: '#808890' },
      colorway: ['#2f81d6', '#e08a00', '#1fa078', '#cc6ba4', '#8a72dd', '#56b4e9', '#a08a3c', '#d9482b'],
      margin: { l: 50, r: 15, t: 30, b: 45 }, xaxis: axis, yaxis: axis, hoverlabel: { namelength: -1 },
      legend: { orientation: 'h', x: 0, y: 1.01, yanchor: 'bottom' },
      modebar: { bgcolor: 'rgba(0,0,0,0)', color: '#808890', activecolor: '#2f81d6' },
    },
  };
  const config = {
    responsive: true, displaylogo: false, modeBarButtonsToRemove: ['select2d', 'lasso2d'],
    toImageButtonOptions: { format: 'svg' },
  };
  const charts = [...document.querySelectorAll('figure > .chart')];
  // A finger on a chart should scroll the page.
  const dragmode = matchMedia('(pointer: coarse)').matches ? false : 'zoom';

  let folded = [];
  const resize = width => charts
    .filter(chart => chart.layout)
    .forEach(chart => Plotly.relayout(chart, { width, autosize: !width }));
  addEventListener('beforeprint', () => {
    folded = [...document.querySelectorAll('details:not([open])')];
    folded.forEach(details => details.open = true);
    resize(660);
  });
  addEventListener('afterprint', () => {
    folded.forEach(details => details.open = false);
    resize(null);
  });

  for (const chart of charts) {
    const [{ height = 380, ...layout }, ...traces] = JSON.parse(chart.nextElementSibling.textContent);
    chart.style.height = `${height}px`;
    await Plotly.newPlot(chart, traces, { template, dragmode, ...layout }, config);
    await new Promise(resolve => setTimeout(resolve));
  }
  document.body.dataset.drawn = charts.length;
})();
