// The view for a protocol of one's own: the editor, what the engine makes of its text, and what to do next.

const MS_BEFORE_CHECKING = 200;

class Design {
  #network = find("#network", HTMLSelectElement);
  #seed = find("#seed", HTMLInputElement);
  #timer = 0;
  #name = "description";
  #reviewed = "";

  /**
   * @param {Site} site
   * @param {Engine} checker its own, so that typing and long work do not wait for each other
   * @param {Example[]} examples
   */
  constructor(site, checker, examples) {
    this.site = site;
    this.checker = checker;
    this.editor = new Editor(examples, () => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#check(), MS_BEFORE_CHECKING);
    });
    this.#connectControls(examples);
    connectTabs("panel", (panel) => showTab("panel", panel));
    showTab("panel", "diagrams");
    this.#check();
  }

  /** @param {Example[]} examples */
  #connectControls(examples) {
    const { site, editor } = this;
    const { work } = site;
    const example = find("#start-from", HTMLSelectElement);
    example.append(...examples.map(({ name }) => new Option(`Example: ${name}`)));
    const withGame = (/** @type {(capture: Capture) => unknown} */ use) => () =>
      this.#seed.reportValidity() &&
      work.start(async () =>
        use(await this.play({ network: this.#network.value, seed: this.#seed.valueAsNumber })),
      );

    buttonAt("#use-example").onclick = () => editor.replace(examples[example.selectedIndex].text);
    buttonAt("#load").onclick = () =>
      chooseFiles("#description-chooser", ([file]) => work.start(() => this.load(file)));
    buttonAt("#play").onclick = withGame((capture) => site.open(capture, "replay"));
    buttonAt("#review").onclick = () => work.start(() => this.#review());
    buttonAt("#decode").onclick = () => chooseFiles("#capture-chooser", (files) => site.take(files, DRAFT));
    buttonAt("#save-description").onclick = () => download(`${this.#name}.toml`, editor.text);
    buttonAt("#save-capture").onclick = withGame(({ name, file }) => download(name, file));
    buttonAt("#save-lua").onclick = () => site.saveLua(editor.text);
    buttonAt("#save-tests").onclick = () =>
      work.start(async () =>
        download("test_protocol.py", (await work.step("Writing the tests", ["tests", editor.text]))[0]),
      );
  }

  /** @param {File} file */
  async load(file) {
    const limit = this.site.setup.maxDescriptionSize;
    if (file.size > limit)
      throw new Error(`the file ${file.name} is too big for a description; the limit is ${limit} bytes`);
    const saved = new Uint8Array(await file.arrayBuffer());
    const text = textOf((await this.site.work.step(`Loading ${file.name}`, ["text", saved]))[0]);
    if (text.includes("\0")) throw new Error(`the file ${file.name} is not plain text, as a description is`);
    this.site.go("design");
    this.editor.replace(text);
  }

  /** @param {Trial} trial */
  async play({ network, seed, players = "", receiver = "" }) {
    const description = this.editor.text;
    const [bytes, dialect] = await this.site.work.step("Playing", [
      "play",
      description,
      network,
      String(seed),
      players,
      receiver,
    ]);
    return {
      name: `${textOf(dialect)}-${network.replaceAll(" ", "-")}-${seed}.pcap`,
      file: new Blob([bytes]),
      origin: { network, seed: String(seed), ...(players && { players, receiver }) },
      reading: { dialect: "", description },
    };
  }

  async #review() {
    const { site } = this;
    const { text } = this.editor;
    const [reply] = await site.work.step("Playing it on each network", ["review", text]);
    const watch = (/** @type {Trial} */ trial) =>
      site.work.start(async () => site.open(await this.play(trial), "replay"));
    find("#verdicts", HTMLElement).replaceChildren(...reviewElements(JSON.parse(textOf(reply)), watch));
    this.#reviewed = text;
    this.#markReview();
    showTab("panel", "verdicts");
  }

  #markReview() {
    const isStale = this.#reviewed !== "" && this.#reviewed !== this.editor.text;
    find("#verdicts", HTMLElement).classList.toggle("stale", isStale);
  }

  async #check() {
    /** @type {ValidDescription | InvalidDescription} */
    let result;
    try {
      result = await this.checker.json("describe", this.editor.text);
    } catch (error) {
      if (error instanceof Cancelled) return;
      result = { valid: false, mistakes: [{ line: 1, text: String(error) }] };
    }
    const has = { valid: result.valid, game: result.valid && result.networks.length > 0 };
    for (const [need, isMet] of Object.entries(has))
      for (const button of document.querySelectorAll(`[data-needs=${need}]`))
        button.toggleAttribute("disabled", !isMet);
    for (const panel of ["#diagrams", "#meaning"])
      find(panel, HTMLElement).classList.toggle("stale", !result.valid);
    this.#markReview();
    if (result.valid) this.#showValid(result);
    else this.editor.showMistakes(result.mistakes, "");
  }

  /** @param {ValidDescription} description */
  #showValid({ name, messages, mistakes, diagrams, meaning, networks }) {
    this.#name = name;
    const but = mistakes.length > 0 ? `, but ${counted(mistakes.length, "thing")} cannot be used` : "";
    this.editor.showMistakes(mistakes, `Valid: dialect ${name}, ${counted(messages, "message")}${but}.`);
    find("#diagrams", HTMLElement).replaceChildren(...diagrams.map(blockElement));
    find("#meaning", HTMLElement).replaceChildren(...meaning.map(blockElement));
    const chosen = this.#network.value;
    this.#network.replaceChildren(
      ...networks.map((network) => new Option(network, network, false, network === chosen)),
    );
  }
}
