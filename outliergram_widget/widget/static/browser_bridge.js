// What belongs to the widget as a whole: its keys, its errors, its height and the recovery copies.

const ACTIONS = {
  k: "keep", r: "remove", b: "blank", u: "undo",
  n: "next", arrowright: "next", p: "previous", arrowleft: "previous",
};
const PREFIX = "outliergram-review:";
const MOST_COPIES = 40;
const KERNEL_GONE = "The kernel has stopped or restarted, so this widget no longer works. Run the notebook again to go on.";
const KERNEL_AWAY = "The connection to the kernel is lost. This widget cannot answer until it is back.";

// Oldest first. A value is the time of writing, a space, and a review file.
function storedCopies() {
  return Object.keys(localStorage)
    .filter((key) => key.startsWith(PREFIX))
    .map((key) => ({ key: key.slice(PREFIX.length), value: localStorage.getItem(key) }))
    .sort((a, b) => parseInt(a.value) - parseInt(b.value))
    .map(({ key, value }) => [key, value.slice(value.indexOf(" ") + 1)]);
}

function isInSight(part) {
  const { x, y, width, height } = part.getBoundingClientRect();
  return part.contains(document.elementFromPoint(x + width / 2, y + height / 2));
}

// On the model, not on a view: decisions made in a later cell count while this one is out of sight.
function initialize({ model }) {
  let hasFailed = false;
  function store() {
    const { key, text } = model.get("copy");
    if (!key) return;
    try {
      if (!text) return localStorage.removeItem(PREFIX + key);
      const isNew = localStorage.getItem(PREFIX + key) === null;
      localStorage.setItem(PREFIX + key, `${Date.now()} ${text}`);
      if (isNew) for (const [old] of storedCopies().slice(0, -MOST_COPIES)) localStorage.removeItem(PREFIX + old);
      hasFailed = false;
    } catch {
      if (!hasFailed) model.send({ type: "no storage" });
      hasFailed = true;
    }
  }
  model.on("change:copy", store);
  model.on("msg:custom", ({ forget }) => {
    if (!hasFailed) forget?.forEach((key) => localStorage.removeItem(PREFIX + key));
  });
  store();
}

// Calls back with a sentence while the kernel cannot answer, and with "" once it can again.
// A front end that does not expose its kernel gets no sentence.
function watchKernel(model, signal, tell) {
  const kernel = model.widget_manager?.kernel;
  if (!kernel?.statusChanged) return;
  let isGone = false; // for good: a restarted kernel does not know this widget
  function check() {
    isGone ||= kernel.isDisposed || ["restarting", "autorestarting", "dead"].includes(kernel.status);
    tell(isGone ? KERNEL_GONE : kernel.connectionStatus === "connected" ? "" : KERNEL_AWAY);
  }
  for (const change of [kernel.statusChanged, kernel.connectionStatusChanged, kernel.disposed]) {
    change.connect(check);
    signal.addEventListener("abort", () => change.disconnect(check));
  }
  check();
}

