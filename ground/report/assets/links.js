// The report's link statistics: a matrix for a small swarm, and a sortable table for any.
"use strict";

const MATRIX_AGENTS = 16;
const TABLE_ROWS = 300;

function showLinkMatrix(panel, grid, agents, links, { up }) {
  panel.hidden = agents > MATRIX_AGENTS;
  if (panel.hidden) return;
  const shares = new Map(links.map((link, index) => [String(link), up[index]]));
  const ids = Array.from({ length: agents }, (_, i) => i + 1);
  const heading = (id) => element("span", { className: "id" }, id);
  const cell = (sender, receiver) => {
    const share = shares.get(`${sender},${receiver}`);
    if (share === undefined) return element("span", { className: "unlinked" });
    const title = `${sender} → ${receiver}`;
    const made = element("span", { className: "linked", title }, Math.round(100 * share));
    made.style.setProperty("--share", share);
    return made;
  };
  grid.style.gridTemplateColumns = `24px repeat(${agents}, 1fr)`;
  grid.append(heading(""), ...ids.map(heading));
  for (const sender of ids)
    grid.append(heading(sender), ...ids.map((receiver) => cell(sender, receiver)));
}

function showLinkTable(table, note, links, { up, filled, down, silence }) {
  const share = (heading, values) => ({
    heading,
    key: (i) => values[i],
    text: (i) => `${(100 * values[i]).toFixed(1)} %`,
  });
  const columns = [
    {
      heading: "Link",
      key: (i) => links[i][0] * 1e6 + links[i][1],
      text: (i) => links[i].join(" → "),
    },
    share("Up", up),
    share("Filled in", filled),
    share("Down", down),
    {
      heading: "Longest silence",
      key: (i) => silence[i],
      text: (i) => `${silence[i].toFixed(2)} s`,
    },
  ];
  const body = element("tbody");
  const headings = columns.map(({ heading }, index) => {
    const onclick = () => sortBy(index, headings[index].ariaSort !== "ascending");
    return element("th", { scope: "col" }, element("button", { onclick }, heading));
  });

  function sortBy(chosen, ascending) {
    const { key } = columns[chosen];
    const order = [...links.keys()].sort((a, b) => (ascending ? key(a) - key(b) : key(b) - key(a)));
    const row = (link) =>
      element("tr", {}, ...columns.map(({ text }) => element("td", {}, text(link))));
    body.replaceChildren(...order.slice(0, TABLE_ROWS).map(row));
    for (const heading of headings) heading.ariaSort = null;
    headings[chosen].ariaSort = ascending ? "ascending" : "descending";
  }

  table.append(element("thead", {}, element("tr", {}, ...headings)), body);
  sortBy(1, true); // the worst links first
  const cut = `The first ${TABLE_ROWS} of ${links.length.toLocaleString("en")} in this order. `;
  note.textContent = `${links.length > TABLE_ROWS ? cut : ""}Click a heading to sort.`;
}
