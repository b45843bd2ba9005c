// Sends a file in pieces, since Jupyter drops the connection on a message above 10 MB.
// A file beyond the limit is refused here, before any of it is read.

const PIECE = 1 << 20;

function render({ model, el }) {
  const button = addButton(el, model.get("label"), `At most ${model.get("limit") / 1e6} MB`, () => input.click());
  const input = add(el, "input", "", { type: "file", hidden: true });
  input.onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    const about = { name: file.name, size: file.size };
    button.disabled = true;
    try {
      if (file.size > model.get("limit")) return model.send({ ...about, offset: 0 });
      for (let offset = 0; offset === 0 || offset < file.size; offset += PIECE) {
        const piece = await file.slice(offset, offset + PIECE).arrayBuffer();
        model.send({ ...about, offset }, undefined, [piece]);
      }
    } finally {
      button.disabled = false;
      input.value = "";
    }
  };
}

export default { render };
