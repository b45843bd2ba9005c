// A panel's heading. It also watches the mouse over the bqplot figure below it and reports
// positions as shares of the plot area, so that Python can find the nearest point or curve.

const DRAG_PIXELS = 5;
const ANSWER_TIMEOUT = 400;

function add(parent, tag, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

function render({ model, el }) {
  const head = add(el, "div", "ow-head");
  add(head, "strong").textContent = model.get("title");
  const hint = add(head, "span");
  hint.textContent = hint.title = model.get("hint");
  const zoom = add(head, "button", "ow-button");
  const reset = add(head, "button", "ow-button");
  zoom.title = "Zoom to the box that you dragged. Ctrl + wheel zooms too, and Alt + drag pans.";
  reset.textContent = "Reset";
  const box = document.createElement("div");
  box.className = "ow-box";

  let panel = null;
  let drag = null;
  let lastBox = null;
  let waiting = null;
  let queued = null;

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

  function down(event) {
    const start = locate(event);
    if (!inside(start) || event.button > 1) return;
    drag = { start, event, moved: false, pans: event.altKey || event.button === 1 };
    panel.setPointerCapture(event.pointerId);
    showBox(null);
  }

  function move(event) {
    const at = locate(event);
    if (!drag) return stream(inside(at) ? { type: "hover", ...at } : { type: "leave" });
    const pixels = Math.hypot(event.clientX - drag.event.clientX, event.clientY - drag.event.clientY);
    drag.moved ||= pixels > DRAG_PIXELS;
    if (!drag.moved || drag.pans) return;
    const span = (axis) => [drag.start[axis], clamp(at[axis])].sort((a, b) => a - b);
    showBox({ x: span("x"), y: span("y") });
  }

  function up(event) {
    if (!drag) return;
    const { start, moved, pans } = drag;
    const at = locate(event);
    const extend = event.shiftKey || event.ctrlKey || event.metaKey;
    const slid = (axis) => [start[axis] - at[axis], 1 + start[axis] - at[axis]];
    drag = null;
    if (!moved) model.send({ type: "click", ...start, extend });
    else if (pans) model.send({ type: "zoom", x: slid("x"), y: slid("y") });
    else model.send({ type: "box", ...lastBox, extend });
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
    pointercancel: () => (drag = null),
    pointerleave: () => stream({ type: "leave" }),
    wheel,
  };
  const stop = new AbortController();
  let width = 0;
  // The panel is known only once this element is in the page, which is when it gets a size.
  const observer = new ResizeObserver(() => {
    if (!panel && (panel = el.closest(".ow-panel"))) {
      panel.append(box);
      for (const [name, listener] of Object.entries(listeners)) {
        panel.addEventListener(name, listener, { signal: stop.signal, passive: false });
      }
    }
    if (!panel?.clientWidth || panel.clientWidth === width) return;
    width = panel.clientWidth;
    model.send({ type: "size", width });
  });
  observer.observe(head);

  zoom.onclick = () => {
    model.send({ type: "zoom", ...lastBox });
    showBox(null);
  };
  reset.onclick = () => {
    model.send({ type: "reset" });
    showBox(null);
  };
  const showZoomed = () => (reset.disabled = !model.get("zoomed"));
  model.on("change:zoomed", showZoomed);
  model.on("msg:custom", flush);
  showZoomed();
  showBox(null);

  return () => {
    stop.abort();
    observer.disconnect();
    clearTimeout(waiting);
  };
}

export default { render };
