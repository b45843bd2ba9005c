// The menu of groups, those with the most undecided flags first. It is filled and sorted as it opens,
// so nothing moves in an open menu, and a key press need not lay out thousands of options.

const NUMBER = new Intl.NumberFormat("en");

function render({ model, el }) {
  const line = add(el, "div", "ow-line ow-groups");
  const label = add(line, "label", "", { textContent: "Group" });
  const menu = add(label, "select", "ow-field", { ariaLabel: "Group" });
  const about = add(line, "span", "ow-quiet");
  let filled = false; // while it is not in use, it holds the chosen group alone

  function entries() {
    const left = new Map(model.get("page").undecided);
    return model.get("groups").map(([number, name, flags], place) => ({ number, name, flags, left: left.get(place) ?? flags ?? 0 }));
  }

  function text({ name, flags, left }) {
    const [all, open] = [flags ?? 0, left].map((count) => NUMBER.format(count));
    if (!flags) return `${name}: ${flags === null ? "not judged" : "no flags"}`;
    if (!left) return `${name}: ${flags > 1 ? `all ${all}` : all} decided`;
    return `${name}: ${open}${left < flags ? ` of ${all}` : ""} undecided`;
  }

  function draw(refill) {
    const [page, groups] = [model.get("page"), entries()];
    const chosen = groups[page.chosen];
    if (!chosen) return;
    about.textContent = page.about;
    if (filled && !refill) {
      const byNumber = new Map(groups.map((group) => [group.number, group]));
      for (const option of menu.options) {
        const wanted = text(byNumber.get(Number(option.value)) ?? chosen);
        if (option.text !== wanted) option.text = wanted;
      }
    } else {
      const listed = filled ? groups.sort((a, b) => b.left - a.left) : [chosen];
      menu.replaceChildren(...listed.map((group) => new Option(text(group), group.number)));
    }
    // Python's choice lags behind the arrow keys, so it counts only once it has caught up.
    if (menu.typed === chosen.number) menu.typed = undefined;
    menu.value = menu.typed ?? chosen.number;
    menu.title = text(chosen);
  }

  function use(isUsed) {
    [filled, menu.typed] = [isUsed, undefined];
    draw(true);
  }

  menu.onfocus = () => filled || use(true);
  menu.onpointerdown = ({ target }) => target === menu && use(true);
  menu.onblur = () => use(false);
  menu.oninput = () => model.send({ source: model.get("page").source, number: (menu.typed = Number(menu.value)) });
  return follow(model, ["page", "groups"], () => draw(false));
}

export default { render };
