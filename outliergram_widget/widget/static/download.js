// Asks Python for a file and hands it to the browser.

function render({ model, el }) {
  const button = Object.assign(document.createElement("button"), { className: "ow-button" });
  let asked = false; // every view of the widget hears the answer; only this one should save it
  button.textContent = model.get("label");
  button.onclick = () => {
    asked = true;
    model.send({});
  };
  model.on("msg:custom", ({ name }, buffers) => {
    if (!asked) return;
    asked = false;
    const href = URL.createObjectURL(new Blob(buffers));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
  el.append(button);
}

export default { render };
