// Puts the views together: which captures are open, which view shows, and the address that says so.

/** Under "Read as", the description in the editor. No dialect can have this name. */
const DRAFT = "(mine)";

/** @param {string} base64 */
const bytesOf = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));

const addressParts = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** @param {Reading} reading */
const choiceOf = ({ dialect, description }) => (description ? DRAFT : dialect);

/**
 * Recording a replay takes far longer than checking, so it waits until someone wants to watch.
 * @param {string} view
 */
const sessionFor = (view) => (view === "replay" ? 1 : 0);

class Site {
  #readAs = find("#read-as", HTMLSelectElement);
  #rereadAs = find("#reread-as", HTMLSelectElement);
  #view = "captures";
  /** @type {Place} in the replay */
  #place = { frame: 0 };
  /** @type {Capture[]} those in the table */
  #several = [];
  /** @type {Capture | undefined} that of the report and the replay */
  #current;

  /**
   * @param {Engine} engine
   * @param {Engine} checker
   * @param {Setup} setup
   * @param {Samples} samples
   */
  constructor(engine, checker, setup, samples) {
    this.setup = setup;
    this.samples = samples;
    this.work = new Work(engine);
    this.replay = new Replay(setup.replayPage, (place) => {
      this.#place = place;
      history.replaceState(null, "", this.#address());
    });
    this.design = new Design(this, checker, [...samples.descriptions, ...setup.dialects]);
    this.#fillIn();
    this.#connectControls();
    acceptDrops((files) => this.take(files, this.#view === "design" ? DRAFT : this.#readAs.value));
    addEventListener("hashchange", () => this.#followAddress());
    this.#show("captures");
    this.#followAddress();
  }

  #fillIn() {
    find("#version", HTMLElement).textContent = this.setup.version;
    for (const select of [this.#readAs, this.#rereadAs])
      select.append(
        new Option("whichever dialect fits", ""),
        ...this.setup.dialects.map(({ name }) => new Option(name)),
        new Option("my own description", DRAFT),
      );
    const link = (/** @type {string} */ name) =>
      linkButton(name, () => this.work.start(() => this.open(this.#sample(name, ""), "report")));
    for (const { names, shows } of this.samples.groups)
      find("#samples", HTMLElement).append(
        make("dt", "", ...names.map(link)),
        make("dd", "", ...prose(shows)),
      );
  }

  #connectControls() {
    const { work } = this;
    const reports = () => this.#several.flatMap(({ report }) => report ?? []);
    const returnTo = (/** @type {string} */ view) => work.start(() => this.#returnTo(view));
    connectTabs("view", (view) => (this.#showsCapture(view) ? returnTo(view) : this.go(view)));
    buttonAt("#watch").onclick = () => returnTo("replay");
    buttonAt("#choose").onclick = () =>
      chooseFiles("#capture-chooser", (files) => this.take(files, this.#readAs.value));
    buttonAt("#save-built-in-lua").onclick = () => this.saveLua("");
    buttonAt("#save-csv").onclick = () =>
      download("pacshark.csv", this.setup.csvHeader, ...reports().map(({ csv }) => csv));
    buttonAt("#save-all-json").onclick = () =>
      download("pacshark.json", ...reports().map(({ json }) => `${json}\n`));
    buttonAt("#save-json").onclick = () =>
      download(`${this.#current?.name}.json`, `${this.#current?.report?.json}\n`);
    this.#readAs.onchange = () => {
      const reading = this.#reading(this.#readAs.value);
      const again = this.#several.map((capture) => ({ ...capture, reading, report: undefined }));
      if (again.length > 0) work.start(() => this.#tabulate(again));
    };
    this.#rereadAs.onchange = () => {
      const [capture, choice] = [this.#current, this.#rereadAs.value];
      if (!capture) return;
      this.#rereadAs.value = choiceOf(capture.reading); // until the report is of the new choice
      work.start(() => this.open({ ...capture, reading: this.#reading(choice) }, "report"));
    };
  }

  /** @type {(choice: string) => Reading} */
  #reading(choice) {
    // An empty description would be taken for none.
    if (choice === DRAFT) return { dialect: "", description: this.design.editor.text || "\n" };
    return { dialect: choice, description: "" };
  }

  /** @type {(sample: string, choice: string) => Capture} */
  #sample(sample, choice) {
    if (!Object.hasOwn(this.samples.captures, sample)) throw new Error(`there is no sample ${sample}`);
    const file = new Blob([bytesOf(this.samples.captures[sample])]);
    return { name: `${sample}.pcap.gz`, file, origin: { sample }, reading: this.#reading(choice) };
  }

  /** @param {string} description */
  saveLua(description) {
    this.work.start(async () =>
      download("pacshark.lua", (await this.work.step("Writing the dissector", ["lua", description]))[0]),
    );
  }

  /**
   * Files that were dropped or chosen. A description among them is loaded, and the captures are read by it.
   * @type {(files: File[], choice: string) => void}
   */
  take(files, choice) {
    const wanted = find("#wanted", HTMLElement).hidden ? {} : addressParts();
    this.work.start(async () => {
      // Notepad adds .txt, and Windows then hides it.
      const description = files.find(({ name }) => /\.toml(\.txt)?$/i.test(name));
      if (description) await this.design.load(description);
      this.#readAs.value = description ? DRAFT : choice;
      const reading = this.#reading(this.#readAs.value);
      const captures = files
        .filter((file) => file !== description)
        .map((file) => ({ name: file.name, file, origin: { file: file.name }, reading }));
      if (captures.length > 1) await this.#tabulate(captures);
      else if (captures[0] && captures[0].name === wanted.file) await this.#restore(captures[0], wanted);
      else if (captures[0]) await this.open(captures[0], "report");
    });
  }

  /** @type {(capture: Capture, session: number, task: string) => Promise<[CheckReport, Uint8Array]>} */
  async #check({ name, file, reading }, session, task) {
    const request = ["open", name, reading.dialect, reading.description, String(session)];
    const [report, block] = await this.work.step(task, request, file).catch((error) => {
      if (error instanceof Cancelled) throw error;
      return this.work.step(task, ["refuse", name, error.message]);
    });
    return [JSON.parse(textOf(report)), block];
  }

  /** @param {Capture[]} captures */
  async #tabulate(captures) {
    this.#several = captures;
    const open = (/** @type {Capture} */ capture) =>
      this.work.start(() => this.open({ ...capture }, "report"));
    const body = find("#files tbody", HTMLElement);
    const summarise = () => (find("#files-summary", HTMLElement).textContent = filesSummary(captures));
    body.replaceChildren(...captures.map((capture) => fileRow(capture, open)));
    summarise();
    find("#files", HTMLElement).hidden = false;
    this.go("captures");
    for (const [i, capture] of captures.entries()) {
      [capture.report] = await this.#check(
        capture,
        0,
        `Reading ${i + 1} of ${captures.length}: ${capture.name}`,
      );
      body.children[i].replaceWith(fileRow(capture, open));
      summarise();
    }
  }

  /** @type {(capture: Capture, view: string) => Promise<void>} */
  async open(capture, view) {
    await this.#load(capture, sessionFor(view));
    this.go(view === "replay" && !this.replay.session ? "report" : view);
  }

  /** @type {(capture: Capture, session: number) => Promise<void>} */
  async #load(capture, session) {
    const [report, block] = await this.#check(capture, session, `Reading ${capture.name}`);
    this.#current = Object.assign(capture, { report });
    this.#place = { frame: 0 };
    this.replay.hold(session, block);
    this.#rereadAs.value = choiceOf(capture.reading);
    showReport(capture.name, report, (number, fault) => this.work.start(() => this.#watch(number, fault)));
    buttonAt("[data-view=report]").disabled = false;
    buttonAt("[data-view=replay]").disabled = buttonAt("#watch").hidden = !this.#firstReplayable();
  }

  /**
   * A capture that was read by the description is read again if that has changed, unless it was played in it.
   * @param {string} view
   */
  async #returnTo(view) {
    const [capture, reading] = [this.#current, this.#reading(DRAFT)];
    const used = capture?.reading.description;
    if (used && used !== reading.description && !capture.origin.seed)
      await this.#load({ ...capture, reading }, sessionFor(view));
    const session = this.replay.session || this.#firstReplayable();
    if (view === "replay" && session) await this.#watch(session);
    else this.go("report");
  }

  #firstReplayable() {
    return this.#current?.report?.sessions.find((session) => session.replayable)?.number ?? 0;
  }

  /** @type {(session: number, fault?: Fault) => Promise<void>} */
  async #watch(session, fault) {
    if (this.#current && session !== this.replay.session) await this.#load(this.#current, session);
    if (!this.replay.session) throw new Error(this.#current?.report?.whyNoReplay);
    if (fault) this.#place = { frame: fault.frame };
    this.go("replay");
    if (fault) this.replay.show({ frame: fault.frame, finding: fault.id });
  }

  /** @param {string} view */
  go(view) {
    this.#show(view);
    if (this.#address() !== location.hash) history.pushState(null, "", this.#address());
  }

  /** @param {string} view */
  #show(view) {
    this.#view = view;
    showTab("view", view);
    find("#wanted", HTMLElement).hidden = true;
    document.title = this.#showsCapture() ? `${this.#current?.name} · Pacshark` : "Pacshark";
    if (view === "replay") this.replay.show();
    else find(`#${view}`, HTMLElement).focus();
  }

  #showsCapture(view = this.#view) {
    return view === "report" || view === "replay";
  }

  #address() {
    const capture = this.#showsCapture() ? this.#current : undefined;
    const parts = {
      view: this.#view,
      ...capture?.origin,
      as: capture && choiceOf(capture.reading),
      session: capture && this.replay.session > 1 && this.replay.session,
      ...(this.#view === "replay" && this.#place),
    };
    const given = Object.entries(parts).flatMap(([key, value]) => (value ? [[key, String(value)]] : []));
    return `#${new URLSearchParams(given)}`;
  }

  #followAddress() {
    const parts = addressParts();
    const { view, sample, network, seed, players, receiver, file } = parts;
    const current = this.#current;
    if (!this.#showsCapture(view)) return this.#show(view === "design" ? view : "captures");
    this.work.start(async () => {
      if (current && Object.entries(current.origin).every(([key, value]) => parts[key] === value))
        await this.#restore(current, parts);
      else if (sample) await this.#restore(this.#sample(sample, ""), parts);
      else if (network)
        await this.#restore(
          await this.design.play({ network, seed: Number(seed), players, receiver }),
          parts,
        );
      else this.#askFor(file);
    });
  }

  /**
   * A page cannot open a file by its name.
   * @param {string | undefined} file
   */
  #askFor(file) {
    this.#show("captures");
    const wanted = find("#wanted", HTMLElement);
    wanted.textContent = `Choose ${file} to open it where this address points.`;
    wanted.hidden = !file;
  }

  /** @type {(capture: Capture, parts: Record<string, string>) => Promise<void>} */
  async #restore(capture, { view, as = "", session, frame, message }) {
    const number = Number(session) || sessionFor(view);
    if (as !== choiceOf(capture.reading))
      await this.#load({ ...capture, reading: this.#reading(as) }, number);
    else if (capture !== this.#current || (number > 0 && number !== this.replay.session))
      await this.#load(capture, number);
    if (Number(frame) > 0) this.#place = { frame: Number(frame), message: Number(message ?? 0) };
    this.#show(this.replay.session ? view : "report");
    if (this.#view === "replay") this.replay.show({ ...this.#place, frame: Number(frame) || 0 });
  }
}
