// What does not change as the game plays: the heading, the result and the findings.

const FINDING_HEADLINE = 44; // a finding counts as seen once this many of its pixels are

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

/** @type {(finding: Finding, open: (finding: Finding) => void) => HTMLElement} */
function findingButton(finding, open) {
  const button = make(
    "button",
    `finding ${finding.severity}`,
    make(
      "small",
      "",
      finding.count > 1
        ? `${counted(finding.count, "time")}, first in frame ${finding.frame}`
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
  button.onclick = () => open(finding);
  return button;
}

/** @type {(recording: Recording, open: (finding: Finding) => void) => void} */
function showSummary(recording, open) {
  const { result, findings } = recording.tables;
  const buttons = findings.map((finding) => findingButton(finding, open));
  const card = find("#verdict", HTMLElement);
  showFacts(recording);
  find("#result", HTMLElement).textContent = result;
  find("#findings", HTMLElement).append(...buttons);
  card.hidden = !result && findings.length === 0;
  signpostOverflow(card, (edge) => {
    const unseen = buttons.filter((button) => button.getBoundingClientRect().top > edge - FINDING_HEADLINE);
    return unseen.length > 0 ? counted(unseen.length, "more finding") : "More";
  });
}
