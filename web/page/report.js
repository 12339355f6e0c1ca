// What `pacshark check` says: in full about one capture, and in a table about several.

const STATUS_TINTS = ["server", "error", "warning"];

/** @param {CheckReport} report */
const resultChip = ({ status, result }) => make("span", `chip ${STATUS_TINTS[status]}`, capitalised(result));

/** @type {(rows: (Node | string)[][]) => HTMLElement} */
const labelled = (rows) =>
  make("dl", "", ...rows.flatMap(([label, ...text]) => [make("dt", "", label), make("dd", "", ...text)]));

/** @typedef {(session: number, fault?: Fault) => void} Watch */

/** @type {(fault: Fault, watch?: Watch) => HTMLElement} */
function faultCard(fault, watch) {
  const kind = fault.cause ? "Likely cause" : capitalised(fault.severity);
  return make(
    "article",
    `card fault ${fault.cause ? "error" : fault.severity}`,
    make("h3", "", `${kind}: ${fault.id.replace("cause_", "")}`),
    make("p", "", fault.message),
    labelled([
      [fault.cause ? "Fix" : "Rule", fault.rule],
      ["See", watch ? linkButton(fault.place, () => watch(fault.session, fault)) : fault.place],
      ["Wireshark filter", make("code", "", fault.filter)],
    ]),
  );
}

/** @type {(session: SessionStory, watch?: Watch) => HTMLElement} */
function sessionCard({ number, outline, lines }, watch) {
  const heading = make("div", "tools", make("h3", "", `Session ${outline}`));
  if (watch) heading.append(linkButton(`Watch session ${number}`, () => watch(number)));
  return make(
    "article",
    "card",
    heading,
    labelled(lines.map(({ label, text }) => [capitalised(label), text])),
  );
}

/** @type {(report: CheckReport) => HTMLElement[]} */
function troublesOf({ failure, warnings, whyNoReplay, frames, sessions }) {
  const say = (/** @type {string} */ tint, /** @type {string} */ text) =>
    text ? [make("p", `trouble ${tint}`, `${capitalised(text)}.`)] : [];
  // The engine's advice is for the commands.
  const advice = "On this page, choose a dialect under “Read as”, or describe yours under “Your protocol”";
  return [
    ...say("warning", failure),
    ...say("note", frames > 0 && sessions.length === 0 ? advice : ""),
    ...warnings.flatMap((warning) => say("warning", warning)),
    ...say("note", !failure && whyNoReplay ? `no replay: ${whyNoReplay}` : ""),
  ];
}

/** @type {(name: string, report: CheckReport, watch: Watch) => void} */
function showReport(name, report, watch) {
  const { sessions, faults } = report;
  const replayable = new Set(sessions.filter((session) => session.replayable).map(({ number }) => number));
  const watchFor = (/** @type {number} */ session) => (replayable.has(session) ? watch : undefined);
  find("#report-name", HTMLElement).textContent = name;
  find("#report-result", HTMLElement).replaceChildren(
    resultChip(report),
    report.failure ? "" : ` ${capitalised(report.tally)} in ${counted(report.frames, "frame")}`,
  );
  find("#report-troubles", HTMLElement).replaceChildren(...troublesOf(report));
  find("#faults", HTMLElement).replaceChildren(
    ...faults.map((fault) => faultCard(fault, watchFor(fault.session))),
  );
  find("#sessions", HTMLElement).replaceChildren(
    ...sessions.map((session) =>
      sessionCard(session, sessions.length > 1 ? watchFor(session.number) : undefined),
    ),
  );
  find("#report", HTMLElement).scrollTop = 0;
}

/** @type {(capture: Capture, open: (capture: Capture) => void) => HTMLElement} */
function fileRow(capture, open) {
  const { name, report } = capture;
  const cells = report
    ? [
        resultChip(report),
        [...new Set(report.sessions.map((session) => session.dialect))].join(", "),
        report.frames.toLocaleString("en"),
        capitalised(report.failure || report.tally),
      ]
    : ["Not read yet", "", "", ""];
  const row = [linkButton(name, () => open(capture)), ...cells].map((cell) => make("td", "", cell));
  const [first] = report?.faults ?? [];
  const asides = [...(first && !report?.failure ? [first.message] : []), ...(report?.warnings ?? [])];
  row[4].append(...asides.map((text) => make("div", "aside", capitalised(text))));
  return make("tr", "", ...row);
}

/** @param {Capture[]} captures */
function filesSummary(captures) {
  const results = captures.map(({ report }) => report?.result ?? "not read yet");
  const counts = [...new Set(results)].map((kind) => `${results.filter((r) => r === kind).length} ${kind}`);
  return `${counted(captures.length, "file")}: ${counts.join(", ")}`;
}
