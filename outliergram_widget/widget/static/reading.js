// The screen on which an uploaded file is checked. All it knows comes in `page`.

const SVG = "http://www.w3.org/2000/svg";

function addMenu(parent, options, value, title, onchange) {
  const menu = add(parent, "select", "ow-field", { ariaLabel: title });
  for (const [, text] of options) add(menu, "option", "", { textContent: text });
  menu.selectedIndex = options.findIndex(([own]) => own === value);
  menu.onchange = () => onchange(options[menu.selectedIndex][0]);
  return menu;
}

function addFields(parent, fields, send) {
  const line = add(parent, "div", "ow-fields");
  for (const { name, title, value, options, kind, example } of fields) {
    const label = add(line, "label", "", { textContent: title });
    const set = (value) => send({ type: "field", name, value });
    if (options) {
      addMenu(label, options, value, title, set);
      continue;
    }
    const about = { type: kind, min: 0, value: value ?? "", placeholder: example, ariaLabel: title };
    const input = add(label, "input", "ow-field", about);
    input.onchange = () => set(kind === "text" ? input.value : parseInt(input.value) || 0);
  }
  return line;
}

function addFilter(parent, { where, columns }, send) {
  const line = add(parent, "div", "ow-fields");
  const set = (value) => send({ type: "field", name: "where", value });
  const label = add(line, "label", "", { textContent: "Only rows whose" });
  const list = add(line, "datalist", "", { id: `ow-${Math.random()}` });
  let column = null;
  const options = [[null, "column…"], ...columns.map((own) => [own, own[0]])];
  addMenu(label, options, null, "Column to filter by", (chosen) => {
    column = chosen?.[0];
    input.disabled = !chosen;
    list.replaceChildren(...(chosen?.[1] ?? []).map((value) => new Option(value)));
  });
  label.append("is");
  const input = add(label, "input", "ow-field", { disabled: true, ariaLabel: "Value to keep" });
  input.setAttribute("list", list.id);
  input.onchange = () => set({ ...where, [column]: [...(where[column] ?? []), input.value] });
  for (const [name, values] of Object.entries(where)) {
    const { [name]: _, ...others } = where;
    const rule = name.endsWith(" !=") ? `${name.slice(0, -3)} is not` : `${name} is`;
    addButton(line, `${rule} ${values.join(" or ")} ✕`, "Drop this filter", () => set(others));
  }
}

function addMessages(parent, messages, send) {
  let count = 0;
  for (const { text, is_error, offers } of messages) {
    const message = add(parent, "div", is_error ? "ow-remark ow-problem" : "ow-remark");
    add(message, "span", "", { textContent: text, role: is_error ? "alert" : null });
    const choose = (at) => send({ type: "offer", at });
    const others = [];
    let cards = null;
    for (const { meaning, yields, paths } of offers) {
      const at = count++;
      if (!yields) {
        others.push([at, meaning]);
        continue;
      }
      cards ??= add(message, "div", "ow-offers");
      const button = addButton(cards, "", meaning, () => choose(at));
      addCurves(button, paths);
      add(button, "b", "", { textContent: meaning });
      add(button, "span", "ow-quiet", { textContent: yields });
    }
    if (!others.length) continue;
    const title = `${others.length} ${cards ? "more" : "to choose from"}…`;
    addMenu(cards ?? message, [[null, title], ...others], null, "More choices", choose);
  }
}

function addCurves(parent, paths) {
  const svg = parent.appendChild(document.createElementNS(SVG, "svg"));
  svg.setAttribute("viewBox", "-10 -20 1020 1040");
  svg.setAttribute("preserveAspectRatio", "none");
  svg.style.opacity = paths.length > 15 ? 0.6 : 1;
  for (const d of paths) {
    svg.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", d);
  }
}

function addRows(parent, { lines, columns, parts, size }, send) {
  const box = add(parent, "div", "ow-rows");
  const table = add(add(box, "div", "ow-scroll"), "table");
  const rows = ["", "", ...lines].map((line) => {
    const row = add(table, "tr");
    add(row, "td", "ow-quiet", { textContent: line });
    return row;
  });
  for (const { name, part, cells } of columns) {
    const places = rows.map((row, at) => add(row, at === 1 ? "th" : "td"));
    const options = part ? parts : [["", "Not used"], ...parts];
    const choose = (part) => send({ type: "part", column: name, part });
    addMenu(places[0], options, part, `Part of ${name}`, choose);
    [name, ...cells].forEach((text, at) => (places[at + 1].textContent = text));
    places[1].title = name;
    for (const place of places) place.dataset.part = part;
  }
  add(box, "div", "ow-quiet", { textContent: size });
}

