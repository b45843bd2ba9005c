// A slider that reports only what the user does. That of ipywidgets rounds a value from Python to
// its nearest step, and sends that back as if the user had chosen it.

function render({ model, el }) {
  const { text, help, steps, digits } = model.get("page");
  const isPercent = digits === null;
  const label = add(el, "label", "", { textContent: text, title: help });
  const track = add(label, "input", "", { type: "range", max: steps.length - 1, ariaLabel: text });
  const readout = add(el, "input", "", { ariaLabel: `${text}, as a number` });
  el.classList.add("ow-slider");

  function choose(value) {
    model.set("value", value);
    model.save_changes();
  }

  function draw() {
    const value = model.get("value");
    const away = steps.map((step) => Math.abs(step - value));
    track.value = away.indexOf(Math.min(...away));
    const fixed = value && !Number(value.toFixed(digits)) ? value.toPrecision(1) : value.toFixed(digits);
    track.ariaValueText = isPercent ? `${Number((100 * value).toPrecision(3))}%` : fixed;
    track.disabled = readout.disabled = model.get("disabled");
    showText(readout, track.ariaValueText);
  }

  track.oninput = () => choose(steps[track.value]);
  readout.onchange = () => {
    if (readout.value === track.ariaValueText) return;
    const typed = parseFloat(readout.value.replace(",", "."));
    if (Number.isFinite(typed)) choose(isPercent ? Number((typed / 100).toPrecision(12)) : typed);
  };
  readout.onfocus = () => readout.select();
  readout.onkeydown = ({ key }) => {
    if (key === "Escape") readout.value = track.ariaValueText;
    if (key === "Enter" || key === "Escape") leaveField(readout);
  };
  readout.onblur = draw;
  return follow(model, ["value", "disabled"], draw);
}

export default { render };
