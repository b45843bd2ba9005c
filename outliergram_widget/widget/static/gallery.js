// One page of small pictures. They are SVG that Python made from numbers alone.

const SIGNS = { keep: "✓ kept", remove: "✕ removed" };

function render({ model, el }) {
  const root = add(el, "div", "ow-gallery");
  const head = add(root, "div", "ow-line ow-quiet");
  add(head, "span", "ow-grow", { textContent: "Click to pick, Shift-click for a run, then Keep or Remove." });
  const showPager = addPager(head, model);
  const body = add(root, "div", "ow-sections");
  body.onpointerleave = () => model.send({ type: "leave" });
  let order = [];
  let anchor = null;
  let layout = "";
  const [cards, heads] = [new Map(), new Map()];

  function pick(curve, event) {
    const ends = [order.indexOf(event.shiftKey ? anchor : curve), order.indexOf(curve)];
    const run = ends[0] < 0 ? [curve] : order.slice(Math.min(...ends), Math.max(...ends) + 1);
    anchor = curve;
    model.send({ type: "pick", curves: run });
  }

  function build(sections) {
    body.replaceChildren();
    [cards, heads].forEach((map) => map.clear());
    for (const { reason, cards: own } of sections) {
      const section = add(body, "section");
      const line = add(section, "div", "ow-line");
      add(line, "b", "", { textContent: reason });
      const count = add(line, "span", "ow-quiet");
      heads.set(reason, [count, addButton(line, "", "", () => model.send({ type: "pick reason", reason }))]);
      const grid = add(section, "div", "ow-cards");
      for (const { curve } of own) {
        const card = add(grid, "button", "ow-card", { onclick: (event) => pick(curve, event) });
        card.onpointerenter = () => model.send({ type: "hover", curve });
        card.dataset.curve = curve;
        const caption = add(card, "div", "ow-line");
        cards.set(curve, { card, name: add(caption, "span", "ow-grow"), sign: add(caption, "em"), picture: add(card, "div") });
      }
    }
  }

  function draw() {
    const [page, pictures] = [model.get("page"), model.get("pictures")];
    const { sections = [] } = page;
    order = sections.flatMap(({ cards }) => cards.map(({ curve }) => curve));
    const wanted = JSON.stringify([order, sections.map(({ reason }) => reason)]);
    if (wanted !== layout) build(sections);
    layout = wanted;
    for (const { reason, count, open, picked, cards: own } of sections) {
      const [text, button] = heads.get(reason);
      text.textContent = count.toLocaleString("en");
      button.textContent = `${picked ? "Unpick" : "Pick"} ${open.toLocaleString("en")} undecided`;
      button.style.visibility = open ? "" : "hidden";
      for (const { curve, name, verdict, picked, subject } of own) {
        const [parts, [svg, why]] = [cards.get(curve), pictures[curve] ?? ["", ""]];
        if (parts.svg !== svg) parts.picture.innerHTML = parts.svg = svg;
        parts.name.textContent = name;
        parts.sign.textContent = SIGNS[verdict] ?? "";
        Object.assign(parts.card, { title: `${name}: ${why}`, ariaPressed: picked, ariaCurrent: subject });
        parts.card.dataset.verdict = verdict ?? "";
      }
    }
    showPager(page);
  }

  head.addEventListener("click", () => (body.scrollTop = 0));
  return follow(model, ["page", "pictures"], draw);
}

export default { render };
