// Shared by the scripts that follow it. What comes from Python goes in as text, never as markup.

function add(parent, tag, className = "", properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }, properties));
}

function addButton(parent, textContent, title, onclick) {
  return add(parent, "button", "ow-button", { textContent, title, onclick });
}

// Gives the keys back to the review.
function leaveField(field) {
  field.closest(".ow-root")?.focus({ preventScroll: true });
}

// A press says what the toolbar showed, since a slow kernel may have gone on to other curves.
function sendAction(model, root, action) {
  model.send({ type: "act", action, seen: root.querySelector(".ow-toolbar")?.editions ?? { targets: 0, rest: 0 } });
}

// Python's text lags behind the typing, so it counts only once it has caught up.
function showText(field, text) {
  if (field.typed === text) field.typed = undefined;
  if (field.typed === undefined && document.activeElement !== field) field.value = text;
}

// Puts off drawing that would take a field from under the typing, or a button from under a click.
function patiently(el, isTyping, draw) {
  let timer;
  return function attempt() {
    clearTimeout(timer);
    if (isTyping() || el.querySelector("button:active")) timer = setTimeout(attempt, 50);
    else draw();
  };
}

// Returns the function that updates it.
function addPager(parent, model) {
  const pager = add(parent, "div", "ow-pager");
  const caption = add(pager, "span");
  const turners = [-1, 1].map((by) =>
    addButton(pager, by < 0 ? "‹" : "›", by < 0 ? "Page back" : "Page on", () =>
      model.send({ type: "turn", by }),
    ),
  );
  return ({ pages = [false, false], text = "" }) => {
    pager.hidden = !pages.some(Boolean);
    caption.textContent = text;
    turners.forEach((button, at) => (button.disabled = !pages[at]));
  };
}

// Draws now and after each change, and returns the function that ends that.
// If an element is given, `resized` is called whenever its size changes.
function follow(model, names, draw, element, resized) {
  const observer = element && new ResizeObserver(resized);
  observer?.observe(element);
  for (const name of names) model.on(`change:${name}`, draw);
  draw();
  return () => {
    observer?.disconnect();
    for (const name of names) model.off(`change:${name}`, draw);
  };
}
