// Asks Python for a file and hands it to the browser.

function render({ model, el }) {
  let asked = false; // every view of the widget hears the answer; only this one should save it
  addButton(el, model.get("label"), "", () => {
    asked = true;
    model.send({});
  });
  model.on("msg:custom", ({ name }, buffers) => {
    if (!asked) return;
    asked = false;
    const href = URL.createObjectURL(new Blob(buffers));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

export default { render };
