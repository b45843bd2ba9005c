// One page of a table of curves.

function render({ model, el }) {
  const root = add(el, "div", "ow-table");
  const showPager = addPager(root, model);
  const table = add(add(root, "div"), "table");
  const header = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  let hovered = null;
  body.onpointerleave = () => {
    hovered = null;
    model.send({ type: "leave" });
  };

  function makeRow(curve, { columns, source }) {
    const send = (message) => model.send({ curve, source, ...message });
    const row = document.createElement("tr");
    row.dataset.curve = curve;
    // Not on entering: a row that comes to lie under a resting mouse would outshine the subject.
    row.onpointermove = () => hovered !== (hovered = curve) && send({ type: "hover" });
    row.addEventListener("focusin", () => send({ type: "click" })); // by Tab, or on a note or a button
    row.onclick = (event) => {
      if (event.target.closest("button, input")) return;
      send({ type: "click", extend: event.shiftKey || event.ctrlKey || event.metaKey });
    };
    for (const { kind } of columns) {
      const cell = add(row, "td", `ow-${kind}`);
      if (kind === "label") {
        add(cell, "span", "ow-glyph", { textContent: "●" });
        add(cell, "span");
      } else if (kind === "verdict") {
        for (const value of ["keep", "remove", "blank"]) {
          const button = add(cell, "button", "ow-button", { textContent: value, value });
          button.onclick = () => {
            const pressed = button.getAttribute("aria-pressed") === "true";
            send({ type: "verdict", verdict: pressed ? null : value });
          };
        }
      } else if (kind === "note") {
        const input = add(cell, "input", "", { placeholder: "add a note", ariaLabel: "Note" });
        input.onfocus = () => (input.before = input.value);
        input.onchange = () => send({ type: "note", note: (input.typed = input.value) });
        input.onkeydown = ({ key, isComposing }) => {
          if (key === "Escape") input.value = input.before;
          if (!isComposing && (key === "Enter" || key === "Escape")) leaveField(input);
        };
      }
    }
    return row;
  }

  function fillRow(row, { label, cells, colour, selected, subject }, columns) {
    row.setAttribute("aria-selected", selected);
    row.setAttribute("aria-current", subject);
    columns.forEach(({ kind }, at) => {
      const [cell, text] = [row.children[at], cells[at]];
      if (kind === "label") {
        cell.firstChild.style.color = colour;
        cell.lastChild.textContent = text;
        cell.title = label;
      } else if (kind === "verdict") {
        for (const button of cell.children) button.setAttribute("aria-pressed", button.value === text);
      } else if (kind === "note") {
        showText(cell.firstChild, text);
      } else {
        cell.textContent = cell.title = text;
      }
    });
  }

  function drawHeader(columns, [sorted, descending]) {
    header.replaceChildren();
    for (const { title, kind, help, key } of columns) {
      const cell = add(header, "th", `ow-${kind}`, { title: help });
      add(cell, "span", "", { textContent: title });
      if (!key) continue;
      cell.ariaSort = key !== sorted ? "none" : descending ? "descending" : "ascending";
      cell.onclick = () => model.send({ type: "sort", key, largest_first: kind === "number" });
      cell.tabIndex = 0;
      cell.onkeydown = (event) => {
        if (event.key === "Enter") cell.click();
      };
    }
  }

  const kindsOf = ({ source, columns = [] }) => [source, ...columns.map(({ kind }) => kind)].join();
  const orderOf = ({ rows = [] }) => rows.map(({ curve }) => curve).join();
  let [heading, drawn] = ["", {}];

  // If the row of a note went away, the rest of the typing would keep and remove curves.
  function wouldMoveNote() {
    const hasChanged = (partOf) => partOf(model.get("page")) !== partOf(drawn);
    return body.contains(document.activeElement) && document.activeElement.matches("input") && [kindsOf, orderOf].some(hasChanged);
  }

  function draw() {
    const page = model.get("page");
    const { columns = [], rows = [], sort = [] } = page;
    if (heading !== (heading = JSON.stringify([columns, sort]))) drawHeader(columns, sort);
    if (kindsOf(page) !== kindsOf(drawn)) body.replaceChildren();
    [drawn, hovered] = [page, null];
    // Rows that stay are kept in place, so that a note being typed keeps its text and focus.
    const old = new Map([...body.children].map((row) => [Number(row.dataset.curve), row]));
    for (const [curve, row] of old) {
      if (rows.some((data) => data.curve === curve)) continue;
      if (row.contains(document.activeElement)) leaveField(row);
      row.remove();
    }
    rows.forEach((data, at) => {
      const row = old.get(data.curve) ?? makeRow(data.curve, page);
      if (body.children[at] !== row) body.insertBefore(row, body.children[at] ?? null);
      fillRow(row, data, columns);
    });
    table.hidden = !rows.length;
    showPager(page);
  }

  return follow(model, ["page"], patiently(body, wouldMoveNote, draw));
}

export default { render };
