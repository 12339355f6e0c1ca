// What does not change as the game plays: the heading, the result and the findings.

/** @param {Recording} recording */
function showFacts({ tables, shapeIndices }) {
  const messages = shapeIndices.filter((index) => tables.shapes[index].kind === "message").length;
  const facts = [make("li", "", `${tables.dialect} dialect`), make("li", "", counted(messages, "message"))];
  facts[0].title = tables.dialectTitle;
  if (tables.sessionCount > 1)
    facts.push(make("li", "", `session ${tables.session} of ${tables.sessionCount}`));
  if (!tables.fromStart) facts.push(make("li", "note", "captured from mid-game"));
  for (const severity of ["error", "warning", "note"]) {
    const count = tables.findings.filter((finding) => finding.severity === severity).length;
    if (count > 0) facts.push(make("li", severity, counted(count, severity)));
  }
  if (tables.findings.length === 0) facts.push(make("li", "server", "no findings"));
  find("#name", HTMLElement).textContent = tables.name;
  find("#facts", HTMLElement).append(...facts);
}

/** @type {(finding: Finding, playback: Playback) => HTMLElement} */
function findingButton(finding, playback) {
  const button = make(
    "button",
    `finding ${finding.severity}`,
    make(
      "small",
      "",
      finding.count > 1
        ? `${counted(finding.count, "time")} from frame ${finding.frame}`
        : `frame ${finding.frame}`,
    ),
    make(
      "b",
      "",
      `${finding.cause ? "Likely cause" : capitalised(finding.severity)}: ${finding.id.replace("cause_", "")}`,
    ),
    make("span", "", finding.message),
    make("span", "rule", finding.rule),
  );
  const { recording } = playback;
  button.onclick = () =>
    playback.goToRow(
      recording.marks.find((mark) => mark.finding === finding)?.row ?? recording.rowAtFrame(finding.frame),
    );
  return button;
}

/** @param {Playback} playback */
function showSummary(playback) {
  const { result, findings } = playback.recording.tables;
  showFacts(playback.recording);
  find("#result", HTMLElement).textContent = result;
  find("#findings", HTMLElement).append(...findings.map((finding) => findingButton(finding, playback)));
  find("#verdict", HTMLElement).hidden = !result && findings.length === 0;
}
