// The description's text: typed into a textarea, over a copy that has line numbers and mistakes.

const DRAFT_KEY = "pacshark.draft";
const REPLACED_KEY = "pacshark.replaced-draft";

/** @param {string} key */
function stored(key) {
  try {
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}

/** @type {(key: string, text: string) => void} */
function store(key, text) {
  try {
    localStorage.setItem(key, text);
  } catch {
    showNotice("This browser will not keep your text. Download the description before you close the page.");
  }
}

class Editor {
  #area = find("#draft", HTMLTextAreaElement);
  #lines = find("#lines", HTMLElement);
  #undo = buttonAt("#undo-load");
  #replaced = stored(REPLACED_KEY) ?? "";
  /** @type {Mistake[]} */
  #mistakes = [];

  /**
   * @param {Example[]} examples the first is shown to a newcomer
   * @param {() => void} changed
   */
  constructor(examples, changed) {
    this.examples = examples;
    this.changed = changed;
    this.#area.value = stored(DRAFT_KEY) ?? examples[0].text;
    this.#area.oninput = () => this.#keep();
    this.#undo.onclick = () => this.replace(this.#replaced, true);
    // Otherwise a second tab would write its old text over this one's.
    addEventListener("storage", ({ key, newValue }) => {
      if (key !== DRAFT_KEY || newValue === null) return;
      this.#area.value = newValue;
      this.#draw();
      changed();
    });
    this.#draw();
  }

  get text() {
    return this.#area.value;
  }

  /**
   * The user's own text is kept, so that it can be brought back.
   * @param {string} text
   */
  replace(text, isUndoing = false) {
    const isOwn = this.text.trim() && this.examples.every((example) => example.text !== this.text);
    if (isOwn && this.text !== text) store(REPLACED_KEY, (this.#replaced = this.text));
    else if (isUndoing) store(REPLACED_KEY, (this.#replaced = ""));
    this.#area.value = text;
    this.#mistakes = [];
    this.#keep();
    this.#goToLine(1);
  }

  /** @type {(mistakes: Mistake[], verdict: string) => void} */
  showMistakes(mistakes, verdict) {
    this.#mistakes = mistakes;
    this.#draw();
    find("#mistakes", HTMLElement).replaceChildren(
      ...(verdict ? [make("p", mistakes.length > 0 ? "warning" : "server", verdict)] : []),
      ...mistakes.map(({ line, text }) =>
        make(
          "p",
          verdict ? "warning" : "error",
          linkButton(`Line ${line}`, () => this.#goToLine(line)),
          `: ${text}`,
        ),
      ),
    );
  }

  #keep() {
    store(DRAFT_KEY, this.text);
    this.#draw();
    this.changed();
  }

  #draw() {
    const lines = document.createDocumentFragment();
    for (const text of this.text.split("\n")) lines.append(make("div", "", text));
    for (const { line, text } of this.#mistakes) {
      const marked = lines.children[Math.min(line, lines.children.length) - 1];
      if (!marked.className) marked.append(make("span", "", text));
      marked.className = "mistaken";
    }
    this.#lines.replaceChildren(lines);
    this.#undo.hidden = !this.#replaced;
  }

  /** @param {number} line */
  #goToLine(line) {
    const start = this.text.split("\n", line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    this.#area.setSelectionRange(start, start);
    this.#area.focus({ preventScroll: true });
    this.#lines.children[line - 1]?.scrollIntoView({ block: "center" });
  }
}
