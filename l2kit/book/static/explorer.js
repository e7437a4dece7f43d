// Sliders and menus over frames that were drawn in advance. See l2kit/widgets/frames.py.
// The tree has a level for each control, and a leaf names a picture and its caption.

function startExplorer(root, number) {
  const { folder, controls, tree } = JSON.parse(root.dataset.explorer);
  const image = root.querySelector("img");
  const caption = root.querySelector(".explorer-caption");
  const bar = document.createElement("div");
  bar.className = "explorer-controls";
  // The label that the reader last chose for each control. It is kept wherever it is offered.
  const chosen = controls.map(() => null);

  const parts = controls.map((control, level) => {
    const box = document.createElement("div");
    const label = document.createElement("label");
    const input = document.createElement(control.slider ? "input" : "select");
    const readout = document.createElement("span");
    label.htmlFor = input.id = `explorer-${number}-${level}`;
    box.append(label, input);
    if (control.slider) {
      input.type = "range";
      readout.className = "explorer-readout";
      box.append(readout);
    }
    const part = { label, input, readout, options: [] };
    input.addEventListener("input", () => {
      chosen[level] = part.options[Number(input.value)];
      part.position = Number(input.value);
      show();
    });
    input.addEventListener("focus", () => preload(level));
    bar.append(box);
    return part;
  });

  function positionIn(node, level) {
    // Two stops can share a rounded label, so the position decides while the options are the same.
    const { position } = parts[level];
    if (node.options[position] === chosen[level]) return position;
    const found = node.options.indexOf(chosen[level]);
    return found < 0 ? node.start : found;
  }

  function leafBelow(node, level) {
    return node.branches ? leafBelow(node.branches[positionIn(node, level)], level + 1) : node;
  }

  // Fetch the frames that this control can reach, once the reader shows interest in it.
  function preload(level) {
    for (const branch of parts[level].node.branches) {
      new Image().src = `${folder}/${leafBelow(branch, level + 1).file}`;
    }
  }

  function show() {
    let node = tree;
    parts.forEach((part, level) => {
      const position = positionIn(node, level);
      if (controls[level].slider) {
        part.input.max = node.options.length - 1;
        part.input.setAttribute("aria-valuetext", node.options[position]);
        part.readout.textContent = node.options[position];
      } else if (String(part.options) !== String(node.options)) {
        part.input.replaceChildren(...node.options.map((text, i) => new Option(text, i)));
      }
      Object.assign(part, { node, options: node.options });
      part.label.textContent = node.label;
      part.input.value = position;
      part.input.disabled = node.options.length < 2;
      node = node.branches[position];
    });
    image.src = `${folder}/${node.file}`;
    caption.textContent = node.caption;
  }

  root.prepend(bar);
  show();
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("[data-explorer]").forEach(startExplorer);
});
