// Lines of fixed height, so that nothing moves when they change. Long advice unfolds.

const LINK_HELP = "It is made for real data: it raises fewer false alarms, and also finds spikes, steps and dead stretches";

function render({ model, el }) {
  const root = add(el, "div", "ow-status");
  const first = add(root, "div", "ow-line");
  const summary = add(first, "b", "", { role: "status" });
  const work = add(first, "span", "ow-work ow-quiet");
  const stage = add(work, "span");
  const bar = add(work, "progress");
  const tally = add(first, "span", "ow-tally");
  const second = add(root, "div", "ow-line ow-advice");
  const advice = add(second, "span");
  const more = add(second, "button", "ow-link", { textContent: "more" });
  const buttons = add(second, "div");
  const link = add(second, "button", "ow-link ow-end", { title: LINK_HELP });
  link.onclick = () => model.send({ action: link.textContent });
  const third = add(root, "div", "ow-line ow-context", { hidden: true });
  const context = add(third, "span");
  const contextLink = add(third, "button", "ow-link", { onclick: () => model.send({ action: contextLink.textContent }) });
  const showMore = () => {
    const isUnfolded = second.classList.contains("ow-unfolded");
    more.textContent = isUnfolded ? "less" : "more";
    more.hidden = true;
    more.hidden = !isUnfolded && advice.scrollWidth <= advice.clientWidth && advice.scrollHeight <= advice.clientHeight + 1;
  };
  more.onclick = () => {
    second.classList.toggle("ow-unfolded");
    showMore();
  };

  let drawn = "";
  function draw() {
    const [page, progress] = [model.get("page"), model.get("progress")];
    summary.textContent = summary.title = page.summary ?? "";
    tally.textContent = page.tally ?? "";
    work.hidden = !progress;
    tally.hidden = Boolean(progress);
    if (progress) [stage.textContent, bar.value] = [`${progress[0]}…`, progress[1]];
    second.classList.toggle("ow-tall", Boolean(page.tall));
    [link.textContent, link.hidden] = [page.link ?? "", !page.link];
    context.textContent = context.title = page.context ?? "";
    // It shares the second line while that is empty.
    if (page.advice && third.parentNode !== root) root.append(third);
    if (!page.advice && third.parentNode === root) second.prepend(third);
    [contextLink.textContent, third.hidden] = [page.context_link ?? "", !page.context];
    const actions = page.actions ?? [];
    if (drawn === (drawn = JSON.stringify([page.advice, actions, page.link]))) return;
    advice.textContent = advice.title = page.advice ?? "";
    second.dataset.tone = page.tone;
    if (buttons.textContent !== actions.join("")) {
      buttons.replaceChildren();
      for (const action of actions) addButton(buttons, action, "", () => model.send({ action }));
    }
    showMore();
  }

  return follow(model, ["page", "progress"], draw, root, showMore);
}

export default { render };
