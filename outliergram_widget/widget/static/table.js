// One page of a table of curves. Everything from Python goes in as text, never as markup.

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function render({ model, el }) {
  const root = add(el, "div", { className: "ow-table" });
  const table = add(root, "table");
  const header = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  const pager = add(root, "div", { className: "ow-pager" });
  const caption = add(pager, "span");
  const turners = [-1, 1].map((by) =>
    add(pager, "button", {
      className: "ow-button",
      textContent: by < 0 ? "‹" : "›",
      title: by < 0 ? "Previous page" : "Next page",
      onclick: () => model.send({ type: "turn", by }),
    }),
  );
  root.dataset.lmSuppressShortcuts = "true";
  body.onpointerleave = () => model.send({ type: "leave" });

  function makeRow(curve, columns) {
    const send = (message) => model.send({ curve, ...message });
    const row = document.createElement("tr");
    row.dataset.curve = curve;
    row.onpointerenter = () => send({ type: "hover" });
    row.onclick = (event) => {
      if (event.target.closest("button, input")) return;
      send({ type: "click", extend: event.shiftKey || event.ctrlKey || event.metaKey });
    };
    for (const { kind } of columns) {
      const cell = add(row, "td", { className: `ow-${kind}` });
      if (kind === "label") {
        add(cell, "span", { className: "ow-glyph" });
        add(cell, "span");
      } else if (kind === "verdict") {
        for (const value of ["keep", "remove"]) {
          const button = add(cell, "button", { className: "ow-button", textContent: value, value });
          button.onclick = () => {
            const pressed = button.getAttribute("aria-pressed") === "true";
            send({ type: "verdict", verdict: pressed ? null : value });
          };
        }
      } else if (kind === "note") {
        const input = add(cell, "input", { placeholder: "add a note", ariaLabel: "Note" });
        input.onchange = () => send({ type: "note", note: input.value });
      }
    }
    return row;
  }

  function fillRow(row, { cells, colour, glyph, selected }, columns) {
    row.setAttribute("aria-selected", selected);
    columns.forEach(({ kind }, at) => {
      const [cell, text] = [row.children[at], cells[at]];
      if (kind === "label") {
        Object.assign(cell.firstChild, { textContent: glyph }).style.color = colour;
        cell.lastChild.textContent = cell.title = text;
      } else if (kind === "verdict") {
        for (const button of cell.children) button.setAttribute("aria-pressed", button.value === text);
      } else if (kind === "note") {
        if (document.activeElement !== cell.firstChild) cell.firstChild.value = text;
      } else {
        cell.textContent = text;
      }
    });
  }

  function draw() {
    const { columns = [], rows = [], pages = [false, false], text = "" } = model.get("page");
    header.replaceChildren();
    for (const { title, kind, help } of columns) {
      add(header, "th", { textContent: title, className: `ow-${kind}`, title: help });
    }
    // Rows that stay are kept in place, so that a note being typed keeps its text and focus.
    const old = new Map([...body.children].map((row) => [Number(row.dataset.curve), row]));
    for (const [curve, row] of old) {
      if (rows.some((data) => data.curve === curve)) continue;
      row.querySelector("input")?.blur();
      row.remove();
    }
    rows.forEach((data, at) => {
      const row = old.get(data.curve) ?? makeRow(data.curve, columns);
      if (body.children[at] !== row) body.insertBefore(row, body.children[at] ?? null);
      fillRow(row, data, columns);
    });
    table.hidden = !rows.length;
    pager.hidden = !pages.some(Boolean);
    caption.textContent = text;
    turners.forEach((button, at) => (button.disabled = !pages[at]));
  }

  model.on("change:page", draw);
  draw();
}

export default { render };
