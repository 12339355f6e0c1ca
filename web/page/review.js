// What `pacshark-game review` says.

const DIVERGENCE_HEADINGS = {
  bots: "Where the two players see different games",
  literal: "What only a clever program survives",
  two_readings: "What can be read in two ways",
};

/** @type {(review: Review, watch: (trial: Trial) => void) => HTMLElement[]} */
function reviewElements({ dialect, tried, notes, missing, divergences, cost }, watch) {
  const section = (/** @type {string} */ heading, /** @type {(Node | string)[][]} */ items) =>
    items.length > 0
      ? [make("h3", "", heading), make("ul", "", ...items.map((item) => make("li", "", ...item)))]
      : [];
  const things = missing.length + divergences.length;
  const costs = cost.map((row) => [
    row.dialect,
    ...[row.message_bytes_per_second, row.bytes_per_second, row.packets_per_second].map((figure) =>
      Math.round(figure).toLocaleString("en"),
    ),
  ]);
  return [
    make("h2", "", `Review of ${dialect}`),
    things > 0
      ? make("p", "trouble warning", `${counted(things, "thing")} to look at.`)
      : make("p", "trouble server", "No flaw was found in these games. A rare one may remain."),
    make("p", "", tried),
    ...section(
      "What is missing, or does not fit",
      missing.map(({ message, fix }) => prose(fix ? `${message} Fix: ${fix}.` : message)),
    ),
    ...Object.entries(DIVERGENCE_HEADINGS).flatMap(([players, heading]) =>
      section(
        heading,
        divergences
          .filter((each) => each.players === players)
          .map((each) => [
            `On the ${each.network} network, ${each.message}. `,
            linkButton("Watch this game", () => watch(each)),
          ]),
      ),
    ),
    ...section("Notes", notes.map(prose)),
    make("h3", "", "Traffic in one second of play, in both directions together"),
    blockElement({
      kind: "table",
      level: 0,
      rows: [["Dialect", "Message bytes", "Bytes on the wire", "Packets"], ...costs],
    }),
  ];
}
