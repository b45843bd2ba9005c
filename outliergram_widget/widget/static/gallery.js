// One page of small pictures. They are SVG that Python made from numbers alone.

const SIGNS = { keep: "✓ kept", remove: "✕ removed", blank: "∥ blanked" };

function render({ model, el }) {
  const root = add(el, "div", "ow-gallery");
  const head = add(root, "div", "ow-line ow-quiet");
  const back = addButton(head, "‹ Back to the flags", "", () => model.send({ type: "back" }));
  back.classList.add("ow-back");
  add(head, "span", "ow-grow", { textContent: "Click or Space to pick, Shift-click for a run, then Keep, Remove or Blank." });
  const showPager = addPager(head, model);
  const body = add(root, "div", "ow-sections");
  body.onpointerleave = () => model.send({ type: "leave" });
  let order = [];
  let anchor = null;
  let layout = "";
  let scrolledAt = null;
  const [cards, heads] = [new Map(), new Map()];

  const send = (message) => model.send({ source: model.get("page").source, ...message });

  function pick(curve, event) {
    const ends = [order.indexOf(event.shiftKey ? anchor : curve), order.indexOf(curve)];
    const run = ends[0] < 0 ? [curve] : order.slice(Math.min(...ends), Math.max(...ends) + 1);
    anchor = curve;
    send({ type: "pick", curves: run });
  }

  function build(sections) {
    body.replaceChildren();
    [cards, heads].forEach((map) => map.clear());
    for (const { reason, cards: own } of sections) {
      const section = add(body, "section");
      const line = add(section, "div", "ow-line");
      add(line, "b", "", { textContent: reason });
      const count = add(line, "span", "ow-quiet");
      heads.set(reason, [count, addButton(line, "", "", null)]);
      const grid = add(section, "div", "ow-cards");
      for (const { curve } of own) {
        const card = add(grid, "button", "ow-card", { onclick: (event) => pick(curve, event) });
        card.onpointerenter = () => send({ type: "hover", curve });
        card.dataset.curve = curve;
        const caption = add(card, "div", "ow-line");
        const frame = add(card, "div", "ow-frame");
        const [picture, shade] = [add(frame, "div"), add(frame, "div", "ow-stretch")];
        cards.set(curve, { card, name: add(caption, "span", "ow-grow"), sign: add(caption, "em"), picture, shade });
      }
    }
  }

  function draw() {
    const [page, pictures] = [model.get("page"), model.get("pictures")];
    const { sections = [] } = page;
    order = sections.flatMap(({ cards }) => cards.map(({ curve }) => curve));
    const wanted = JSON.stringify([order, sections.map(({ reason, cards }) => [reason, cards.length])]);
    if (wanted !== layout) build(sections);
    layout = wanted;
    for (const { reason, count, cards: own } of sections) {
      const [text, button] = heads.get(reason);
      const open = own.filter((card) => card.open);
      const isSplit = own.length < count;
      text.textContent = isSplit ? `${own.length} of ${count.toLocaleString("en")}` : count;
      const verb = open.every((card) => card.picked) ? "Unpick" : "Pick";
      button.textContent = `${verb} ${open.length} undecided${isSplit ? " on this page" : ""}`;
      button.onclick = () => send({ type: "pick", curves: open.map((card) => card.curve) });
      button.style.visibility = open.length ? "" : "hidden";
      for (const { curve, name, verdict, flagged, stretch, picked, subject } of own) {
        const [parts, [svg, why]] = [cards.get(curve), pictures[curve] ?? ["", ""]];
        if (parts.svg !== svg) parts.picture.innerHTML = parts.svg = svg;
        parts.name.textContent = name;
        parts.sign.textContent = SIGNS[verdict] ?? (page.similar && flagged ? "flagged" : "");
        parts.shade.hidden = !stretch.length;
        parts.shade.dataset.state = verdict === "blank" ? "blanked" : "odd";
        Object.assign(parts.shade.style, { left: `${100 * stretch[0]}%`, right: `${100 * (1 - stretch[1])}%` });
        Object.assign(parts.card, { title: `${name}: ${why}`, ariaPressed: picked, ariaCurrent: subject });
        parts.card.dataset.verdict = verdict ?? "";
      }
    }
    showPager(page);
    back.hidden = !page.similar;
    scrollOnOpening();
  }

  // To the row of the first undecided card, once for each opening. That needs a size.
  function scrollOnOpening() {
    const { sections = [], similar, opening } = model.get("page");
    if (!body.clientHeight || scrolledAt === (scrolledAt = opening)) return;
    const first = sections.flatMap(({ cards }) => cards).find(({ open }) => open);
    body.scrollTop = 0;
    if (!first || similar) return;
    const top = (part) => part.getBoundingClientRect().top;
    body.scrollTop = top(cards.get(first.curve).card) - top(body) - body.querySelector(".ow-line").offsetHeight;
  }

  head.addEventListener("click", () => (body.scrollTop = 0));
  return follow(model, ["page", "pictures"], draw, body, scrollOnOpening);
}

export default { render };
