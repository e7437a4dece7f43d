// A tap on a figure shows it at full size, in a dialog that scrolls. Another tap closes it.

document.addEventListener("DOMContentLoaded", () => {
  const dialog = document.createElement("dialog");
  const large = new Image();
  const close = document.createElement("button");
  dialog.className = "enlarged";
  close.textContent = "Close";
  dialog.append(close, large);
  dialog.addEventListener("click", () => dialog.close());
  document.body.append(dialog);

  for (const image of document.querySelectorAll(".bd-article img")) {
    const open = (event) => {
      event.preventDefault(); // Sphinx links some images to their own file.
      Object.assign(large, { src: image.src, alt: image.alt });
      dialog.showModal();
    };
    image.tabIndex = 0;
    image.addEventListener("click", open);
    image.addEventListener("keydown", (event) => event.key === "Enter" && open(event));
  }
});
