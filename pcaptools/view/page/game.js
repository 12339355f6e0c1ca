// The game at any row, from the analyser's changes. The numbers are those of protocol/pacman's enumerations.

const Change = {
  square: 0,
  pacman: 1,
  ghost: 2,
  ghostMode: 3,
  mode: 4,
  lives: 5,
  score: 6,
  away: 7,
  alive: 8,
};
const Square = { inaccessible: 6, food: 8, pill: 9, tunnelA: 10, tunnelB: 11, unknown: 12 };
const GhostMode = { frighten: 2, frightenTrapped: 3, eyes: 4 };
const Mode = { frighten: 2 };
const CHANGES_PER_KEYFRAME = 4096;

/**
 * @typedef {object} Actor
 * @property {number} x NaN until it has been seen
 * @property {number} y
 * @property {number} direction
 * @property {number} mode
 * @property {number} fromX where it was before its last move
 * @property {number} fromY
 * @property {number} movedAt
 *
 * @typedef {object} Player
 * @property {Uint8Array} maze
 * @property {number} walls the change that last altered more than the food
 * @property {number} mode
 * @property {number | null} lives
 * @property {number | null} score
 * @property {boolean} away
 * @property {boolean} alive
 * @property {Actor} pacman
 * @property {Actor[]} ghosts
 */

/** @type {(tables: Tables) => Player} */
function unknownPlayer(tables) {
  const actor = () => ({ x: NaN, y: NaN, direction: -1, mode: -1, fromX: NaN, fromY: NaN, movedAt: 0 });
  return {
    maze: new Uint8Array(tables.columns * tables.rows).fill(Square.unknown),
    walls: -1,
    mode: -1,
    lives: null,
    score: null,
    away: false,
    alive: true,
    pacman: actor(),
    ghosts: [actor(), actor(), actor(), actor()],
  };
}

/**
 * `udp` sends no mode with a ghost, and the mode of its maze must do.
 * @type {(ghost: Actor, owner: Player) => boolean}
 */
function isFrightened({ mode }, owner) {
  if (mode < 0) return owner.mode === Mode.frighten;
  return mode === GhostMode.frighten || mode === GhostMode.frightenTrapped;
}

class Game {
  #applied = 0;
  /** @type {Player[][]} */
  #keyframes = [];
  #players;

  /** @param {Recording} recording */
  constructor(recording) {
    this.recording = recording;
    this.#players = SIDES.map(() => unknownPlayer(recording.tables));
    const count = recording.changes.subjects.length;
    for (let next = 0; next <= count; next += CHANGES_PER_KEYFRAME) {
      this.#applyUpTo(next);
      this.#keyframes.push(structuredClone(this.#players));
    }
  }

  /**
   * The client and the server just after this row. Valid until the next call.
   * @param {number} row
   */
  at(row) {
    const { rows } = this.recording.changes;
    const count = lastWhere(rows.length, (i) => rows[i] <= row) + 1;
    if (count < this.#applied || count > this.#applied + CHANGES_PER_KEYFRAME) {
      const keyframe = Math.floor(count / CHANGES_PER_KEYFRAME);
      this.#players = structuredClone(this.#keyframes[keyframe]);
      this.#applied = keyframe * CHANGES_PER_KEYFRAME;
    }
    this.#applyUpTo(count);
    return this.#players;
  }

  /** @param {number} count */
  #applyUpTo(count) {
    while (this.#applied < count) this.#apply(this.#applied++);
  }

  /** @param {number} index */
  #apply(index) {
    const { changes, clocks, tables } = this.recording;
    const subject = changes.subjects[index];
    const [kind, player] = [subject >> 3, this.#players[(subject >> 2) & 1]];
    const [x, y, value] = [
      changes.numbers[index * 3],
      changes.numbers[index * 3 + 1],
      changes.numbers[index * 3 + 2],
    ];
    if (kind === Change.pacman || kind === Change.ghost) {
      const actor = kind === Change.pacman ? player.pacman : player.ghosts[subject & 3];
      if (x !== actor.x || y !== actor.y) {
        [actor.fromX, actor.fromY, actor.movedAt] = [actor.x, actor.y, clocks[changes.rows[index]]];
      }
      [actor.x, actor.y, actor.direction] = [x, y, value];
    } else if (kind === Change.square) {
      const before = player.maze[y * tables.columns + x];
      if ((before !== Square.food && before !== Square.pill) || value <= Square.inaccessible)
        player.walls = index;
      player.maze[y * tables.columns + x] = value;
    } else if (kind === Change.ghostMode) player.ghosts[subject & 3].mode = value;
    else if (kind === Change.mode) player.mode = value;
    else if (kind === Change.lives) player.lives = value;
    else if (kind === Change.score) player.score = value >>> 0;
    else if (kind === Change.away) player.away = value !== 0;
    else if (kind === Change.alive) player.alive = value !== 0;
  }
}
