// Small parts that several views use.

/** @param {string} selector */
const buttonAt = (selector) => find(selector, HTMLButtonElement);

/** @type {(text: string, action: () => void) => HTMLElement} */
function linkButton(text, action) {
  const button = make("button", "link", text);
  button.onclick = action;
  return button;
}

/**
 * Text that marks `code` with backquotes.
 * @param {string} text
 */
const prose = (text) => text.split("`").map((part, i) => (i % 2 ? make("code", "", part) : part));

/** @param {Block} block */
function blockElement({ kind, level, rows }) {
  const [first] = rows;
  const cells = (/** @type {string} */ tag, /** @type {string[]} */ row) =>
    row.map((text) => make(tag, "", ...prose(text)));
  if (kind === "drawing") return make("pre", "", first[0]);
  if (kind === "bullets") return make("ul", "", ...cells("li", first));
  if (kind === "table")
    return make(
      "table",
      "",
      ...rows.map((row) => make("tr", "", ...cells(row === first ? "th" : "td", row))),
    );
  return cells(kind === "heading" ? `h${level + 1}` : "p", first)[0];
}

/** @type {(name: string, ...parts: BlobPart[]) => void} */
function download(name, ...parts) {
  // With a type of text, some browsers add .txt to the name.
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @type {(selector: string, use: (files: File[]) => void) => void} */
function chooseFiles(selector, use) {
  const input = find(selector, HTMLInputElement);
  input.onchange = () => {
    const files = [...(input.files ?? [])];
    input.value = ""; // so that the same file can be chosen again
    if (files.length > 0) use(files);
  };
  input.click();
}

/**
 * Shows one of the elements that a row of buttons names by id.
 * @param {"view" | "panel"} kind
 * @param {string} shown
 */
function showTab(kind, shown) {
  for (const button of document.querySelectorAll(`[data-${kind}]`)) {
    const name = button.getAttribute(`data-${kind}`);
    button.setAttribute("aria-current", String(name === shown));
    find(`#${name}`, HTMLElement).hidden = name !== shown;
  }
}

/** @type {(kind: "view" | "panel", choose: (name: string) => void) => void} */
function connectTabs(kind, choose) {
  for (const button of document.querySelectorAll(`[data-${kind}]`))
    button.addEventListener("click", () => choose(button.getAttribute(`data-${kind}`) ?? ""));
}

/** @param {(files: File[]) => void} use */
function acceptDrops(use) {
  const cover = find("#drop-cover", HTMLElement);
  const hasFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragenter", (event) => (cover.hidden = !hasFiles(event)));
  addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  cover.ondragleave = cover.onclick = () => (cover.hidden = true);
  addEventListener("drop", (event) => {
    cover.hidden = true;
    if (!hasFiles(event)) return;
    event.preventDefault();
    use([...(event.dataTransfer?.files ?? [])]);
  });
}
