// What `pacshark-game review` says.

/** @type {(review: Review, watch: (network: string, seed: number) => void) => HTMLElement[]} */
function reviewElements({ dialect, games, networks, missing, divergences, cost }, watch) {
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
      : make(
          "p",
          "trouble server",
          "The messages say everything that the game needs, and both players saw the same game every time.",
        ),
    make(
      "p",
      "",
      games > 0
        ? `From ${counted(games, "game")} on these networks: ${networks.join(", ")}.`
        : "From its description alone.",
    ),
    ...section(
      "What it cannot say",
      missing.map(({ message, fix }) => prose(fix ? `${message} Fix: ${fix}.` : message)),
    ),
    ...section(
      "Where the two players see different games",
      divergences.map(({ network, seed, message }) => [
        `On the ${network} network, ${message}. `,
        linkButton("Watch this game", () => watch(network, seed)),
      ]),
    ),
    make("h3", "", "Traffic in one second of play, in both directions together"),
    blockElement({
      kind: "table",
      level: 0,
      rows: [["Dialect", "Message bytes", "Bytes on the wire", "Packets"], ...costs],
    }),
  ];
}