function addThumbnail(parent, thumbnail) {
  const figure = add(parent, "figure", "ow-glance");
  add(figure, "figcaption", "", { textContent: thumbnail?.caption ?? "No curves yet" });
  if (!thumbnail) return;
  const heights = add(figure, "div", "ow-heights ow-quiet");
  addCurves(figure, thumbnail.paths);
  const ends = add(figure, "div", "ow-ends ow-quiet");
  for (const textContent of thumbnail.y) add(heights, "span", "", { textContent });
  for (const textContent of thumbnail.x) add(ends, "span", "", { textContent });
}

function addLines(parent, lines) {
  const box = add(parent, "div", "ow-lines");
  for (const [number, text, isInTable] of lines) {
    const textContent = `${String(number).padStart(5)}  ${text}`;
    add(box, "div", isInTable ? "ow-in-table" : "ow-quiet", { textContent });
  }
}

function render({ model, el }) {
  const bar = add(el, "div", "ow-reading-bar ow-line");
  const [meter, task] = [add(bar, "progress"), add(bar, "span", "ow-quiet")];
  addButton(bar, "Stop", "", () => model.send({ type: "cancel" }));
  const screen = add(el, "section", "ow-reading", { ariaLabel: "How the file is read" });
  // Neither the notebook nor the review may take these keys for commands.
  screen.dataset.lmSuppressShortcuts = true;
  screen.onkeydown = (event) => event.stopPropagation();
  let [isUnfolded, typedIn] = [false, null];
  screen.oninput = ({ target }) => (typedIn = target);
  screen.onchange = () => (typedIn = null);
  const isTyping = () => typedIn === document.activeElement;

  function draw() {
    const page = model.get("page");
    const send = (message) => model.send({ ...message, edition: page.edition });
    const scrolled = screen.querySelector(".ow-scroll")?.scrollLeft ?? 0;
    const focused = screen.contains(document.activeElement) && document.activeElement.ariaLabel;
    isUnfolded = screen.querySelector("details")?.open ?? isUnfolded;
    screen.replaceChildren();
    screen.hidden = !page.name;
    if (!page.name) return;
    const top = add(screen, "div", "ow-reading-top");
    add(top, "b", "", { textContent: page.name });
    addButton(top, "Undo", "", () => send({ type: "undo" })).disabled = !page.can_undo;
    addButton(top, "Cancel", "", () => send({ type: "cancel" }));
    if (page.fields) {
      const use = addButton(top, "Use these curves", "", () => send({ type: "use" }));
      use.disabled = !page.is_usable;
      use.classList.toggle("ow-suggested", page.is_usable);
      addFields(screen, page.fields.main, send);
      const both = add(screen, "div", "ow-both");
      if (page.table) addRows(both, page.table, send);
      else if (page.lines.length) addLines(both, page.lines);
      addThumbnail(both, page.thumbnail);
    }
    addMessages(screen, page.messages, send);
    if (!page.fields) return;
    const fold = add(screen, "details", "", { open: isUnfolded });
    add(fold, "summary", "", { textContent: "Lines, numbers, dates and filters" });
    addFields(fold, page.fields.more, send);
    if (page.filter) addFilter(fold, page.filter, send);
    if (page.table && page.lines.length) addLines(fold, page.lines);
    screen.querySelector(".ow-scroll")?.scrollTo(scrolled, 0);
    const again = [...screen.querySelectorAll("select, input")];
    const field = again.find((field) => field.ariaLabel === focused);
    field?.focus({ preventScroll: true });
    field?.select?.(); // as after Tab
  }

  function showProgress() {
    const progress = model.get("progress");
    bar.hidden = !progress;
    bar.classList.toggle("ow-over", Boolean(model.get("page").name));
    screen.ariaBusy = String(Boolean(progress));
    if (progress) [task.textContent, meter.value] = progress;
  }

  const ends = [follow(model, ["page"], patiently(screen, isTyping, draw)), follow(model, ["progress"], showProgress)];
  el.style.position = "relative";
  return () => ends.forEach((end) => end());
}

export default { render };
