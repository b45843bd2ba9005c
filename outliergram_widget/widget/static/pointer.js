// A panel's heading. It also watches the mouse over the bqplot figure below it and reports
// positions as shares of the plot area, so that Python can find the nearest point or curve.

const DRAG_PIXELS = 5;
const ANSWER_TIMEOUT = 400;

const VIEW_HELP = {
  values: "The values themselves",
  difference: "Each curve minus the median, or with a context minus its expected curve. The analysis stays the same",
  log: "A logarithmic axis. The analysis stays the same",
};

function render({ model, el }) {
  const head = add(el, "div", "ow-head");
  const title = add(head, "strong");
  const views = add(head, "div", "ow-switch");
  const hint = add(head, "span");
  const zoom = add(head, "button", "ow-button");
  const reset = add(head, "button", "ow-button");
  zoom.title = "Zoom to the box that you dragged. Ctrl + wheel zooms too, and Alt + drag pans.";
  reset.textContent = "Reset";
  const tip = Object.assign(document.createElement("div"), { className: "ow-tip", role: "tooltip", hidden: true });
  const box = document.createElement("div");
  box.className = "ow-box";

  // The stretch that Blank covers, over the plot area, with a grip at each end.
  const overlay = Object.assign(document.createElement("div"), { className: "ow-overlay" });
  const shade = add(overlay, "div", "ow-stretch");
  const grips = [0, 1].map(() => add(overlay, "div", "ow-grip", { title: "Drag to change what Blank covers" }));
  let gripped = null;

  let panel = null;
  let drag = null;
  let lastBox = null;
  let waiting = null;
  let queued = null;
  let mouse = null;

  const area = () => panel.querySelector(".plotarea_events")?.getBoundingClientRect();
  const clamp = (share) => Math.min(1, Math.max(0, share));
  const inside = ({ x, y }) => x === clamp(x) && y === clamp(y);

  function locate(event) {
    const rect = area();
    if (!rect?.width) return { x: -1, y: -1 };
    return { x: (event.clientX - rect.left) / rect.width, y: (rect.bottom - event.clientY) / rect.height };
  }

  // One stream message is under way at a time, so a busy kernel only ever sees the newest.
  function stream(message) {
    if (queued?.type === "zoom" && message.type !== "zoom") flush(); // zooms add up, so none may be lost
    queued = message;
    if (waiting === null) flush();
  }

  function flush() {
    clearTimeout(waiting);
    waiting = null;
    if (!queued) return;
    model.send(queued);
    queued = null;
    waiting = setTimeout(flush, ANSWER_TIMEOUT);
  }

  function showBox(corners) {
    lastBox = corners;
    zoom.textContent = corners ? "Zoom to box" : "Zoom in";
    box.style.display = corners ? "block" : "none";
    if (!corners) return;
    const [rect, frame] = [area(), panel.getBoundingClientRect()];
    const [left, right, bottom, top] = [...corners.x, ...corners.y];
    // Relative to the panel's width, so that the box stays on its data when a scroll bar appears.
    const plotWidth = `(100% - ${frame.width - rect.width}px)`;
    Object.assign(box.style, {
      left: `calc(${rect.left - frame.left}px + ${left} * ${plotWidth})`,
      top: `${rect.bottom - frame.top - top * rect.height}px`,
      width: `calc(${right - left} * ${plotWidth})`,
      height: `${(top - bottom) * rect.height}px`,
    });
  }

  // The answer to each message says what is under the mouse.
  function answered({ tip: lines }) {
    showStretch(); // a dragged end snaps to the grid, even if the stretch stays the same
    tip.hidden = !lines || !mouse || Boolean(drag);
    if (!tip.hidden) {
      tip.replaceChildren();
      for (const textContent of lines) add(tip, "div", "", { textContent });
      // On the side with more room. A narrow panel lets it reach over its neighbours.
      const frame = panel.getBoundingClientRect();
      const [x, y] = [mouse.clientX - frame.left, mouse.clientY - frame.top];
      const fitsRight = mouse.clientX + 14 + tip.offsetWidth <= panel.closest(".ow-root").getBoundingClientRect().right;
      const beside = (at, isAfter) => (isAfter ? `${at + 14}px` : `calc(${at - 14}px - 100%)`);
      tip.style.transform = `translate(${beside(x, fitsRight && x < frame.width / 2)}, ${beside(y, y < frame.height / 2)})`;
    }
    flush();
  }

  function leave() {
    tip.hidden = true;
    if (mouse) stream({ type: "leave" });
    mouse = null;
  }

  function showStretch() {
    const page = model.get("page");
    const { stretch, limits } = gripped ?? page;
    overlay.hidden = !stretch;
    if (!stretch) return;
    for (const [side, pixels] of Object.entries(page.margin)) overlay.style[side] = `${pixels}px`;
    const [[low, high], isWhole] = [limits[0], !model.get("zoomed")];
    const shares = stretch.ends.map((x) => (x - low) / (high - low)).sort((a, b) => a - b);
    Object.assign(shade.style, { left: `${100 * clamp(shares[0])}%`, right: `${100 * (1 - clamp(shares[1]))}%` });
    shade.hidden = shares[0] > 1 || shares[1] < 0;
    shade.dataset.state = stretch.state;
    grips.forEach((grip, at) => {
      grip.style.left = `${100 * clamp(shares[at])}%`;
      grip.hidden = !isWhole && shares[at] !== clamp(shares[at]);
    });
  }

  function moveGrip(event) {
    const [[low, high], { x }] = [gripped.limits[0], locate(event)];
    const share = x + gripped.offset;
    gripped.moved = true;
    // Past the edge are the outermost points, but in a zoom also points that the user cannot see.
    gripped.stretch.ends[gripped.end] = low + (model.get("zoomed") ? clamp(share) : share) * (high - low);
    gripped.stretch.state = gripped.stretch.state === "odd" ? "dragged" : gripped.stretch.state;
    showStretch();
  }

  function down(event) {
    if (grips.includes(event.target) && !event.button) {
      const { stretch, limits } = structuredClone(model.get("page"));
      const [end, [low, high]] = [grips.indexOf(event.target), limits[0]];
      gripped = { stretch, limits, end, offset: clamp((stretch.ends[end] - low) / (high - low)) - locate(event).x };
      panel.setPointerCapture(event.pointerId);
      return leave();
    }
    const start = locate(event);
    if (!inside(start) || event.button > 1) return;
    drag = { start, event, moved: false, pans: event.altKey || event.button === 1 };
    panel.setPointerCapture(event.pointerId);
    showBox(null);
  }

  function move(event) {
    if (gripped) return moveGrip(event);
    const at = locate(event);
    if (!drag && (!inside(at) || grips.includes(event.target))) return leave();
    mouse = event;
    if (!drag) return stream({ type: "hover", ...at });
    tip.hidden = true;
    const pixels = Math.hypot(event.clientX - drag.event.clientX, event.clientY - drag.event.clientY);
    drag.moved ||= pixels > DRAG_PIXELS;
    if (!drag.moved || drag.pans) return;
    const span = (axis) => [drag.start[axis], clamp(at[axis])].sort((a, b) => a - b);
    showBox({ x: span("x"), y: span("y") });
  }

  function up(event) {
    if (gripped?.moved) model.send({ ...gripped.stretch, type: "stretch" });
    gripped = null;
    if (!drag) return;
    const { start, moved, pans } = drag;
    const at = locate(event);
    const extend = event.shiftKey || event.ctrlKey || event.metaKey;
    const slid = (axis) => [start[axis] - at[axis], 1 + start[axis] - at[axis]];
    const { limits, edition } = model.get("page"); // Python may be at another view by now
    drag = null;
    if (!moved) model.send({ type: "click", ...start, extend, limits, edition });
    else if (pans) model.send({ type: "zoom", x: slid("x"), y: slid("y") });
    else model.send({ type: "box", ...lastBox, extend, limits });
  }

  // The plain wheel is left to scroll the notebook.
  function wheel(event) {
    const at = locate(event);
    if (!(event.ctrlKey || event.metaKey) || !inside(at)) return;
    event.preventDefault();
    if (drag) return;
    const size = (queued?.size ?? 1) * Math.exp(Math.max(-0.4, Math.min(0.4, event.deltaY / 200)));
    const about = (share) => [share * (1 - size), share * (1 - size) + size];
    showBox(null);
    stream({ type: "zoom", x: about(at.x), y: about(at.y), size });
  }

  const listeners = {
    pointerdown: down,
    pointermove: move,
    pointerup: up,
    pointercancel: () => (drag = gripped = null),
    pointerleave: leave,
    wheel,
  };
  const stop = new AbortController();
  let size = "";
  // The panel is known only once this element is in the page, which is when it gets a size.
  const observer = new ResizeObserver(() => {
    if (!panel && (panel = el.closest(".ow-panel"))) {
      panel.append(overlay, box, tip);
      observer.observe(panel);
      for (const [name, listener] of Object.entries(listeners)) {
        panel.addEventListener(name, listener, { signal: stop.signal, passive: false });
      }
    }
    const { margin } = model.get("page");
    if (!panel?.clientWidth || !margin) return;
    const width = panel.clientWidth - margin.left - margin.right;
    const height = panel.clientHeight - head.offsetHeight - margin.top - margin.bottom;
    if (size !== (size = `${width} ${height}`)) model.send({ type: "size", width, height });
  });
  observer.observe(head);

  zoom.onclick = () => {
    model.send({ type: "zoom", ...lastBox, boxed: Boolean(lastBox) });
    showBox(null);
  };
  reset.onclick = () => {
    model.send({ type: "reset" });
    showBox(null);
  };

  let limitsDrawn = "";
  function drawHead() {
    const page = model.get("page");
    if (limitsDrawn !== (limitsDrawn = `${page.view} ${page.limits?.[0]}`) && !drag) showBox(null);
    Object.assign(title, { textContent: page.title ?? "", title: page.help ?? "" });
    hint.textContent = hint.title = page.hint ?? page.stretch?.text ?? "";
    showStretch();
    reset.disabled = !model.get("zoomed");
    (page.views ?? []).forEach((view, at) => {
      const choose = () => model.send({ type: "view", view });
      const button = views.children[at] ?? addButton(views, "", "", choose);
      const why = page.suggested[view];
      Object.assign(button, { textContent: why ? `try ${view}` : view, title: why ?? VIEW_HELP[view] ?? "" });
      button.ariaPressed = view === page.view;
      button.classList.toggle("ow-suggested", Boolean(why));
    });
  }

  model.on("msg:custom", answered);
  const unfollow = follow(model, ["page", "zoomed"], drawHead);
  showBox(null);

  return () => {
    unfollow();
    model.off("msg:custom", answered);
    stop.abort();
    observer.disconnect();
    clearTimeout(waiting);
  };
}

export default { render };