function render({ model, el }) {
  let root = null;
  let used = null; // what the user last pressed or focused, if it is in this widget
  let isByMouse = false;
  let aboutKernel = "";
  const problem = add(el, "div", "ow-problem", { role: "alert" });
  const stop = new AbortController();
  const listen = (target, name, listener) =>
    target.addEventListener(name, listener, { capture: true, passive: name === "wheel", signal: stop.signal });
  const focus = () => root.focus({ preventScroll: true });

  function offerCopies() {
    try {
      const copies = storedCopies();
      if (copies.length) model.send({ type: "copies", copies });
    } catch {
      // Storage is switched off, which the user hears of at the first decision.
    }
  }

  // This runs before Jupyter's own listeners. They get only Escape and keys with a modifier,
  // since a plain "r" or "dd" would make the cell, and the widget with it, vanish.
  function keydown(event) {
    isByMouse = false;
    // A button that is disabled or removed by its own work leaves the focus nowhere.
    if (event.target === document.body && (used?.disabled || used?.isConnected === false)) focus();
    const [{ key }, target] = [event, document.activeElement];
    if (!root.contains(target)) return;
    const isCommand = event.ctrlKey || event.metaKey || event.altKey;
    const isJupyters = isCommand || key === "Escape" || (event.shiftKey && key === "Enter");
    const isTyping = target.matches("input:not([type=checkbox], [type=range])");
    if (key === "Escape" && !isTyping) root.closest(".jp-Cell")?.focus({ preventScroll: true });
    // Jupyter matches its shortcuts from the target up, so the root alone would stop them too late.
    for (const own of [root, target]) own.toggleAttribute("data-lm-suppress-shortcuts", isTyping || !isJupyters);
    const action = ACTIONS[key.toLowerCase()];
    const usesKey = target.matches(key.startsWith("Arrow") ? "select, [type=range]" : "select");
    if (isJupyters || isTyping || usesKey || !action) return;
    event.preventDefault();
    event.stopPropagation();
    focus(); // the element that has it may soon be disabled or gone
    const decides = action !== "next" && action !== "previous";
    if (event.repeat && decides) return;
    // The widget keeps the focus when it is scrolled away. Then a key only brings it back.
    if ([...root.querySelectorAll(".ow-panel, .ow-subject, .ow-sections")].some(isInSight)) sendAction(model, root, action);
    else root.querySelector(".ow-subject")?.scrollIntoView({ block: "center" });
  }

  // At the end of the widget where the user is, since the other end may be out of sight.
  function showProblem() {
    problem.textContent = aboutKernel || model.get("problem");
    problem.hidden = !problem.textContent;
    el.style.order = used?.closest(".ow-folds") ? 1 : "";
    if (used && !problem.hidden) problem.scrollIntoView({ block: "nearest" });
  }

  function showHeight() {
    const height = model.get("height");
    root?.style.setProperty("--ow-height", height ? `${height}px` : "");
  }

  // What a click unfolds is brought into view when it comes, unless the user has gone on.
  const unfolding = new ResizeObserver(([{ target }]) => target.scrollIntoView({ block: "nearest" }));

  // The root is known only once this element is in the page, which is when it gets a size.
  const observer = new ResizeObserver(() => {
    if (root || !(root = el.closest(".ow-root"))) return;
    root.tabIndex = 0;
    listen(window, "keydown", keydown);
    for (const name of ["pointerdown", "keydown", "wheel"]) listen(window, name, () => unfolding.disconnect());
    for (const name of ["pointerdown", "focusin"]) {
      listen(window, name, ({ target }) => {
        if (name === "pointerdown") isByMouse = true;
        // A click hands the focus on to the root.
        if (target !== root || !isByMouse) used = root.contains(target) ? target : null;
      });
    }
    // Letters choose in a menu. After a choice with the mouse they are the review's again.
    listen(root, "change", ({ target }) => isByMouse && target.matches("select") && focus());
    listen(root, "click", ({ target, detail }) => {
      if (target.matches(".ow-folds .jupyter-button")) unfolding.observe(target.closest(".ow-folds"));
      if (detail && !target.closest("input, select, label")) focus();
    });
    for (const name of ["click", "keyup"]) listen(root, name, () => aboutKernel && showProblem());
    watchKernel(model, stop.signal, (text) => aboutKernel !== (aboutKernel = text) && showProblem());
    showHeight();
    offerCopies();
  });
  observer.observe(el);
  const onMessage = ({ look }) => look && offerCopies();
  model.on("msg:custom", onMessage);
  model.on("change:height", showHeight);
  const unfollow = follow(model, ["problem"], showProblem);

  return () => {
    unfollow();
    stop.abort();
    observer.disconnect();
    unfolding.disconnect();
    model.off("msg:custom", onMessage);
    model.off("change:height", showHeight);
  };
}

export default { initialize, render };
