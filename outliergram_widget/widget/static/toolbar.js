// The legend, the subject's sentence, the buttons of the review, and the search and filters.

const TYPING_PAUSE = 150;
const SHORT_SENTENCE = 60; // measuring costs a layout, so short ones are not measured

function render({ model, el }) {
  const send = (type, more) => model.send({ type, ...more });
  const legend = add(el, "div", "ow-legend");
  const subject = add(el, "div", "ow-subject ow-line", { ariaLive: "polite" });
  const name = add(subject, "b");
  const why = add(subject, "span");
  const elsewhere = addButton(subject, "", "", () => send("component"));
  const aside = add(subject, "span", "ow-aside");
  const similar = addButton(subject, "More like this", "Show the curves most like this one, flagged or not", () => send("similar"));
  similar.classList.add("ow-end");
  const aboutRest = add(subject, "span", "ow-about ow-about-rest");
  const aboutBlank = add(subject, "span", "ow-about ow-about-blank");
  const bar = add(el, "div", "ow-toolbar");

  // The underlined letter is the key.
  function addAction(action, before, word, after, title) {
    const button = addButton(bar, before, `${title} (key ${word[0]})`, () => sendAction(model, el, action));
    add(button, "u", "", { textContent: word[0] });
    button.append(word.slice(1), after);
    button.classList.add(`ow-${action}`);
    return button;
  }
  const previous = addAction("previous", "‹ ", "Previous", "", "The listed curve before");
  const next = addAction("next", "", "Next", " ›", "The next listed curve");
  const keep = addAction("keep", "", "Keep", "", "Keep, and go to the next undecided flag");
  const remove = addAction("remove", "", "Remove", "", "Remove, and go to the next undecided flag");
  const blank = addAction("blank", "", "Blank", "", "Keep the curve without its stretch, and go to the next undecided flag");
  const undo = addAction("undo", "", "Undo", "", "Take back the last decision");
  const rest = addButton(bar, "Keep all the rest", "", () => sendAction(model, el, "keep the rest"));
  rest.classList.add("ow-rest");
  add(bar, "span", "ow-grow");

  function addField(parent, properties, changed) {
    const field = add(parent, "input", "ow-field", { type: "search", ...properties });
    let timer = null;
    function report(go) {
      clearTimeout(timer);
      timer = null;
      changed((field.typed = field.value), go);
    }
    field.oninput = () => {
      clearTimeout(timer);
      timer = setTimeout(report, TYPING_PAUSE);
    };
    field.onblur = () => timer && report(); // before the click that follows
    field.onkeydown = ({ key, isComposing }) => {
      if (isComposing || (key !== "Enter" && key !== "Escape")) return;
      if (key === "Escape") field.value = "";
      report(key === "Enter");
      leaveField(field);
    };
    return field;
  }
  const find = addField(bar, { placeholder: "Find", title: "Find a curve", ariaLabel: "Find a curve" }, (text, go) => {
    send("find", { text });
    if (go && text) send("first");
  });
  const filter = addButton(bar, "Filter", "By reason, direction, verdict, oddness or coordinate", () => send("filters"));
  const modes = add(bar, "span", "ow-switch");
  const table = addButton(modes, "Table", "", () => send("gallery", { open: false }));
  const gallery = addButton(modes, "Gallery", "Pick many, decide at once", () => send("gallery", { open: true }));
  const filters = add(el, "div", "ow-filters");
  const empty = add(el, "div", "ow-quiet");

  function drawLegend(lines) {
    legend.replaceChildren();
    for (const entries of lines) {
      const line = add(legend, "div");
      for (const [swatch, colour, text] of entries) {
        const entry = add(line, "span", "", { title: text });
        if (swatch) add(entry, "i").dataset.swatch = swatch;
        entry.style.setProperty("--colour", colour);
        entry.append(text);
      }
    }
  }

  function makeFilter({ key, title, text, hint, choices }) {
    const label = add(filters, "label", "", { textContent: title });
    const changed = (text) => send("filter", { key, text });
    if (choices.length) {
      const menu = add(label, "select", "ow-field", { onchange: () => changed((menu.typed = menu.value)) });
      menu.append(new Option("any", ""), ...choices.map((choice) => new Option(choice, `=${choice}`)));
    } else {
      addField(label, { placeholder: hint }, changed);
    }
    label.lastChild.value = text;
    return label;
  }

  // A filter that is in use is not rebuilt, so that it keeps its focus.
  function drawFilters(wanted) {
    wanted.forEach((filter, at) => {
      const [old, identity] = [filters.children[at], JSON.stringify([filter.key, filter.choices])];
      if (old?.identity === identity || old?.contains(document.activeElement)) return showText(old.lastChild, filter.text);
      const made = Object.assign(makeFilter(filter), { identity });
      old?.replaceWith(made);
    });
    while (filters.children[wanted.length]) filters.lastChild.remove();
  }

  function fitSentence() {
    why.classList.remove("ow-long");
    if (why.textContent.length > SHORT_SENTENCE) why.classList.toggle("ow-long", why.scrollWidth > why.clientWidth);
  }

  let legendDrawn = "";
  function draw() {
    const page = model.get("page");
    if (!page.legend) return;
    if (legendDrawn !== (legendDrawn = JSON.stringify(page.legend))) drawLegend(page.legend);
    drawFilters(page.filters);
    name.textContent = page.name;
    why.textContent = why.title = page.why;
    elsewhere.textContent = `Show ${page.elsewhere}`;
    name.hidden = similar.hidden = !page.name;
    elsewhere.hidden = !page.elsewhere;
    aside.textContent = page.refusal || page.selection;
    aboutRest.textContent = rest.ariaDescription = page.about_rest;
    aboutBlank.textContent = blank.ariaDescription = page.about_blank;
    bar.editions = page.editions;
    fitSentence();
    previous.disabled = next.disabled = !page.listed;
    for (const button of [keep, remove, blank]) {
      button.disabled = !page.targets;
      button.lastChild.textContent = page.targets > 1 ? ` (${page.targets.toLocaleString("en")})` : "";
    }
    undo.disabled = !page.undo;
    rest.disabled = !page.rest;
    rest.textContent = page.rest ? `Keep all the rest (${page.rest.toLocaleString("en")})` : "Keep all the rest";
    showText(find, page.find);
    filter.ariaPressed = page.filters.length > 0;
    [table.ariaPressed, gallery.ariaPressed] = [!page.gallery, page.gallery];
    empty.textContent = page.empty;
  }

  return follow(model, ["page"], draw, subject, fitSentence);
}

export default { render };
