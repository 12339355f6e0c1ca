// One player's card: its standing, and its maze with whoever is in it. Mazes are drawn in units of a square.

/** @typedef {CanvasRenderingContext2D} Pen */

const GHOST_COLOURS = ["#ff4d5a", "#ff9ce0", "#4de3f0", "#ffa64d"];
const STARTING_LIVES = 5;
const PIXELS_PER_SECOND = 120;

/** Up, left, right, down. */
const HEADINGS = [
  [0, -1],
  [-1, 0],
  [1, 0],
  [0, 1],
];

/** The two sides of its square that each kind of wall joins, as indices into HEADINGS. */
const WALL_ENDS = [
  [2, 3],
  [0, 1],
  [1, 2],
  [1, 3],
  [0, 2],
  [0, 3],
];

/** @type {(pen: Pen, x: number, y: number, radius: number, colour: string) => void} */
function drawDisc(pen, x, y, radius, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

/**
 * A wall runs through the middle of its squares, so each of their corners is floor or solid as the square
 * beyond that corner is.
 * @type {(maze: Uint8Array, columns: number) => {floor: Path2D, walls: Path2D, unknown: Path2D}}
 */
function tracePaths(maze, columns) {
  const [floor, walls, unknown] = [new Path2D(), new Path2D(), new Path2D()];
  maze.forEach((square, i) => {
    const [x, y] = [i % columns, Math.floor(i / columns)];
    if (square === Square.unknown) unknown.rect(x - 0.42, y - 0.42, 0.84, 0.84);
    else if (square > Square.inaccessible) floor.roundRect(x - 1, y - 1, 2, 2, 0.5);
    else if (square < Square.inaccessible) {
      const [[ax, ay], [bx, by]] = WALL_ENDS[square].map((side) => HEADINGS[side]);
      walls.moveTo(x + ax / 2, y + ay / 2);
      walls.quadraticCurveTo(x, y, x + bx / 2, y + by / 2);
    }
  });
  return { floor, walls, unknown };
}

/** @type {(pen: Pen, maze: Uint8Array, columns: number) => void} */
function drawWalls(pen, maze, columns) {
  const { floor, walls, unknown } = tracePaths(maze, columns);
  pen.fillStyle = theme("floor");
  pen.fill(floor);
  pen.fillStyle = theme("card");
  pen.fill(unknown);
  pen.lineCap = "round";
  pen.strokeStyle = theme("wall");
  for (const [width, alpha] of [
    [0.62, 0.1],
    [0.38, 0.2],
    [0.17, 1],
  ]) {
    pen.lineWidth = width;
    pen.globalAlpha = alpha;
    pen.stroke(walls);
  }
}

/** @type {(pen: Pen, maze: Uint8Array, columns: number, clock: number) => void} */
function drawContents(pen, maze, columns, clock) {
  maze.forEach((square, i) => {
    const [x, y] = [i % columns, Math.floor(i / columns)];
    if (square === Square.food) drawDisc(pen, x, y, 0.12, theme("food"));
    else if (square === Square.pill) drawDisc(pen, x, y, 0.33 + 0.04 * Math.sin(clock * 6), theme("food"));
    else if (square === Square.tunnelA || square === Square.tunnelB) {
      const outwards = square === Square.tunnelA ? -0.2 : 0.2;
      pen.fillStyle = theme("muted");
      pen.beginPath();
      pen.moveTo(x + outwards, y);
      pen.lineTo(x - outwards, y - 0.3);
      pen.lineTo(x - outwards, y + 0.3);
      pen.fill();
    }
  });
}

/** @type {(pen: Pen, ghost: Actor, colour: string, owner: Player, clock: number) => void} */
function drawGhost(pen, ghost, colour, owner, clock) {
  const frightened = isFrightened(ghost, owner);
  if (ghost.mode !== GhostMode.eyes) {
    const ripple = 0.06 * Math.sin(clock * 16);
    pen.fillStyle = frightened ? theme("frightened") : colour;
    pen.beginPath();
    pen.arc(0, -0.05, 0.66, Math.PI, 0);
    for (let i = 0; i <= 6; i++) pen.lineTo(0.66 - i * 0.22, i % 2 ? 0.46 + ripple : 0.7);
    pen.fill();
  }
  const [dx, dy] = HEADINGS[ghost.direction] ?? [0, 0];
  for (const x of [-0.26, 0.26]) {
    if (!frightened) drawDisc(pen, x + dx * 0.06, -0.12 + dy * 0.06, 0.21, "white");
    drawDisc(pen, x + dx * 0.14, -0.12 + dy * 0.14, 0.11, "#18206b");
  }
}

/** @type {(pen: Pen, player: Player, colour: string) => void} */
function drawPacman(pen, { pacman, alive }, colour) {
  const [dx, dy] = alive ? (HEADINGS[pacman.direction] ?? HEADINGS[1]) : HEADINGS[0];
  const mouth = alive ? 0.25 + 0.55 * Math.abs(Math.cos((pacman.x + pacman.y) / 11)) : 2;
  pen.rotate(Math.atan2(dy, dx));
  pen.fillStyle = colour;
  pen.beginPath();
  pen.moveTo(alive ? -0.15 : 0, 0);
  pen.arc(0, 0, 0.72, mouth, -mouth);
  pen.fill();
}

/**
 * A square that is off the board gets a broken ring at the nearest edge.
 * @type {(pen: Pen, spot: Spot, colour: string, tables: Tables) => void}
 */
function drawRing(pen, { column, row }, colour, { columns, firstMazeRow, lastMazeRow }) {
  const [x, y] = [clamp(column, -0.5, columns - 0.5), clamp(row, firstMazeRow - 0.5, lastMazeRow + 0.5)];
  const ring = new Path2D();
  ring.arc(x, y, 1.15, 0, 2 * Math.PI);
  pen.setLineDash(x === column && y === row ? [] : [0.5, 0.35]);
  [pen.strokeStyle, pen.lineWidth] = [theme("floor"), 0.5];
  pen.stroke(ring);
  [pen.strokeStyle, pen.lineWidth] = [colour, 0.3];
  pen.stroke(ring);
}

class Board {
  #card;
  #canvas;
  #backdrop = document.createElement("canvas");
  #backdropKey = "";
  #standingKey = "";
  /** @type {MissingMaze | undefined} */
  #missing;

  /**
   * @param {Tables} tables
   * @param {number} side
   */
  constructor(tables, side) {
    this.tables = tables;
    this.side = side;
    this.rows = tables.lastMazeRow - tables.firstMazeRow + 1;
    const template = document.importNode(find("#board-template", HTMLTemplateElement).content, true);
    this.#card = find(".board", HTMLElement, template);
    this.#card.classList.add(SIDES[side]);
    this.#card.style.setProperty("--maze-shape", `${tables.columns + 1} / ${this.rows + 1}`);
    this.#part("h2").textContent = capitalised(SIDES[side]);
    this.#part(".address").textContent = tables.peers[side];
    this.#canvas = find("canvas", HTMLCanvasElement, this.#card);

    find("#boards", HTMLElement).append(this.#card);
  }

  /** @param {string} selector */
  #part(selector) {
    return find(selector, HTMLElement, this.#card);
  }

  /** @type {(players: Player[], playback: Playback) => void} */
  show(players, playback) {
    const owner = players[this.side];
    this.#showStanding(owner);
    this.#explainBlank(owner.maze, playback.row);
    const [width, height] = [this.#canvas.clientWidth, this.#canvas.clientHeight];
    const key = [owner.walls, width, height, devicePixelRatio].join();
    if (key !== this.#backdropKey) {
      this.#backdropKey = key;
      this.#drawBackdrop(owner.maze, width, height);
    }
    const pen = freshPen(this.#canvas, width, height);
    pen.drawImage(this.#backdrop, 0, 0, width, height);
    this.#enterMaze(pen, width, height);
    drawContents(pen, owner.maze, this.tables.columns, playback.clock);
    owner.ghosts.forEach((ghost, i) => {
      this.#drawAt(pen, ghost, playback, () =>
        drawGhost(pen, ghost, GHOST_COLOURS[i], owner, playback.clock),
      );
    });
    players.forEach((player, side) => {
      if ((side === this.side) === player.away) return;
      this.#drawAt(pen, player.pacman, playback, () => drawPacman(pen, player, theme(SIDES[side])));
    });
    this.#showSpots(pen, playback.marksInSight);
  }

  /** @type {(pen: Pen, marks: Mark[]) => void} */
  #showSpots(pen, marks) {
    let label = `The ${SIDES[this.side]}'s maze`;
    for (const marked of this.#card.querySelectorAll("[data-marked]")) marked.removeAttribute("data-marked");
    // The gravest comes last, and so on top.
    for (const { spot, finding } of [...marks].reverse()) {
      if (spot?.side !== this.side) continue;
      const colour = finding.severity === "note" ? "note" : "error";
      if (spot.kind === "square") {
        drawRing(pen, spot, theme(colour), this.tables);
        label += `; ${finding.id} at square (${spot.column},${spot.row})`;
      } else this.#part(`.${spot.kind}`).dataset.marked = colour;
    }
    if (this.#canvas.getAttribute("aria-label") !== label) this.#canvas.setAttribute("aria-label", label);
  }

  /** @type {(maze: Uint8Array, row: number) => void} */
  #explainBlank(maze, row) {
    const reasons = this.tables.missingMazes[this.side].filter((reason) => reason.row <= row);
    const why = maze.every((square) => square === Square.unknown) ? reasons.at(-1) : undefined;
    if (why === this.#missing) return;
    this.#missing = why;
    this.#part(".missing").replaceChildren(...(why ? [make("b", "", why.title), why.detail] : []));
  }

  /** @type {(pen: Pen, width: number, height: number) => void} */
  #enterMaze(pen, width, height) {
    const { columns, firstMazeRow } = this.tables;
    const size = Math.min(width / (columns + 1), height / (this.rows + 1));
    pen.translate(width / 2, height / 2);
    pen.scale(size, size);
    pen.translate(-(columns - 1) / 2, -(this.rows - 1) / 2 - firstMazeRow);
  }

  /** @type {(maze: Uint8Array, width: number, height: number) => void} */
  #drawBackdrop(maze, width, height) {
    const pen = freshPen(this.#backdrop, width, height);
    pen.save();
    this.#enterMaze(pen, width, height);
    pen.beginPath();
    pen.rect(-0.5, this.tables.firstMazeRow - 0.5, this.tables.columns, this.rows);
    pen.clip();
    drawWalls(pen, maze, this.tables.columns);
    pen.restore();
  }

  /**
   * In play an actor glides to each new place, since `udp` sends only whole squares. Paused, it is exactly
   * where the last message put it.
   * @type {(pen: Pen, actor: Actor, playback: Playback, draw: () => void) => void}
   */
  #drawAt(pen, actor, playback, draw) {
    if (isNaN(actor.x)) return;
    const { pixelsPerSquare } = this.tables;
    const [dx, dy] = [actor.x - actor.fromX, actor.y - actor.fromY];
    const distance = Math.hypot(dx, dy);
    pen.save();
    pen.translate(actor.x / pixelsPerSquare, actor.y / pixelsPerSquare);
    if (playback.playing && distance <= pixelsPerSquare) {
      const behind = Math.max(1 - ((playback.clock - actor.movedAt) * PIXELS_PER_SECOND) / distance, 0);
      pen.translate((-dx * behind) / pixelsPerSquare, (-dy * behind) / pixelsPerSquare);
    }
    draw();
    pen.restore();
  }

  /** @param {Player} player */
  #showStanding({ mode, score, lives, away, alive }) {
    const key = [mode, score, lives, away, alive].join();
    if (key === this.#standingKey) return;
    this.#standingKey = key;
    const modeName = this.tables.modes[mode] ?? "mode unknown";
    this.#part(".mode").dataset.mode = this.#part(".mode").textContent = modeName;
    this.#part(".score").textContent = String(score ?? "?");
    this.#part(".whereabouts").textContent = !alive
      ? "dead"
      : away
        ? `visiting the ${SIDES[1 - this.side]}`
        : "";
    const words = lives === null ? "lives unknown" : lives === 1 ? "1 life" : `${lives} lives`;
    this.#part(".lives").setAttribute("aria-label", words);
    this.#part(".lives").replaceChildren(
      ...(lives === null || lives > STARTING_LIVES
        ? [words]
        : Array.from({ length: STARTING_LIVES }, (_, i) => make("i", i < lives ? "logo" : "logo lost"))),
    );
  }
}
